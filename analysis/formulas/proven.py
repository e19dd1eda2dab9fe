"""The exact value and the proven bounds, as formulas."""

from dataclasses import replace

from ruinlab.analysis import bounds
from ruinlab.analysis.exact import exact_ruin
from ruinlab.analysis.formulas import scopes
from ruinlab.analysis.formulas.formula import Evaluation, formula
from ruinlab.numerics.cells import Cell

LARGEST_EXACT_SWEEP = 100
"""Beyond so many cells, the solvers that take seconds run only when `exact` is asked for."""

_TOO_MANY_CELLS = (
    f"in a sweep of over {LARGEST_EXACT_SWEEP} cells only closed forms are used, unless exact "
    "is among the formulas named"
)


@formula(
    kind="exact",
    equation="ψ(u, T), by the best solver that applies",
    source="closed forms, Pollaczek–Khinchine, Seal, or a recursion over the monitored dates",
    conditions="a model that one of the solvers covers",
    scope=scopes.always,
)
def exact(cell: Cell) -> Evaluation:
    found = exact_ruin(cell)
    return Evaluation.of(cell, found.values, found.reasons, found.errors)


def _closed_forms(cell: Cell) -> Evaluation:
    found = exact_ruin(cell, closed_forms_only=True)
    return Evaluation.of(cell, found.values, _TOO_MANY_CELLS, found.errors)


exact_where_cheap = replace(exact, probability=_closed_forms)


@formula(
    kind="upper bound",
    equation="ψ(u) ≤ C·exp(−R·u), with R and C proven for the scenario and its monitoring",
    source="Lundberg's inequality, by a martingale",
    conditions="exponential moments, and a net premium above expected net claims",
    scope=scopes.always,
)
def lundberg(cell: Cell) -> Evaluation:
    return _from_bound(bounds.lundberg(cell), cell)


@formula(
    kind="upper bound",
    equation="ψ(u, T) ≤ min over r of C·exp(−r·u + T·max(κ(r), 0))",
    source="the same martingale, stopped at the horizon",
    conditions="exponential moments",
    scope=scopes.always,
)
def finite_lundberg(cell: Cell) -> Evaluation:
    return _from_bound(bounds.finite_lundberg(cell), cell)


@formula(
    kind="lower bound",
    equation="ψ(u) ≥ C₋·exp(−R·u)",
    source="the same martingale, with the largest possible overshoot",
    conditions="a root of Lundberg's equation, and ultimate ruin",
    scope=scopes.always,
)
def lundberg_lower(cell: Cell) -> Evaluation:
    return _from_bound(bounds.lundberg_lower(cell), cell)


def _from_bound(found: bounds.Bound, cell: Cell) -> Evaluation:
    return Evaluation.of(cell, found.values, found.reason)
