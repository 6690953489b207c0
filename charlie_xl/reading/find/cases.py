"""This module knows how people name scenarios: "Bear case value", "P(Bull)", "Base (50%)", "Downside return"."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

from ..cells.units import YEARLY
from .headers import BRACKETED, Header

USUAL = frozenset({"bear", "base", "bull", "worst", "best"})
FALLS = frozenset({"downside", "down", "loss", "risk", "fail", "failure"})
RISES = frozenset({"upside", "up", "gain", "reward", "win", "success"})


class Measure(IntEnum):
    """A measure says how a scenario's outcome is given. Where a table has several, the lowest is used."""

    VALUE = 0
    UNSAID = 1  # the header is just "Bear", so its cells tell
    RETURN = 2
    MULTIPLE = 3
    YEARLY = 4  # an IRR or a CAGR, which is refused


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Each of these also heads columns that are no scenario, such as the day's Low.
_OTHER_CASES = _set(
    "downside upside down up low mid middle high bearish bullish pessimistic optimistic conservative moderate "
    "aggressive realistic neutral central likely baseline stress tail floor sky good bad success failure win loss"
)
_DEGREES = _set("super deep extreme ultra very hyper mega severe strong mild most blue")
_PROBABILITY = _set("probability probabilities prob probs likelihood chance odds p")
_PRICE = _set("value valuation target price intrinsic fair iv fv pt tp market mkt cap mcap share px")
_RETURN = _set("return returns ret tsr roi change chg")
_MULTIPLE = _set("multiple moic mom")
_FILLER = _set("case scenario of per implied total estimate est outcome")
_ROLES = _PROBABILITY | _PRICE | _RETURN | _MULTIPLE | _FILLER
_METRICS = re.compile(
    r"\b(eps|revenue|sales|margin|growth|ebitda?|fcf|ev|p/?e|p/[bs]|wacc|earnings|income|rate|yield|dividend"
    r"|mos)\b|/(?! ?sh)|\bvs\b",
    re.I,
)
_WHEN = re.compile(r"\b(fy ?)?(19|20)\d\d ?e?\b|\bfy ?\d\de?\b|\b\d+ ?-?(y|yrs?|years?|m|mo|months?)\b", re.I)
_STATED = re.compile(
    r"(?:[(\[@]\s*)?(?:\b(?:p|prob\w*)\.?\s*[=:]?\s*)?~?(?<![-+\u2212\u2013\d.,])(\d{1,3}(?:[.,]\d+)? ?%)"
    r"(?:\s*(?:prob\w*\.?|chance|likelihood|odds|weight))?\s*[)\]]?|[(\[]\s*p\s*=\s*(0?\.\d+)\s*[)\]]",
    re.I,
)
_PRODUCT = re.compile(
    r"weighted|\bwtd\b|contribution|(value|price|prob\w*|\bp) ?[x\u00d7*] ?(value|price|prob|p\b|target|return)", re.I
)
_VALUE_LIKE = re.compile(r"\b(value|valuation|price|target|nav|sotp|worth)\b", re.I)
_OTHER_VALUES = re.compile(
    r"enterprise|terminal|book|entry|stop|buy|cost|present|\bpv\b|oil|selling|unit|return|upside|%", re.I
)
_EXPECTED = re.compile(r"\bpw|expected|\bexp\b|\bev\b|blended", re.I)


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


@lru_cache(maxsize=4096)
def stem(name: str) -> str:
    """Returns which scenario a header is about: "bear", from "Bear case value", "P(Bear)" or "Bear upside"."""
    rest = [w for w in words(YEARLY.sub(" ", name)) if w not in _ROLES]
    if len(rest) > 1 and not _DEGREES.intersection(rest):
        rest = [word for word in rest if word not in ("upside", "downside")]
    return " ".join(rest)


@lru_cache(maxsize=4096)
def case_of(name: str) -> str:
    """Returns the well-known scenario that a header names, whatever date or remark goes with it; else ""."""
    if is_metric(name):
        return ""
    for plain in (name, _WHEN.sub(" ", name), _WHEN.sub(" ", BRACKETED.sub(" ", name))):
        found = stem(plain).split()
        core = [word for word in found if word not in _DEGREES]
        if len(core) == 1 and core[0] in (USUAL | _OTHER_CASES if plain is name else USUAL):
            return " ".join(found)
    return ""


def case_key(name: str) -> str:
    """Returns what the headers of one scenario have in common."""
    return case_of(name) or stem(name)


@lru_cache(maxsize=4096)
def case_named(text: str) -> str:
    """Returns the well-known scenario that a label such as "Bull case: the trial works" names; else ""."""
    plain = re.sub(r"^\W*\d[.)] ", "", stated_probability(text)[0])
    head = re.split(r"[:(\u2013\u2014]| - ", plain)[0]
    return "" if is_probability(head) else case_of(head)


def is_probability(name: str) -> bool:
    return (
        bool(_PROBABILITY.intersection(words(name)))
        and not re.search(r"\bp ?/", name, re.I)
        and not _PRODUCT.search(name)
    )


def is_derived(name: str) -> bool:
    """Says whether a header is of a figure worked out from the scenarios, such as "Probability-weighted value"."""
    return bool(_PRODUCT.search(name) or _EXPECTED.search(name))


def may_be_value(name: str) -> bool:
    """Says whether a label that we do not know, such as "NAV per share" or "Value in 12 months", may be the outcome."""
    return bool(_VALUE_LIKE.search(name)) and not (_OTHER_VALUES.search(name) or is_metric(name) or is_derived(name))


def is_metric(name: str) -> bool:
    """Says whether a header is of an assumption or a ratio, such as "Bear EPS" or "Price / base"."""
    return bool(_METRICS.search(name.replace("_", " ")))


def measure_of(header: Header) -> Measure:
    """Returns what a scenario column's header says that it holds."""
    found = set(words(header.name))
    if header.renamed and header.name.endswith(" value"):
        return Measure.VALUE
    if YEARLY.search(header.name):
        return Measure.YEARLY
    if found & _MULTIPLE or header.unit.times:
        return Measure.MULTIPLE
    is_move = bool(found & {"upside", "downside"} - set(stem(header.name).split())) and not found & _PRICE
    if found & _RETURN or header.unit.percent or is_move:
        return Measure.RETURN
    return Measure.VALUE if found & _PRICE or header.unit.currency or header.unit.scale else Measure.UNSAID


def stated_probability(text: str) -> tuple[str, str | None]:
    """Splits "Bear (25%)" into "Bear" and "25%". A percentage with a sign is a return, and stays in the name."""
    plain = unicodedata.normalize("NFKC", text)
    found = list(_STATED.finditer(plain))
    if len(found) != 1:
        return text, None
    rest = " ".join(plain.replace(found[0][0], " ").split()).strip("-\u2013:,= ")
    is_part_of_remark = rest.count("(") != rest.count(")")  # Bear (10% margin)
    return (rest, found[0][1] or found[0][2]) if rest and not is_part_of_remark else (text, None)
