"""What a reader must know before trusting the figures."""

from collections import Counter

import numpy as np

from ruinlab.analysis.presentation import wording
from ruinlab.analysis.report.study import Study
from ruinlab.numerics.datasets import general_warnings, warnings_of

_CASES_NAMED = 5


def alerts(study: Study) -> list[str]:
    """The few things that go above the findings."""
    view, found = study.view, []
    counts = Counter(view.troubles.flat)
    if view.data.attrs.get("partial"):
        found.append("The run had not finished. These figures rest on the paths done so far.")
    for trouble, verb in (("failed", "failed"), ("not run", "had no estimate")):
        if counts[trouble]:
            found.append(
                f"{counts[trouble]:,} of {wording.counted(view.cell_count, 'case')} {verb}. The "
                "findings say nothing of what is missing."
            )
    if "baseline" in view.data.attrs and view.baseline is None and view.cell_count > 1:
        found.append(
            f"The run's baseline ({view.data.attrs['baseline']}) has no estimate here, so another "
            "case stands in as the base."
        )
    subject = "the base case" if view.cell_count > 1 else "the run"
    notes = view.notes[tuple(view.base.values())].splitlines()
    return found + [f"A warning on {subject}: {note}" for note in notes]


def all_warnings(study: Study) -> list[str]:
    """A result's attribute lists only the first few notes on cells, so these come from `note`."""
    view = study.view
    where: dict[str, list[int]] = {}
    for cell, notes in enumerate(view.notes.flat):
        for note in notes.split("\n") if notes else ():
            where.setdefault(note, []).append(cell)
    on_cells = [_placed(study, note, np.array(cells)) for note, cells in where.items()]
    return [*general_warnings(view.data, where), *on_cells, *warnings_of(study.comparison)]


def _placed(study: Study, note: str, cells: np.ndarray) -> str:
    if len(cells) == study.view.cell_count:
        return note
    names = "; ".join(study.case(study.view.cell(at)) for at in cells[:_CASES_NAMED])
    more = f"; and {len(cells) - _CASES_NAMED:,} more cases" * (len(cells) > _CASES_NAMED)
    return f"At {names}{more}: {note}"
