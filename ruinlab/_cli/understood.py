"""What a scenario was understood to mean, printed before any simulation."""

import math
from collections.abc import Callable, Iterator, Sequence

from ruinlab._cli.tables import MISSING, number, percentage, print_facts, print_table, say
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.correlations import implied
from ruinlab.scenarios import Factor, Grid, Hit, Law, Line, Portfolio, Scenario, count_mean
from ruinlab.scenarios.assembly import PERIODS_PER_YEAR
from ruinlab.scenarios.spec import in_words

MOST_CELLS = 24
"""A larger sweep is shown by its ranges, and by the treaties and copulas of its first cells."""

PRICING = {
    "cell": "each cell is priced on its own expected claims",
    "base": "loadings apply to the unswept scenario, so the premium does not foresee a stress",
}
MONITORING = {periods: name for name, periods in PERIODS_PER_YEAR.items()}
Fact = tuple[str, str]


def print_understood(scenario: Scenario, cells: Sequence[Cell], shown: int = 0) -> None:
    """Describes the cell at `shown` in full, and then what differs between the cells."""
    portfolios = [cell.portfolio for cell in cells]
    monitoring = MONITORING[portfolios[shown].periods_per_year]
    facts = [
        ("capital", _values(scenario.capital)),
        ("horizon", f"{_values(scenario.horizon)} (years), {monitoring} monitoring"),
    ]
    pricing = scenario.pricing or "cell"
    priced = [("pricing", f'"{pricing}": {PRICING[pricing]}')] if scenario.sweep else []
    print_claims(scenario, portfolios, shown, [*_price_facts(cells[shown]), *facts], priced)
    print_variation(scenario.grid, portfolios, _price_columns(cells))
    _print_treaties(scenario.grid, cells)
    print_copulas(scenario.grid, portfolios)


def print_claims(
    scenario: Scenario,
    portfolios: Sequence[Portfolio],
    shown: int = 0,
    of_cell: Sequence[Fact] = (),
    of_sweep: Sequence[Fact] = (),
) -> None:
    grid = scenario.grid
    title = f"Scenario {scenario.name}".strip()
    if grid.dims:
        say(f"{title}: a sweep of {grid.size:,} cell{'s' * (grid.size > 1)}")
        print_facts([*((axis.name, _values(axis.labels)) for axis in grid.axes), *of_sweep])
        say()
    say(f"In the cell {grid.label(shown)}" if grid.dims else title)
    print_facts([*_claim_facts(portfolios[shown]), *of_cell])
    say()


def _values(values: Sequence[float | str]) -> str:
    texts = [value if isinstance(value, str) else number(value, 12) for value in values]
    separator = "; " if any("," in text for text in texts) else ", "
    if len(texts) <= 8:
        return separator.join(texts)
    return f"{separator.join([*texts[:3], '...', texts[-1]])} ({len(texts):,} values)"


def _claim_facts(portfolio: Portfolio) -> Iterator[Fact]:
    if portfolio.custom:
        yield "claims", portfolio.custom.describe()
        return
    for line in portfolio.lines:
        indent = "  " if len(portfolio.lines) > 1 else ""
        if indent:
            yield (
                f"line {line.name}",
                "" if line.frequency.mean_rate else "claims from shocks alone",
            )
        if line.frequency.mean_rate:
            yield from ((indent + name, text) for name, text in _line_facts(line))
    for shock in portfolio.shocks:
        yield f"shock {shock.name}", f"{number(shock.rate)} a year"
        yield from _factor_facts("  mixing", shock.mixing)
        yield from ((f"  hits {hit.line}", _hit(hit)) for hit in shock.hits)
    yield from _factor_facts("shared mixing", portfolio.mixing)
    yield from _factor_facts("shared severity mixing", portfolio.severity_mixing)
    if dependence := portfolio.dependence:
        yield "copula", _copula(portfolio) + f", on the mixing of {', '.join(dependence.lines)}"
    if contagion := portfolio.contagion:
        links = (f"{source} to {to} {number(mean)}" for source, to, mean in contagion.branching)
        yield "contagion", f"{', '.join(links)}; decay {number(contagion.decay)} a year"


def _line_facts(line: Line) -> Iterator[Fact]:
    events = "events" if line.claims_per_event else "claims"
    yield (
        "frequency",
        f"{line.frequency.describe()}: {number(line.frequency.mean_rate)} {events} a year",
    )
    yield from _factor_facts("mixing", line.mixing)
    if count := line.claims_per_event:
        yield "claims per event", f"{count.describe()}: mean {number(count_mean(count))}"
    yield "severity", _law(line.severity)
    yield from _factor_facts("severity mixing", line.severity_mixing)


def _factor_facts(name: str, factor: Factor | None) -> Iterator[Fact]:
    if factor:
        drawn = "redrawn yearly" if factor.redraw == "yearly" else "drawn once"
        law = factor.tag or factor.law.describe()
        yield name, f"{law} of mean 1 and variance {_amount(factor.variance)}, {drawn}"


def _hit(hit: Hit) -> str:
    claims = hit.claims_per_event and f"{number(count_mean(hit.claims_per_event))} claims of "
    return f"with probability {number(hit.probability)}, {claims or ''}{_law(hit.severity)}"


def _law(law: Law) -> str:
    mean, spread = _amount(law.moment(1)), _amount(law.standard_deviation)
    return f"{law.describe()}: {'paid ' * law.has_terms}mean {mean}, standard deviation {spread}"


def _amount(value: float) -> str:
    return "infinite" if value == math.inf else number(value)


def _price_facts(cell: Cell) -> Iterator[Fact]:
    prices = cell.prices
    yield "expected claims", f"{_amount(prices.expected_claims)} a year"
    premium = f"{number(prices.gross_premium)} a year"
    if 0 < prices.expected_claims < math.inf:
        loading = round(prices.gross_premium / prices.expected_claims - 1, 13)
        premium += f", a loading of {percentage(loading)}"
    yield "premium", premium
    if prices.treaties:
        left = number(prices.net_premium)
        yield "ceded premium", f"{number(prices.ceded_premium)} a year, which leaves {left}"
    if not math.isnan(prices.expected_profit):
        yield "expected profit", f"{number(prices.expected_profit)} a year"
    if cell.portfolio.interest:
        yield "interest", f"{percentage(cell.portfolio.interest)} a year on the surplus"


def _price_columns(cells: Sequence[Cell]) -> dict[str, list[float]]:
    names = ("expected_claims", "gross_premium", "ceded_premium", "expected_profit")
    return {name.replace("_", " "): [getattr(c.prices, name) for c in cells] for name in names}


def print_variation(
    grid: Grid, portfolios: Sequence[Portfolio], more: dict[str, list[float]] | None = None
) -> None:
    """The figures that are not the same in every cell."""
    columns: dict[str, list[float]] = {}
    for index, portfolio in enumerate(portfolios):
        for line in () if portfolio.custom else portfolio.lines:
            claim = f"{line.name} claim" if len(portfolio.lines) > 1 else "claim"
            figures = {
                "mean": line.severity.moment(1),
                "st. dev.": line.severity.standard_deviation,
            }
            for name, value in figures.items() if line.frequency.mean_rate else ():
                if (heading := f"{claim} {name}") not in columns:
                    columns[heading] = [math.nan] * grid.size
                columns[heading][index] = value
    varying = {
        name: values
        for name, values in (columns | (more or {})).items()
        if len(set(map(number, set(values)))) > 1
    }
    if not varying:
        return
    if grid.size <= MOST_CELLS:
        rows = (
            [*_cell_labels(grid, i), *row]
            for i, row in enumerate(zip(*varying.values(), strict=True))
        )
        print_table([*grid.dims, *varying], rows, title="Cell by cell", left=_text_dims(grid))
    else:
        known = {name: [x for x in values if x == x] for name, values in varying.items()}
        say("Across the cells")
        print_facts((name, f"{_amount(min(x))} to {_amount(max(x))}") for name, x in known.items())
    say()


def _cell_labels(grid: Grid, index: int) -> list[str]:
    labels = (axis.labels[at] for axis, at in zip(grid.axes, grid.position(index), strict=True))
    return [label if isinstance(label, str) else number(label, 12) for label in labels]


def _text_dims(grid: Grid) -> list[int]:
    return [at for at, axis in enumerate(grid.axes) if isinstance(axis.labels[0], str)]


def _print_treaties(grid: Grid, cells: Sequence[Cell]) -> None:
    def rows(index: int) -> list[list[object]]:
        return [
            [t.label, t.base_premium, t.expected_recoveries, t.expected_reinstatement_premium]
            for t in cells[index].prices.treaties
        ]

    headers = ["treaty", "base premium", "expected recoveries", "reinstatement premiums"]
    _print_by_cell(grid, "Treaties, a year", headers, rows)


def print_copulas(grid: Grid, portfolios: Sequence[Portfolio]) -> None:
    def rows(index: int) -> list[list[object]]:
        return [
            [" and ".join(pair.lines), *(MISSING if x != x else f"{x:z.2f}" for x in pair[1:])]
            for pair in implied(portfolios[index])
        ]

    headers = ["lines", "Kendall's tau", "upper tail", "factors", "yearly claims"]
    title = (
        "What the copula implies: its rank correlation and tail dependence, and the correlation "
        "of the mixing factors and of the yearly claims"
    )
    _print_by_cell(grid, title, headers, rows)


def _copula(portfolio: Portfolio) -> str:
    assert portfolio.dependence
    terms = portfolio.dependence.stated()
    family, _ = terms.pop("copula"), terms.pop("lines")
    if matrix := terms.get("correlation"):
        entries = {entry for at, row in enumerate(matrix) for entry in row[:at]}
        terms["correlation"] = entries.pop() if len(entries) == 1 else matrix
    return ", ".join([family, *(f"{name} {in_words(value)}" for name, value in terms.items())])


def _print_by_cell(
    grid: Grid, title: str, headers: list[str], rows_of: Callable[[int], list[list[object]]]
) -> None:
    """One table for the first cells that have rows, without cell labels if all cells agree."""
    found: dict[int, list[list[object]]] = {}
    for index in range(grid.size):
        if len(found) == MOST_CELLS:
            title += f" (the first {MOST_CELLS} cells)"
            break
        if own := rows_of(index):
            found[index] = own
    if len(found) == grid.size and len(set(map(repr, found.values()))) == 1:
        print_table(headers, found[0], title=title, left=[0])
    elif found:
        rows = ([*_cell_labels(grid, index), *row] for index in found for row in found[index])
        left = [*_text_dims(grid), len(grid.dims)]
        print_table([*grid.dims, *headers], rows, title=title, left=left)
    if found:
        say()
