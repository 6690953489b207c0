"""Which of the sheets that look like a company's are one, and which are other parts of the same model."""

import re
from collections.abc import Sequence

from ...words import listed, quoted
from ..cells.entry import Entry, as_text
from ..find.cases import Measure
from ..find.headers import IGNORE
from ..layouts.company_sheet import CompanySheet
from ..log import Advice, Log
from ..records import CompanyRecord

_UNNAMED = re.compile(
    r"(sheet|tabelle|feuil|hoja) ?\d*|.*(scenario|valuation|dcf|model|case|summary|\.[ct]sv|\.txt).*", re.I
)


def choose_sheets(sheets: list[CompanySheet], rows: Sequence[CompanyRecord], log: Log) -> list[CompanySheet]:
    """The sheets that give a company. `rows` are those of a Companies table, which may give prices and limits."""
    owners = {key: row for row in rows for key in row.keys}
    whole = [sheet for sheet in sheets if sheet.has_scenarios]
    parts = [sheet for sheet in sheets if not sheet.has_scenarios]
    unpriced = [sheet for sheet in whole if not sheet.price and not sheet.record.aliases & owners.keys()]
    whole = [sheet for sheet in whole if sheet not in unpriced or not _repeats_values(sheet, whole, log)]
    if len(whole) == 1:
        _complete_lone_model(whole[0], parts if whole[0] in unpriced else [])
    seen = {_figures(row): row for row in rows}
    for sheet in whole:
        owner = next((owners[key] for key in sorted(sheet.record.aliases) if key in owners), None)
        _check(sheet, owner, seen.setdefault(_figures(sheet.record), sheet.record))
    known = {*owners, *(alias for sheet in whole for alias in sheet.record.aliases)}
    for part in parts:
        if not part.record.aliases & known and not (len(whole) == 1 and _is_same_company(part, whole[0])):
            _report_incomplete(part, len(whole) > 1, log)
    return whole


def _or_ignore(sheet: CompanySheet) -> Advice:
    return Advice("If this sheet is not a company's", {sheet.grid.name: IGNORE})


def _values(record: CompanyRecord) -> list[float]:
    return [scenario.outcome.roughly or 0 for scenario in record.scenarios if not scenario.is_doubtful]


def _figures(record: CompanyRecord) -> tuple[float | None, ...]:
    price = record.given("price")
    return price and price.roughly, *_values(record)


def _repeats_values(sheet: CompanySheet, others: list[CompanySheet], log: Log) -> bool:
    values = sorted(_values(sheet.record))
    if twin := next((other for other in others if other.price and sorted(_values(other.record)) == values), None):
        message = (
            f"this sheet was passed over, since it has no price and repeats the values of {quoted(twin.grid.name)}."
        )
        log.warn("sheet_skipped", sheet.corner, message)
    return twin is not None


def _complete_lone_model(sheet: CompanySheet, parts: list[CompanySheet]) -> None:
    """One company's model may have its price on one of `parts`, and its name in its title."""
    record, priced = sheet.record, [part for part in parts if part.price]
    if donor := next((part for part in priced if "price" in part.labels), priced[0] if priced else None):
        record.fields = donor.record.fields | {name: record.fields[name] for name in sheet.labels}
        sheet.labels, record.aliases = donor.labels | sheet.labels, donor.record.aliases | record.aliases
        sheet.regions[:0] = donor.regions[:1]
        sheet.log.extend(donor.log)
        message = f"this was taken for the price that goes with the scenarios on {quoted(sheet.grid.name)}."
        sheet.log.warn("column_assumed", (sheet.price or record.label).place, message)
    if sheet.is_named:
        record.label = record.fields["company" if "company" in sheet.labels else "ticker"]
    elif _UNNAMED.fullmatch(sheet.grid.name) and sheet.title:
        record.label = Entry(sheet.title, record.label.place)
    record.fields["company"] = record.label


def _check(sheet: CompanySheet, owner: CompanyRecord | None, first_alike: CompanyRecord) -> None:
    """Leaves a faulty sheet with one problem, whose advice includes leaving the sheet out."""
    record, log = sheet.record, sheet.log
    needs_price = any(scenario.measure == Measure.VALUE for scenario in record.scenarios)
    if needs_price and not sheet.price and not (owner and owner.is_priced):
        message = "these scenarios have no price to compare with; put it beside a cell that says Current price"
        log.refuse(sheet.corner, message)
    elif record.scenarios and first_alike is not record and not (sheet.is_named or owner):
        # A summary sheet that repeats a model's figures would have the company bought twice.
        remedy = "if it is another company, put its name beside a cell that says Company"
        log.refuse(sheet.corner, f"these figures are also those of {quoted(first_alike.name)}; {remedy}")
    del log.problems[1:]
    for problem in log.problems:
        log.advice[problem].append(_or_ignore(sheet))


def _is_same_company(part: CompanySheet, only: CompanySheet) -> bool:
    """In a model of one company, other sheets repeat its price, or use its market cap for a cost of capital."""
    if part.is_named and only.is_named:
        return False
    if "price" not in part.labels:
        return "market_cap" in part.labels and "price" in only.labels
    return only.price is not None and part.record.fields["price"].roughly == only.price.roughly


def _report_incomplete(sheet: CompanySheet, is_among_many: bool, log: Log) -> None:
    lack = "no scenarios"
    if sheet.block:
        names = listed([quoted(as_text(name.cell)) for name in sheet.block.names.values()])
        lack = f"no Intrinsic value or Probability for {names}"
    if is_among_many or sheet.price or not sheet.block:
        remedy = "give each case a value and a probability, labelled Intrinsic value and Probability"
        log.refuse(sheet.corner, f"this looks like a company's sheet, but has {lack}; {remedy}", _or_ignore(sheet))
    else:
        log.warn("sheet_skipped", sheet.corner, f"this sheet was passed over, since it has no price and {lack}.")
