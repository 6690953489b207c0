"""The wide layout: a pair of columns, a value and its probability, for each scenario."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from ...words import quoted
from ..cells import as_text, is_blank
from ..columns import PROBABILITIES
from ..grid import Cell
from ..numbers import parse_number
from ..table import Header, Table, key_of, read_header
from .long import Entry, ScenarioRow, entry

_PROBABILITY_WORDS = {"probability", *(key_of(word) for word in PROBABILITIES.split(","))}
_VALUE_WORDS = {
    *[
        "case",
        "scenario",
        "value",
        "valuation",
        "target",
        "price",
        "intrinsic",
        "fair",
        "iv",
        "pt",
        "of",
        "market",
        "mkt",
        "cap",
        "mcap",
        "per",
        "share",
    ]
}
_USUAL = {"bear", "base", "bull", "worst", "best"}


def _words(header: Header) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.name).casefold())


def _stem(header: Header) -> str:
    """Bear, from "Bear case value" or "P(Bear)"."""
    return " ".join(word for word in _words(header) if word not in _PROBABILITY_WORDS | _VALUE_WORDS)


def _is_probability(header: Header) -> bool:
    return bool(_PROBABILITY_WORDS & {*_words(header)}) and "/" not in header.name


def _join_second_row(table: Table) -> None:
    """Bear, set over the two cells Value and Probability, names both."""
    cells = table.grid.rows.get(table.row + 1, {})
    lower = [read_header(column, cell) for column, cell in cells.items() if isinstance(cell, str)]
    if len(lower) < len(cells) or any(map(_stem, lower)) or not any(map(_is_probability, lower)):
        return
    upper = sorted(table.others)
    table.others = [header for header in upper if header.column not in cells]
    for header in lower:
        above = [other.text for other in upper if other.column <= header.column]
        table.others.append(read_header(header.column, " ".join([*above[-1:], header.text])))
    table.row += 1


def _holds_words(table: Table, header: Header) -> bool:
    cells = [line.get(header.column) for row, line in islice(table.grid.rows.items(), 200) if row > table.row]
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and all(isinstance(cell, str) and not parse_number(cell) for cell in filled)


def add_pairs(table: Table) -> list[str]:
    """Make each pair of a value and its probability known columns of `table`, and return the scenarios' names."""
    _join_second_row(table)
    headers = sorted(table.others)
    values = [header for header in headers if not _is_probability(header) and not header.unit.percent]
    # "Bull %" may be the upside, so it is a probability only where nothing is called one.
    chances = list(filter(_is_probability, headers)) or [
        h for h in headers if h.unit.percent and _stem(h) in map(_stem, values)
    ]
    numeric = [value for value in values if not _holds_words(table, value)]
    plain = [chance.column for chance in chances if not _stem(chance)]
    crowded = any(sum(left < value.column < right for value in numeric) > 1 for left, right in pairwise(plain))
    names: list[str] = []
    faults: dict[str, tuple[Header, str]] = {}
    for chance in chances:
        stem = _stem(chance)
        mates = [value for value in values if (_stem(value) == stem if stem else value.column == chance.column - 1)]
        mates = [value for value in mates if value in numeric] or mates
        if crowded and not stem:
            faults[f"at {chance.column}"] = (
                chance,
                'could go with more than one column; name its scenario, as in "Bear probability"',
            )
        elif len(mates) == 1:
            above = table.grid.rows.get(table.row - 1, {}).get(mates[0].column)
            name = mates[0].name if _stem(mates[0]) else as_text(above) or mates[0].name
            names.append(f"{name} {len(names) + 1}" if name in names else name)
            table.columns[f"value of {names[-1]}"], table.columns[f"chance of {names[-1]}"] = mates[0], chance
            table.others = [header for header in table.others if header not in (mates[0], chance)]
            values.remove(mates[0])
        elif mates or stem in _USUAL:
            faults[stem] = chance, "needs exactly one value column of the same name; add or rename one"
    for value in values:
        if _stem(value) in _USUAL and not crowded:
            wanted = quoted(f"{value.name} probability")
            faults.setdefault(
                _stem(value), (value, f"has no probability, and none is ever assumed; add a column {wanted}")
            )
    table.problems += [
        table.problem(table.row, header.column, f"{quoted(header.text)} {fault}") for header, fault in faults.values()
    ]
    return names


def wide_rows(
    table: Table, names: list[str], row: int, cells: dict[str, Cell], company: Entry
) -> Iterator[ScenarioRow]:
    for name in names:
        value, chance = (entry(table, row, cells, f"{part} of {name}") for part in ("value", "chance"))
        unused = is_blank(value.cell) and (is_blank(chance.cell) or chance.cell in (0, "0", "0%"))
        if not unused:
            yield ScenarioRow(as_text(company.cell), company.place, name, value, chance)
