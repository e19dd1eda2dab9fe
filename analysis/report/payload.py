"""The numbers behind the charts, packed small enough to travel inside the page.

The packed bytes are gzip of: the length of a JSON header in 4 bytes, the header, and the arrays.
A number takes two 16-bit integers, four leading digits and a power of ten, since a 32-bit float
cannot hold the smallest probabilities. Each byte of them has a plane of its own, which packs well.
"""

import base64
import gzip
import json
import math
from typing import Any

import numpy as np

from ruinlab.analysis.presentation import colours, wording
from ruinlab.analysis.presentation.stresses import are_paired, differences
from ruinlab.analysis.report.study import Steps, Study
from ruinlab.analysis.report.tables import ON_TARGET

MOST_CHARACTERS = 7_000_000
MOST_POINTS = 600_000
_NO_NUMBER = -32768
_VERDICTS = list(colours.VERDICTS)


def packed(study: Study) -> tuple[str, Steps]:
    """In base 64, with the positions that it holds: all, unless the page would be too large."""
    most = MOST_POINTS
    while True:
        steps = study.thinned(most)
        text = base64.b64encode(gzip.compress(_bytes(study, steps), 6, mtime=0)).decode()
        points = math.prod(map(len, steps.values()))
        if len(text) <= MOST_CHARACTERS or points == 1:
            return text, steps
        most = max(int(0.9 * points * MOST_CHARACTERS / len(text)), 1)


def _bytes(study: Study, steps: Steps) -> bytes:
    view = study.view
    chosen = np.ix_(*steps.values())
    cells = np.ix_(*(steps[dim] for dim in view.sweep))
    numbers = {"value": view.value, "lower": view.lower, "upper": view.upper}
    numbers["bound"] = view.array("lundberg_bound")
    arrays = {name: _planes(values[chosen]) for name, values in numbers.items()}
    arrays["onTarget"] = study.on_target[chosen].astype(np.uint8).tobytes()
    arrays |= _changes(study, steps)
    formulas, judged = _formulas(study, steps, arrays)
    header = {
        "dims": [_dimension(study, dim, steps[dim], judged[dim]) for dim in view.dims],
        "target": study.target,
        "onTarget": list(ON_TARGET.values()),
        "paired": are_paired(view),
        "formulas": formulas,
        "ticked": _ticked(study),
        "troubles": np.ravel(view.troubles[cells]).tolist(),
        "notes": np.ravel(view.notes[cells]).tolist(),
        "verdicts": [
            {"words": wording.VERDICTS[word], "colour": colours.VERDICTS[word]}
            for word in _VERDICTS
        ],
        "series": colours.SERIES,
        "risk": colours.RISK,
        "arrays": [[name, len(array)] for name, array in arrays.items()],
    }
    text = json.dumps(header, allow_nan=False).encode()
    return b"".join([len(text).to_bytes(4, "little"), text, *arrays.values()])


def _dimension(study: Study, dim: str, steps: list[int], judged: list[int]) -> dict[str, Any]:
    """`steps` are positions in the result, and `judged` positions among the steps."""
    labels = [study.view.labels[dim][at] for at in steps]
    numeric = not isinstance(labels[0], str)
    return {
        "name": wording.dimension_title(dim),
        "title": wording.axis_title(dim),
        "labels": [wording.label(label) for label in labels],
        "settings": [wording.setting(dim, label) for label in labels],
        "numbers": [x if math.isfinite(x) else None for x in labels] if numeric else None,
        "steps": steps,
        "judged": judged,
        "focus": steps.index(study.focus[dim]),
    }


def _changes(study: Study, steps: Steps) -> dict[str, bytes]:
    """For each dimension, the differences of the cells that leave the base along it alone."""
    view, arrays = study.view, {}
    for name, values in differences(view)._asdict().items():
        for axis, dim in enumerate(view.sweep):
            line = steps | {other: [view.base[other]] for other in view.sweep if other != dim}
            arrays[f"change.{name}.{axis}"] = _planes(values[np.ix_(*line.values())])
    return arrays


def _formulas(
    study: Study, steps: Steps, arrays: dict[str, bytes]
) -> tuple[list[dict[str, str]], Steps]:
    """Adds each formula's values and verdicts, at the points that were judged and are kept."""
    rows, judged = {}, {}
    for dim, kept in steps.items():
        _, rows[dim], among = np.intersect1d(study.judged[dim], kept, return_indices=True)
        judged[dim] = among.tolist()
    table = study.comparison[["ruin_probability", "verdict"]].isel(rows)
    applying = {one.formula for one in study.standings if one.applies}
    formulas: list[dict[str, str]] = []
    for name in (name for name in table["formula"].values if name in applying):
        one = table.sel(formula=name).transpose(*study.view.dims)
        codes = [_VERDICTS.index(word) for word in one["verdict"].values.flat]
        arrays[f"formula.{len(formulas)}"] = _planes(one["ruin_probability"].values)
        arrays[f"verdict.{len(formulas)}"] = bytes(codes)
        title = wording.formula_title(name)
        formulas.append({"name": name, "title": title})
    return formulas, judged


def _ticked(study: Study) -> list[str]:
    """The formulas drawn at first: the exact value, the unsafe ones, and then the best."""
    shown = [one for one in study.standings if one.applies]
    shown = [one for one in shown if one.unsafe or "bound" not in one.kind]
    shown.sort(key=lambda one: (one.kind != "exact", -one.unsafe))
    return [one.formula for one in shown[:4]]


def _planes(values: np.ndarray) -> bytes:
    """Digits are cut off, not rounded, so that rounding to fewer later is still right."""
    values = np.ravel(values).astype(float)
    usable = np.isfinite(values) & (values != 0)
    size = np.maximum(np.abs(np.where(usable, values, 1.0)), 1e-300) * (1 + 1e-12)
    power = np.floor(np.log10(size)) - 3
    digits = np.floor(size / 10.0**power)
    almost_one = (np.abs(values) < 1) & (size >= 1)
    digits[almost_one], power[almost_one] = 9999, -4
    digits = np.select([usable, values == 0], [np.sign(values) * digits, 0], _NO_NUMBER)
    return np.c_[digits, power].astype("<i2").view(np.uint8).T.tobytes()
