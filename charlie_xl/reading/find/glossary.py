"""The Columns sheet and `--column`: what the user's own headers mean."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...errors import Notice, Problem
from ...words import quoted, suggestion
from ..cells.parser import Cells
from ..columns import SHEETS
from ..records import Measure
from .cases import is_probability, measure_of, names_case, stated_probability, stem
from .headers import IGNORE, Glossary, key_of, match, read_header
from .table import Table


class Definition(NamedTuple):
    """One line of the Columns sheet, or one `--column`."""

    header: str
    means: str
    where: Problem  # with no message


def read_lines(table: Table | None, flags: Mapping[str, str], reader: Cells) -> list[Definition]:
    """The lines that make sense. A flag replaces the sheet's line for the same header."""
    lines: dict[str, Definition] = {}
    for row, cells in table.body() if table else ():
        assert table is not None
        theirs, ours = (table.entry(row, cells, name) for name in ("header", "means"))
        header, means = reader.text(*theirs, "Your header"), reader.text(*ours, "Means")
        if means and theirs.cell is None:
            reader.refuse(theirs.place, f"no header is said to mean {quoted(means)}; type yours here, or clear the row")
        elif header and means:
            first = lines.setdefault(Glossary.key(header), Definition(header, means, ours.place.problem("")))
            if first.means != means:
                reader.refuse(theirs.place, f"{quoted(header)} already means {quoted(first.means)}; keep one line")
    lines |= {
        Glossary.key(header): Definition(header, means, Problem("", "--column")) for header, means in flags.items()
    }
    paired = {stem(line.means) for line in lines.values() if is_probability(line.means)}
    labels = [IGNORE, *(column.label for sheet in SHEETS[:2] for column in sheet.columns)]
    for line in lines.values():
        if not _is_ours(line.means) and stem(line.means) not in paired:
            message = (
                f"{quoted(line.means)} is not one of our headers{suggestion(line.means, labels)}; give one such as "
                'Company, Price, Intrinsic value, Probability, "Bear value" or "Bear probability", or Ignore'
            )
            reader.problems.append(Problem(message, line.where.sheet, line.where.cell))
    return list(lines.values())


def _is_ours(means: str) -> bool:
    header = read_header(0, stated_probability(means)[0])
    return (
        key_of(means) == key_of(IGNORE)
        or any(match(header, sheet) for sheet in SHEETS)
        or names_case(means)
        or is_probability(header.name)
        or (measure_of(header) != Measure.UNSAID and bool(stem(header.name)))
    )


def unused(lines: list[Definition], glossary: Glossary) -> Iterator[Notice]:
    for header, means, where in lines:
        if not glossary.was_used(header):
            message = f"no header {quoted(header)} was found, so nothing was read as {quoted(means)} for it."
            yield Notice("column_ignored", str(Problem(message, where.sheet, where.cell)))
