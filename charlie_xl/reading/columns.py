"""Every input column is declared here, once. The reader, the template and the docs follow from this."""

from typing import Literal, NamedTuple


class Column(NamedTuple):
    """This declares one input column. `name` is ours, and `label` the header that the template gives it."""

    name: str
    label: str
    kind: Literal["text", "money", "fraction", "number", "switch", "time", "any"]
    help: str
    also: str = ""  # other names for the header, separated by commas
    loosely: str = ""  # names that count only where nothing else gives this
    is_rare: bool = False  # the template leaves it out
    setting: str = ""  # it is read only when this is on


class Sheet(NamedTuple):
    """This declares one input table. `also` has other names for its sheet."""

    name: str
    also: tuple[str, ...]
    columns: tuple[Column, ...]
    required: tuple[tuple[str, ...], ...]  # one column of each group, for a row to be the header

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


_COMPANY_NAMES = "Name, Company name, Stock, Stock name, Security, Business, Candidate, Issuer"
_TICKERS = "Symbol, Ticker symbol, Stock symbol, Stock code, Code"
_CURRENCIES = "Ccy, Curr, Crncy"
_VALUE_CURRENCIES = "Target currency, Valuation currency, Model currency"
NAMES, PRICES = ("company", "ticker"), ("market_cap", "price")  # A company needs one column of each pair.
LIMITS = ("include", "min_weight", "max_weight", "current_weight", "shares_held")  # These are never lost in silence.
PROBABILITIES = "Prob, Probabilities, Likelihood, Chance, P"

# fmt: off
_TIMES = (
    Column("horizon", "Horizon", "time",
           "Optional. When it should reach your values, such as 3 years. Needs Round length.",
           "Time horizon, Investment horizon, Holding period, Time frame", "Years, Yrs, Months, Years to target",
           setting="round_length"),
    Column("target_date", "Target date", "time", "Optional. In place of Horizon.", "Horizon date, Exit date",
           "Target year, Exit year", setting="round_length"),
)

COMPANIES = Sheet("Companies", ("Company",), (
    Column("company", "Company", "text", "Its name. Each company has one row.", _COMPANY_NAMES),
    Column("ticker", "Ticker", "text", "Optional. Scenarios may name a company by its ticker.", _TICKERS),
    Column("currency", "Currency", "text", "Optional. The currency of its price and values.", _CURRENCIES,
           "Price currency, Quote currency, Trading currency, Listing currency"),
    Column("value_currency", "Value currency", "text", "Optional. Checked against the price's.", _VALUE_CURRENCIES,
           is_rare=True),
    Column("market_cap", "Market cap", "money", "Fill this in if your values are for the whole company.",
           "Mkt cap, MCap, Market capitalization, Market capitalisation", "Current market cap, Market value of equity"),
    Column("price", "Price", "money", "Fill this in if your values are per share.",
           "Share price, Stock price, Current price, Last price, Price per share, Market price, Last, Px, "
           "Close, Price today, Latest price, Current share price",
           "Current, Now, Today, Spot, Spot price, CMP, LTP, Quote, Price now, Current stock price, Today's price, "
           "Current market price, Last close, Closing price, Live price, Reference price, Current px"),
    Column("include", "Include", "switch", "Blank means yes; no leaves it out, and sells it; keep never trades it.",
           "Included"),
    Column("sector", "Sector", "text", "Optional. The Sectors sheet can cap each sector's total."),
    Column("min_weight", "Min weight", "fraction", "Optional. Always hold at least this much of it.",
           "Minimum weight, Min wt, Min allocation, Minimum allocation"),
    Column("max_weight", "Max weight", "fraction", "Optional. Its own cap, in place of the one in Settings.",
           "Maximum weight, Max wt, Max allocation, Maximum allocation, Max position, "
           "Max position size, Position limit, Weight cap"),
    Column("current_weight", "Current weight", "fraction", "Optional. Its share of your capital today.",
           "Current allocation, Current wt, Portfolio weight"),
    Column("shares_held", "Shares held", "number", "Optional. In place of Current weight; needs Price.",
           "Shares owned, Quantity, Qty", "Units held, Units owned, Current shares, My shares"),
    Column("fx_rate", "FX rate", "number", "Optional. What 1 of its currency is worth in your portfolio's.",
           "FX, Exchange rate"),
    *_TIMES,
    Column("dividend_yield", "Dividend yield", "fraction",
           "Optional. A year's dividends over its price. Needs Add dividends.",
           "Div yield, Dividend yld, Div yld", "Yield", setting="add_dividends"),
    Column("confidence", "Confidence", "fraction",
           "Optional. Its own, in place of the one in Settings. Needs Confidence.", setting="confidence"),
    Column("margin_of_error", "Margin of error", "fraction",
           "Optional. Its own, such as 16% for an index fund. Needs Margin of error.", setting="margin_of_error"),
    Column("trading_cost", "Trading cost", "fraction",
           "Optional. Its own, in place of the one in Settings. Needs Trading cost.",
           "Transaction cost, Dealing cost", setting="trading_cost"),
    Column("cost_basis", "Cost basis", "money",
           "Optional. What you paid, on the same basis as its price. Needs Tax rate.",
           "Average cost, Avg cost, Purchase price, Cost per share, Cost basis per share, Average price paid",
           setting="tax_rate"),
    Column("isin", "ISIN", "text", "Optional. Finds it in a broker's export that has no tickers.",
           setting="holdings_sheet"),
), (NAMES, PRICES))

SCENARIOS = Sheet("Scenarios", ("Scenario",), (
    Column("company", "Company", "text", "The company's name or ticker.", _COMPANY_NAMES),
    Column("scenario", "Scenario", "text", "A name for one way things may go.", "Scenario name, Case, Thesis, Outcome",
           "Scenarios, Cases"),
    Column("value", "Intrinsic value", "money", "What it is worth then, on the same basis as its price.",
           "Value, Target, Target price, Price target, Fair value, Valuation, IV, Value per share, "
           "Intrinsic value per share, Fair value per share",
           "Value/share, Fair value/share, Intrinsic value/share, IV/share, Per share, Per-share value, Price/share, "
           "Implied price, Implied share price, Implied value, Implied value per share, Implied price per share, "
           "Equity value per share, Equity value/share, Target share price, Target value, Future price, Exit price, "
           "Scenario price, Scenario value, Estimated value, DCF value, DCF value per share, PT, TP, FV"),
    Column("probability", "Probability", "fraction", "A company's probabilities add up to 100%.", PROBABILITIES,
           "Odds, Weight, Weighting, Probability weight, Scenario probability, Scenario weight"),
    Column("state", "State", "text", "Optional. A state from the States sheet; then give a full set for each state.",
           "State of the world"),
    Column("ticker", "Ticker", "text", "Optional. In place of Company.", _TICKERS),
    Column("currency", "Currency", "text", "Optional. Checked against the company's.", _CURRENCIES,
           f"Value currency, {_VALUE_CURRENCIES}"),
    Column("return", "Return", "fraction", "In place of a value: the gain over the whole horizon, such as -40%.", "",
           "Total return, Implied return, Scenario return, Upside, Upside/downside, Implied upside, Gain, Gain/loss, "
           "Change, Price change, Vs current, Vs price, Return vs current, Upside vs current, TSR, ROI"),
    Column("multiple", "Multiple", "number", "In place of a value: as a multiple of today's price, such as 1.5x.", "",
           "MOIC, Money multiple, Return multiple"),
    *_TIMES,
), (NAMES, ("scenario",), ("value", "return", "multiple"), ("probability",)))

SETTINGS = Sheet("Settings", ("Setting",), (
    Column("setting", "Setting", "text", "The setting's name.", "Settings, Name, Parameter, Option"),
    Column("value", "Value", "any", "Leave it blank for the default."),
), (("setting",), ("value",)))

STATES = Sheet("States", ("State",), (
    Column("state", "State", "text", "A state of the world that all companies share, such as Recession.",
           "Name, State of the world"),
    Column("probability", "Probability", "fraction", "The states' probabilities add up to 100%.", PROBABILITIES),
), (("state",), ("probability",)))

SECTORS = Sheet("Sectors", ("Sector",), (
    Column("sector", "Sector", "text", "A sector from the Companies sheet. List every one in use.", "Name"),
    Column("max_weight", "Max weight", "fraction", "The most to put in the whole sector. Blank means no limit.",
           "Maximum weight, Max, Limit, Cap, Max allocation"),
), (("sector",), ("max_weight",)))

COLUMNS = Sheet("Columns", (), (
    Column("header", "Your header", "text", "A header or a label as you typed it, or the name of a sheet."),
    Column("means", "Means", "text", "One of our headers, such as Price or Bear value; Ignore; or Use, for a sheet."),
), (("header",), ("means",)))
# fmt: on

NAME_LABELS = tuple(COMPANIES.column(name).label for name in NAMES)
SHEETS = (COMPANIES, SCENARIOS, SETTINGS, STATES, SECTORS, COLUMNS)
