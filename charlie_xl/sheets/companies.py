"""Company rows and their scenarios, matched up and made into the model's companies."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ..errors import Problem
from ..model.inputs import Company, Scenario
from ..model.rules import check_size
from ..words import quoted, suggestion
from .cells import Cells, Number, Place, as_text, is_blank, out_of_one
from .grid import Cell
from .money import Money, basis_of, check_currency, on_one_scale
from .rows import is_prose, is_total
from .scenario_rows import Entry, ScenarioRow, entry, long_rows, wide_rows
from .side_tables import PROBABILITY, is_no_limit
from .table import Table, key_of
from .units import currency_named

_SUGGESTIONS = 20  # each compares a name with every company's


@dataclass
class Draft:
    """One row of the Companies table."""

    table: Table
    row: int
    cells: dict[str, Cell]
    follows_gap: bool
    scenarios: list[ScenarioRow] = field(default_factory=list)
    prices: list[Money] = field(default_factory=list)  # its market cap, its price, or both
    values: list[Money] = field(default_factory=list)
    include: bool = True

    def __getitem__(self, name: str) -> Entry:
        return entry(self.table, self.row, self.cells, name)

    @property
    def label(self) -> Entry:
        present = [name for name in ("company", "ticker") if name in self.table.columns]
        return self[next((name for name in present if name in self.cells), present[0])]

    @property
    def name(self) -> str:
        return as_text(self.label.cell)

    def place(self, name: str, scenario: int | None) -> Place:
        if scenario is not None:
            found: Entry | None = getattr(self.scenarios[scenario], name)
            return found.place if found else self.scenarios[scenario].company_place
        if name == "price" and self.prices:
            return self.prices[0].place
        name = "price" if name == "share_price" else name
        return self[name].place if name in self.table.columns else self.label.place


def match_key(text: str) -> str:
    """The ticker 0700 is the same company whether a cell holds it as text or as the number 700."""
    return (text.lstrip("0") or "0") if text.isdecimal() else text.casefold()


class CompanyReader:
    def __init__(self, table: Table, reader: Cells, repeats_allowed: bool) -> None:
        """A table that also holds the scenarios repeats each company."""
        self.table, self.reader, self.repeats_allowed = table, reader, repeats_allowed
        self.drafts: list[Draft] = []
        self.set_aside: list[Problem] = []  # faults of companies that are left out, which need not be mended
        previous = table.row
        for row, cells in table.body():
            self.drafts.append(Draft(table, row, cells, row > previous + 1))
            previous = row
            # Up to half the rows may yet prove to be headings and totals.
            check_size(0 if repeats_allowed else len(self.drafts) // 2, 0)

    def take_wide(self, names: list[str]) -> None:
        for draft in self.drafts:
            draft.scenarios = list(wide_rows(self.table, names, draft.row, draft.cells, draft.label))
            whole = len(draft.scenarios) > 1 and all(row.value.cell is not None and row.probability.cell is not None for row in draft.scenarios)
            if is_total(draft.label.cell, of_a_group=True) and not (whole and self._is_company(draft)):
                draft.scenarios = []

    def _is_company(self, draft: Draft) -> bool:
        """A row labelled Total is the oil company only if its probabilities are a company's."""
        trial = Cells()
        chances = [trial.number(*row.probability, "", "", percent=True) for row in draft.scenarios]
        is_last = draft is self.drafts[-1] and len(self.drafts) > 1 and draft.name.casefold() != "total"
        return abs(sum(out_of_one(chances)) - 1) < 0.02 and not (is_last and is_total(draft.label.cell)) and not self._sums_up(draft)

    def _sums_up(self, draft: Draft) -> bool:
        """Whether its price is the total of the rows above."""
        trial = Cells()
        for name in ("market_cap", "price", "current_weight"):
            if name in draft.cells:
                percent = name == "current_weight"
                above = [other for other in self.drafts if other.row <= draft.row and name in other.cells]
                *rest, own = [trial.number(*other[name], "", "", percent=percent).value for other in above]
                return bool(rest) and math.isclose(sum(rest), own, rel_tol=1e-6)
        return False

    def take_long(self, table: Table) -> None:
        owners: dict[str, list[Draft]] = {}
        for draft in self.drafts:
            owners.setdefault(match_key(as_text(draft.cells.get("ticker"))), []).append(draft)
        owners |= {match_key(draft.name): [draft] for draft in reversed(self.drafts)}
        exact = {draft.name: draft for draft in reversed(self.drafts)}
        strays: set[Place] = set()
        for count, row in enumerate(long_rows(table, self.reader, set(owners) - {""}), 1):
            check_size(0, count)
            found = [exact[row.company]] if row.company in exact else owners.get(match_key(row.company), [])
            if len(found) == 1:
                found[0].scenarios.append(row)
            elif row.company_place not in strays:
                strays.add(row.company_place)
                hint = suggestion(row.company, exact) if len(strays) <= _SUGGESTIONS else ""
                fault = "is the ticker of more than one company; use the company's name"
                if not found:
                    fault = f"is not on {self.table.grid.name}{hint}; correct the name, or add the company there"
                self.reader.refuse(row.company_place, f"company {quoted(row.company)} {fault}")

    def drop_non_companies(self) -> None:
        kept, seen = [], dict[str, Draft]()
        for draft in self.drafts:
            if not draft.scenarios and (self._is_filler(draft) or (self.repeats_allowed and (not draft.name or draft.name.casefold() in seen))):
                if self.repeats_allowed and draft.name.casefold() in seen:
                    self._check_repeat(draft, seen[draft.name.casefold()])
                continue
            first = seen.setdefault(draft.name.casefold(), draft)
            if draft.name and first is not draft:
                message = f"company {quoted(draft.name)} is also in row {first.row}; remove one, or give each its own name"
                self.reader.refuse(draft.label.place, message)
            elif self.reader.text(*draft.label, "company"):
                kept.append(draft)
            elif draft.label.cell is None:
                self.reader.refuse(draft.label.place, "this row has no company name; type one, or clear the row")
        self.drafts = kept
        check_size(len(kept), sum(len(draft.scenarios) for draft in kept))

    def _check_repeat(self, draft: Draft, first: Draft) -> None:
        for name, cell in draft.cells.items():
            if name != "company" and cell != first.cells.get(name):
                message = f"this differs from row {first.row} for the same company; give it once, on the company's first row"
                self.reader.refuse(draft[name].place, message)

    def _is_filler(self, draft: Draft) -> bool:
        """A total, a note, a heading or the cash line."""
        label = draft.label.cell
        priced = "market_cap" in draft.cells or "price" in draft.cells
        if is_total(label) or (is_total(label, of_a_group=True) and (not priced or self._sums_up(draft) or draft.name.casefold().endswith("total"))):
            return True
        if label is None:
            return draft.cells.keys() <= {"include"} or (draft is self.drafts[-1] and self._sums_up(draft))
        if key_of(draft.name) == "cash":
            return True
        if len(draft.cells) == 1 and draft.follows_gap and isinstance(label, str) and not is_prose(label):
            self.reader.warn("row_skipped", draft.label.place, f"{quoted(label)} has no price or scenarios, and was taken for a heading or a note.")
            return True
        return len(draft.cells) == 1 and is_prose(label)

    def _each(self) -> Iterator[Draft]:
        """Each draft in turn, setting aside what goes wrong with one that is left out."""
        for draft in self.drafts:
            before = len(self.reader.problems)
            yield draft
            if not draft.include:
                self.set_aside += self.reader.problems[before:]
                del self.reader.problems[before:]

    def companies(self, states: Iterable[str], sectors: Iterable[str]) -> list[Company]:
        reader = self.reader
        for draft in self.drafts:
            draft.include = is_blank(draft.cells.get("include")) or reader.switch(*draft["include"], "Include")
        for draft in self._each():
            self._read_money(draft)
        both = [(draft.prices, draft.values) for draft in self.drafts if len(draft.prices) == 2 and draft.include]
        side = basis_of(both, reader) if both else 1
        state_names, sector_names = ({key_of(name) or name: name for name in names} for names in (states, sectors))
        companies, borrowed = [], None
        for draft in self._each():
            shares = draft.prices[-1] if "price" in draft.cells and not is_blank(draft.cells["price"]) else None
            if len(draft.prices) == 2:
                draft.prices = [draft.prices[side]]
            price, values, scaled = on_one_scale(draft.prices[0], draft.values)
            borrowed = borrowed or scaled
            check_currency(draft.name, draft.prices[0], draft.values, reader)
            companies.append(
                Company(
                    draft.name,
                    price,
                    self._scenarios(draft, values, state_names),
                    ticker=as_text(draft.cells.get("ticker")) or None,
                    currency=self._currency(draft, shares),
                    include=draft.include,
                    sector=self._listed(draft["sector"], "Sector", sector_names) if "sector" in draft.cells else None,
                    min_weight=self._limit(draft, "min_weight"),
                    max_weight=self._limit(draft, "max_weight"),
                    current_weight=self._limit(draft, "current_weight"),
                    shares_held=self._shares(draft, shares),
                    share_price=shares.amount if shares and (shares.amount > 0 or shares is not draft.prices[0]) else None,
                    fx_rate=self._plain(draft, "fx_rate"),
                )
            )
        if borrowed:
            reader.warn("scale_assumed", borrowed, "only one header gives a scale; this column was read in the same scale.")
        return companies

    def _read_money(self, draft: Draft) -> None:
        reader = self.reader
        offered = [name for name in ("market_cap", "price") if name in self.table.columns]
        currency = None if is_blank(draft.cells.get("currency")) else reader.text(*draft["currency"], "Currency")
        for name in [name for name in offered if not is_blank(draft.cells.get(name))] or offered[:1]:
            label = " or ".join(self.table.sheet.column(n).label for n in ([name] if name in draft.cells else offered))
            draft.prices.append(Money(reader.number(*draft[name], label, "a number above zero"), draft[name].place, currency))
        for row in draft.scenarios:
            number = reader.number(*row.value, "intrinsic value", "a number, zero or more")
            draft.values.append(Money(number, row.value.place, row.currency))

    def _scenarios(self, draft: Draft, values: list[float], known_states: Mapping[str, str]) -> list[Scenario]:
        states = [row.state and self._listed(row.state, "state", known_states) for row in draft.scenarios]
        groups: dict[str | None, list[Number]] = {}
        for row, state in zip(draft.scenarios, states, strict=True):
            groups.setdefault(state, []).append(self.reader.number(*row.probability, "probability", PROBABILITY, percent=True))
        chances = {state: iter(out_of_one(numbers)) for state, numbers in groups.items()}
        return [
            Scenario(row.name, value, next(chances[state]), state)
            for row, value, state in zip(draft.scenarios, values, states, strict=True)
        ]

    def _listed(self, found: Entry, what: str, known: Mapping[str, str]) -> str | None:
        """A state or a sector, spelt as its own sheet spells it."""
        name = None if is_blank(found.cell) else self.reader.text(*found, what)
        return name and known.get(key_of(name) or name, name)

    def _currency(self, draft: Draft, shares: Money | None) -> str | None:
        currency = (shares or draft.prices[0]).currency
        return currency and (currency_named(currency) or currency)

    def _limit(self, draft: Draft, name: str) -> float | None:
        if is_no_limit(draft.cells.get(name)):
            return None
        return self.reader.fraction(*draft[name], self.table.sheet.column(name).label, "a percentage")

    def _plain(self, draft: Draft, name: str) -> float | None:
        if is_blank(draft.cells.get(name)):
            return None
        value, unit = self.reader.number(*draft[name], self.table.sheet.column(name).label, "a number")
        return value * (1 if unit.scale else draft[name].place.unit.scale or 1)

    def _shares(self, draft: Draft, price: Money | None) -> float | None:
        held = self._plain(draft, "shares_held")
        if price is not None or held is None:
            return held
        if not held:
            return None
        message = f"{quoted(draft.name)} has Shares held but no Price per share; give its Price, or a Current weight instead"
        self.reader.refuse(draft["shares_held"].place, message)
        return math.nan
