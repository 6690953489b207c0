"""Scenario rows, before they are matched to their companies, and the long layout that lists them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..cells import Cells, Place, as_text, is_blank
from ..grid import Cell
from ..numbers import parse_number
from ..rows import is_prose, is_total
from ..table import Table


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


def _is_total_row(cells: dict[str, Cell], label: Cell, is_known: bool, totals: tuple[float, float]) -> bool:
    """By its label, and by whether its probability is the total so far, of its company or of all."""
    chance = _amount(cells.get("probability"))
    adds_up = any(math.isclose(chance, total * scale) for total in totals if total for scale in (1, 100, 0.01))
    is_labelled = not is_known and is_total(label, of_a_group=True)
    if "scenario" in cells:
        return (is_labelled or is_total(cells["scenario"])) and (adds_up or not chance)
    return is_labelled or (adds_up and (label is None or "value" not in cells))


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
        if _is_total_row(cells, label, is_known, (group_sum, all_sum)):
            continue
        has_numbers = "value" in cells or "probability" in cells
        if (
            not has_numbers
            and not is_known
            and ("scenario" not in cells or not adjacent or is_prose(cells["scenario"]))
        ):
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
