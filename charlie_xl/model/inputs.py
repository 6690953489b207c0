"""These classes hold what the investor tells us."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from .settings import COST, MARGIN, NOT_BELOW_ZERO, UNIT, YEARS, Kind, Settings, Span, is_number

MAX_COMPANIES = 20_000
MAX_SCENARIO_ROWS = 200_000
MAX_SCENARIOS_EACH = 1_000
MAX_STATES = 100
MAX_SECTORS = 500
SWITCHES = dict.fromkeys(("yes", "y", "true", "1", "on"), True) | dict.fromkeys(("no", "n", "false", "0", "off"), False)
KEEP = "keep"  # Include may say this, besides yes and no.


class Gated(NamedTuple):
    """A field of a company that counts only under a setting, since users' sheets already have such columns."""

    label: str
    setting: str
    span: Span
    kind: Kind
    on_sale: bool = False  # The field also counts for a holding that is sold because it is not included.


GATED = {
    "horizon": Gated("Horizon", "round_length", YEARS, "years"),
    "dividend_yield": Gated("Dividend yield", "add_dividends", UNIT, "fraction"),
    "confidence": Gated("Confidence", "confidence", UNIT, "fraction"),
    "margin_of_error": Gated("Margin of error", "margin_of_error", MARGIN, "fraction"),
    "trading_cost": Gated("Trading cost", "trading_cost", COST, "fraction", on_sale=True),
    "cost_basis": Gated("Cost basis", "tax_rate", NOT_BELOW_ZERO, "amount", on_sale=True),
}


@dataclass(frozen=True, slots=True)
class Scenario:
    """One way things may go. With a `state`, the probability is within that state."""

    name: str
    value: float
    probability: float
    state: str | None = None


@dataclass(frozen=True, slots=True)
class Company:
    """A candidate. `price` is a market cap or a share price, on the same basis as its scenarios' values.

    Trades are counted in shares of `share_price`. Giving `shares_held` alone says that `price` is per share.
    `horizon` is in years. It and the fields after it count only when their setting is on.
    `cost_basis` is on the same basis as `price`. With `keep` it is neither bought nor sold, and needs no scenarios.
    """

    name: str
    price: float
    scenarios: Sequence[Scenario]
    _: KW_ONLY
    ticker: str | None = None
    currency: str | None = None
    include: bool = True
    keep: bool = False
    sector: str | None = None
    min_weight: float | None = None
    max_weight: float | None = None
    current_weight: float | None = None
    shares_held: float | None = None
    share_price: float | None = None
    fx_rate: float | None = None
    horizon: float | None = None
    dividend_yield: float | None = None
    confidence: float | None = None
    trading_cost: float | None = None
    cost_basis: float | None = None
    margin_of_error: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "scenarios", tuple(self.scenarios))
        if isinstance(self.include, str):  # Any other text is refused when it is checked.
            word = self.include.strip().casefold()
            object.__setattr__(self, "keep", self.keep or word == KEEP)
            object.__setattr__(self, "include", word == KEEP or SWITCHES.get(word, self.include))


@dataclass(frozen=True)
class LeftAlone:
    """A holding outside capital, which is never traded. `value` is in the portfolio's currency."""

    name: str
    value: float | None  # It is None where only the weight is known.


@dataclass(frozen=True)
class Review:
    """Something to check about a company before trading it. `code` is stable; `message` is for people.

    The message follows the company's name and a colon, so it starts in lower case and need not repeat the name.
    """

    company: str
    code: str
    message: str


@dataclass(frozen=True)
class Inputs:
    """Everything that a run is given, not yet checked."""

    companies: Sequence[Company]
    settings: Settings = field(default_factory=Settings)
    states: Mapping[str, float] = field(default_factory=dict)
    sectors: Mapping[str, float | None] = field(default_factory=dict)
    currency: str | None = None  # This is the portfolio's currency, where Portfolio value states it.
    unpriced: frozenset[str] = frozenset()  # These are given as returns alone, so their price of 1 is only a unit.
    left_alone: Sequence[LeftAlone] = ()  # These holdings are not among the companies.
    review: Sequence[Review] = ()  # The reader found these entries, and the model adds its own.


def price_per_share(company: Company) -> float | None:
    if company.share_price is None and company.shares_held is not None:
        return company.price
    return company.share_price


def share_cost(company: Company) -> float | None:
    """Returns the price of one share in the portfolio's currency, or None if it is not known."""
    price = price_per_share(company)
    return price * (company.fx_rate or 1) if is_number(price) and price > 0 else None


def is_left_alone(company: Company) -> bool:
    return bool(company.keep) and not company.scenarios


def is_sized(company: Company) -> bool:
    """Says whether the company's scenarios count, and so must be sound."""
    return bool(company.include) and not is_left_alone(company)
