"""Which approximations mislead, and which can be used."""

from typing import NamedTuple

import numpy as np

from ruinlab.analysis.comparison import Standing, verdicts
from ruinlab.analysis.presentation import wording
from ruinlab.analysis.presentation.view import Place
from ruinlab.analysis.report.findings.finding import Finding
from ruinlab.analysis.report.study import Study

_TOLD_UNDER_BOUND = ("lundberg", "lundberg_poisson")
_NAMED_IN_HEADLINE = 3


class Miss(NamedTuple):
    points: int
    judged: int
    place: Place
    sentence: str


def worst_miss(study: Study, name: str, *among: str) -> Miss | None:
    """Of a formula's points with these verdicts, that at which noise explains the least."""
    if name not in study.comparison["formula"].values:
        return None
    one = study.comparison.sel(formula=name).transpose(*study.view.dims, ...)
    verdict, value = one["verdict"].values, one["ruin_probability"].values
    if not (wrong := np.isin(verdict, among)).any():
        return None
    with np.errstate(all="ignore"):
        off = np.fmax(one["reference_lower"].values / value, value / one["reference_upper"].values)
    at = np.unravel_index(np.argmax(np.where(wrong, np.nan_to_num(off), -1)), wrong.shape)
    place = {dim: study.judged[dim][step] for dim, step in zip(study.view.dims, at, strict=True)}
    estimate, said = study.view.estimate(place), float(value[at])
    where = study.view.describe({dim: place[dim] for dim in _worth_naming(study)})
    gives = "no probability" if np.isnan(said) else wording.probability(said, 2)
    sentence = f"At {where}, it gives {gives} where ruin is {study.view.ruin(place)}"
    if 2 * said <= estimate.value < 1e9 * said and not estimate.is_rough:
        sentence += f": about {wording.factor(estimate.value / said)} times as much"
    judged = np.count_nonzero(~np.isnan(value + one["reference"].values) | wrong)
    return Miss(int(wrong.sum()), int(judged), place, sentence + ".")


def _worth_naming(study: Study) -> list[str]:
    return [*study.view.varying([*study.view.sweep, "horizon"]), "capital"]


def finding(study: Study) -> Finding:
    judged = [one for one in study.standings if one.applies]
    if miss := worst_miss(study, "exact", verdicts.TOO_LOW, verdicts.TOO_HIGH):
        headline = "The exact value disagrees with the simulation, so do not rely on this run."
        return Finding("Formulas", headline, [miss.sentence], "bad", miss.place)
    others = [one for one in judged if one.formula not in _TOLD_UNDER_BOUND]
    others = [one for one in others if one.kind == "approximation" or one.unsafe]
    unsafe = sorted((one for one in others if one.unsafe), key=lambda one: -one.unsafe)
    misses = [worst_miss(study, one.formula, *verdicts.UNSAFE) for one in unsafe]
    details = [
        f"\n{_title(one)} is {'too low' if one.kind == 'approximation' else 'broken'} at "
        f"{miss.points:,} of {wording.counted(miss.judged, 'point')}. {miss.sentence}"
        for one, miss in zip(unsafe, misses, strict=True)
        if miss
    ]
    details = [*details[:_NAMED_IN_HEADLINE], *_the_rest(study, others), *_checks(study, judged)]
    if unsafe:
        names = [_title(one) for one in unsafe]
        if len(names) > _NAMED_IN_HEADLINE + 1:
            names[_NAMED_IN_HEADLINE:] = [f"{len(names) - _NAMED_IN_HEADLINE} more"]
        lead = "This formula misleads" if len(unsafe) == 1 else "These formulas mislead"
        headline = f"{lead}, on the unsafe side: {wording.listed(names)}."
        return Finding("Formulas", headline, details, "bad", misses[0] and misses[0].place)
    if not others:
        return Finding("Formulas", "None of the approximations could be judged here.", details)
    if not any(one.decided for one in others):
        return Finding("Formulas", "The run is too short to judge the approximations.", details)
    other = "other " * any(one.unsafe for one in judged)
    return Finding("Formulas", f"No {other}formula is shown to understate ruin.", details)


def _title(one: Standing) -> str:
    return wording.formula_title(one.formula)


def _the_rest(study: Study, others: list[Standing]) -> list[str]:
    """Those that are nowhere shown to be unsafe."""
    groups: dict[str, list[str]] = {}
    for one in others:
        if one.unsafe:
            continue
        if one.too_high:
            words = "Too high in places, which is safe but costs capital"
        elif not one.decided:
            words = "Too close to judge without more paths"
        else:
            words = f"Within {wording.probability(study.tolerance)} wherever the run can tell"
        count = one.too_high or one.verdicts.get(verdicts.WITHIN, 0)
        where = f" ({wording.counted(count, 'point')})" * bool(count)
        groups.setdefault(words, []).append(_title(one) + where)
    return [f"\n{words}: {wording.listed(names)}." for words, names in groups.items()]


def _checks(study: Study, judged: list[Standing]) -> list[str]:
    sentences = []
    for one in judged:
        if one.formula == "exact":
            exact = study.comparison.sel(formula="exact")
            count = int((exact["ruin_probability"] + exact["reference"]).count())
            sentences.append(
                f"\nThe exact value is known at {wording.counted(count, 'point')}, and the "
                "simulation contradicts it at none."
            )
    points, cells = study.comparison["reference"].size, study.cells_in(study.judged)
    if points < study.view.value.size:
        sentences.append(
            f"\nTo save time, formulas were judged at {points:,} of the {study.view.value.size:,} "
            f"points, spread evenly over {wording.counted(cells, 'case')}."
        )
    return sentences or ([] if judged else ["The table of formulas gives each one's reason."])
