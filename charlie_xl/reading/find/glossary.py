"""The Columns sheet and `--column`: what the user says that their own headers, labels and sheets mean."""

import unicodedata
from collections.abc import Mapping

from ..cells.entry import Place
from ..cells.units import Unit
from ..columns import Sheet
from .headers import IGNORE, Fit, Header, key_of, match, read_header, spelt_out


def line_key(header: str) -> str:
    """What a line of the Columns sheet is looked up by."""
    return key_of(spelt_out(unicodedata.normalize("NFKC", header))) or header.strip()


class Glossary:
    """Gives each header the meaning that the user chose for it, and hides the columns whose settings are off."""

    def __init__(self, meanings: Mapping[str, str] | None = None) -> None:
        self.off: set[str] = set()  # settings that are off, whose columns may hold anything and are not read
        self.met: set[str] = set()  # those of them whose columns the file has
        self.used: set[str] = set()  # the keys of the lines that applied to something
        self._meanings = {line_key(header): means for header, means in (meanings or {}).items()}

    def _meaning(self, spellings: list[str]) -> str | None:
        """That of the first spelling which has a line."""
        for key in map(line_key, spellings):
            if key in self._meanings:
                self.used.add(key)
                return self._meanings[key]
        return None

    def header(self, text: str, place: Place) -> Header:
        theirs = read_header(text)
        spellings = [theirs.text] if theirs.unit.percent else [theirs.text, theirs.name]
        means = self._meaning(spellings) if self._meanings else None
        if means is None:
            return theirs
        ours = read_header(means)
        # Their header still gives the currency and the scale, unless the meaning states its own.
        unit = Unit(*(mine or other for mine, other in zip(ours.unit, theirs.unit, strict=True)))  # type: ignore[arg-type]
        return Header(theirs.text, IGNORE if key_of(ours.name) == "ignore" else ours.name, unit, True)

    def match(self, header: Header, sheet: Sheet) -> tuple[str, Fit] | None:
        """As `match`, but a column whose setting is off is not ours."""
        found = match(header, sheet)
        if found and (setting := sheet.column(found[0]).setting) in self.off:
            self.met.add(setting)
            return None
        return found

    def ignores(self, sheet: str) -> bool:
        return key_of(self._meaning([sheet]) or "") == "ignore"
