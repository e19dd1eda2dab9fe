"""`ruinlab fit`: from a file of claims to ranked fits and a scenario."""

import argparse
import shlex

from ruinlab._cli import options
from ruinlab._cli.tables import print_table, say, tell

HELP = "fit severity and frequency to a file of claims, and write a scenario"


def _amount_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("claims", metavar="CLAIMS", help="CSV, TSV, xlsx or Parquet; a row a claim")
    parser.add_argument(
        "--column",
        metavar="NAME",
        action="append",
        help="the losses; repeat it for several lines; default: found by name",
    )
    parser.add_argument("--date", metavar="NAME", help="the dates; default: found by name")
    parser.add_argument("--out", metavar="PATH", help="write the scenario to this .toml file")
    _add_severity(parser.add_argument_group("severity"))
    _add_frequency(parser.add_argument_group("frequency"))
    add = parser.add_argument_group("the scenario").add_argument
    add("--loading", type=_amount_or_name, metavar="X", help="default: 0.1")
    add("--bootstrap", type=options.count, metavar="N", help="add a sweep over N refits")
    add("--seed", type=options.count, metavar="N", help="of the refits; default: one is drawn")
    add = parser.add_argument_group("where the file is ambiguous").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--delimiter", metavar="MARK", help="one character, or 'tab'")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd")


def _add_severity(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--threshold",
        type=float,
        metavar="X",
        help="smaller claims were not recorded; 0 for none; default: seen from the data",
    )
    group.add_argument(
        "--limit",
        type=_amount_or_name,
        metavar="X",
        help="the policy limit, or its column; inf for none; default: seen from the data",
    )
    group.add_argument(
        "--tail-threshold", type=float, metavar="X", help="where the spliced law's tail begins"
    )
    group.add_argument(
        "--laws",
        metavar="NAMES",
        action="extend",
        type=options.names,
        help="only these, separated by commas; default: all",
    )


def _add_frequency(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--start", metavar="DATE", help="the first day, month or year observed")
    add("--end", metavar="DATE", help="the last day, month or year observed")
    add("--years", type=float, metavar="N", help="the length of the period, in place of dates")
    add("--exposure", metavar="WHERE", help="a column, or a file of years and exposures")
    add("--trend", action="store_true", help="project the rate's trend to the next year")
    add("--contagion", action="store_true", help="a Hawkes process in place of yearly mixing")


def main(args: argparse.Namespace) -> int:
    from ruinlab._storage.files import as_path, check_replaceable, replacing
    from ruinlab.scenarios.errors import ScenarioError
    from ruinlab.scenarios.fitting import fit
    from ruinlab.scenarios.fitting.scenario_text import is_as_written

    path = None if args.out is None else as_path(args.out)
    if path:
        if path.suffix.lower() != ".toml":
            raise ScenarioError(
                f"{path}: a scenario file's name ends in .toml; choose such a name."
            )
        check_replaceable(
            path,
            lambda file: is_as_written(file.read_text("utf-8")),
            "an unedited scenario from ruinlab fit",
        )
    elif args.bootstrap:
        raise ScenarioError("--bootstrap adds a sweep to the scenario; name its file with --out.")
    result = fit(**{k: v for k, v in vars(args).items() if k not in ("out", "command")})
    if path:
        with replacing(path) as draft:
            draft.write_text(result.to_toml(), "utf-8")
    for section in result._sections(notes=False):
        print_table(section.rows[0], section.rows[1:], title=section.title, left=section.left)
        for sentence in section.sentences:
            say(sentence)
        say()
    if path:
        tell(f"Wrote {path}. Next: ruinlab run {shlex.quote(str(path))}")
    else:
        tell("Add --out FILE.toml to write a scenario that runs.")
    return 0
