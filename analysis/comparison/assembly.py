"""Judge formulas against a simulation or against the exact value."""

import numpy as np
import xarray as xr

from ruinlab.analysis.comparison.ranking import rank_formulas, summarise
from ruinlab.analysis.comparison.references import (
    FALSE_ALARM,
    Reference,
    exact_reference,
    simulated_reference,
)
from ruinlab.analysis.comparison.verdicts import FAILED, judge, own_error
from ruinlab.analysis.formulas import FORMULAS
from ruinlab.analysis.formulas.selection import Choice, Selection, select
from ruinlab.analysis.subsets import points_of
from ruinlab.analysis.theory import (
    Points,
    Progress,
    failed,
    failures,
    tabulate,
    unreported,
    withhold_impossible,
)
from ruinlab.numerics.datasets import check_size, kind_of, scenario_of, stamp
from ruinlab.scenarios import Scenario, ScenarioError
from ruinlab.scenarios.values import choice, converted, fraction

DEFAULT_TOLERANCE = 0.1


def compare(
    result: xr.Dataset | Scenario,
    formulas: Choice = None,
    reference: str = "simulation",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress = unreported,
) -> xr.Dataset:
    reference = converted(choice("simulation", "exact"), reference, "reference")
    tolerance = converted(fraction, tolerance, "tolerance")
    selection = select(formulas)
    simulation, points = _read(result, reference)
    check_size({"formulas": len(selection.formulas), **points.sizes}, variables=6)
    notes: list[str] = []
    if simulation is not None and reference == "simulation":
        truth = simulated_reference(simulation, points.sizes)
        why = "the simulation has no estimate"
    else:
        truth, notes, why = _exact(points, progress)
        selection = _without_exact(selection)
    table = tabulate(selection, points, progress)
    _add_reference(table, truth, points)
    _add_verdicts(table, truth, tolerance)
    withhold_impossible(table)
    missing = int(np.isnan(truth.value).sum())
    if missing:
        notes.append(f"{missing:,} of {truth.value.size:,} points cannot be judged: {why}")
    # A notebook shows the first few variables, so the answers lead.
    table = table[list(dict.fromkeys(["verdict", "ratio", *table.data_vars]))]
    table.attrs["summary"] = ""  # keeps the first place among the attributes
    stamp(
        table,
        "compare",
        points.scenario,
        seed=None if simulation is None else simulation.attrs.get("seed"),
        warnings=[*notes, *failures(table)],
        reference=reference,
        tolerance=tolerance,
        confidence=1 - FALSE_ALARM,
    )
    return table.assign_attrs(summary=summarise(rank_formulas(table)))


def _read(result: xr.Dataset | Scenario, reference: str) -> tuple[xr.Dataset | None, Points]:
    """The simulation, if there is one, and the points to judge."""
    if isinstance(result, Scenario):
        if reference != "exact":
            raise ScenarioError(
                "a scenario has no simulation to compare with; pass the result of a run, or set "
                'the reference to "exact".'
            )
        return None, Points.of(result)
    if reference == "exact" and kind_of(result) != "run":
        return None, Points.of(scenario_of(result))
    kind_of(result, "run")
    return points_of(result)


def _exact(points: Points, progress: Progress) -> tuple[Reference, list[str], str]:
    """The exact values, any warnings, and why a value is missing."""
    table = tabulate(select("exact"), points, progress)
    values, errors = table.ruin_probability.values[0], table.numerical_error.values[0]
    why = next((reason for reason in table.reason.values.flat if reason), "")
    return exact_reference(values, errors), failures(table), f"there is no exact value ({why})"


def _without_exact(selection: Selection) -> Selection:
    """The reference is not judged against itself, unless that is asked for."""
    if selection.by_name:
        return selection
    others = tuple(one for one in selection.formulas if one is not FORMULAS["exact"])
    return Selection(others, by_name=False)


def _add_reference(table: xr.Dataset, truth: Reference, points: Points) -> None:
    for name, values, long_name in (
        ("reference", truth.value, "ruin probability by the reference"),
        ("standard_error", truth.standard_error, "Monte Carlo noise in the reference"),
        ("reference_error", truth.numerical_error, "numerical error in the reference"),
        ("reference_lower", truth.lower, "lower limit, valid at all points at once"),
        ("reference_upper", truth.upper, "upper limit, valid at all points at once"),
    ):
        table[name] = (tuple(points.sizes), values, {"long_name": long_name})


def _add_verdicts(table: xr.Dataset, truth: Reference, tolerance: float) -> None:
    values, errors = table.ruin_probability.values, table.numerical_error.values
    verdicts = np.empty(values.shape, dtype=object)
    for row, kind in enumerate(table["kind"].values):
        verdicts[row] = judge(kind, values[row], errors[row], truth.lower, truth.upper, tolerance)
    verdicts[failed(table.reason.values)] = FAILED
    with np.errstate(all="ignore"):
        ratio = np.where(truth.value > 0, values / truth.value, np.nan)
    gap = own_error(values, errors, truth.lower, truth.upper)
    dims = table.ruin_probability.dims
    table["ratio"] = (dims, ratio, {"long_name": "formula over reference"})
    table["formula_error"] = (dims, gap, {"long_name": "error beyond noise and numerical error"})
    table["verdict"] = (dims, verdicts)
