"""This module reads the two-column tables: settings, states and sectors."""

import math
from collections.abc import Container, Iterator
from typing import Any

from ...errors import Problem, Subject
from ...model.rates import A_YEAR, RATES, Yearly
from ...model.settings import SETTINGS, Setting, check_setting
from ...words import listed, nearest, quoted, suggestion
from ..cells.entry import Entry, Place, as_text, is_blank
from ..cells.numbers import parse_number
from ..cells.parser import Parser, out_of_one
from ..cells.parts import probability_list
from ..cells.times import Times
from ..cells.units import tidy
from ..choose.columns import choose_columns, require
from ..columns import Sheet
from ..find.book import Book
from ..find.glossary import Glossary
from ..find.headers import key_of, read_header
from ..find.summaries import is_prose, is_summary
from ..find.table import Table, find_table
from ..grid import DATE, Cell, Grid
from ..log import Log
from .probabilities import PROBABILITY

Places = dict[Subject, Place]
_NO_LIMIT = frozenset({"none", "nolimit", "unlimited"})
_BY_KEY = {key_of(setting.label): setting for setting in SETTINGS.values()}
_BY_KEY |= {key.replace("max", "maximum").replace("min", "minimum"): setting for key, setting in _BY_KEY.items()}
_BY_KEY |= dict.fromkeys(("maxposition", "maxpositionsize", "positionlimit"), SETTINGS["max_weight"])
# For these, "off" is read as an explicit value, so that Caution does not turn them on as it does a blank.
_OFF = {"co_movement": 0.0, "margin_of_error": 0.0, "disagreement_margin": 0.0, "confidence": 1.0}
# Up to these sizes, a number with no percent sign is taken to be out of 1. A bare 1 may well be 1%.
MOST_BARE = dict.fromkeys(("cash_return", "min_position", "market_return", "min_weight", "tax_rate"), 0.999)
MOST_BARE |= {"dividend_yield": 0.2, "trading_cost": 0.049}


def setting_named(label: str) -> Setting | None:
    return _BY_KEY.get(key_of(read_header(label).name))


def is_no_limit(cell: Cell) -> bool:
    return is_blank(cell) or key_of(as_text(cell)) in _NO_LIMIT | {"off"}


def read_setting(setting: Setting, entry: Entry, parser: Parser) -> Any:
    """Returns the setting's value, or its default for a blank."""
    cell, place = entry
    if is_blank(cell):
        return setting.default
    if setting.kind == "switch":
        return parser.switch(entry, setting.label)
    if setting.name == "max_leverage":
        # "Off" could mean no leverage or no limit on it, so only "none" lifts the limit.
        if key_of(as_text(cell)) in _NO_LIMIT:
            return None
    elif is_no_limit(cell) and not setting.default:
        return _OFF.get(setting.name, setting.default)
    if setting.kind == "text":
        return parser.text(entry, setting.label)
    if setting.kind == "years":
        return Times(parser).years(entry, setting.label)
    if setting.kind == "date":
        return None if key_of(as_text(cell)) == "today" else Times(parser).day(entry, setting.label)
    if setting.kind == "probabilities":
        return _read_probabilities(setting, entry, parser)
    if setting.name in RATES and isinstance(cell, str) and (rate := A_YEAR.sub("", cell)) not in (cell, ""):
        return Yearly(parser.fraction(Entry(rate, place), setting.label, setting.span.expected, most_bare=0.0))
    if setting.kind == "fraction":
        most = MOST_BARE.get(setting.name, 1.0)
        return parser.fraction(entry, setting.label, setting.span.expected, most_bare=most)
    value = parser.number(entry, setting.label, setting.span.expected).scaled(place)
    return int(value) if setting.kind == "count" and value.is_integer() else value


def _read_probabilities(setting: Setting, entry: Entry, parser: Parser) -> tuple[float, ...]:
    if parts := probability_list(entry.cell):
        numbers = [parser.number(Entry(part, entry.place), setting.label, PROBABILITY, percent=True) for part in parts]
        return tuple(out_of_one(numbers))
    if entry.cell == DATE:
        remedy = "type them with percent signs, as in 10%/20%/70%"
        parser.refuse(entry.place, f"Excel turned {setting.label} into a date; {remedy}")
    else:
        parser.refuse_cell(entry, setting.label, setting.span.expected)
    return ()


def typed_setting(name: str, text: str) -> tuple[Any, list[Problem]]:
    """Reads a setting that is given as text in a call, as its cell would be read."""
    parser = Parser()
    value = read_setting(SETTINGS[name], Entry(text.strip() or None, Place(Grid("", {}), 1, 1)), parser)
    return value, [Problem(problem.message) for problem in parser.problems or check_setting(name, value)]


def side_table(book: Book, name: str, sheet: Sheet, log: Log) -> Table | None:
    """Returns the table on the sheet `name` with its columns chosen, or None if it is empty or has a problem."""
    table, before = find_table(book.grid(name), sheet, Glossary()), len(log.problems)
    # The user's lines come second here, since "Value" may have been given a meaning for another sheet.
    if table.missing or any(len(options) > 1 for options in table.options.values()):
        table = book.table(name, sheet)
    if table.grid.rows:
        table.columns = choose_columns(sheet, table.options, log)
        require(table, log)
    return table if table.columns and len(log.problems) == before else None


def _named_rows(table: Table, parser: Parser) -> Iterator[tuple[str, Place, Entry]]:
    """Yields each row's name and value; totals and notes are passed over."""
    (first,), (second,) = table.sheet.required
    columns, seen = table.columns, dict[str, Place]()
    for row, cells in table.body(columns):
        label, value = (columns[name].entry_of(row, cells.get(name)) for name in (first, second))
        if (is_summary(label.cell) and first != "setting") or (value.cell is None and is_prose(label.cell)):
            continue
        if label.cell is None:
            if not (first == "state" and value.cell in (1, 100, "100%")):
                parser.refuse(label.place, f"this row has a value but no {first}; name it, or clear the row")
        elif name := parser.text(label, first):
            if (earlier := seen.setdefault(key_of(name) or name, label.place)) is label.place:
                yield name, label.place, value
            else:
                parser.refuse(label.place, f"{first} {quoted(name)} is also in row {earlier.row}; keep one of them")


def read_settings(table: Table | None, parser: Parser, places: Places, overridden: Container[str]) -> dict[str, Any]:
    """A cell that the call overrides need not be readable."""
    values: dict[str, Any] = {}
    if table is None:
        return values
    for name, place, (cell, where) in _named_rows(table, parser):
        header = read_header(name)
        setting = setting_named(name)
        if setting is None:
            labels = [other.label for other in SETTINGS.values()]
            if cell is not None and is_summary(name):  # A release passed these over, so they cannot stop a run.
                parser.warn("setting_ignored", place, f"there is no setting {quoted(name)}{suggestion(name, labels)}.")
            elif cell is not None or nearest(name, labels, 0.8):
                close = nearest(name, [label for label in labels if {label[:3], name[:3].title()} != {"Min", "Max"}])
                hint = (
                    f"did you mean {quoted(close)}?"
                    if close
                    else f"move it to another sheet, or use one of {listed(labels, 99)}"
                )
                parser.refuse(place, f"there is no setting {quoted(name)}; {hint}")
        elif setting.name in values:
            parser.refuse(place, f"{setting.label} is set twice; keep one of them")
        elif setting.name not in overridden:
            where = where._replace(unit=header.unit if any(header.unit) else where.unit)
            values[setting.name] = read_setting(setting, Entry(cell, where), parser)
            places[Subject("settings", setting.name)] = where
    return values


def portfolio_currency(places: Places) -> str | None:
    stated = (places.get(Subject("settings", name)) for name in ("portfolio_value", "cash_held"))
    return next(filter(None, map(_currency_at, filter(None, stated))), None)


def _currency_at(place: Place) -> str | None:
    cell = place.grid.rows[place.row].get(place.column)
    typed = parse_number(tidy(cell)) if isinstance(cell, str) else None
    return (typed and typed.unit.currency) or place.unit.currency


def read_states(table: Table, parser: Parser, places: Places) -> dict[str, float]:
    numbers = {}
    for name, _, entry in _named_rows(table, parser):
        numbers[name] = parser.number(entry, "probability", PROBABILITY, percent=True)
        places[Subject("states", name)] = entry.place
    return dict(zip(numbers, out_of_one(list(numbers.values())), strict=True))


def read_sectors(table: Table, parser: Parser, places: Places) -> dict[str, float | None]:
    caps: dict[str, float | None] = {}
    for name, place, entry in _named_rows(table, parser):
        cap = caps[name] = None if is_no_limit(entry.cell) else parser.fraction(entry, "Max weight", "a percentage")
        places[Subject("sectors", name)] = entry.place if cap is not None and (math.isnan(cap) or cap < 0) else place
    return caps
