"""Whether Lundberg's bound holds: the one proven for these claims, and the textbook's."""

from collections import Counter

import numpy as np

from ruinlab.analysis.comparison import verdicts
from ruinlab.analysis.comparison.references import simulated_reference
from ruinlab.analysis.presentation import wording
from ruinlab.analysis.report.findings.finding import Finding
from ruinlab.analysis.report.findings.formulas import worst_miss
from ruinlab.analysis.report.study import Study

TEXTBOOK = "lundberg_poisson"
_EMPTY = "says nothing"


def finding(study: Study) -> Finding:
    bound = study.view.array("lundberg_bound")
    counts = _verdict_counts(study, bound)
    held, broken = counts[verdicts.HOLDS], counts[verdicts.VIOLATED]
    details = [*_proven(study, bound, counts), *_absent(study, bound)]
    if broken:
        headline = "The simulation exceeds a bound that is proven, so do not rely on this run."
        return Finding("Bound", headline, details, "bad")
    if np.isnan(bound).all():
        headline = "No Lundberg bound is proven for these claims"
    elif not (bound < 1).any():
        headline = "The Lundberg bound that is proven for these claims is 100%, so says nothing"
    elif held:
        headline = "The Lundberg bound that is proven for these claims holds"
    else:
        headline = "A Lundberg bound is proven, but this run is too short to test it"
    if miss := worst_miss(study, TEXTBOOK, verdicts.TOO_LOW):
        textbook = (
            "The textbook bound takes the claims to be independent and Poisson. Ruin exceeds it at "
            f"{miss.points:,} of {wording.counted(miss.judged, 'point')}. {miss.sentence}"
        )
        headline += f", {'but' if held else 'and'} the textbook bound fails."
        details[:1] = [f"\n{first}" for first in details[:1]]
        return Finding("Bound", headline, [textbook, *details], "bad", miss.place)
    return Finding("Bound", f"{headline}.", details, "good" if held else "plain")


def _verdict_counts(study: Study, bound: np.ndarray) -> Counter[str]:
    """Of the bound that the result holds, at all its points, even where formulas are thinned."""
    view = study.view
    truth = simulated_reference(view.data, view.sizes)
    found = verdicts.judge("upper bound", bound, 0 * bound, truth.lower, truth.upper, 0)
    found[bound >= 1] = _EMPTY
    return Counter(found[~np.isnan(view.value)].tolist())


def _proven(study: Study, bound: np.ndarray, counts: Counter[str]) -> list[str]:
    outcomes = {
        verdicts.VIOLATED: "the simulation is above it at",
        verdicts.HOLDS: "the simulation confirms it at",
        verdicts.UNDECIDED: "the run cannot test it at",
        _EMPTY: "it is 100%, which says nothing, at",
    }
    parts = [f"{words} {counts[word]:,}" for word, words in outcomes.items() if counts[word]]
    if not parts:
        return []
    points = wording.counted(sum(counts[word] for word in outcomes), "point")
    sentences = [
        f"The proven bound is a ceiling on ruin that needs no simulation. Of {points}, "
        f"{'; '.join(parts)}."
    ]
    if (own := bound[study.view.index(study.focus)]) < 1:
        capital = wording.label(study.view.labels["capital"][study.focus["capital"]])
        base = " in the base case" * (study.view.cell_count > 1)
        sentences.append(f"With a capital of {capital}{base}, it is {wording.probability(own)}.")
    return sentences


def _absent(study: Study, bound: np.ndarray) -> list[str]:
    lacking = np.isnan(bound).all(axis=(-2, -1))
    if not lacking.any() or "lundberg_reason" not in study.view.data:
        return []
    reasons = Counter(study.view.array("lundberg_reason")[..., 0, 0][lacking].tolist())
    reason = str(reasons.most_common(1)[0][0]).rstrip(".")
    why = f"The {'commonest ' * (len(reasons) > 1)}reason: {reason}."
    if lacking.all():
        return [why, "A Lundberg bound that is quoted for them has no proof behind it here."]
    return [f"No bound is proven in {lacking.sum():,} of the {lacking.size:,} cases. {why}"]
