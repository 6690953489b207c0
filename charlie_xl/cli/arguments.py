"""The command's words and flags."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError, Problem
from ..model.settings import SETTINGS
from ..reading.build.side_tables import typed_setting
from ..words import quoted

_METAVARS = {
    "switch": "yes|no",
    "fraction": "PERCENT",
    "count": "N",
    "amount": "AMOUNT",
    "probabilities": "P/P/P",
    "years": "YEARS",
    "date": "DATE",
    "text": "NAME",
}


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _add_reading_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--column",
        metavar="YOURS=OURS",
        action="append",
        default=[],
        help='read your header as one of ours, as in "Kurs=Price", or "Notes=Ignore"; may be repeated',
    )
    command.add_argument(
        "--holdings",
        metavar="FILE",
        type=Path,
        help="your broker's export (.csv or .xlsx), in place of a Holdings sheet",
    )
    group = command.add_argument_group("settings (each overrides the file's)")
    for setting in SETTINGS.values():
        group.add_argument(flag_of(setting.name), metavar=_METAVARS[setting.kind], help=setting.help.replace("%", "%%"))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="charlie-xl",
        description="How much to put in each company, from your own scenarios.",
        epilog="To begin: charlie-xl new portfolio.xlsx --starter, then charlie-xl optimize portfolio.xlsx",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"charlie-xl {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
        )

    new = command("new", "make a workbook (.xlsx), one with formulas and ribbon inside (.xlsm), or the add-in (.xlam)")
    new.add_argument("file", metavar="FILE")
    new.add_argument("--blank", action="store_true", help="without the example")
    new.add_argument(
        "--starter", action="store_true", help="the workbook for real use: one row for each company, and Caution on"
    )
    new.add_argument(
        "--lite",
        action="store_true",
        help="experimental: with formulas for xlwings Lite, which need no Python; as .txt, the code alone",
    )
    for name, summary in (
        ("optimize", "find the growth-optimal weights, and write them into the workbook"),
        ("analyze", "show the same figures for what you hold today; writes only with -o"),
        ("check", "list every problem in the input; writes nothing"),
    ):
        runner = command(name, summary)
        runner.add_argument(
            "files", metavar="FILE", nargs="+", help="a workbook, a .csv, .yaml or .json file, or a folder of them"
        )
        runner.set_defaults(output=None, dry_run=False)
        if name != "check":
            runner.add_argument(
                "-o", "--output", metavar="OUT", help="write here and leave FILE alone; a folder, for several files"
            )
            runner.add_argument("--dry-run", action="store_true", help="write nothing")
        runner.add_argument(
            "--json", action="store_true", help="print one line of JSON for each file, and nothing else"
        )
        _add_reading_flags(runner)
    confirm = command("confirm", "write how the file was read onto its Columns sheet, where you can correct it")
    confirm.add_argument("file", metavar="FILE", help="a workbook, or a .csv file")
    confirm.add_argument("-o", "--output", metavar="OUT", help="write a workbook here and leave FILE alone")
    _add_reading_flags(confirm)
    command("install", "put the add-in into Excel (Windows and macOS)")
    command("uninstall", "take the add-in out of Excel")
    doctor = command("doctor", "find out why the add-in does not work")
    doctor.add_argument("file", metavar="FILE", nargs="?", help="also check this .xlsm")
    doctor.add_argument(
        "--excel", action="store_true", help="also try the formulas and macros in Excel, on a scratch workbook"
    )
    command("refresh", "bring a workbook's macros, or its code for xlwings Lite, up to date").add_argument(
        "file", metavar="FILE"
    )
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    flags, joined = set(map(flag_of, SETTINGS)), list[str]()
    for word in words:
        if joined and joined[-1] in flags and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"  # Left apart, a value such as -2% would look like a flag to argparse.
        else:
            joined.append(word)
    return _parser().parse_args(joined or ["--help"])


def overrides_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """Returns the settings that were given as flags, each read as its cell would be."""
    overrides, problems = {}, []
    for name in SETTINGS:
        if (typed := getattr(arguments, name)) is not None:
            overrides[name], its_problems = typed_setting(name, typed)
            problems += [Problem(problem.message, flag_of(name)) for problem in its_problems]
    if problems:
        raise InputError(problems)
    return overrides


def columns_from(arguments: argparse.Namespace) -> dict[str, str]:
    """Returns what each header that was given with --column means."""
    columns = {}
    for typed in arguments.column:
        header, _, means = map(str.strip, typed.rpartition("="))
        if not (header and means):
            raise InputError([Problem(f'{quoted(typed)} needs your header and ours, as in "Kurs=Price"', "--column")])
        columns[header] = means
    return columns
