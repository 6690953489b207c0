"""The cells of company rows and their scenarios, made into the model's companies."""

import math
from collections.abc import Iterable, Iterator, Mapping

from ..errors import Problem
from ..model.inputs import Company, Scenario
from ..words import quoted
from .cells import Cells, Number, as_text, is_blank, out_of_one
from .company_rows import Draft
from .layouts.long import Entry
from .money import Money, basis_of, check_values, on_one_scale
from .side_tables import PROBABILITY, is_no_limit
from .table import Table, key_of


class CompanyReader:
    def __init__(self, table: Table, drafts: list[Draft], reader: Cells) -> None:
        self.table, self.drafts, self.reader = table, drafts, reader
        self.set_aside: list[Problem] = []  # faults of companies that are left out, which need not be mended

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
            faulted = shares is draft.prices[0] and not draft.prices[0].amount > 0  # and reported as its price
            price, values, scaled = on_one_scale(draft.prices[0], draft.values)
            borrowed = borrowed or scaled
            check_values(draft.name, draft.prices[0], draft.values, reader)
            companies.append(
                Company(
                    draft.name,
                    price,
                    self._scenarios(draft, values, state_names),
                    ticker=as_text(draft.cells.get("ticker")) or None,
                    currency=(shares or draft.prices[0]).currency,
                    include=draft.include,
                    sector=self._listed(draft["sector"], "Sector", sector_names) if "sector" in draft.cells else None,
                    min_weight=self._limit(draft, "min_weight"),
                    max_weight=self._limit(draft, "max_weight"),
                    current_weight=self._limit(draft, "current_weight"),
                    shares_held=self._shares(draft, shares),
                    share_price=shares.amount if shares and not faulted else None,
                    fx_rate=self._plain(draft, "fx_rate"),
                )
            )
        if borrowed:
            reader.warn(
                "scale_assumed", borrowed, "only one header gives a scale; this column was read in the same scale."
            )
        return companies

    def _read_money(self, draft: Draft) -> None:
        reader = self.reader
        offered = [name for name in ("market_cap", "price") if name in self.table.columns]
        currency = None if is_blank(draft.cells.get("currency")) else reader.text(*draft["currency"], "Currency")
        for name in [name for name in offered if not is_blank(draft.cells.get(name))] or offered[:1]:
            label = " or ".join(self.table.sheet.column(n).label for n in ([name] if name in draft.cells else offered))
            draft.prices.append(
                Money(reader.number(*draft[name], label, "a number above zero"), draft[name].place, currency)
            )
        for row in draft.scenarios:
            number = reader.number(*row.value, "intrinsic value", "a number, zero or more")
            draft.values.append(Money(number, row.value.place, row.currency))

    def _scenarios(self, draft: Draft, values: list[float], known_states: Mapping[str, str]) -> list[Scenario]:
        states = [row.state and self._listed(row.state, "state", known_states) for row in draft.scenarios]
        groups: dict[str | None, list[Number]] = {}
        for row, state in zip(draft.scenarios, states, strict=True):
            groups.setdefault(state, []).append(
                self.reader.number(*row.probability, "probability", PROBABILITY, percent=True)
            )
        chances = {state: iter(out_of_one(numbers)) for state, numbers in groups.items()}
        return [
            Scenario(row.name, value, next(chances[state]), state)
            for row, value, state in zip(draft.scenarios, values, states, strict=True)
        ]

    def _listed(self, found: Entry, what: str, known: Mapping[str, str]) -> str | None:
        """A state or a sector, spelt as its own sheet spells it."""
        name = None if is_blank(found.cell) else self.reader.text(*found, what)
        return name and known.get(key_of(name) or name, name)

    def _limit(self, draft: Draft, name: str) -> float | None:
        if is_no_limit(draft.cells.get(name)):
            return None
        return self.reader.fraction(
            *draft[name],
            self.table.sheet.column(name).label,
            "a percentage",
            most_bare=0.999 if name == "min_weight" else 1,
        )

    def _plain(self, draft: Draft, name: str) -> float | None:
        if is_blank(draft.cells.get(name)):
            return None
        cell, place = draft[name]
        return self.reader.number(cell, place, self.table.sheet.column(name).label, "a number").scaled(place)

    def _shares(self, draft: Draft, price: Money | None) -> float | None:
        held = self._plain(draft, "shares_held")
        if price is not None or held is None:
            return held
        if not held:
            return None
        message = (
            f"{quoted(draft.name)} has Shares held but no Price per share; give its Price, or a Current weight instead"
        )
        self.reader.refuse(draft["shares_held"].place, message)
        return math.nan
