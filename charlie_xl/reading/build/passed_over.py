"""This module warns of lines that were passed over but may matter. A misspelt header would leave its limit off."""

import re
from collections.abc import Sequence

from ...model.caution import TURNED_ON_BY_CAUTION
from ...model.settings import SETTINGS
from ...words import nearest, quoted
from ..cells.entry import Place, says_no
from ..choose.columns import by_row
from ..columns import COMPANIES, SCENARIOS
from ..find.cases import Measure, case_of, is_derived, is_metric, may_be_value, measure_of, words
from ..find.glossary import text_at
from ..find.headers import IGNORE, NOT_TODAYS, key_of, match, name_in
from ..find.lines import Line, Region
from ..log import Advice, Log

# These headers are too vague to act on, and each may stand for the column beside it.
_HINTS = {
    **dict.fromkeys(("max", "maximum", "limit", "cap"), "Max weight"),
    **dict.fromkeys(("min", "minimum"), "Min weight"),
    **dict.fromkeys(("weight", "allocation", "position", "holding"), "Current weight"),
    **dict.fromkeys(("exclude", "excluded", "active"), "Include"),
    "shares": "Shares held",
}
_SIDE = re.compile(r"side|direction|l ?/ ?s|long ?/ ?short", re.I)
_GONE = frozenset({"sold", "exited", "closed", "archived", "dropped", "rejected", "delisted", "inactive", "passed"})
# Each pattern finds what a header may be about, and its text tells the user how to make the column count.
_MATTERS = {
    r"horizon|time ?frame|time to|holding period|target (date|year)|^(years|months|yrs)\b": (
        "if it says when the values are due, call it Horizon or Target date, and set Round length"
    ),
    r"dividend|\bdiv\b|\bdps\b|^yield": "to count dividends, give each company a Dividend yield and set Add dividends",
}


def warn_of_passed_over(regions: Sequence[Region], off: set[str], log: Log) -> None:
    """`off` are the settings that are off, whose columns were not read."""
    for region in regions:
        used = {line.meaning: line for line in reversed(region.lines) if line.meaning}
        for line in region.lines:
            if not (line.meaning or line.header.is_ignored) and (why := _why_it_matters(line, region, used, off, log)):
                line.is_warned_of = True
                log.warn("column_ignored", line.place, f"{line.title} was ignored; {why}.")


def warn_of_strays(lines: Sequence[Line], log: Log) -> None:
    """A line of the Columns sheet cannot bring in numbers that are outside what was read, so it must not seem to."""
    for line in lines:
        found = f"{line.title} is said to mean {line.header.name}, but here it is outside what was read"
        remedy = f"move it there, or give {quoted(line.name)} the meaning Ignore"
        log.warn("column_ignored", line.place, f"{found}; {remedy}.")


def _why_it_matters(line: Line, region: Region, used: dict[str, Line], off: set[str], log: Log) -> str | None:
    """`used` are the region's lines that were read, by their meanings."""
    if name_in(line.header, COMPANIES) == "isin":
        return None  # It only serves to find a company in a broker's export, so without one nothing is lost.
    words_in = [(entry.cell.casefold(), entry.place) for entry in line.sample(2000) if isinstance(entry.cell, str)]
    shorts = ("short", "s") if _SIDE.fullmatch(line.header.name) else ("short",)
    if short := next((place for word, place in words_in if word in shorts), None):
        return _doubt_short(line, short, used, log)
    if gone := [place for word, place in words_in if word in _GONE and not _is_left_out(place.row, used)]:
        found = f"it says {quoted(text_at(gone[0]))} in {gone[0].address}"
        return f"{found}, yet that row counts; to leave a company out, give it no in a column Include"
    why = _switched_off(line, used, off)
    if not line.is_check:
        why = why or _rival(line, used) or _more_values(line, used)
    return why or (_misspelt(line, used) if region.header else None)


def _is_left_out(row: int, used: dict[str, Line]) -> bool:
    return "Include" in used and says_no(used["Include"].entry(row).cell)


def _doubt_short(line: Line, place: Place, used: dict[str, Line], log: Log) -> str:
    """The returns of a short may be those of the position, which would have us buy what the user wants to sell."""
    rule = "scenarios are read as the share's own, and a short needs Long only set to no"
    if any(one.is_outcome and not one.meaning.lower().endswith("value") for one in used.values()):
        advice = Advice("If the returns are the share's", {line.name: IGNORE})
        log.refuse(place, f"{line.title} says Short here, but {rule}; turn the signs of a short's returns", advice)
    return f"it says Short in {place.address}, but {rule}"


def _rival(line: Line, used: dict[str, Line]) -> str | None:
    """Names the line that was read, if this one could fill the same role with other numbers."""
    for meaning, other in used.items():
        if (
            (line.header.renamed or not other.header.renamed)
            and _could_be(line, other)
            and line.kind == other.kind != "text"
            and by_row(line) != by_row(other)
        ):
            return f"it too could be the {meaning}, which was read from {other.title} in {other.place.address}"
    return None


def _could_be(line: Line, other: Line) -> bool:
    name = line.header.name
    if is_derived(name) or is_metric(name):
        return False
    if line.group and other.group and other.names_group and line.group.column == other.group.column:
        return other.is_guess
    if other.meaning == "Price" and {"price", "px"} & set(words(name)):
        return not (NOT_TODAYS.search(name) or case_of(name))
    if case := case_of(other.meaning):
        return set(case.split()) <= set(words(name))
    return any(
        (ours := name_in(line.header, sheet)) and sheet.column(ours).label == other.meaning
        for sheet in (COMPANIES, SCENARIOS)
    )


def _switched_off(line: Line, used: dict[str, Line], off: set[str]) -> str | None:
    if all(entry.roughly == 0 for entry in line.sample()):
        return None
    name = name_in(line.header, COMPANIES)
    if not (name and (setting := COMPANIES.column(name).setting)):
        return next((why for about, why in _MATTERS.items() if re.search(about, line.header.name, re.I)), None)
    label, own = SETTINGS[setting].label, COMPANIES.column(name).label
    if own in used:
        return f"{used[own].title} was read as {own}"
    if setting not in off:
        return "it counts only beside the price, and only once"
    if SETTINGS[setting].kind == "switch":
        return f"it counts only when {label} is yes"
    return f"it counts only when {label} is set{', or Caution is yes' if setting in TURNED_ON_BY_CAUTION else ''}"


def _more_values(line: Line, used: dict[str, Line]) -> str | None:
    """Returns what to tell the user if the line could hold some scenarios' values."""
    header = line.header
    if not any(one.is_outcome for one in used.values()) or is_derived(header.name):
        return None
    if not line.has_numbers or not line.holds_amounts or measure_of(header) > Measure.UNSAID:
        return None
    is_value = "Intrinsic value" in used and may_be_value(header.name) and not match(header, COMPANIES)
    is_case = case_of(header.name) or re.search(r"\b(case|scenario)\b", header.name, re.I)
    if _is_among_values(line, used) or is_value or is_case or name_in(header, SCENARIOS) == "value":
        return f"if it holds scenarios' values, say so on the Columns sheet, and if not, say {IGNORE} there"
    return None


def _is_among_values(line: Line, used: dict[str, Line]) -> bool:
    """Where probabilities are given for all, nothing but its place tells that a column is one more scenario."""
    cases = [name.removesuffix(" value") for name in used if name.endswith(" value") and name != "Intrinsic value"]
    columns = [used[f"{case} value"].column for case in cases if f"{case} probability" not in used]
    return bool(columns) and min(columns) - 1 <= line.column <= max(columns) + 1 and not is_metric(line.header.name)


def _misspelt(line: Line, used: dict[str, Line]) -> str | None:
    """Returns what to tell the user if a column's header is nearly one of ours that its table lacks."""
    is_long, is_own = "Scenario" in used, "Scenario" not in used or bool(used.keys() & {"Price", "Market cap"})
    columns = [*(COMPANIES.columns if is_own else ()), *(SCENARIOS.columns if is_long else ())]
    absent = [column.label for column in columns if column.label not in (*used, "Return", "Multiple", "ISIN")]
    label = nearest(line.header.name, absent, 0.8) or _HINTS.get(key_of(line.header.name))
    if label in absent:
        return f"if it means {label}, call it that"
    if "Probability" in absent and line.kind == "fraction" and not is_derived(line.header.name):
        return "if it holds the probabilities, call it Probability"
    return None
