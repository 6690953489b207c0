"""This module checks the records of any layout, and makes them into the model's companies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import compress
from typing import Any

from ...errors import Problem
from ...model.currencies import same_currency
from ...model.inputs import SWITCHES, Company, Inputs, Scenario
from ...model.settings import check_setting
from ...words import quoted
from ..cells.entry import Entry, Place, as_text, is_blank
from ..cells.parser import Parser
from ..cells.times import Times
from ..columns import COMPANIES, PRICES
from ..find.cases import Measure
from ..find.headers import key_of
from ..records import Candidate, CompanyRecord, When
from .money import Money, basis_of, check_values, distance, on_one_scale
from .outcomes import Outcomes, amount, split_cells
from .probabilities import Probabilities
from .side_tables import MOST_BARE, is_no_limit

_PRICES = {name: COMPANIES.column(name).label for name in PRICES}
# Each of these columns fills the field of the same name in the model's Company.
_OPTIONAL = {"sector", "cost_basis", *(one.name for one in COMPANIES.columns if one.kind in ("fraction", "number"))}
_MOST_BARE = MOST_BARE | {"confidence": 0.999, "margin_of_error": 0.999}  # In a column, 1 may be a rank, or 1%.


def _counts(record: CompanyRecord, parser: Parser) -> bool:
    """Says whether its scenarios count. An Include that cannot be read is taken as yes, so that the rest is checked."""
    if record.is_kept:
        return bool(record.scenarios)
    if (entry := record.given("include")) and record.include not in SWITCHES:
        parser.refuse_cell(entry, "Include", "yes or no, or keep")
    return not record.is_left_out


class Checker:
    """The checker reads each record's cells as numbers, and notes every problem in `parser`."""

    def __init__(
        self, chosen: Sequence[Candidate], records: list[CompanyRecord], inputs: Inputs, parser: Parser
    ) -> None:
        """`inputs` has the settings, states and sectors."""
        self.records, self.parser, self._states, settings = records, parser, inputs.states, inputs.settings
        self._state_names = {key_of(name) or name: name for name in inputs.states}
        self._sector_names = {key_of(name) or name: name for name in inputs.sectors}
        self._borrowed_scale: Place | None = None  # the first cell that took its scale from another header
        self._if_unpriced = next(filter(None, (candidate.if_unpriced for candidate in chosen)), None)
        self._has_share_prices = any(record.given("price") for record in records)
        self.set_aside: list[Problem] = []  # problems of companies that are left out, which need not be mended
        self.unpriced: set[str] = set()
        self._included = [_counts(record, parser) for record in records]
        for record in records:
            split_cells(record)
        self._outcomes = Outcomes(records, list(compress(records, self._included)), parser)
        self._as_of = settings.as_of if isinstance(settings.as_of, date) else date.today()
        self._as_of = date(self._as_of.year, self._as_of.month, self._as_of.day)
        self._times = Times(parser, lambda: (time.entry.cell for record in records for time in record.times()))
        # A faulty default is reported as a setting, so it is made empty here to spare each company a problem.
        default = (
            ()
            if check_setting("default_probabilities", settings.default_probabilities)
            else settings.default_probabilities
        )
        if_none = next(filter(None, (candidate.if_no_probabilities for candidate in chosen)), None)
        self._probabilities = Probabilities(default, if_none, parser)

    def _each(self) -> Iterator[tuple[CompanyRecord, bool]]:
        """Yields each record and whether it is included, setting aside what goes wrong with one that is not."""
        for record, included in zip(self.records, self._included, strict=True):
            before = len(self.parser.problems)
            yield record, included
            if not included:
                self.set_aside += self.parser.problems[before:]
                del self.parser.problems[before:]

    def companies(self) -> list[Company]:
        """All prices and values are read first, since whether values go with Price or Market cap is settled once."""
        money = [self._money(record) for record, _ in self._each()]
        both = [pair for pair in compress(money, self._included) if len(pair[0]) == 2 and pair[1]]
        side = basis_of(both, self.parser) if both else 1
        companies = []
        for (record, included), (prices, amounts) in zip(self._each(), money, strict=True):
            basis = prices[side if amounts else 1] if len(prices) == 2 else next(iter(prices), None)
            share_price = prices[-1] if record.given("price") else None
            companies.append(self._company(record, included, basis, share_price, amounts))
        if self._borrowed_scale:
            message = "only one header gives a scale; this column was read in the same scale."
            self.parser.warn("scale_assumed", self._borrowed_scale, message)
        self._probabilities.warn()
        return companies

    def _company(
        self,
        record: CompanyRecord,
        included: bool,
        basis: Money | None,
        share_price: Money | None,
        amounts: list[Money],
    ) -> Company:
        """`basis` is the price or the market cap that its values, the `amounts`, are compared with."""
        price, values = self._on_basis(record, basis, amounts)
        scenarios, keep = self._scenarios(record, price, values), record.is_kept
        is_faulty = share_price is basis and not price > 0  # It is reported once, as the company's price.
        optional: dict[str, Any] = {}
        for name, entry in record.fields.items():
            if name in _OPTIONAL and not is_blank(entry.cell):
                optional[name] = self._optional(name, entry)
        if "shares_held" in optional and share_price is None:
            optional["shares_held"] = self._shares_without_price(record, optional["shares_held"])
        if "cost_basis" in optional:
            optional["cost_basis"] = self._cost_basis(optional["cost_basis"], basis, share_price, price)
        return Company(
            record.name,
            price,
            scenarios,
            ticker=record.ticker or None,
            currency=(share_price or basis).currency if basis else None,
            include=included or keep,
            keep=keep,
            share_price=share_price.amount if share_price and not is_faulty else None,
            horizon=self._horizon(record, scenarios),
            **optional,
        )

    def _optional(self, name: str, entry: Entry) -> str | float | Money | None:
        """Reads a company's filled cell in one of the _OPTIONAL columns."""
        column = COMPANIES.column(name)
        if name == "sector":
            return self._listed(entry, column.label, self._sector_names)
        if name == "cost_basis":
            return amount(entry, column.label, "a number, zero or more", None, self.parser)
        if column.kind == "number":
            return self.parser.number(entry, column.label, "a number").scaled(entry.place)
        if is_no_limit(entry.cell):
            return 0.0 if name == "margin_of_error" else None
        return self.parser.fraction(entry, column.label, "a percentage", most_bare=_MOST_BARE.get(name, 1))

    def _on_basis(self, record: CompanyRecord, basis: Money | None, amounts: list[Money]) -> tuple[float, list[float]]:
        """Returns its price and its values in one unit. With no price that is 1, and any values have been reported."""
        if basis is None:
            self.unpriced.add(record.name)
            return 1.0, [math.nan] * len(amounts)
        record.price_place = basis.place
        price, values, scaled = on_one_scale(basis, amounts)
        self._borrowed_scale = self._borrowed_scale or scaled
        check_values(record, basis, amounts, self.parser)
        return price, values

    def _money(self, record: CompanyRecord) -> tuple[list[Money], list[Money]]:
        """Returns a company's market cap, its price or both, and those of its outcomes that are amounts."""
        parser, stated = self.parser, record.given("currency")
        currency = parser.text(stated, "Currency") if stated else None
        of_values = as_text(entry.cell) if (entry := record.given("value_currency")) else None
        amounts = [self._outcomes.value(s, of_values) for s in record.scenarios if s.measure == Measure.VALUE]
        offered = [name for name in _PRICES if name in record.fields]
        names = [name for name in offered if record.given(name)]
        if not names and (amounts or not record.scenarios):
            names = offered[-1:] if self._has_share_prices else offered[:1]  # This is the cell to be filled in.
            if self._if_unpriced and amounts:
                parser.extend(self._if_unpriced)
        prices = []
        for name in names:
            entry = record.fields[name]
            label = _PRICES[name] if entry.cell is not None else " or ".join(_PRICES[one] for one in offered)
            prices.append(amount(entry, label, "a number above zero", currency, parser))
        return prices, amounts

    def _values(self, record: CompanyRecord, price: float, amounts: list[float]) -> list[float]:
        """Returns every scenario's value, where only some are `amounts` and the rest are returns or multiples."""
        relative = iter(self._outcomes.multiples([s for s in record.scenarios if s.measure != Measure.VALUE]))
        absolute = iter(amounts)
        # A faulty price is reported once, not again in each value.
        unit = price if price > 0 else 1.0
        return [next(absolute) if s.measure == Measure.VALUE else unit * next(relative) for s in record.scenarios]

    def _scenarios(self, record: CompanyRecord, price: float, amounts: list[float]) -> list[Scenario]:
        typed = record.scenarios
        values = amounts if len(amounts) == len(typed) else self._values(record, price, amounts)
        if amounts and max(values) < price:
            self._outcomes.doubt_moves(record, values)
        states = [one.state and self._listed(one.state, "state", self._state_names) for one in typed]
        chances = self._probabilities.of(record, values, states)
        names = [self.parser.text(one.label, "scenario") or one.name for one in typed]
        return list(map(Scenario, names, values, chances, states))

    def _horizon(self, record: CompanyRecord, scenarios: Sequence[Scenario]) -> float | None:
        """Returns the company's horizon, or the mean of its scenarios' by probability. A blank one is the company's."""
        own = When.among(record.fields)
        times = [found.time or own for found in record.scenarios] or [own]
        if not any(times):
            return None
        years = {time: self._times.horizon(*time, self._as_of) for time in dict.fromkeys(times) if time}
        if len(set(years.values())) < 2 or any(map(math.isnan, years.values())):
            return max(years.values(), key=math.isnan)
        pairs = [
            (years[time], s.probability * self._states.get(s.state or "", 1))
            for time, s in zip(times, scenarios, strict=True)
            if time
        ]
        total = sum(chance for _, chance in pairs)
        return sum(length * chance for length, chance in pairs) / total if total > 0 else None

    def _listed(self, found: Entry | None, what: str, known: Mapping[str, str]) -> str | None:
        """Returns a state or a sector, spelt as its own sheet spells it."""
        name = None if found is None or is_blank(found.cell) else self.parser.text(found, what)
        return name and known.get(key_of(name) or name, name)

    def _cost_basis(self, paid: Money, basis: Money | None, share_price: Money | None, price: float) -> float:
        """Returns the cost on the basis of `price`. Beside a market cap and a share price, it goes with the nearer."""
        if basis is None or not basis.amount > 0:
            return paid.amount
        if paid.currency and basis.currency and not same_currency(paid.currency, basis.currency):
            message = f"Cost basis is in {paid.currency}, but the price is in {basis.currency}; convert one of them"
            self.parser.refuse(paid.place, message)
        pairs = [on_one_scale(one, [paid])[:2] for one in (basis, share_price) if one and one.amount > 0]
        today, (then,) = min(pairs, key=lambda pair: distance(*pair))
        return then if today == price else then / today * price

    def _shares_without_price(self, record: CompanyRecord, held: float) -> float | None:
        if not held:
            return None
        message = (
            f"{quoted(record.name)} has Shares held but no Price per share; give its Price, or a Current weight instead"
        )
        self.parser.refuse(record.fields["shares_held"].place, message)
        return math.nan
