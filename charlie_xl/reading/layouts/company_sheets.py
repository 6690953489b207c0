"""A sheet for each company, as valuation models are kept: its cases down or across, its price in a labelled cell."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...errors import Notice, Problem
from ...words import listed, quoted
from .. import advice
from ..cells.parser import Cells, Entry, Place, as_text
from ..columns import COMPANIES
from ..find.book import Book
from ..find.headers import IGNORE
from ..grid import Area, Grid
from ..records import CompanyRecord, Found, Meaning, Region
from .case_blocks import Cases, find_cases
from .labelled import Labelled, labelled_cells
from .long import match_key

SEARCHED_ROWS = 2000
_UNNAMED = re.compile(
    r"(sheet|tabelle|feuil|hoja) ?\d*|.*(scenario|valuation|dcf|model|case|summary|\.[ct]sv|\.txt).*", re.I
)


@dataclass
class CompanySheet:
    """What one sheet has of a company."""

    grid: Grid
    cases: Cases | None
    labels: dict[str, Labelled] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def price(self) -> Labelled | None:
        return self.labels.get("price") or self.labels.get("market_cap")

    @property
    def names(self) -> set[str]:
        """All that it may go by."""
        labelled = [as_text(self.labels[name].entry.cell) for name in ("company", "ticker") if name in self.labels]
        return {match_key(name.strip()) for name in (*labelled, self.grid.name, _title(self.grid))} - {""}

    @property
    def outcomes(self) -> list[float]:
        return sorted(scenario.outcome.roughly or 0 for scenario in (self.cases.scenarios if self.cases else ()))

    @property
    def is_whole(self) -> bool:
        """Whether its scenarios were found, each with an outcome."""
        return bool(self.cases and self.cases.scenarios)

    @property
    def has_scenarios(self) -> bool:
        return bool(self.cases and self.cases.is_labelled)


def survey(book: Book, names: Sequence[str], first: int = SEARCHED_ROWS) -> list[CompanySheet]:
    """Those of the sheets that have cases or a labelled name or price."""
    sheets = []
    for name in names:
        grid = book.grid(name, first)
        cases = find_cases(grid, book.glossary)
        sheet = CompanySheet(grid, cases)
        sheet.labels, sheet.problems = labelled_cells(grid, book.glossary, cases.cells if cases else set())
        for name in [name for name, one in sheet.labels.items() if not book.glossary.match(one.label, COMPANIES)]:
            label, entry, _ = sheet.labels.pop(name)
            why = advice.consequence_of_ignoring(label)
            sheet.notices.append(
                Notice("column_ignored", str(entry.place.problem(f"{quoted(label.text)} was ignored; {why}.")))
            )
        if cases or sheet.labels.keys() & {"price", "market_cap", "ticker"}:
            sheets.append(sheet)
    return sheets


def read_company_sheets(sheets: list[CompanySheet], rows: list[CompanyRecord], reader: Cells) -> Found:
    """`rows` are those of a Companies table, which may give the prices and limits."""
    found = Found(list(rows), listed=True)
    owners = {match_key(as_text(e.cell)): row for row in rows for e in (row.given("ticker"), row.label) if e}
    whole = [sheet for sheet in sheets if sheet.has_scenarios]
    rest = [sheet for sheet in sheets if not sheet.has_scenarios]
    for sheet in [sheet for sheet in whole if not sheet.price and sheet.cases and not sheet.names & owners.keys()]:
        if twin := next((other for other in whole if other.price and other.outcomes == sheet.outcomes), None):
            assert sheet.cases is not None
            whole.remove(sheet)
            reader.warn(
                "sheet_skipped",
                sheet.cases.corner,
                "this sheet was passed over, since it has no price and repeats the values of "
                f"{quoted(twin.grid.name)}.",
            )
    if (
        len(whole) == 1
        and not whole[0].price
        and not whole[0].names & owners.keys()
        and (priced := [sheet for sheet in rest if sheet.price])
    ):
        # One company's model, spread over several sheets.
        donor = next((sheet for sheet in priced if "price" in sheet.labels), priced[0])
        assert donor.price is not None
        whole[0].labels = donor.labels | whole[0].labels
        whole[0].problems += donor.problems
        reader.warn(
            "column_assumed",
            donor.price.entry.place,
            f"this was taken for the price that goes with the scenarios on {quoted(whole[0].grid.name)}.",
        )
    for sheet in whole:
        owner = next((owners[name] for name in sorted(sheet.names) if name in owners), None)
        record = _record(sheet, owner, len(whole) == 1, reader)
        if record and record is not owner:
            _refuse_copy(record, bool(sheet.labels.keys() & {"company", "ticker"}), found.records, reader)
            found.records.append(record)
        found.regions += _regions(sheet)
    for sheet in rest:
        is_known = sheet.names & {*owners, *(name for other in whole for name in other.names)}
        if not is_known and not (len(whole) == 1 and _is_same_company(sheet, whole[0])):
            _report_incomplete(sheet, len(whole) > 1, reader)
    bare = next(
        (record for record in found.records if record.scenarios and not any(s.probability for s in record.scenarios)),
        None,
    )
    if bare:
        message = (
            "these scenarios have no probabilities, and none is ever assumed; label them Probability, "
            f"{advice.OFFER_DEFAULT}"
        )
        found.no_probability = bare.scenarios[0].place.problem(message)
    return found


def _or_ignore(grid: Grid) -> str:
    return f"If this sheet is not a company's, {advice.how_to_say((grid.name, IGNORE))}"


def _record(sheet: CompanySheet, owner: CompanyRecord | None, is_alone: bool, reader: Cells) -> CompanyRecord | None:
    """`owner` is its row in a table of companies, if it has one."""
    cases = sheet.cases
    assert cases is not None
    fields = {name: labelled.entry for name, labelled in sheet.labels.items()}
    problems = sheet.problems + cases.problems
    if not problems and cases.needs_price and not sheet.price and not (owner and owner.is_priced):
        problems = [
            cases.corner.problem(
                "these scenarios have no price to compare with; put it beside a cell that says Current price"
            )
        ]
    if problems:
        reader.problems += [Problem(f"{p.message}. {_or_ignore(sheet.grid)}", p.sheet, p.cell) for p in problems[:1]]
        return None
    reader.notices += sheet.notices + cases.notices
    for name, (header, entry, fit) in sheet.labels.items():
        if fit.is_doubtful:
            reader.warn(
                "column_assumed",
                entry.place,
                f"this cell, labelled {quoted(header.text)}, was read as {Labelled.meaning(name)}.",
            )
    if owner is None or owner.scenarios:
        is_unnamed = is_alone and _UNNAMED.fullmatch(sheet.grid.name)
        name = (_title(sheet.grid) if is_unnamed else "") or sheet.grid.name.strip()
        label = fields.get("company") or fields.get("ticker") or Entry(name, cases.corner)
        return CompanyRecord(label, {"company": label} | fields, cases.scenarios)
    for name, entry in fields.items():
        if not (theirs := owner.given(name)):
            owner.fields[name] = entry
        elif name not in ("company", "ticker") and (theirs.roughly or theirs.cell) != (entry.roughly or entry.cell):
            reader.refuse(
                entry.place,
                f"this differs from {theirs.place.seen_from(entry.place)}; give it once, or make them agree",
            )
    owner.scenarios = cases.scenarios
    return owner


def _title(grid: Grid) -> str:
    """The sheet's first cell, if it stands alone in its row."""
    cells = list(next(iter(grid.rows.values()), {}).values())
    return " ".join(cells[0].split())[:80] if len(cells) == 1 and isinstance(cells[0], str) else ""


def _refuse_copy(record: CompanyRecord, is_named: bool, earlier: list[CompanyRecord], reader: Cells) -> None:
    """A summary sheet that repeats a model's figures would have the company bought twice."""

    def figures(one: CompanyRecord) -> list[float | None]:
        return [entry.roughly for entry in (*filter(None, [one.given("price")]), *(s.outcome for s in one.scenarios))]

    first = next((other for other in earlier if figures(other) == figures(record)), None)
    if first and not is_named:
        place = record.scenarios[0].place
        message = (
            f"these figures are also those of {quoted(first.name)}; if it is another company, "
            "put its name beside a cell that says Company"
        )
        reader.refuse(place, f"{message}. {_or_ignore(place.grid)}")


def _is_same_company(sheet: CompanySheet, only: CompanySheet) -> bool:
    """In a model of one company, other sheets repeat its price, or use its market cap for a cost of capital."""
    if sheet.labels.keys() & {"company", "ticker"} and only.labels.keys() & {"company", "ticker"}:
        return False
    if "price" not in sheet.labels:
        return "market_cap" in sheet.labels and "price" in only.labels
    return only.price is not None and sheet.labels["price"].entry.roughly == only.price.entry.roughly


def _report_incomplete(sheet: CompanySheet, is_among_many: bool, reader: Cells) -> None:
    if sheet.cases:
        place = sheet.cases.corner
        lack = f"no Intrinsic value or Probability for {listed([quoted(name) for name in sheet.cases.names])}"
    else:
        place, lack = (sheet.price or sheet.labels["ticker"]).entry.place, "no scenarios"
    if is_among_many or sheet.price or not sheet.cases:
        remedy = "give each case a value and a probability, labelled Intrinsic value and Probability"
        reader.refuse(place, f"this looks like a company's sheet, but has {lack}; {remedy}. {_or_ignore(sheet.grid)}")
    else:
        reader.warn("sheet_skipped", place, f"this sheet was passed over, since it has no price and {lack}.")


def _regions(sheet: CompanySheet) -> Iterator[Region]:
    by_grid: dict[Grid, list[tuple[Meaning, Place]]] = {}
    for name, (label, entry, _) in sheet.labels.items():
        by_grid.setdefault(entry.place.grid, []).append(
            (Meaning(entry.place.address, label.text, Labelled.meaning(name)), entry.place)
        )
    for grid, pairs in by_grid.items():
        rows, columns = [place.row for _, place in pairs], [place.column for _, place in pairs]
        watched = [Area(place.row, place.column, place.row, place.column) for _, place in pairs]
        area = Area(min(rows), min(columns), max(rows), max(columns))
        yield Region(grid, area, [meaning for meaning, _ in pairs], watched, is_company_sheet=True)
    for region in sheet.cases.regions if sheet.cases else ():
        yield region._replace(is_company_sheet=not by_grid)
