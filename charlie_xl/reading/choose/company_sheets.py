"""This module tells which sheets are each a company's, and which are other parts of the same model."""

import re
from collections.abc import Sequence

from ...words import listed, quoted
from ..cells.entry import Entry, as_text
from ..columns import COMPANIES
from ..find.blocks import loose_lines
from ..find.cases import Measure
from ..find.glossary import Glossary
from ..find.headers import IGNORE, USE, name_in
from ..find.marks import SPARE_SHEET
from ..layouts.company_sheet import CompanySheet
from ..log import Advice, Log
from ..records import CompanyRecord, Role
from .columns import likeliest

_UNNAMED = re.compile(
    r"(sheet|tabelle|feuil|hoja) ?\d*|.*(scenario|valuation|dcf|model|case|summary|\.[ct]sv|\.txt).*", re.I
)


def choose_sheets(
    sheets: list[CompanySheet], rows: Sequence[CompanyRecord], glossary: Glossary, log: Log
) -> list[CompanySheet]:
    """Returns the sheets that give a company.

    `rows` are those of a Companies table or another list, which may give prices and limits.
    """
    owners = {key: row for row in rows for key in row.keys}
    whole = [sheet for sheet in sheets if sheet.has_scenarios]
    parts = [sheet for sheet in sheets if not sheet.has_scenarios]
    unpriced = [sheet for sheet in whole if not sheet.price and not sheet.record.aliases & owners.keys()]
    whole = [sheet for sheet in whole if sheet not in unpriced or not _repeats_values(sheet, whole, log)]
    if len(whole) == 1:
        _complete_lone_model(whole[0], parts if whole[0] in unpriced else [], glossary)
    for sheet in whole:
        _check(sheet, whole, owners, glossary)
    _report_parts(parts, whole, set(owners), log)
    return whole


def _check(
    sheet: CompanySheet, whole: list[CompanySheet], owners: dict[str, CompanyRecord], glossary: Glossary
) -> None:
    """Leaves a faulty sheet with one problem, whose advice includes leaving the sheet out."""
    owner = next((owners[key] for key in sorted(sheet.record.aliases) if key in owners), None)
    if owner or (sheet.price and not sheet.grid.is_hidden):
        sheet.is_guess = False
    _check_price(sheet, owner, glossary)
    if owner and owner.role == Role.ADDS:  # That list is matched by name or ticker, and not by a sheet's title.
        sheet.if_unpriced = Log().refuse(sheet.corner, "these scenarios have no price; name them as your list does")
    if not ((owner and owner.role == Role.NEW) or glossary.of_sheet(sheet.grid.name) == USE):
        _check_not_copy(sheet, whole[: whole.index(sheet)], len(whole) > 1)
    del sheet.log.problems[1:]
    sheet.record.how_to_leave_out = [_or_ignore(sheet)]
    for problem in sheet.log.problems:
        sheet.log.advice[problem].append(_or_ignore(sheet))


def _report_parts(parts: list[CompanySheet], whole: list[CompanySheet], listed_keys: set[str], log: Log) -> None:
    """A sheet with part of a company is harmless only if that company is read from elsewhere."""
    known = listed_keys.union(*(sheet.record.aliases for sheet in whole))
    for part in parts:
        if not part.record.aliases & known and not (len(whole) == 1 and _is_same_company(part, whole[0])):
            _report_incomplete(part, len(whole) > 1, log)


def _or_ignore(sheet: CompanySheet) -> Advice:
    return Advice("If this sheet is not a company's", {sheet.grid.name: IGNORE})


def _values(record: CompanyRecord) -> list[float]:
    return [scenario.outcome.roughly or 0 for scenario in record.scenarios if not scenario.is_doubtful]


def _figures(record: CompanyRecord) -> tuple[float | None, ...]:
    price = record.given("price")
    return price and price.roughly, *_values(record)


def _repeats_values(sheet: CompanySheet, others: list[CompanySheet], log: Log) -> bool:
    values = sorted(_values(sheet.record))
    twin = next((other for other in others if other.price and sorted(_values(other.record)) == values), None)
    if twin is None:
        return False
    message = f"this sheet was passed over, since it has no price and repeats the values of {quoted(twin.grid.name)}."
    if twin.if_no_probabilities and not sheet.if_no_probabilities:
        name, other = quoted(sheet.grid.name), quoted(twin.grid.name)
        remedy = f"put the price on {name} too, and give {other} the meaning Ignore on the sheet Columns"
        message += f" Only this one has probabilities; to use them, {remedy}."
        found = f"these scenarios have no probabilities, but the same values on {name} have"
        twin.if_no_probabilities = Log().refuse(twin.corner, f"{found}; {remedy}")
    log.warn("sheet_skipped", sheet.corner, message)
    return True


def _complete_lone_model(sheet: CompanySheet, parts: list[CompanySheet], glossary: Glossary) -> None:
    """One company's model may have its price on one of `parts`, and its name in its title."""
    record, priced = sheet.record, [part for part in parts if part.price]
    if donor := next((part for part in priced if "price" in part.labels), priced[0] if priced else None):
        record.fields = donor.record.fields | {name: record.fields[name] for name in sheet.labels}
        sheet.labels, record.aliases = donor.labels | sheet.labels, donor.record.aliases | record.aliases
        sheet.regions[:0] = donor.regions[:1]
        sheet.log.extend(donor.log)
        if not glossary.of_sheet(donor.grid.name):
            price = donor.labels.get("price") or donor.labels["market_cap"]
            message = f"this was taken for the price that goes with the scenarios on {quoted(sheet.grid.name)}."
            price.is_guess = True
            sheet.log.warn("column_assumed", price.place, message)
    if sheet.is_named:
        record.label = record.fields["company" if "company" in sheet.labels else "ticker"]
    elif _UNNAMED.fullmatch(sheet.grid.name) and sheet.title:
        record.label = Entry(sheet.title, record.label.place)
    record.fields["company"] = record.label


def _check_price(sheet: CompanySheet, owner: CompanyRecord | None, glossary: Glossary) -> None:
    needs_price = any(scenario.measure == Measure.VALUE for scenario in sheet.record.scenarios)
    if needs_price and not sheet.price and not (owner and owner.is_priced):
        loose = [line for line in loose_lines(sheet.grid, sheet.regions, glossary) if line.kind == "money"]
        guess = next((line for line in loose if name_in(line.header, COMPANIES) == "price"), None)
        guess = guess or likeliest(loose, "Price", COMPANIES)
        advice = [Advice(f"If it is {guess.title}", {guess.name: "Price"})] if guess else []
        message = "these scenarios have no price to compare with; put it beside a cell that says Current price"
        sheet.log.refuse(sheet.corner, message, *advice)


def _check_not_copy(sheet: CompanySheet, earlier: list[CompanySheet], is_among_many: bool) -> None:
    """A summary, an old copy or a template would have a company bought twice, or one that does not exist."""
    remedy = "if it is a company of its own, put its name beside a cell that says Company"
    if sheet.is_named:
        return
    for other in earlier:
        names = [one.record.name.casefold() for one in (sheet, other)]
        is_titled_alike = sheet.title == other.title and any(name in sheet.title.casefold().split() for name in names)
        if is_titled_alike or (sheet.record.scenarios and _figures(sheet.record) == _figures(other.record)):
            what = "this title is also that" if is_titled_alike else "these figures are also those"
            sheet.log.refuse(sheet.corner, f"{what} of {quoted(other.record.name)}; {remedy}")
    if is_among_many and SPARE_SHEET.fullmatch(sheet.grid.name):
        sheet.log.refuse(sheet.corner, f"by its name, this sheet is not a company's; {remedy}")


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
