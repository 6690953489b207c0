"""The workbook that we would give a friend: a row for each company, with Caution on. All of its figures are made up."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from ..model.inputs import KEEP
from ..model.settings import Settings
from ..reading.cells.times import FIRST_DAY
from ..reading.cells.units import DAYS_A_YEAR
from ..reading.columns import COMPANIES, Column
from .guide import guide_page
from .input_table import Helper, own_cell, table_page
from .journal_sheet import journal_page
from .page import NOTE, Page, Styled, Value
from .settings_page import settings_page

_CASES = ("Bear", "Base", "Bull")
_SETTINGS = Settings(
    caution=True,
    max_weight=0.15,
    cash_held=25_400.0,
    trading_cost=0.002,
    default_probabilities=(0.25, 0.5, 0.25),
    holdings_sheet="Holdings",
    keep_journal=True,
)


class _Example(NamedTuple):
    """A made-up company. Its `values` are due in `years`; with none, it is a fund that is kept."""

    name: str
    ticker: str
    price: float
    shares_held: float
    values: tuple[float, ...] = ()
    years: float = 0
    probabilities: tuple[float, ...] = ()


_COMPANIES = [
    _Example("Alder Foods", "ALDF", 42.0, 250.0, (34.0, 58.0, 76.0), 3),
    _Example("Birch Software", "BRCS", 118.0, 120.0, (65.0, 190.0, 340.0), 4),
    _Example("Cedar Mining", "CEDM", 8.4, 600.0, (3.0, 11.0, 24.0), 2),
    _Example("Damson Bank", "DAMB", 27.5, 400.0, (17.0, 38.0, 50.0), 2),
    _Example("Elm Biotech", "ELMB", 14.2, 0.0, (0.0, 18.0, 70.0), 3, (0.4, 0.4, 0.2)),
    _Example("Fir Railways", "FIRR", 86.0, 150.0, (78.0, 125.0, 160.0), 5),
    _Example("Ginkgo Retail", "GNKR", 33.0, 200.0, (16.0, 31.0, 48.0), 2),
    _Example("Hazel Insurance", "HAZI", 61.0, 0.0, (48.0, 84.0, 108.0), 3),
    _Example("Ivy Media", "IVYM", 19.8, 300.0, (9.0, 22.0, 36.0), 3),
    _Example("Juniper Tools", "JUNT", 52.0, 0.0, (40.0, 66.0, 88.0), 1.5),
    _Example("Kapok Shipping", "KAPS", 11.3, 0.0, (5.0, 13.0, 21.0), 1.5, (0.3, 0.45, 0.25)),
    _Example("Larch Utilities", "LARU", 47.0, 180.0, (43.0, 53.0, 61.0), 4),
    _Example("Oak Index Fund", "OAKF", 250.0, 120.0),
]
_COLUMNS = [
    COMPANIES.column("company"),
    COMPANIES.column("ticker")._replace(help="As your broker spells it, so that its export finds the company."),
    COMPANIES.column("price")._replace(
        help="Today's price of one share. Leave it blank if your broker's export has it."
    ),
    *(Column(case, case, "money", f"What one share is worth in the {case.lower()} case.") for case in _CASES),
    COMPANIES.column("target_date")._replace(help="When it should reach your values. It counts down by itself."),
    COMPANIES.column("shares_held")._replace(help="What you hold today. Leave it blank if you paste an export."),
    COMPANIES.column("include")._replace(
        help="Blank means yes; no sells it; keep never trades it, and needs no values, as for an index fund."
    ),
    *(
        Column("probability", f"{case} probability", "fraction", "Optional. In place of the default in Settings.")
        for case in _CASES
    ),
]


def starter_pages(blank: bool, lite: bool = False) -> list[Page]:
    """Returns the starter's guide and input sheets. A `blank` one has no companies and no cash."""
    price, bear, bull = (own_cell("Companies", label) for label in ("Price", "Bear", "Bull"))
    odds = "SUM(" + ",".join(own_cell("Companies", f"{case} probability") for case in _CASES) + ")"
    helpers = [
        Helper("Bear return", f'IF({bear}="","",IFERROR({bear}/{price}-1,""))'),
        Helper("Bull return", f'IF({bull}="","",IFERROR({bull}/{price}-1,""))'),
        Helper("Adds up to", f'IF({odds}=0,"",{odds})', is_total=True),
    ]
    rows = [] if blank else [_row(company, date.today()) for company in _COMPANIES]
    hint = (
        "One row for each company, all in one currency; type under the last row to add one. "
        "Blank probabilities are the default in Settings."
    )
    return [
        guide_page("starter" if not blank else "", _COLUMNS, lite),
        table_page(COMPANIES, _COLUMNS, hint, rows, helpers, spare=12),
        settings_page(replace(_SETTINGS, cash_held=None) if blank else _SETTINGS, in_groups=True),
        _paste_page(),
        journal_page(),
    ]


def _row(company: _Example, today: date) -> list[Value]:
    """Returns a company's cells under `_COLUMNS`, and then what its helper formulas give."""
    name, ticker, price, shares, values, years, probabilities = company
    if not values:
        return [name, ticker, price, *[None] * 4, shares, KEEP, *[None] * 6]
    due = float((today - FIRST_DAY).days + round(years * DAYS_A_YEAR))
    helped = [values[0] / price - 1, values[-1] / price - 1, sum(probabilities) or None]
    return [name, ticker, price, *values, due, shares, None, *(probabilities or [None] * 3), *helped]


def _paste_page() -> Page:
    """Returns the sheet Holdings. Its one cell is where a paste starts, so nothing of ours outlives a paste."""
    page = Page(str(_SETTINGS.holdings_sheet), [16.0] * 8)
    page.line(Styled("Paste your broker's export of your positions over this cell, with its headers.", NOTE), left=1)
    return page
