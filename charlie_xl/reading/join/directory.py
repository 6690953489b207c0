"""This module finds which company a record is of, by name, ticker or ISIN, and adds the record to it."""

from collections.abc import Sequence

from ...words import quoted, suggestion
from ..cells.parser import Parser
from ..find.headers import match_key
from ..find.summaries import may_be_summary
from ..log import Log
from ..records import CompanyRecord, Role

_SUGGESTIONS = 20  # Each compares a name with every company's.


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
        self._index_name(record)
        self._index_ticker(record)

    def complete(self, owner: CompanyRecord, listed: CompanyRecord) -> None:
        """Adds a list's row to its company. One that went by its ticker takes the list's name, and is found by both."""
        had_ticker = bool(owner.ticker)
        merge(listed, owner, self._parser)
        if match_key(owner.name) == match_key(listed.ticker):
            owner.label = listed.label
            self._index_name(owner)
        if not had_ticker:
            self._index_ticker(owner)

    def _index_name(self, record: CompanyRecord) -> None:
        if name := record.name:
            self._exact.setdefault(name, record)
            self._by_name.setdefault(match_key(name), record)

    def _index_ticker(self, record: CompanyRecord) -> None:
        if ticker := record.ticker:
            self._by_ticker.setdefault(match_key(ticker), []).append(record)

    def called_as(self, record: CompanyRecord) -> list[CompanyRecord]:
        """Returns the companies that go by a record's name or, failing that, by its ticker."""
        names = filter(None, (record.name, record.ticker))
        return next(filter(None, (self._find(match_key(name)) for name in names)), [])

    def owners_of(self, record: CompanyRecord) -> list[CompanyRecord]:
        """Returns the earlier records that this may be more of.

        A name comes before a ticker, which several may share.
        """
        if record.role == Role.REFERS:
            return [self._exact[record.name]] if record.name in self._exact else self._find(match_key(record.name))
        if record.role == Role.COMPLETES:
            found = (owner for key in sorted(record.aliases) for owner in self._find(key))
            return [owner for owner in found if not owner.scenarios][:1]
        if record.role != Role.CONTINUES or (not record.scenarios and may_be_summary(record.name)):
            return []
        owner = self._by_name.get(match_key(record.name))
        return [owner] if owner else []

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

    def hint(self, name: str) -> str:
        """Returns a suggestion in brackets for a name that is not found, the first few times."""
        self._unlisted += 1
        return suggestion(name, self._exact) if self._unlisted <= _SUGGESTIONS else ""

    def refuse_unlisted(self, record: CompanyRecord, is_ambiguous: bool) -> None:
        """Refuses scenarios that match no one company. A name that has no numbers is only a heading or a note."""
        label, parser = record.label, self._parser
        if not any(s.outcome.cell is not None or (s.probability and s.probability.cell) for s in record.scenarios):
            return
        if label.cell is None:
            parser.refuse(label.place, "this scenario names no company; type its company here")
        elif is_ambiguous:
            fault = "is the ticker of more than one company; use the company's name"
            parser.refuse(label.place, f"company {quoted(record.name)} {fault}")
        elif parser.text(label, "company"):
            fault = f"is not on {self._home}{self.hint(record.name)}; correct the name, or add the company there"
            parser.refuse(label.place, f"company {quoted(record.name)} {fault}")


def merge(record: CompanyRecord, owner: CompanyRecord, log: Log) -> None:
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
            log.refuse(ours.place, f"this differs from {where} for the same company; give it once, or make them agree")
