"""The workbook that we would give a friend: a row for each company, with Caution on. All of its figures are made up."""

from dataclasses import replace

from ..model.settings import Settings
from ..reading.columns import COMPANIES, Column
from .guide import guide_page
from .input_pages import Helper, own_cell, settings_page, table_page
from .page import Page, Value

_CASES = ("Bear", "Base", "Bull")
_SETTINGS = Settings(caution=True, max_weight=0.15, portfolio_value=100_000.0, default_probabilities=(0.25, 0.5, 0.25))
# Name, price, bear, base, bull, horizon in years, shares held, and any probabilities of its own.
_COMPANIES: list[list[Value]] = [
    ["Alder Foods", 42.0, 34.0, 58.0, 76.0, 3.0, 250.0],
    ["Birch Software", 118.0, 65.0, 190.0, 340.0, 4.0, 120.0],
    ["Cedar Mining", 8.4, 3.0, 11.0, 24.0, 2.0, 600.0],
    ["Damson Bank", 27.5, 17.0, 38.0, 50.0, 2.0, 400.0],
    ["Elm Biotech", 14.2, 0.0, 18.0, 70.0, 3.0, 0.0, 0.4, 0.4, 0.2],
    ["Fir Railways", 86.0, 78.0, 125.0, 160.0, 5.0, 150.0],
    ["Ginkgo Retail", 33.0, 16.0, 31.0, 48.0, 2.0, 200.0],
    ["Hazel Insurance", 61.0, 48.0, 84.0, 108.0, 3.0, 0.0],
    ["Ivy Media", 19.8, 9.0, 22.0, 36.0, 3.0, 300.0],
    ["Juniper Tools", 52.0, 40.0, 66.0, 88.0, 1.5, 0.0],
    ["Kapok Shipping", 11.3, 5.0, 13.0, 21.0, 1.0, 0.0, 0.3, 0.45, 0.25],
    ["Larch Utilities", 47.0, 43.0, 53.0, 61.0, 4.0, 180.0],
]
_COLUMNS = [
    COMPANIES.column("company"),
    COMPANIES.column("price")._replace(help="Today's price of one share."),
    *(Column(case, case, "money", f"What one share is worth in the {case.lower()} case.") for case in _CASES),
    COMPANIES.column("horizon")._replace(label="Horizon (years)", help="When it should reach your values."),
    COMPANIES.column("shares_held")._replace(help="Optional. What you hold today, to get a list of trades."),
    *(
        Column("probability", f"{case} probability", "fraction", "Optional. In place of the default in Settings.")
        for case in _CASES
    ),
]


def starter_pages(blank: bool, lite: bool = False) -> list[Page]:
    price, bear, bull = (own_cell("Companies", label) for label in ("Price", "Bear", "Bull"))
    odds = "SUM(" + ",".join(own_cell("Companies", f"{case} probability") for case in _CASES) + ")"
    helpers = [
        Helper("Bear return", f'IF({bear}="","",IFERROR({bear}/{price}-1,""))'),
        Helper("Bull return", f'IF({bull}="","",IFERROR({bull}/{price}-1,""))'),
        Helper("Adds up to", f'IF({odds}=0,"",{odds})', is_total=True),
    ]
    rows = []
    for row in [] if blank else _COMPANIES:
        numbers = [cell for cell in row if isinstance(cell, float)]
        gains = [numbers[at] / numbers[0] - 1 for at in (1, 3)]
        rows.append([*row, *[None] * (len(_COLUMNS) - len(row)), *gains, sum(numbers[6:]) or None])
    hint = (
        "One row for each company, all in one currency; type under the last row to add one. "
        "Blank probabilities are the default in Settings."
    )
    companies = table_page(COMPANIES, _COLUMNS, hint, rows, helpers, spare=12)
    settings = replace(_SETTINGS, portfolio_value=None) if blank else _SETTINGS
    return [
        guide_page("starter" if not blank else "", _COLUMNS, lite),
        companies,
        settings_page(settings, in_groups=True),
    ]
