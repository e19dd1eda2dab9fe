"""The one table of all formulas. A new formula is one decorated function and one entry here."""

import difflib

from ruinlab.analysis.formulas import (
    brownian,
    exponential,
    heavy_tails,
    moments,
    one_period,
    proven,
)
from ruinlab.analysis.formulas.formula import Formula
from ruinlab.scenarios import ScenarioError

FORMULAS: dict[str, Formula] = {
    formula.name: formula
    for formula in (
        proven.exact,
        proven.lundberg,
        proven.finite_lundberg,
        proven.lundberg_lower,
        exponential.lundberg_poisson,
        exponential.cramer_lundberg,
        exponential.ammeter,
        exponential.amsler,
        moments.de_vylder,
        moments.beekman_bowers,
        brownian.diffusion,
        brownian.corrected_diffusion,
        exponential.segerdahl,
        heavy_tails.subexponential,
        heavy_tails.finite_subexponential,
        one_period.normal,
        one_period.normal_power,
        one_period.gamma,
        one_period.translated_gamma,
    )
}


def named(name: str) -> Formula:
    """The formula of that name, in any letter case and with hyphens or underscores."""
    key = str(name).strip().lower().replace("-", "_").replace("é", "e")
    if key in FORMULAS:
        return FORMULAS[key]
    nearest = difflib.get_close_matches(key, FORMULAS, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    raise ScenarioError(f"there is no formula {name!r}; {hint}choose from {', '.join(FORMULAS)}.")
