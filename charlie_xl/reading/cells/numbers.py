"""This module reads numbers typed as text: 225B, $1,234.50, 1.234,50, 1'234, 35 %, (5%), 1.5x, ~$20, $120 (May 8)."""

import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from .units import NO_UNIT, YEARLY, Unit, read_unit

# These numbers have no unit and only one reading. Most cells of a .csv are such, so they are read by `float` alone.
PLAIN = re.compile(r"-?(?:[0-9]{1,40}+(?:\.[0-9]{4,40}+|\.[0-9]{1,2}+|)|0\.[0-9]{3})")
_TYPED = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^\d.,+-]{0,8})(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,']| (?=\d))*)(?:[eE](?P<exponent>[-+]?\d{1,3}))?(?P<after>[^\d+-]{0,24})",
    re.ASCII,
)
_GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}}"  # 1,234,567 or India's 12,34,567
_FORMS = {
    mark: re.compile(
        "(?P<whole>" + "|".join([r"\d*", *(_GROUPED.format(re.escape(g)) for g in f"{other} '")]) + ")"
        rf"(?:{re.escape(mark)}(?P<part>\d*))?"
    )
    for mark, other in ((".", ","), (",", "."))
}
_ABOUT = re.compile(r"^(?:[~\u2248\u223c]|(?:about|around|circa|approx\.?|ca?\.)) ?|^\*+|[*\u2020]+$", re.I)
_REMARKED = re.compile(r"(.*\d[^()]*?) ?\(([^()]*)\)")
_ALIKE = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u02bc": "'"})


class Typed(NamedTuple):
    """This is a number typed as text."""

    values: dict[str, float]  # for each decimal mark under which the text is a number
    unit: Unit

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


def _undecorated(text: str) -> str | None:
    """Strips "about", a footnote's mark and a remark in brackets. Returns None if the remark may change the meaning."""
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_ALIKE).split())
    text = "".join(str(int(character)) if character.isdecimal() else character for character in text)
    text = _ABOUT.sub("", _ABOUT.sub("", text))
    text = re.sub(r"^(Rs|Rp|Fr|kr)\.", r"\1 ", text, flags=re.I)
    if not (remarked := _REMARKED.fullmatch(text)):
        return text
    number, remark = remarked.groups()
    if any(read_unit(remark) or ()):
        return f"{number} {remark}"
    units = (read_unit(word) for word in re.findall(r"[^\W\d_]{2,}", remark))
    return None if YEARLY.search(remark) or any(unit and (unit.scale or unit.currency) for unit in units) else number


@lru_cache(maxsize=4096)
def parse_number(text: str) -> Typed | None:
    """Returns None if the text is not one number."""
    if len(text) > 100:
        return None
    if PLAIN.fullmatch(text):
        return Typed(dict.fromkeys("." if "." in text else ".,", float(text)), NO_UNIT)
    # NFKC would turn the 2 of "10²" into a digit.
    if any(character.isdigit() and not character.isdecimal() for character in text):
        return None
    text = _undecorated(text) or ""
    bracketed = re.fullmatch(r"([^\d()]*)\((.*\d.*)\)([^\d()]*)", text)
    match = _TYPED.fullmatch("".join(bracketed.groups()).strip() if bracketed else text)
    if match is None:
        return None
    signs = match["sign"] + match["late_sign"] + ("-" if bracketed else "")
    before, unit = read_unit(match["before"]), read_unit(f"{match['before']} {match['after']}".strip())
    if len(signs) > 1 or unit is None or before is None or before.scale or before.times:
        return None
    values = dict(_readings(signs, match["digits"], match["exponent"] or "0", unit))
    return Typed(values, unit) if values else None


def _readings(sign: str, digits: str, exponent: str, unit: Unit) -> Iterator[tuple[str, float]]:
    """Yields each decimal mark under which the digits are a number, with that number."""
    for mark, form in _FORMS.items():
        if parts := form.fullmatch(digits):
            whole = re.sub(r"\D", "", parts["whole"]) or "0"
            # Decimal keeps 1.2bn and 35% the very floats that 1200000000 and 0.35 would be.
            number = Decimal(f"{sign}{whole}.{parts['part'] or 0}e{exponent}")
            yield mark, float(number * Decimal(unit.scale or 1) / (100 if unit.percent else 1))
