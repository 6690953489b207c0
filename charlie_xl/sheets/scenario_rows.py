"""Scenario rows, from the long layout or the wide, before they are matched to their companies."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..words import quoted
from .cells import Cells, Place, as_text, is_blank
from .columns import PROBABILITIES
from .grid import Cell
from .numbers import parse_number
from .rows import is_prose, is_total
from .table import Header, Table, key_of

_PROBABILITY_WORDS = {"probability", *(key_of(word) for word in PROBABILITIES.split(","))}
_VALUE_WORDS = {"case", "scenario", "value", "target", "price", "intrinsic", "fair", "iv", "pt", "of"}
_USUAL = {"bear", "base", "bull", "worst", "best"}


class Entry(NamedTuple):
    cell: Cell
    place: Place


class ScenarioRow(NamedTuple):
    company: str
    company_place: Place
    name: str
    value: Entry
    probability: Entry
    state: Entry | None = None
    currency: str | None = None


def entry(table: Table, row: int, cells: dict[str, Cell], name: str) -> Entry:
    header = table.columns[name]
    return Entry(cells.get(name), Place(table.grid, row, header.column, header.unit))


def _amount(cell: Cell) -> float:
    typed = parse_number(cell) if isinstance(cell, str) else None
    return min(typed.values.values()) if typed else cell if isinstance(cell, float | int) else 0.0


def long_rows(table: Table, reader: Cells, known: set[str]) -> Iterator[ScenarioRow]:
    """`known` holds the companies' names and tickers, case-folded: a company may be called Total."""
    owner: tuple[str, Place] | None = None
    state: Entry | None = None
    previous, group_sum, all_sum = table.row, 0.0, 0.0
    for row, cells in table.body():
        adjacent, previous = row == previous + 1, row
        column = next((name for name in ("company", "ticker") if name in cells), None)
        label = cells.get(column or "")
        is_known = as_text(label).casefold() in known
        chance = _amount(cells.get("probability"))
        adds_up = any(abs(chance - total * scale) < 1e-9 * scale for total in (group_sum, all_sum) if total for scale in (1, 100, 0.01))
        if (not is_known and is_total(label, of_a_group=True) and ("scenario" not in cells or not chance or adds_up)) or (
            (is_total(cells.get("scenario")) and (adds_up or not chance))
            or (adds_up and "scenario" not in cells and (label is None or "value" not in cells))
        ):
            continue
        has_numbers = "value" in cells or "probability" in cells
        if not has_numbers and not is_known and ("scenario" not in cells or not adjacent or is_prose(cells["scenario"])):
            # A heading ends the run of rows that the last company's name covers.
            owner = None if label is not None else owner
            continue
        if column is not None:
            named = entry(table, row, cells, column)
            name = reader.text(named.cell, named.place, "company") or ""
            if owner is None or name != owner[0]:
                state, group_sum = None, 0.0
            owner = name, named.place
        if not has_numbers and "scenario" not in cells:
            continue
        if owner is None:
            place = entry(table, row, cells, "company" if "company" in table.columns else "ticker").place
            reader.refuse(place, "this scenario names no company; type its company here")
            continue
        if "state" in cells and not is_blank(cells["state"]):
            state = entry(table, row, cells, "state")
        elif "state" in table.columns and (state is None or column is not None):
            state = Entry(None, entry(table, row, cells, "state").place)
        group_sum, all_sum = group_sum + chance, all_sum + chance
        scenario = entry(table, row, cells, "scenario")
        if owner[0]:
            yield ScenarioRow(
                *owner,
                reader.text(scenario.cell, scenario.place, "scenario") or f"Row {row}",
                entry(table, row, cells, "value"),
                entry(table, row, cells, "probability"),
                state,
                as_text(cells.get("currency")) or None,
            )


def _words(header: Header) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.name).casefold())


def _stem(header: Header) -> str:
    """Bear, from "Bear case value" or "P(Bear)"."""
    words = [word for word in _words(header) if word not in _PROBABILITY_WORDS]
    return " ".join(word for word in words if word not in _VALUE_WORDS)


def add_pairs(table: Table) -> list[str]:
    """Make each pair of a value and its probability known columns of `table`, and return the scenarios' names."""
    headers = sorted(table.others)
    worded = [header for header in headers if _PROBABILITY_WORDS & {*_words(header)} and "/" not in header.name]
    values = [header for header in headers if header not in worded and not header.unit.percent]
    # "Bull %" may be the upside, so it is a probability only where nothing is called one.
    chances = worded or [header for header in headers if header.unit.percent and _stem(header) in map(_stem, values)]
    names, lonely = [], []
    for chance in chances:
        stem = _stem(chance)
        mates = [value for value in values if (_stem(value) == stem if stem else value.column == chance.column - 1)]
        if len(mates) == 1 and mates[0].name not in names:
            names.append(mates[0].name)
            table.columns[f"value of {mates[0].name}"], table.columns[f"chance of {mates[0].name}"] = mates[0], chance
            values.remove(mates[0])
        elif stem and not is_total(stem, of_a_group=True) and (mates or "p" not in _words(chance)):
            lonely.append((chance, f"{quoted(chance.text)} needs exactly one value column of the same name; add or rename one"))
    for value in values:
        if _stem(value) in _USUAL and all(_stem(value) != _stem(chance) for chance, _ in lonely):
            wanted = quoted(f"{value.name} probability")
            lonely.append((value, f"{quoted(value.text)} has no probability, and none is ever assumed; add a column {wanted}"))
    table.problems += [table.problem(table.row, header.column, message) for header, message in lonely]
    return names


def wide_rows(table: Table, names: list[str], row: int, cells: dict[str, Cell], company: Entry) -> Iterator[ScenarioRow]:
    for name in names:
        value, chance = (entry(table, row, cells, f"{part} of {name}") for part in ("value", "chance"))
        unused = is_blank(value.cell) and (is_blank(chance.cell) or chance.cell in (0, "0", "0%"))
        if not unused:
            yield ScenarioRow(as_text(company.cell), company.place, name, value, chance)
