"""Converters from what people write (numbers, percentages, lists, ranges) to checked values."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ruinlab.scenarios.errors import ScenarioError, invalid, shown, suggestion
from ruinlab.scenarios.typed import Matrix

Converter = Callable[[Any], Any]

MAX_RANGE_VALUES = 1_000_000
SUM_TOLERANCE = 1e-6
_INFINITY = re.compile(r"\s*[+-]?inf(inity)?\s*", re.IGNORECASE | re.ASCII)
_PERCENTAGE = re.compile(r"\s*([+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30}))\s*%\s*")


def to_float(value: Any) -> float:
    """The number that `value` spells, or NaN. A boolean spells none."""
    if type(value) is float:
        return value
    if isinstance(value, str):
        if match := _PERCENTAGE.fullmatch(value):
            return float(Decimal(match[1]) / 100)
        return float(value) if _INFINITY.fullmatch(value) else math.nan
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def number(accepts: Callable[[float], bool], wanted: str) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        result = to_float(value)
        if math.isnan(result) or not accepts(result):
            is_text = isinstance(value, str) and math.isnan(result)
            quotes = ". Only a percentage stands in quotes" if is_text else ""
            raise invalid("", value, f"set it to {wanted}{quotes}")
        return result + 0.0  # no negative zero

    return convert


finite = number(math.isfinite, "a finite number")
positive = number(lambda x: 0 < x < math.inf, "a finite number above 0")
non_negative = number(lambda x: 0 <= x < math.inf, "a finite number of 0 or more")
positive_or_inf = number(lambda x: x > 0, "a number above 0, or inf")
fraction = number(lambda x: 0 <= x <= 1, 'a number from 0 to 1, such as 0.3 or "30%"')
inner_fraction = number(lambda x: 0 < x < 1, "a number above 0 and below 1")
loading = number(lambda x: -1 <= x < math.inf, 'a finite number of -1 or more, such as "10%"')


def whole(least: int, most: int = 10**15) -> Callable[[Any], int]:
    check = number(
        lambda x: least <= x <= most and x.is_integer(),
        f"a whole number from {least} to {most:,}"
        if most < 10**15
        else f"a whole number of {least} or more, with at most 15 digits",
    )
    return lambda value: int(check(value))


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise invalid("", value, "set it to text in quotes")
    return str(value)


def squashed(word: str) -> str:
    """A word without its case and separators, so that `NegativeBinomial` finds its law."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", word)).lower()


def choice(*options: str) -> Callable[[Any], str]:
    spellings = {squashed(option): option for option in options}

    def convert(value: Any) -> str:
        if isinstance(value, str) and squashed(value) in spellings:
            return spellings[squashed(value)]
        problem = f"is {shown(value)}, which is not known here. {suggestion(value, options)}"
        raise ScenarioError(problem, "")

    return convert


def is_list(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def converted(convert: Converter, value: Any, *keys: object) -> Any:
    """`convert(value)`, with any complaint attributed to `keys`."""
    try:
        return convert(value)
    except ScenarioError as error:
        raise error.within(*keys) from None


def list_of(convert: Converter, *, empty: bool = False) -> Callable[[Any], tuple[Any, ...]]:
    def convert_all(value: Any) -> tuple[Any, ...]:
        if not is_list(value):
            raise invalid("", value, "set it to a list, in square brackets")
        items = tuple(converted(convert, item, index) for index, item in enumerate(value))
        if not items and not empty:
            raise invalid("", [], "give it at least one value")
        return items

    return convert_all


def one_or_list(convert: Converter) -> Converter:
    return lambda value: list_of(convert)(value) if is_list(value) else convert(value)


def one_or_more(convert: Converter, *, empty: bool = False) -> Callable[[Any], tuple[Any, ...]]:
    """A list, for which a single value may stand."""
    return lambda value: list_of(convert, empty=empty)(value if is_list(value) else [value])


def probabilities(value: Any) -> tuple[float, ...]:
    shares = list_of(fraction)(value)
    if abs(math.fsum(shares) - 1) > SUM_TOLERANCE:
        total = shown(math.fsum(shares))
        raise invalid("", shares, f"these add up to {total}, so change them to add up to 1")
    return shares


def square_matrix(value: Any) -> Matrix:
    rows = list_of(list_of(finite))(value.to_numpy() if hasattr(value, "to_numpy") else value)
    if any(len(row) != len(rows) for row in rows):
        raise invalid("", rows, f"make it square: {len(rows)} rows need {len(rows)} numbers each")
    return rows


def rate_matrix(value: Any) -> Matrix:
    """A square matrix whose entries off the diagonal are rates of switching."""
    rows = square_matrix(value)
    for i, j in np.argwhere(np.array(rows) < 0):
        if i != j:
            raise invalid(f"{i}.{j}", rows[i][j], "a rate off the diagonal must be 0 or more")
    return rows


def reachable(rates: Any) -> np.ndarray:
    """[i, j] says whether a chain with these rates can get from state i to state j."""
    reach = np.eye(len(rates), dtype=bool) | (np.array(rates) > 0)
    for _ in range(len(rates).bit_length()):
        reach = reach @ reach
    return reach


def is_range(value: Any) -> bool:
    return isinstance(value, Mapping) and any(
        key in value and not is_list(value[key]) and not isinstance(value[key], Mapping)
        for key in ("from", "to", "step")
    )


def range_values(table: Mapping[str, Any]) -> tuple[float, ...]:
    """`{from, to, step}` with both ends, in decimal arithmetic: 0.3 and not 0.30000000000000004."""
    keys = ("from", "to", "step")
    for key in table:
        if key not in keys:
            raise ScenarioError(f"is not a key of a range. {suggestion(key, keys)}", str(key))
    for key in keys:
        if key not in table:
            raise ScenarioError("is missing; write { from = 0, to = 100, step = 10 }.", key)
    start, end, step = (Decimal(repr(converted(finite, table[key], key))) for key in keys)
    if step == 0 or (end - start) / step < 0:
        raise invalid("step", table["step"], f"no such steps lead from {start} to {end}")
    steps = (end - start) / step
    if steps >= MAX_RANGE_VALUES:
        fix = f"that makes {steps + 1:.3g} values, over the limit of {MAX_RANGE_VALUES:,}"
        raise invalid("step", table["step"], f"{fix}, so take larger steps")
    count = round(steps)
    if abs(steps - count) > Decimal("1e-6") or (count == 0 and start != end):
        below = start + int(steps) * step
        fix = f"steps of {step} from {start} miss it, and a range includes both ends"
        raise invalid("to", table["to"], f"{fix}. Use {below} or {below + step}, or write a list")
    return (*(float(start + index * step) for index in range(count)), float(end))


def grid_of(convert: Converter) -> Callable[[Any], tuple[float, ...]]:
    """A number, a list or a range, as sorted values without repeats."""

    def convert_grid(value: Any) -> tuple[float, ...]:
        if isinstance(value, Mapping):
            value = range_values(value)
        values = list_of(convert)(value) if is_list(value) else (convert(value),)
        return tuple(sorted(set(values)))

    return convert_grid
