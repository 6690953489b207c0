"""Which rows of the Companies table are companies, and which scenario rows are whose."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property

from ..model.rules import check_size
from ..words import quoted, suggestion
from .cells import Cells, Place, as_text, out_of_one
from .grid import Cell
from .layouts.long import Entry, ScenarioRow, entry, long_rows
from .layouts.wide import wide_rows
from .money import Money
from .rows import is_prose, is_total
from .table import Table, key_of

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

    @property
    def is_priced(self) -> bool:
        return "market_cap" in self.cells or "price" in self.cells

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


class CompanyRows:
    def __init__(self, table: Table, reader: Cells, repeats_allowed: bool) -> None:
        """A table that also holds the scenarios repeats each company."""
        self.table, self.reader, self.repeats_allowed = table, reader, repeats_allowed
        self.drafts: list[Draft] = []
        previous = table.row
        for row, cells in table.body():
            self.drafts.append(Draft(table, row, cells, row > previous + 1))
            previous = row
            # Up to half the rows may yet prove to be headings and totals.
            check_size(0 if repeats_allowed else len(self.drafts) // 2, 0)

    def take_wide(self, names: list[str]) -> None:
        for draft in self.drafts:
            draft.scenarios = list(wide_rows(self.table, names, draft.row, draft.cells, draft.label))
            if self._may_be_total(draft) and not self._is_company(draft):
                draft.scenarios = []

    def _may_be_total(self, draft: Draft) -> bool:
        """Total System Services is a company, unless its price is the sum of those above."""
        label = draft.label.cell
        if not is_total(label, of_a_group=True):
            return False
        return (
            is_total(label) or draft.name.casefold().endswith("total") or not draft.is_priced or draft.row in self._sums
        )

    def _is_company(self, draft: Draft) -> bool:
        """A row labelled Total is the oil company only if its probabilities are a company's."""
        chances = [Cells().number(*row.probability, "", "", percent=True) for row in draft.scenarios]
        return (
            draft.name.casefold() == "total"
            and abs(sum(out_of_one(chances)) - 1) < 0.02
            and draft.row not in self._sums
        )

    @cached_property
    def _sums(self) -> set[int]:
        """The rows whose price or weight is the total of the rows above."""
        found, trial = set(), Cells()
        for name in ("market_cap", "price", "current_weight"):
            total = 0.0
            for draft in (draft for draft in self.drafts if name in draft.cells):
                value = trial.number(*draft[name], "", "", percent=name == "current_weight").value
                if (
                    total
                    and math.isclose(total, value, rel_tol=1e-6)
                    and (not draft.name or is_total(draft.name, of_a_group=True))
                ):
                    found.add(draft.row)
                elif not math.isnan(value):
                    total += value
        return found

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

    def companies(self) -> list[Draft]:
        """Once the scenarios are taken: the rows that are companies."""
        kept, seen = list[Draft](), dict[str, Draft]()
        for draft in self.drafts:
            if not draft.scenarios:
                repeated = seen.get(draft.name.casefold()) if draft.name or not kept else kept[-1]
                if self._is_filler(draft):
                    continue
                if self.repeats_allowed and repeated:
                    self._check_repeat(draft, repeated)
                    continue
            first = seen.setdefault(draft.name.casefold(), draft)
            if draft.name and first is not draft:
                message = (
                    f"company {quoted(draft.name)} is also in row {first.row}; remove one, or give each its own name"
                )
                self.reader.refuse(draft.label.place, message)
            elif len(draft.cells) == 1 and not draft.scenarios and isinstance(draft.label.cell, str):
                message = "has no price and no scenarios; fill them in or, if it is a heading, put a blank row above it"
                self.reader.refuse(draft.label.place, f"{quoted(draft.name)} {message}")
            elif self.reader.text(*draft.label, "company"):
                kept.append(draft)
            elif draft.label.cell is None:
                self.reader.refuse(draft.label.place, "this row has no company name; type one, or clear the row")
        check_size(len(kept), sum(len(draft.scenarios) for draft in kept))
        return kept

    def _check_repeat(self, draft: Draft, first: Draft) -> None:
        for name, cell in draft.cells.items():
            if name != "company" and cell != first.cells.get(name):
                message = (
                    f"this differs from row {first.row} for the same company; give it once, on the company's first row"
                )
                self.reader.refuse(draft[name].place, message)

    def _is_filler(self, draft: Draft) -> bool:
        """A total, a note, a heading or the cash line."""
        label = draft.label.cell
        if label is None:
            return draft.cells.keys() <= {"include"} or (draft is self.drafts[-1] and draft.row in self._sums)
        if key_of(draft.name) == "cash" or (not draft.is_priced and re.match(r"cash\b", draft.name, re.I)):
            return True
        if len(draft.cells) == 1 and is_prose(label):
            return True
        if self._may_be_total(draft):
            kind = "" if not draft.is_priced or draft.row in self._sums else "a total"
        elif len(draft.cells) == 1 and draft.follows_gap and isinstance(label, str):
            kind = "a heading or a note"
        else:
            return False
        if kind:
            self.reader.warn(
                "row_skipped", draft.label.place, f"{quoted(label)} was taken for {kind}, not for a company."
            )
        return True
