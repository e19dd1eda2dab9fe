"""The generating function E z^S of the claims of a period."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ruinlab.numerics.averaging import Average, Group, Values, product_of
from ruinlab.numerics.event_laws import deficit
from ruinlab.numerics.forms import Form, Source
from ruinlab.numerics.lattices import Circle, complex_log1p
from ruinlab.scenarios import Binomial, Gamma, InverseGaussian, Polya, Regimes

_MOST_STORED = 2**22
_WORK_OF_A_LAW = 10  # for each point, to put a law on a lattice


def total_transform(
    form: Form, circle: Circle, years: float = 1.0, level: int = 1, firsts: Sequence[int] = ()
) -> np.ndarray:
    """E z^S for the first `years` <= 1; each source is first lowered by its entry of `firsts`.

    `level` multiplies the nodes over the factors.
    """
    if not form.sources:
        return np.ones(circle.size + 1, complex)
    offsets = [first * circle.log_points if first else 0.0 for first in firsts]
    return Transform(
        form,
        years,
        circle.size + 1,
        level,
        lambda index, size: deficit(form.sources[index].amount_at(size), circle),
        offsets,
    ).value()


class Transform(Average):
    """`deficits(source, size)` is E z^X - 1 for one event, at `width` points z; z[0] is real."""

    def __init__(
        self,
        form: Form,
        years: float,
        width: int,
        level: int,
        deficits: Callable[[int, float], np.ndarray],
        offsets: Sequence[np.ndarray | float] = (),
    ) -> None:
        super().__init__(form, years, width)
        self.level, self._deficits = level, deficits
        self.offsets = offsets or [0.0] * len(form.sources)
        self._known: dict[tuple[int, float], np.ndarray] = {}

    def panels(self, factor: int) -> int:
        """Nodes must lie closer than the spread of the total, given the factor."""
        users = [s for s in self.form.sources if factor in s.rate_factors + s.size_factors]
        count = self.years * sum(source.rate * source.amount.tail(0.0) for source in users)
        if any(factor in s.size_factors and s.rate_factors for s in users):
            blur = min(self.form.factors[i].variance for s in users for i in s.rate_factors)
            count = 1 / (1 / max(count, 1.0) + blur)
        sharpness = math.sqrt(min(self.form.factors[factor].variance, 1.0) * count)
        return self.level * max(8, math.ceil(2 * sharpness))

    def copula_size(self) -> tuple[int, int]:
        nodes, points = super().copula_size()
        self.spend(points * self.width * 4)
        return nodes, points

    def _deficit(self, index: int, size: float) -> np.ndarray:
        if (index, size) not in self._known:
            self.spend(_WORK_OF_A_LAW * (self.width + 2000))
            if len(self._known) * self.width > _MOST_STORED:
                self._known.clear()
            self._known[index, size] = self._deficits(index, size)
        return self._known[index, size]

    def _exponent(self, index: int, size: float) -> np.ndarray:
        """log E z^S, which a factor on the rate multiplies."""
        source, events = self.form.sources[index], self._deficit(index, size) * self.years
        frequency = source.frequency
        if isinstance(frequency, Binomial):
            return frequency.n * complex_log1p(frequency.p * events)
        if isinstance(frequency, Polya):
            spread = frequency.contagion
            return -source.intensity / spread * complex_log1p(-spread * frequency.rate * events)
        return source.rate * events

    def source(self, index: int, rates: np.ndarray, size: float) -> np.ndarray:
        source = self.form.sources[index]
        self.spend(len(rates) * (self.width + 500))
        if isinstance(source.frequency, Regimes):
            self.spend(20 * len(rates) * self.width)
            events = np.outer(rates, self._deficit(index, size))
            return _under_regimes(source, events, self.years)
        return np.exp(np.outer(rates, self._exponent(index, size)) - self.offsets[index])

    def multiply(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return first * second

    def mixed(self, group: Group, values: Values) -> np.ndarray:
        sources = [(index, self.form.sources[index]) for index in group.sources]
        if group.factor is None or any(isinstance(s.frequency, Regimes) for _, s in sources):
            return super().mixed(group, values)
        exponent, offset = np.zeros((2, self.width), complex)
        for index, source in sources:
            size = product_of(values, source.size_factors)
            exponent += product_of(values, source.rate_factors) * self._exponent(index, size)
            offset += self.offsets[index]
        self.spend(3 * self.width + 1000)
        law = self.form.factors[group.factor].law
        if isinstance(law, Gamma) and not law.has_terms:
            return np.exp(-law.shape * complex_log1p(-law.scale * exponent) - offset)
        if isinstance(law, InverseGaussian) and not law.has_terms:
            mean = law.moment(1)
            root = np.sqrt(1 - 2 * mean**2 / law.shape * exponent)
            return np.exp(2 * mean * exponent / (1 + root) - offset)
        out, fading = np.zeros(self.width, complex), exponent.real - exponent.real[0]
        nodes, weights = self.nodes(group.factor)
        for first in range(0, len(nodes), 8):
            rates, shares = nodes[first : first + 8], weights[first : first + 8]
            live = np.flatnonzero(rates[0] * fading > -45)
            self.spend(8 * len(live) + self.width / 10)
            out[live] += shares @ np.exp(np.outer(rates, exponent[live]) - offset[live])
        return out


def _under_regimes(source: Source, events: np.ndarray, years: float) -> np.ndarray:
    """stationary @ exp(t (switching + diag(rates) deficit)) @ 1, by scaling and squaring."""
    regimes = source.frequency
    assert isinstance(regimes, Regimes)
    unit = np.eye(len(regimes.rates))[..., None]
    rates = np.diag(regimes.rates)[..., None] * source.intensity
    matrix = years * (np.array(regimes.switching)[..., None] + rates * events.ravel())
    halvings = max(math.ceil(math.log2(8 * np.abs(matrix).sum(axis=1).max())), 0)
    matrix /= 2**halvings
    excess = np.zeros_like(matrix)  # over the unit matrix, which keeps small entries precise
    for order in range(10, 0, -1):
        excess = np.einsum("ijn,jkn->ikn", matrix / order, unit + excess)
    for _ in range(halvings):
        excess = np.einsum("ijn,jkn->ikn", excess, 2 * unit + excess)
    return (1 + regimes.stationary @ excess.sum(axis=1)).reshape(events.shape)
