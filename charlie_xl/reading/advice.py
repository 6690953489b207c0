"""What to tell the user about a table's headers: one is missing, two are alike, or one was passed over."""

import re
from collections.abc import Iterator, Sequence

from ..errors import Notice, Problem
from ..model.caution import TURNED_ON_BY_CAUTION
from ..model.settings import SETTINGS
from ..words import listed, nearest, quoted
from .cells.parser import Entry, has_number
from .columns import COMPANIES, SCENARIOS
from .find.cases import case_of, is_derived, is_metric, may_be_value, measure_of
from .find.headers import IGNORE, YEARLY, Fit, Header, key_of, match, spelt_out
from .find.table import Table
from .records import Measure

OFFER_DEFAULT = (
    "or give one set for all companies in the setting Default probabilities, such as 25/50/25 "
    "(--default-probabilities 25/50/25)"
)
NOT_YEARLY = "is a yearly rate, not the return over the whole horizon; give each scenario's value, or its total Return"
# Headers too vague to act on, and the column that each may stand for.
_HINTS = {
    **dict.fromkeys(("max", "maximum", "limit", "cap"), "Max weight"),
    **dict.fromkeys(("min", "minimum"), "Min weight"),
    **dict.fromkeys(("weight", "allocation", "position", "holding"), "Current weight"),
    **dict.fromkeys(("exclude", "excluded", "active"), "Include"),
    "shares": "Shares held",
}
# What a header may be about, and what passing over it means for the answer.
_MATTERS = (
    (
        re.compile(r"horizon|time ?frame|holding period|target (date|year)|^(years|months|yrs)\b", re.I),
        "if it says when the values are due, call it Horizon or Target date, and set Round length",
    ),
    (
        re.compile(r"dividend|\bdiv\b|\bdps\b|^yield", re.I),
        "to count dividends, give each company a Dividend yield and set Add dividends",
    ),
)


def how_to_say(*meanings: tuple[str, str]) -> str:
    """The lines of the Columns sheet, and the flags, that give these headers these meanings."""
    lines = listed([f"{quoted(header)} | {quoted(means)}" for header, means in meanings], 9)
    safe = [
        (header if re.fullmatch(r"\w[\w ./()-]*", header) else spelt_out(header), means) for header, means in meanings
    ]
    flags = " ".join(f'--column "{header}={means}"' for header, means in safe)
    return f"add {lines} to a sheet Columns, under Your header and Means (or run with {flags})"


def missing_columns(table: Table, wanted: Sequence[str], remedy: str = "") -> Problem:
    """One message for all of the columns `wanted`, with a guess at which headers they are."""
    spare, guesses = sorted(table.others), []
    yearly = [header for header in spare if YEARLY.search(header.name)]
    if yearly and "Intrinsic value" in wanted and "Company" not in wanted:
        return table.place(yearly[0]).problem(f"{quoted(yearly[0].text)} {NOT_YEARLY}")
    for label in wanted:
        if guess := likeliest(table, spare, label):
            spare.remove(guess)
            guesses.append((guess.text, label))
    found = listed([quoted(header.text) for header in table.headers], 8)
    message = f"there is no column {listed(wanted, 9).replace(' and ', ' or ')}" + (f" among {found}" if found else "")
    message += f"; add {'that header' if len(wanted) == 1 else 'those headers'}{f', {remedy}' * bool(remedy)}"
    if guesses:
        message += f". If you call {'it' if len(wanted) == 1 else 'them'} otherwise, {how_to_say(*guesses)}"
        message += ", correcting any wrong guess"
    return table.place(next(iter(table.headers), None)).problem(message)


def likeliest(table: Table, spare: Sequence[Header], label: str) -> Header | None:
    """By its spelling, or else the first whose cells are of the right kind."""
    by_name = {header.name: header for header in spare}
    if close := nearest(label, by_name, 0.75):
        return by_name[close]
    kind = next(
        (c.kind for sheet in (table.sheet, COMPANIES, SCENARIOS) for c in sheet.columns if c.label == label), ""
    )
    fitting = [
        header
        for header in spare
        if _kind_of(table.sample(header, 30)) == kind and not (case_of(header.name) or is_derived(header.name))
    ]
    if label == "Intrinsic value":  # of the amounts, it is the one that changes from row to row
        fitting.sort(key=lambda header: -len({entry.cell for entry in table.sample(header, 30)}))
    return next(iter(fitting), None)


def _kind_of(sample: Sequence[Entry]) -> str:
    numbers = [(entry, number) for entry in sample if (number := entry.roughly) is not None]
    if 2 * len(numbers) <= len(sample):
        return "text" if sample else "empty"
    if all(0 <= number <= 1 for _, number in numbers):
        return "fraction"
    return "number" if any(entry.shown.percent or entry.shown.times for entry, _ in numbers) else "money"


def or_choose(first: Header, twin: Header, label: str) -> str:
    """The other way out of two headers for one thing, unless they are spelt alike."""
    return "" if key_of(twin.text) == key_of(first.text) else f", or for the second, {how_to_say((first.text, label))}"


def of_what(multiple: Header, base: Header, label: str) -> str:
    return (
        f"{quoted(multiple.text)} may be of {quoted(base.text)} rather than of today's price; give each scenario's "
        f"Intrinsic value or, if it is of the price, {how_to_say((multiple.text, label))}"
    )


def doubted_multiple(table: Table, multiple: Header, label: str) -> list[Problem]:
    """A multiple beside a book value or sales a share is of that."""
    bases = [
        h
        for h in table.others
        if (is_metric(h.name) or h.unit.per_share or "book" in h.name.casefold()) and not match(h, COMPANIES)
    ]
    bases = [header for header in bases if _kind_of(table.sample(header, 30)) == "money"]
    return [table.place(multiple).problem(of_what(multiple, base, label)) for base in bases[:1]]


def faults(table: Table, optional: Sequence[str] = ()) -> list[Problem]:
    """What stops this table from being read. A group of columns with one of `optional` may be absent."""
    problems = []
    for name, twin in table.twins.items():
        first, label = table.columns[name], table.label(name)
        message = (
            f"{quoted(twin.text)} and {quoted(first.text)} in {table.place(first).address} could each be the {label}; "
        )
        message += "rename the one that is not"
        problems.append(table.place(twin).problem(message + or_choose(first, twin, label)))
    if "multiple" in table.columns and not table.columns["multiple"].renamed:
        problems += doubted_multiple(table, table.columns["multiple"], "Multiple")
    if wanted := [table.label(group[0]) for group in table.missing if not set(group) & set(optional)]:
        problems.append(missing_columns(table, wanted))
    return problems


def doubts(table: Table, *sharing: Table) -> Iterator[Notice]:
    """Headers read loosely, or passed over though they may matter. A misspelt one would leave its limit off."""
    tables = (table, *sharing)
    known = {header.column: (one, name, header) for one in tables for name, header in one.columns.items()}
    for one, name, header in known.values():
        if one.fits.get(name, Fit.LABEL).is_doubtful:
            message = f"column {quoted(header.text)} was read as {one.label(name)}."
            yield Notice("column_assumed", str(table.place(header).problem(message)))
    absent = [column.label for one in tables for column in one.sheet.columns if column.name not in one.columns]
    absent = [
        label for label in absent if label not in ("Return", "Multiple", *(o.label(n) for o, n, _ in known.values()))
    ]
    for header in table.others:
        if header.column not in known and (why := _why_it_matters(table, header, absent)):
            message = f"column {quoted(header.text)} was ignored; {why}."
            yield Notice("column_ignored", str(table.place(header).problem(message)))
    first = min(table.columns.values())
    for row, cells in table.grid.rows.items() if table.sheet is COMPANIES and not sharing else ():
        if row > table.row and cells.get(first.column) == first.text:
            message = "the header comes again here, and the companies under it were included too."
            yield Notice("column_assumed", str(table.place(first, row).problem(message)))


def consequence_of_ignoring(header: Header) -> str | None:
    """For a header that was passed over, if it looks as if it matters."""
    found = match(header, COMPANIES)
    if found and (setting := COMPANIES.column(found[0]).setting):
        if SETTINGS[setting].kind == "switch":
            return f"it counts only when {SETTINGS[setting].label} is yes"
        by_caution = ", or Caution is yes" if setting in TURNED_ON_BY_CAUTION else ""
        return f"it counts only when {SETTINGS[setting].label} is set{by_caution}"
    return next((consequence for pattern, consequence in _MATTERS if pattern.search(header.name)), None)


def _why_it_matters(table: Table, header: Header, absent: Sequence[str]) -> str | None:
    """For a column that was passed over; None if it does not."""
    own, elsewhere = match(header, table.sheet), match(header, COMPANIES)
    if own and own[0] in table.columns and table.sheet.column(own[0]).setting:
        return f"{quoted(table.columns[own[0]].text)} was read as {table.label(own[0])}"
    if (
        elsewhere
        and not own
        and COMPANIES.column(elsewhere[0]).setting
        and "scenario" in table.columns
        and not any(a == "Include" for a in absent)
    ):
        return (
            f"it counts only beside the price, and when {SETTINGS[COMPANIES.column(elsewhere[0]).setting].label} is on"
        )
    sample = table.sample(header, 30)
    if consequence := consequence_of_ignoring(header):
        return consequence if any(entry.roughly != 0 for entry in sample) else None
    label = nearest(header.name, absent, 0.8) or _HINTS.get(key_of(header.name))
    if label in absent:
        return f"if it means {label}, call it that"
    if is_derived(header.name) or not any(has_number(entry.cell) for entry in sample):
        return None
    if _kind_of(sample) == "fraction" and "Probability" in absent and "scenario" in table.columns:
        return f"if it holds the probabilities, {how_to_say((header.text, 'Probability'))}"
    holds_amounts = _kind_of(sample) != "number" and not sample[0].shown.percent
    if holds_amounts and measure_of(header) <= Measure.UNSAID and _could_be_value(table, header):
        return f"if it holds scenarios' values, say so on the Columns sheet, and if not, say {IGNORE} there"
    return None


def _could_be_value(table: Table, header: Header) -> bool:
    holds_scenarios = any(name.endswith(("value", "return", "multiple")) for name in table.columns)
    # Where probabilities are given for all, nothing but its place tells that a column is one more scenario.
    outcomes = [
        h.column
        for name, h in table.columns.items()
        if name.endswith(" value") and f"{name[:-6]} probability" not in table.columns
    ]
    is_among = bool(outcomes) and min(outcomes) - 1 <= header.column <= max(outcomes) + 1 and not is_metric(header.name)
    is_named_so = (
        is_among
        or ("value" in table.columns and may_be_value(header.name) and not match(header, COMPANIES))
        or case_of(header.name)
        or re.search(r"\b(case|scenario)\b", header.name, re.I)
    )
    return holds_scenarios and bool(is_named_so or (match(header, SCENARIOS) or [""])[0] == "value")
