"""The input sheets of a new workbook: the template, a blank one, or a converted file."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..model.inputs import KEEP, Company, Inputs, Scenario
from ..reading.columns import COLUMNS, COMPANIES, SCENARIOS, SECTORS, STATES, Column
from ..reading.find.headers import CHECK, IGNORE, USE
from .addition import fitting
from .input_table import Helper, own_cell, table_page
from .page import Page, Value
from .settings_page import settings_page

_HELPED_UP_TO = 2000  # With more scenarios than this, the helper formulas would slow Excel down.
_EVERYDAY_MEANINGS = [
    *(IGNORE, USE, CHECK, "Company", "Ticker", "Price", "Market cap", "Scenario", "Intrinsic value", "Return"),
    "Probability",
    *(f"{case} {what}" for what in ("value", "return", "probability") for case in ("Bear", "Base", "Bull")),
]


class KeptCells(NamedTuple):
    """Cells of a converted file that the model does not hold, by column name: a company's, and each scenario's."""

    company: Mapping[str, Value] = {}
    scenarios: Sequence[Mapping[str, Value]] = ()


_NAME, _VALUE, _STATE = (own_cell("Scenarios", label) for label in ("Company", "Intrinsic value", "State"))
_COMPANY = own_cell("Companies", "Company")
_ROW = f"IFERROR(MATCH({_NAME},Companies[Company],0),MATCH({_NAME},Companies[Ticker],0))"
_CAP, _PRICE = (f"N(INDEX(Companies[{label}],{_ROW}))" for label in ("Market cap", "Price"))
_TICKER = own_cell("Companies", "Ticker")
_ITS_ROWS = f'(Scenarios[Company]<>"")*((Scenarios[Company]={_COMPANY})+(Scenarios[Company]={_TICKER})>0)'
_HAS_NO_PRICE = f'{own_cell("Companies", "Market cap")}&{own_cell("Companies", "Price")}=""'
_FORMULAS = {
    "Return": f'IF({_VALUE}="","",IFERROR({_VALUE}/IF(OR({_CAP}=0,{_VALUE}^2<{_CAP}*{_PRICE}),{_PRICE},{_CAP})-1,""))',
    "Overall chance": (
        f'IF({own_cell("Scenarios", "Probability")}="","",IFERROR({own_cell("Scenarios", "Probability")}'
        f'*IF({_STATE}="",1,INDEX(States[Probability],MATCH({_STATE},States[State],0))),""))'
    ),
    "Expected return": f'IF({_HAS_NO_PRICE},"",SUMPRODUCT({_ITS_ROWS},Scenarios[Overall chance],Scenarios[Return]))',
    "Probability total": f'IF({_COMPANY}="","",SUMPRODUCT({_ITS_ROWS},Scenarios[Overall chance]))',
}

_SCENARIO_HELPERS = [Helper(label, _FORMULAS[label]) for label in ("Return", "Overall chance")]
_COMPANY_HELPERS = [
    Helper("Expected return", _FORMULAS["Expected return"]),
    Helper("Probability total", _FORMULAS["Probability total"], is_total=True),
]


def input_pages(inputs: Inputs, kept: Mapping[str, KeptCells] | None = None) -> list[Page]:
    """Returns the input sheets that would be read as `inputs`. `kept` has more cells, by company name."""
    tables = _CompanyTables(inputs, kept or {})
    states = table_page(
        STATES,
        STATES.columns,
        "Optional. States of the world that all companies share, such as Recession and Normal.",
        [[*item] for item in inputs.states.items()],
    )
    sectors = table_page(
        SECTORS,
        SECTORS.columns,
        "Optional. The most to put in each sector. List every sector that Companies uses.",
        [[*item] for item in inputs.sectors.items()],
    )
    glossary = columns_page([], meanings(column.label for column in COMPANIES.columns))
    return [tables.companies_page(), tables.scenarios_page(), settings_page(inputs.settings), states, sectors, glossary]


class _CompanyTables:
    """The sheets Companies and Scenarios, whose helper formulas refer to each other."""

    def __init__(self, inputs: Inputs, kept: Mapping[str, KeptCells]) -> None:
        self.inputs = inputs
        self.kept = {company.name: kept.get(company.name, KeptCells()) for company in inputs.companies}
        self.cells = {
            company.name: {
                **_company_cells(company, company.name in inputs.unpriced),
                **self.kept[company.name].company,
            }
            for company in inputs.companies
        }
        scenario_count = sum(len(company.scenarios) for company in inputs.companies)
        self.has_helpers = scenario_count <= _HELPED_UP_TO and not inputs.unpriced

    def companies_page(self) -> Page:
        columns = [column for column in COMPANIES.columns if self._is_shown(column)]
        rows = [
            [*_cells_under(columns, self.cells[company.name]), *self._totals(company)]
            for company in self.inputs.companies
        ]
        hint = (
            "One row for each company. Give a Market cap or a Price; the rest is optional. "
            "Type under the last row to add one."
        )
        return table_page(COMPANIES, columns, hint, rows, _COMPANY_HELPERS if self.has_helpers else (), spare=10)

    def scenarios_page(self) -> Page:
        timed = {name for kept in self.kept.values() for cells in kept.scenarios for name in cells}
        time_columns = [column for column in SCENARIOS.columns if column.name in timed]
        outcome = "value"
        hint = "Values are in the same units as the company's Market cap or Price. Each company needs one below it."
        if self.inputs.unpriced:
            outcome, hint = "return", "Returns are over the whole horizon. Each company needs one below zero."
        columns = [*SCENARIOS.columns[:2], SCENARIOS.column(outcome), *SCENARIOS.columns[3:5], *time_columns]
        rows = [row for company in self.inputs.companies for row in self._scenario_rows(company, time_columns)]
        return table_page(SCENARIOS, columns, hint, rows, _SCENARIO_HELPERS if self.has_helpers else (), spare=30)

    def _is_shown(self, column: Column) -> bool:
        """A rare column, or one that a setting turns on, is shown only if some company fills it."""
        is_optional = column.setting or column.is_rare
        return not is_optional or any(cells[column.name] is not None for cells in self.cells.values())

    def _scenario_rows(self, company: Company, time_columns: Sequence[Column]) -> Iterator[list[Value]]:
        times = self.kept[company.name].scenarios or [{}] * len(company.scenarios)
        for scenario, time in zip(company.scenarios, times, strict=True):
            gain, chance = self._gain_and_chance(company, scenario)
            outcome = gain if self.inputs.unpriced else scenario.value
            typed: list[Value] = [company.name, scenario.name, outcome, scenario.probability, scenario.state]
            yield [*typed, *_cells_under(time_columns, time), gain, chance]

    def _gain_and_chance(self, company: Company, scenario: Scenario) -> tuple[float, float]:
        """Returns what a scenario's helper formulas give. They cannot see a price that only a broker's export has."""
        cells = self.cells[company.name]
        is_priced = company.name in self.inputs.unpriced or cells["price"] or cells["market_cap"]
        gain = scenario.value / company.price - 1 if is_priced and company.price else math.nan
        return gain, scenario.probability * self.inputs.states.get(scenario.state or "", 1)

    def _totals(self, company: Company) -> tuple[float, float]:
        """Returns what a company's helper formulas give: its expected return, and its total probability."""
        rows = [self._gain_and_chance(company, scenario) for scenario in company.scenarios]
        return sum(gain * chance for gain, chance in rows), sum(chance for _, chance in rows)


def _cells_under(columns: Sequence[Column], cells: Mapping[str, Value]) -> list[Value]:
    return [_with_unit(column.name, cells.get(column.name)) for column in columns]


def meanings(others: Iterable[str]) -> list[str]:
    """Returns the choices for the Columns sheet: what most tables need, and as many `others` as Excel has room for."""
    return fitting(dict.fromkeys([*_EVERYDAY_MEANINGS, *others]))


def columns_page(lines: list[list[Value]], choices: Sequence[str]) -> Page:
    """Returns the sheet Columns. Its drop-down has no error message, so any other meaning may be typed."""
    hint = "Optional. What your own headers mean, such as Kurs and Price. Ignore skips a column."
    page = table_page(COLUMNS, COLUMNS.columns, hint, lines)
    page.validations[1] = page.validations[1]._replace(kind="list", limits=[f'"{",".join(choices)}"'])
    return page


def _company_cells(company: Company, is_unpriced: bool) -> dict[str, Value]:
    per_share = company.share_price == company.price
    given: dict[str, Value] = {
        "company": company.name,
        "market_cap": None if per_share or is_unpriced else company.price,
        "price": company.share_price,
        "include": KEEP if company.keep else "yes" if company.include else "no",
    }
    return {column.name: getattr(company, column.name, None) for column in COMPANIES.columns} | given


def _with_unit(name: str, value: Value) -> Value:
    """Adds the unit to a Horizon over 11, which might otherwise be read as months."""
    return f"{value!r} years" if name == "horizon" and isinstance(value, float) and value > 11 else value
