"""A company's name, price and limits in labelled cells: "Current price | 40", or "Price: $40" in one."""

from collections.abc import Iterator
from typing import NamedTuple

from ...errors import Problem
from ...words import quoted
from .. import advice
from ..cells.parser import Entry, Place, has_number, is_switch
from ..cells.units import tidy
from ..columns import COMPANIES, SCENARIOS
from ..find.headers import Fit, Glossary, Header, key_of, match
from ..grid import Cell, Grid, Unusable

# Good names for a column of prices or holdings, but in a valuation model they label other things.
_VAGUE = frozenset(
    {
        "business",
        "security",
        "candidate",
        "code",
        "quantity",
        "qty",
        "currentshares",
        "fx",
        "exchangerate",
        "spot",
        "spotprice",
        "now",
        "today",
    }
)


class Labelled(NamedTuple):
    """A value with the label that names it, and how well that label fits."""

    label: Header
    entry: Entry
    fit: Fit

    @staticmethod
    def meaning(name: str) -> str:
        return COMPANIES.column(name).label


def labelled_cells(
    grid: Grid, glossary: Glossary, taken: set[tuple[int, int]]
) -> tuple[dict[str, Labelled], list[Problem]]:
    """By column name, and the problem if two labels disagree. `taken` are the cells of its scenarios."""
    found: dict[str, list[Labelled]] = {}
    for name, labelled in _candidates(grid, glossary):
        if (labelled.entry.place.row, labelled.entry.place.column) not in taken:
            found.setdefault(name, []).append(labelled)
    best, problems = {}, []
    for name, options in found.items():
        options = [option for option in options if _suits(name, option.entry.cell)] or options
        first = best[name] = min(options, key=lambda option: option.fit)
        reach = first.fit if first.fit == Fit.RENAMED else max(first.fit, Fit.SYNONYM_WITH_REMARK)
        rivals = [o for o in options if o.fit <= reach and o.entry.roughly != first.entry.roughly]
        if rivals:
            label = Labelled.meaning(name)
            message = (
                f"this cell, labelled {quoted(rivals[0].label.text)}, and {first.entry.place.address}, labelled "
                f"{quoted(first.label.text)}, could each be the {label}; keep one company on each sheet, "
                "and relabel the "
                f"one that is not{advice.or_choose(first.label, rivals[0].label, label)}"
            )
            problems.append(rivals[0].entry.place.problem(message))
    is_priced = any(_suits(name, best[name].entry.cell) for name in ("price", "market_cap") if name in best)
    keeps_blank = () if is_priced else ("price", "market_cap")
    return {
        name: one
        for name, one in best.items()
        if _suits(name, one.entry.cell)
        or name in keeps_blank
        or (one.entry.cell and one.fit <= Fit.LABEL and name not in ("company", "ticker"))
    }, problems


def _suits(name: str, cell: Cell) -> bool:
    kind = COMPANIES.column(name).kind
    if isinstance(cell, Unusable) or cell is None:
        return cell is not None
    if name == "company":
        return not has_number(cell)
    if kind == "switch":
        return is_switch(str(cell).removesuffix(".0"))
    return kind in ("text", "time") or has_number(cell)


def _candidates(grid: Grid, glossary: Glossary) -> Iterator[tuple[str, Labelled]]:
    """Each label that we know, with the value beside or under it."""

    def is_label(cell: Cell) -> bool:
        header = glossary.header(0, cell) if isinstance(cell, str) and len(cell) > 1 else None
        return header is not None and bool(match(header, COMPANIES) or match(header, SCENARIOS))

    for row, cells in grid.rows.items():
        for column, cell in cells.items():
            if not isinstance(cell, str) or len(cell) > 80:
                continue
            text, _, inline = cell.partition(":")
            label = glossary.header(column, text)
            name, fit = match(label, COMPANIES) or ("", Fit.LOOSE)
            if (
                not name
                or (fit >= Fit.LOOSE and COMPANIES.column(name).setting)
                or (key_of(label.name) in _VAGUE and not label.renamed)
            ):
                continue
            unit = (label.per_share() if name == "price" else label).unit
            if inline.strip():
                yield name, Labelled(label, Entry(tidy(inline), Place(grid, row, column, unit)), fit)
                continue
            right = next((other for other in range(column + 1, column + 5) if other in cells), column + 1)
            beside, after = cells.get(right), cells.get(right + 1)
            below, further = grid.cell(row + 1, column), grid.cell(row + 2, column)
            is_text = COMPANIES.column(name).kind == "text"
            # A label with a run of different cells beside or below it heads a series or a table.
            if _suits(name, beside) and not is_label(beside):
                is_series = after not in (None, beside) and (not is_label(after) if is_text else has_number(after))
                at = None if is_series else (row, right)
            elif _suits(name, below) and not is_label(below):
                at = None if further not in (None, below) and (is_text or has_number(further)) else (row + 1, column)
            else:
                at = None if is_label(beside) or fit > Fit.SYNONYM else (row, right)
            if at:
                value = grid.cell(*at)
                yield (
                    name,
                    Labelled(
                        label, Entry(tidy(value) if isinstance(value, str) else value, Place(grid, *at, unit)), fit
                    ),
                )
