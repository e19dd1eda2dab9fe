"""Every formula for the ruin probability: exact, bounds and approximations.

The equations write u for capital, T for the horizon, c for the net premium a year, P and V for the
mean and variance of a year's net claims, θ = c/P − 1, λ for the rate of events, X for the net
amount of one, m, m₂, m₃ and M for its moments and their generating function, and
κ(r) = λ·(M(r) − 1) − c·r.
"""

from ruinlab.analysis.formulas.custom import CustomFormula
from ruinlab.analysis.formulas.formula import Evaluation, Formula
from ruinlab.analysis.formulas.table import FORMULAS

__all__ = ["FORMULAS", "CustomFormula", "Evaluation", "Formula"]
