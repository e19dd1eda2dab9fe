"""A law that picks one of several others at random."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import invalid
from ruinlab.scenarios.laws.arrays import merged_atoms
from ruinlab.scenarios.laws.base import Array, Atoms, Law, LawsField
from ruinlab.scenarios.laws.catalogue import as_plain_law
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.typed import Numbers


@spec
class Mixture(Law):
    """A claim comes from each of `components` with the probability in `weights`."""

    tag: ClassVar[str] = "mixture"
    _near_misses: ClassVar = {"probabilities": "Give weights.", "laws": "Give components."}

    components: LawsField = key(checks.list_of(as_plain_law))
    weights: Numbers = key(checks.probabilities)

    def _check(self) -> None:
        if len(self.weights) != len(self.components):
            fix = f"give one for each of the {len(self.components)} components"
            raise invalid("weights", self.weights, fix)

    @cached_property
    def parts(self) -> list[tuple[float, Law]]:
        """(weight, law) of the components that can occur, the weights adding up to 1."""
        total = math.fsum(self.weights)
        pairs = zip(self.weights, self.components, strict=True)
        return [(weight / total, law) for weight, law in pairs if weight > 0]

    def _average(self, of: Callable[[Law], Any]) -> Any:
        return sum(weight * of(law) for weight, law in self.parts)

    def _log_tail(self, x: Array) -> Array:
        out = np.full_like(x, -np.inf)
        for weight, law in self.parts:
            out = np.logaddexp(out, math.log(weight) + law.log_tail(x))
        return out

    def _tail(self, x: Array) -> Array:
        return self._average(lambda law: law.tail(x))

    def _cdf(self, x: Array) -> Array:
        return self._average(lambda law: law.cdf(x))

    def _layer_moment(self, k: float, start: float, width: float) -> float:
        return self._average(lambda law: law.layer_moment(k, start, width))

    def _limited_mean(self, x: Array) -> Array:
        return self._average(lambda law: law.limited_mean(x))

    def _stop_loss(self, x: Array) -> Array:
        return self._average(lambda law: law.stop_loss(x))

    def _support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support for _, law in self.parts), strict=True)
        return min(lows), max(highs)

    def _atoms(self) -> Atoms:
        values = [law.atoms()[0] for _, law in self.parts]
        masses = [weight * law.atoms()[1] for weight, law in self.parts]
        return merged_atoms(np.concatenate(values), np.concatenate(masses))

    def _kinks(self) -> Array:
        return np.concatenate([law.kinks() for _, law in self.parts])

    def _mesh_hints(self) -> Array:
        return np.concatenate([law.mesh for _, law in self.parts])

    def _mgf_radius(self) -> float:
        radii = [law.mgf_radius for _, law in self.parts]
        return 0.0 if 0 in radii else float(np.min(radii))

    def _tail_index(self) -> float:
        return min(law.tail_index for _, law in self.parts)

    def _phase_type(self) -> tuple[Array, Array] | None:
        forms = [(weight, form) for weight, law in self.parts if (form := law.as_phase_type())]
        if len(forms) < len(self.parts):
            return None
        from scipy.linalg import block_diag

        initial = np.concatenate([weight * form[0] for weight, form in forms])
        return initial, block_diag(*(form[1] for _, form in forms))
