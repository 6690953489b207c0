"""This module reads the lines of the Columns sheet, and the flags `--column`."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...errors import Notice, Problem
from ...words import quoted, suggestion
from ..cells.entry import Place
from ..cells.parser import Parser
from ..columns import SHEETS
from ..find.cases import Measure, case_named, is_probability, measure_of, stated_probability, stem
from ..find.glossary import Glossary, line_key
from ..find.headers import CHECK, IGNORE, USE, match, read_header
from ..find.table import Table
from ..holdings.columns import EXPORT


class Definition(NamedTuple):
    """A definition is one line of the Columns sheet, or one `--column`."""

    header: str
    means: str
    sheet: str = "--column"
    cell: str = ""


def read_definitions(table: Table | None, flags: Mapping[str, str], parser: Parser) -> list[Definition]:
    """Returns the lines that make sense. A flag replaces the sheet's line for the same header."""
    lines: dict[str, Definition] = {}
    for line, place in _lines_of(table, parser):
        first = lines.setdefault(line_key(line.header), line)
        if first.means != line.means:
            parser.refuse(place, f"{quoted(line.header)} already means {quoted(first.means)}; keep one line")
    lines |= {line_key(header): Definition(header, means) for header, means in flags.items()}
    paired = {stem(line.means) for line in lines.values() if is_probability(line.means)}
    labels = [IGNORE, *(column.label for sheet in SHEETS[:2] for column in sheet.columns)]
    for line in lines.values():
        if not _is_ours(line.means) and stem(line.means) not in paired:
            message = (
                f"{quoted(line.means)} is not one of our headers{suggestion(line.means, labels)}; give one such as "
                'Company, Price, Intrinsic value, Probability, "Bear value" or "Bear probability", or Ignore'
            )
            parser.problems.append(Problem(message, line.sheet, line.cell))
    return list(lines.values())


def _lines_of(table: Table | None, parser: Parser) -> Iterator[tuple[Definition, Place]]:
    """Yields each line that has both its cells, with the place of its header."""
    if table is None:
        return
    for row, cells in table.body(table.columns):
        theirs, ours = (table.columns[name].entry_of(row, cells.get(name)) for name in ("header", "means"))
        header, means = parser.text(theirs, "Your header"), parser.text(ours, "Means")
        if means and theirs.cell is None:
            parser.refuse(theirs.place, f"no header is said to mean {quoted(means)}; type yours here, or clear the row")
        elif header and means:
            yield Definition(header, means, table.grid.name, ours.place.address), theirs.place


def _is_ours(means: str) -> bool:
    header = read_header(stated_probability(means)[0])
    return (
        means.title() in (IGNORE, CHECK, USE)
        or means.lower().endswith((" horizon", " target date", " value"))
        or any(match(header, sheet) for sheet in SHEETS)
        or any(header.name.casefold() == column.label.casefold() for column in EXPORT.columns)
        or bool(case_named(means))
        or is_probability(header.name)
        or (measure_of(header) != Measure.UNSAID and bool(stem(header.name)))
    )


def unused(lines: list[Definition], glossary: Glossary) -> Iterator[Notice]:
    """Warns of lines that matched no header. The sheet may keep one for an ignored header, or for one that we know."""
    for header, means, sheet, cell in lines:
        is_needless = means.title() in (IGNORE, CHECK, USE) or _is_ours(header)
        if line_key(header) not in glossary.used and not (cell and is_needless):
            message = f"no header {quoted(header)} was found, so nothing was read as {quoted(means)} for it."
            yield Notice("column_ignored", str(Problem(message, sheet, cell)))
