"""Every setting is declared once, here. The reader, the flags, the template and the docs follow from this."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from datetime import date
from numbers import Real
from typing import Any, Literal, TypeGuard

from ..errors import Problem, Subject
from ..words import duration, quoted, spelt, typed_percent
from .rates import RATES, Yearly, as_rate, compounded

Kind = Literal["switch", "fraction", "count", "amount", "probabilities", "years", "date", "text"]


def is_number(value: object) -> TypeGuard[float]:
    if type(value) is float:
        return math.isfinite(value)
    return (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and (abs(value) < 10**300 if isinstance(value, int) else math.isfinite(value))
    )


@dataclass(frozen=True)
class Span:
    """The numbers that a field accepts, and how to say so."""

    low: float
    high: float
    expected: str
    kind: Kind = "fraction"  # A value that is refused is shown as this kind.

    def holds(self, value: object) -> bool:
        return is_number(value) and self.low <= float(value) <= self.high


class Blank(float):
    """A default that Caution may replace, unlike the same number given outright."""


NO_CO_MOVEMENT = Blank(0.0)
TINY = 1e-300
UNIT = Span(0, 1, "a percentage from 0% to 100%")
INSIDE = Span(TINY, 1 - 1e-12, "a percentage above 0% and below 100%")
NOT_NEGATIVE = Span(0, 1e6, "a percentage of 0% or more")
YEARS = Span(1e-3, 100, "a length of time from a day to 100 years", "years")
MARGIN = Span(0, 5, "a percentage from 0% to 500%")
COST = Span(0, 0.5, "a percentage from 0% to 50%")
NOT_BELOW_ZERO = Span(0, 1e300, "a number, zero or more", "amount")
POSITIVE = Span(TINY, 1e300, "a number above zero", "amount")


@dataclass(frozen=True)
class Setting:
    """One setting's declaration. `blank` says what leaving it blank means."""

    name: str
    default: object
    label: str
    kind: Kind
    span: Span
    blank: str
    help: str


def _setting(default: object, label: str, kind: Kind, span: Span, blank: str, help: str) -> Any:
    return field(default=default, metadata={"about": (label, kind, span, blank, help)})


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The investor's limits and assumptions. Fractions are out of 1, and `None` turns a limit off."""

    long_only: bool = _setting(
        True, "Long only", "switch", Span(0, 1, "yes or no"), "yes",
        "Say no to allow short positions.")
    max_leverage: float | None = _setting(
        0.0, "Max leverage", "fraction",
        Span(0, 1e6, "a percentage (0% for no borrowing), or none for unlimited borrowing"), "0%",
        "How much you may borrow, as a share of capital, net of shorts. Type none for unlimited borrowing.")
    max_weight: float | None = _setting(
        None, "Max weight", "fraction", NOT_NEGATIVE, "no limit",
        "The most to put in any one company. It does not limit a short.")
    permanent_loss: float | None = _setting(
        None, "Permanent loss", "fraction", UNIT, "off",
        "The paper's cap on probability-weighted losses. Only its product with the next setting counts.")
    permanent_loss_probability: float | None = _setting(
        None, "Permanent loss probability", "fraction", UNIT, "off",
        "Goes with Permanent loss. It is not a limit on the chance of that loss.")
    unknown_downside_probability: float | None = _setting(
        None, "Unknown downside probability", "fraction", INSIDE, "off",
        "Adds a total loss with this chance to each company that has no scenario below its price.")
    kelly_fraction: float = _setting(
        1.0, "Kelly fraction", "fraction", Span(0.001, 1, "a percentage from 0.1% to 100%"), "100%",
        "Bet this share of full Kelly. Half gives up some growth for a far milder worst case.")
    cash_return: float = _setting(
        0.0, "Cash return", "fraction", Span(-0.99, 100, "a percentage of -99% or more"), "0%",
        "What cash earns, and borrowing costs: 4% a year, or just 4% for one round (or your whole horizon).")
    co_movement: float = _setting(
        NO_CO_MOVEMENT, "Co-movement", "fraction", UNIT, "0%; with Caution, 30%",
        "The chance that all companies move in step, so that their bad cases come together.")
    max_worst_case_loss: float | None = _setting(
        None, "Max worst-case loss", "fraction", UNIT, "off",
        "The most you may lose even if every holding meets its worst scenario.")
    drawdown: float | None = _setting(
        None, "Drawdown", "fraction", Span(0.001, 1 - 1e-12, "a percentage from 0.1% to below 100%"), "off",
        "A fall below starting capital that you want to avoid over repeated rounds.")
    drawdown_probability: float | None = _setting(
        None, "Drawdown probability", "fraction", INSIDE, "off",
        "Goes with Drawdown: the highest chance you accept of ever falling that far.")
    min_position: float | None = _setting(
        None, "Min position", "fraction", NOT_NEGATIVE, "off",
        "Hold at least this much of a company, or none of it.")
    max_holdings: int | None = _setting(
        None, "Max holdings", "count", Span(1, 1e9, "a whole number, 1 or more"), "off",
        "The most companies to hold.")
    portfolio_value: float | None = _setting(
        None, "Portfolio value", "amount", POSITIVE, "no amounts",
        "All that you hold, cash included. It gives amounts and shares. With Cash held, leave it blank.")
    default_probabilities: tuple[float, ...] | None = _setting(
        None, "Default probabilities", "probabilities",
        Span(0, 1, "probabilities that add up to 100%, such as 25/50/25"), "none",
        "For companies that have none, from the lowest value to the highest, such as 25/50/25.")
    caution: bool = _setting(
        False, "Caution", "switch", Span(0, 1, "yes or no"), "no",
        "Allows for being wrong: fills Round length, Confidence, Market return, both margins and Co-movement.")
    round_length: float | None = _setting(
        None, "Round length", "years", YEARS, "off; with Caution, 1 year",
        "How long until you next rebalance. With it, each company's Horizon or Target date counts.")
    as_of: date | None = _setting(  # noqa: RUF009
        None, "As of", "date", Span(0, 0, "a date"), "today",
        "The day from which each Target date is counted, and the day of this run in the journal.")
    add_dividends: bool = _setting(
        False, "Add dividends", "switch", Span(0, 1, "yes or no"), "no",
        "Adds each company's Dividend yield over its horizon. Say no if your values include dividends.")
    confidence: float | None = _setting(
        None, "Confidence", "fraction", UNIT, "100%; with Caution, 25%",
        "The share of your edge over the market that you trust. With it, a company's own Confidence counts.")
    market_return: float | None = _setting(
        None, "Market return", "fraction", Span(-0.99, 1e4, "a percentage of -99% or more"),
        "Cash return; with Caution, 8% a year",
        "What an ordinary stock earns: 8% a year, or just 8% for one round. Confidence shrinks towards it.")
    margin_of_error: float | None = _setting(
        None, "Margin of error", "fraction", MARGIN, "off; with Caution, 40%",
        "How far prices typically land from your values, over one round. With it, a company's own counts.")
    trading_cost: float | None = _setting(
        None, "Trading cost", "fraction", COST, "off",
        "Fees and spread, as a share of each trade, such as 0.2%. With it, a company's own Trading cost counts.")
    tax_rate: float | None = _setting(
        None, "Tax rate", "fraction", UNIT, "off",
        "On the gain in what you sell. With it, each holding's Cost basis counts.")
    max_turnover: float | None = _setting(
        None, "Max turnover", "fraction", NOT_NEGATIVE, "no limit",
        "The most to trade, as a share of capital: purchases and sales added together.")
    disagreement_margin: float | None = _setting(
        None, "Disagreement margin", "fraction", MARGIN, "off; with Caution, 100%",
        "Widens a company's margin of error, the further your values are from its price.")
    cash_held: float | None = _setting(
        None, "Cash held", "amount", Span(-1e300, 1e300, "an amount, below zero if borrowed", "amount"),
        "Portfolio value decides",
        "Your cash today. Capital is then this plus your holdings, so it follows their prices.")
    holdings_sheet: str | None = _setting(
        None, "Holdings sheet", "text", Span(0, 0, "the name of a sheet"), "none",
        "The sheet on which you paste your broker's export. It gives your shares, your cash and any missing price.")
    keep_journal: bool = _setting(
        False, "Keep journal", "switch", Span(0, 1, "yes or no"), "no",
        "Adds each run to the sheet Journal. That shows splits and old values, and fills Track record.")

    def __post_init__(self) -> None:
        for name in RATES:
            object.__setattr__(self, name, as_rate(getattr(self, name)))
# fmt: on


SETTINGS = {f.name: Setting(f.name, f.default, *f.metadata["about"]) for f in fields(Settings)}
_PAIRS = (("permanent_loss", "permanent_loss_probability"), ("drawdown", "drawdown_probability"))
_NEED_LONG_ONLY = ("permanent_loss", "min_position", "max_holdings", "tax_rate")


def shown(value: object, kind: Kind = "amount") -> str:
    """Returns a value as a message or a sheet repeats it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if kind == "probabilities" and isinstance(value, tuple | list):
        return "/".join(shown(part, "fraction").removesuffix("%") for part in value)
    if isinstance(value, date):
        return spelt(value)
    if isinstance(value, Yearly):
        return f"{typed_percent(value)} a year"
    if kind == "years" and is_number(value):
        return duration(float(value))
    if is_number(value):
        return typed_percent(float(value)) if kind == "fraction" else f"{float(value):,.15g}"
    return "blank" if value is None else quoted(value)


def _accepts(setting: Setting, value: Any) -> bool:
    if value is None:
        return setting.name == "max_leverage"
    if setting.kind == "switch":
        return value in (True, False)
    if setting.kind in ("date", "text"):
        return isinstance(value, date if setting.kind == "date" else str)
    if setting.kind == "probabilities":
        return isinstance(value, tuple | list) and all(map(UNIT.holds, value)) and abs(sum(value) - 1) < 0.0101
    return setting.span.holds(value) and (setting.kind != "count" or value == int(value))


def slipped_percent(cap: object, settings: Settings) -> str | None:
    """Says what is wrong with a cap such as 3000%, which can never bind and so is 30% mistyped."""
    if is_number(cap) and cap >= 5 and settings.long_only and settings.max_leverage == 0:
        return f"is {typed_percent(cap)}, with no leverage; did you mean {cap:g}%?"
    return None


def check_setting(name: str, value: object) -> list[Problem]:
    """Checks that one setting is in its own range, whatever the others are."""
    setting = SETTINGS[name]
    if value is setting.default or _accepts(setting, value):
        return []
    message = f"{setting.label} is {shown(value, setting.kind)}; expected {setting.span.expected}"
    if name in RATES and isinstance(value, str):
        message += ', as a number or as text such as "4% a year"'
    return [Problem(message, subject=Subject("settings", name))]


def years_of_round(settings: Settings) -> float | None:
    """Returns Round length, or the year that Caution takes for it."""
    return settings.round_length or (1.0 if settings.caution else None)


def rates_per_round(settings: Settings) -> dict[str, float]:
    """Returns those of the two rates that were given for a year, compounded over one round."""
    given = {name: getattr(settings, name) for name in RATES}
    years = years_of_round(settings) or 1
    return {
        name: float(rate) if years == 1 else compounded(rate, years)
        for name, rate in given.items()
        if isinstance(rate, Yearly)
    }


def _rate_problems(settings: Settings) -> Iterator[tuple[str, str]]:
    """Yields a rate's name and what is wrong with it. The rates and Round length must be in their own ranges."""
    yearly = rates_per_round(settings)
    typed = {name: shown(getattr(settings, name), "fraction") for name in RATES}
    for name, rate in yearly.items():
        if not years_of_round(settings):
            yield name, f"is {typed[name]}, which needs Round length; set that, such as to 1 year"
        elif not SETTINGS[name].span.holds(rate):
            yield name, f"is {typed[name]}, which is out of range over one round; change it, or shorten Round length"
    market, cash = (yearly.get(name, getattr(settings, name)) for name in ("market_return", "cash_return"))
    if market is not None and market < cash:
        message = f"is {typed['market_return']}, below the Cash return of {typed['cash_return']}"
        yield (
            "market_return",
            f"{message}{' for one round' * (list(yearly) == ['market_return'])}; raise it, or clear it",
        )


def _combination_problems(settings: Settings) -> Iterator[tuple[str, str]]:
    """Yields the name of each setting that lacks another which it needs, and what is wrong with it."""
    values = vars(settings)
    for first, second in _PAIRS:
        if (values[first] is None) != (values[second] is None):
            given, missing = (second, first) if values[first] is None else (first, second)
            yield given, f"is set but {SETTINGS[missing].label} is not; fill in both or neither"
    for name in _NEED_LONG_ONLY:
        if not settings.long_only and values[name] is not None:
            yield name, "needs Long only; set Long only to yes, or clear this setting"
    if settings.add_dividends and settings.round_length is None and not settings.caution:
        yield "add_dividends", "needs Round length, to know how long they are paid; set that to 1 year, or this to no"


def check_settings(settings: Settings) -> list[Problem]:
    """Checks each setting's own range, and then the settings that depend on one another."""
    values = vars(settings)
    problems = [problem for name, value in values.items() for problem in check_setting(name, value)]
    clashes = list(_combination_problems(settings))
    if not any(check_setting(name, values[name]) for name in (*RATES, "round_length")):
        clashes += _rate_problems(settings)
    if slip := slipped_percent(settings.max_weight, settings):
        clashes.append(("max_weight", slip))
    return problems + [
        Problem(f"{SETTINGS[name].label} {message}", subject=Subject("settings", name)) for name, message in clashes
    ]
