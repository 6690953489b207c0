"""This module joins the records of any layouts into companies, by name or ticker."""

from collections.abc import Sequence

from ...model.rules import check_size
from ...words import quoted, suggestion
from ..cells.parser import Parser
from ..find.headers import match_key
from ..find.summaries import may_be_summary
from ..records import Candidate, CompanyRecord, Role
from .copies import refuse_copies
from .subtotals import Subtotals
from .totals import without_totals

_SUGGESTIONS = 20  # Each compares a name with every company's.


def join(chosen: Sequence[Candidate], parser: Parser) -> list[CompanyRecord]:
    """Returns a record for each company, with all of its scenarios and none of their totals."""
    directory, subtotals = Directory(chosen[0].grid.name, parser), Subtotals(parser)
    for record in (record for candidate in chosen for record in candidate.records):
        owners, had_scenarios = directory.owners_of(record), bool(record.scenarios)
        subtotals.drop_from(record, owners[0] if owners else None)
        if len(owners) == 1:
            if record.scenarios or not had_scenarios:
                _merge(record, owners[0], parser)
        elif record.role == Role.REFERS:
            directory.refuse_unlisted(record, bool(owners))
        else:
            directory.add(record)
    records = without_totals(directory.records, all(candidate.is_row_each for candidate in chosen), parser)
    seen: dict[str, CompanyRecord] = {}
    records = [one for one in records if _is_named_once(one, seen.setdefault(one.name.casefold(), one), parser)]
    refuse_copies(records, parser)
    check_size(len(records), sum(len(record.scenarios) for record in records))
    return records


class Directory:
    """A directory finds the companies that are joined so far by their names, tickers and ISINs."""

    def __init__(self, home: str, parser: Parser) -> None:
        self.records: list[CompanyRecord] = []
        self._home, self._parser, self._unlisted = home, parser, 0
        self._exact: dict[str, CompanyRecord] = {}
        self._by_name: dict[str, CompanyRecord] = {}
        self._by_ticker: dict[str, list[CompanyRecord]] = {}
        self._by_isin: dict[str, list[CompanyRecord]] = {}

    @staticmethod
    def of(records: Sequence[CompanyRecord], parser: Parser) -> "Directory":
        """Makes a directory of companies that are already joined, in which a broker's holdings are looked up."""
        directory = Directory("", parser)
        for record in records:
            directory.add(record)
            if record.isin:
                directory._by_isin.setdefault(match_key(record.isin), []).append(record)
        return directory

    def add(self, record: CompanyRecord) -> None:
        self.records.append(record)
        if name := record.name:
            self._exact.setdefault(name, record)
            self._by_name.setdefault(match_key(name), record)
        if ticker := record.ticker:
            self._by_ticker.setdefault(match_key(ticker), []).append(record)

    def owners_of(self, record: CompanyRecord) -> list[CompanyRecord]:
        """Returns the earlier records that this may be more of.

        A name comes before a ticker, which several may share.
        """
        if record.role == Role.REFERS:
            return [self._exact[record.name]] if record.name in self._exact else self._find(match_key(record.name))
        for key in sorted(record.aliases):
            if waiting := [owner for owner in self._find(key) if not owner.scenarios]:
                return waiting[:1]
        if record.role != Role.CONTINUES or (not record.scenarios and may_be_summary(record.name)):
            return []
        key = match_key(record.name)
        if key in self._by_name:
            return [self._by_name[key]]
        # Only a record from another table may call by its ticker a company that was listed by its name.
        return self._by_ticker.get(key, []) if record.aliases else []

    def listed_as(self, isin: str, ticker: str, name: str) -> list[CompanyRecord]:
        """Returns the companies that a broker's holding is, by the surest of its names. Any of them may be empty.

        A name does not count against a different ticker or ISIN: two classes of one share have the same name.
        """
        isin, ticker, name = map(match_key, (isin, ticker, name))
        if found := self._by_isin.get(isin) or self._by_ticker.get(isin):
            return found
        by_name = [self._by_name[key] for key in (isin, ticker, name) if key in self._by_name]
        by_name = [record for record in by_name if not (ticker and record.ticker)][:1]
        found = self._by_ticker.get(ticker) or by_name or ([] if ticker else self._by_ticker.get(name, []))
        return [record for record in found if not (isin and record.isin)]

    def _find(self, key: str) -> list[CompanyRecord]:
        return [self._by_name[key]] if key in self._by_name else self._by_ticker.get(key, [])

    def refuse_unlisted(self, record: CompanyRecord, is_ambiguous: bool) -> None:
        """Refuses scenarios that match no one company. A name that has no numbers is only a heading or a note."""
        label, parser = record.label, self._parser
        if not any(s.outcome.cell is not None or (s.probability and s.probability.cell) for s in record.scenarios):
            return
        self._unlisted += 1
        if label.cell is None:
            parser.refuse(label.place, "this scenario names no company; type its company here")
        elif is_ambiguous:
            fault = "is the ticker of more than one company; use the company's name"
            parser.refuse(label.place, f"company {quoted(record.name)} {fault}")
        elif parser.text(label, "company"):
            hint = suggestion(record.name, self._exact) if self._unlisted <= _SUGGESTIONS else ""
            fault = f"is not on {self._home}{hint}; correct the name, or add the company there"
            parser.refuse(label.place, f"company {quoted(record.name)} {fault}")


def _merge(record: CompanyRecord, owner: CompanyRecord, parser: Parser) -> None:
    """Adds a record to its owner. What both say must agree, though a company's own sheet may use another ticker."""
    owner.scenarios += record.scenarios
    if record.role == Role.REFERS:
        return
    for name in record.fields:
        ours, theirs = record.given(name), owner.given(name)
        is_alias = name == "company" or (name == "ticker" and record.role == Role.COMPLETES)
        if ours and not theirs:
            owner.fields[name] = ours
        elif ours and theirs and not is_alias and ours.content != theirs.content:
            where = theirs.place.seen_from(ours.place)
            parser.refuse(
                ours.place, f"this differs from {where} for the same company; give it once, or make them agree"
            )


def _is_named_once(record: CompanyRecord, first: CompanyRecord, parser: Parser) -> bool:
    label = record.label
    if record.name and first is not record:
        parser.refuse(
            label.place,
            f"company {quoted(record.name)} is also in {first.label.place.seen_from(label.place)}; remove one, or give "
            "each its own name. Of several purchases or dated estimates, keep one row, with the total held and the "
            "latest values",
            *record.how_to_leave_out,
        )
    elif not record.scenarios and len(record.filled) == 1 and isinstance(label.cell, str):
        message = "has no price and no scenarios; fill them in or, if it is a heading, put a blank row above it"
        parser.refuse(label.place, f"{quoted(record.name)} {message}")
    elif label.cell is None:
        parser.refuse(label.place, "this row has no company name; type one, or clear the row")
    else:
        return bool(parser.text(label, "company"))
    return False
