"""This module reads one header: its name, its unit, and which of our columns it is."""

import re
import unicodedata
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from ..cells.numbers import PLAIN
from ..cells.units import YEARLY, YEARS_IN, Unit, read_unit, tidy
from ..columns import Sheet

BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
# On the Columns sheet, Ignore skips a line, Check only compares it with the values, and Use reads a sheet or a table.
IGNORE, CHECK, USE = "Ignore", "Check", "Use"
_PER_SHARE = re.compile(r"price|per.share|/ ?sh", re.I)
NOT_TODAYS = re.compile(r"cost|purchase|entry|av[eg]|buy|bought|paid|target|old|prev|prior", re.I)
_UNIT_MARK = re.compile(r"[%$€£¥]|\b[A-Z]{3}|\b[Ii]n |,")
_TIME_UNIT = re.compile(
    r"(?:^|(?<=horizon|.length|.period|..frame)[ ,_(\[]+(?:in )?)"
    r"(years?|yrs?|y|months?|mo|mths?|days|weeks|quarters)[)\]]?$",
    re.I,
)
_SIGNS = str.maketrans({"%": " pct", "$": " dollar", "€": " euro", "£": " pound"})


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """Returns a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


def match_key(text: str) -> str:
    """Returns what names are compared by.

    The ticker 0700 is the same whether a cell holds it as text or as the number 700.
    """
    return (text.lstrip("0") or "0") if text.isdecimal() else text.casefold()


def spelt_out(text: str) -> str:
    """Spells out the signs that tell "Bear" from "Bear %", and drops all that a shell would act on."""
    plain = (c if c.isalnum() or unicodedata.category(c)[0] == "M" else " " for c in text.translate(_SIGNS))
    return tidy("".join(plain))


class Header(NamedTuple):
    """This is a header or a label, split into its name and its unit."""

    text: str  # as typed
    name: str  # without its unit; ours, if the user said what it means
    unit: Unit
    renamed: bool = False
    is_exact: bool = False  # the user's line named its group, or its place among others of the same text

    @property
    def is_ignored(self) -> bool:
        return self.renamed and self.name in (IGNORE, CHECK)

    def per_share(self) -> "Header":
        return self._replace(unit=self.unit._replace(per_share=True))


@lru_cache(maxsize=4096)
def read_header(cell: str) -> Header:
    if PLAIN.fullmatch(cell):  # In a .csv every number is a text, and is asked whether it is a header.
        return Header(cell, cell, Unit())
    text = tidy(cell)[:200]
    header = Header(text, *_split_unit(unicodedata.normalize("NFKC", text).strip("*: ")))
    return header.per_share() if _PER_SHARE.search(text) else header


def _split_unit(text: str) -> tuple[str, Unit]:
    if time := _TIME_UNIT.search(text):
        return text[: time.start()] or text, Unit(years=YEARS_IN[time[1].lower()])
    for match in BRACKETED.finditer(text):
        if (unit := read_unit(match[1])) is not None and any(unit):
            return tidy(text.replace(match[0], " ")), unit
    for start in re.finditer(r"[ ,_]|(?<!\d)(?=[%$€£])", text):
        tail = text[start.start() :].replace("_", " ")
        is_marked = _UNIT_MARK.search(tail) or tail.strip() in ("m", "bn", "pct")
        if start.start() and is_marked and (unit := read_unit(tail)) is not None and any(unit):
            return text[: start.start()], unit
    return text, Unit()


class Fit(IntEnum):
    """A fit says how well a header names a column. The lowest wins."""

    RENAMED = 0
    LABEL = 1
    SYNONYM = 2
    LABEL_WITH_REMARK = 3  # Price (at close)
    SYNONYM_WITH_REMARK = 4
    LOOSE = 5  # counts only where nothing else does
    TARGET_PRICE = 6  # a price that changes from scenario to scenario
    GUESSED = 7  # a loose name with a remark, or known only by its cells

    @property
    def is_doubtful(self) -> bool:
        return self > Fit.SYNONYM and self != Fit.LOOSE


@cache
def _names(sheet: Sheet) -> dict[str, tuple[str, Fit]]:
    known: dict[str, tuple[str, Fit]] = {}
    for column in sheet.columns:
        known |= {key_of(other): (column.name, Fit.LOOSE) for other in column.loosely.split(",") if other}
    for column in sheet.columns:
        known |= {key_of(other): (column.name, Fit.SYNONYM) for other in column.also.split(",") if other}
    return known | {key_of(column.label): (column.name, Fit.LABEL) for column in sheet.columns}


def match(header: Header, sheet: Sheet) -> tuple[str, Fit] | None:
    """Returns the name of the column of `sheet` that this is, if any."""
    names = _names(sheet)
    if exact := names.get(key_of(header.name)):
        return (exact[0], Fit.RENAMED) if header.renamed and exact[1] < Fit.LOOSE else exact
    plain = names.get(key_of(BRACKETED.sub("", header.name)))
    if plain is None or any(map(NOT_TODAYS.search, BRACKETED.findall(header.name))):
        return None
    if plain[0] in ("return", "multiple") and YEARLY.search(header.name):
        return None
    return plain[0], Fit.GUESSED if plain[1] == Fit.LOOSE else Fit(plain[1] + 2)


def name_in(header: Header, sheet: Sheet) -> str:
    """Returns only the name that `match` finds, or an empty text."""
    found = match(header, sheet)
    return found[0] if found else ""
