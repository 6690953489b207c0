"""The input sheets of a new workbook: the template, a blank one, or a converted file."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..model import settings as model
from ..model.inputs import KEEP, Company, Inputs, Scenario
from ..model.rates import RATES, Yearly
from ..reading.columns import COLUMNS, COMPANIES, SCENARIOS, SECTORS, STATES, Column, Sheet
from ..reading.find.headers import CHECK, IGNORE, USE
from ..reading.grid import Area, column_letter
from .addition import fitting
from .page import (
    ACCENT,
    GREY,
    HEADER,
    NOTE,
    PALE,
    Formula,
    ListTable,
    Page,
    Style,
    Styled,
    Validation,
    Value,
    amount_format,
    name_width,
)

HEADER_ROW = 4
_LAST_VALIDATED = 2000
_HELPED_UP_TO = 2000  # With more scenarios than this, the helper formulas would slow Excel down.
_INPUT = Style(color="0000FF", fill="FFFBEB", boxed=True)
_HELPER = Style("0.0%", color=GREY, align="right", boxed=True)
_WORDS = ("text", "switch")
# New rows inherit a column's format, so this one must suit both a market cap and a share price.
_MONEY_FORMAT = "[>=10000]#,##0;[=0]0;#,##0.00##"
_NUMBER_FORMATS = {
    "fraction": "0.0%",
    **dict.fromkeys(("count", "time", "years", "number"), "General"),
    "date": "d mmm yyyy",
    "probabilities": "@",  # In any other format, Excel would turn 10/20/70 into a date.
    "amount": amount_format(1e4),
}
_EVERYDAY_MEANINGS = [
    *(IGNORE, USE, CHECK, "Company", "Ticker", "Price", "Market cap", "Scenario", "Intrinsic value", "Return"),
    "Probability",
    *(f"{case} {what}" for what in ("value", "return", "probability") for case in ("Bear", "Base", "Bull")),
]


class Helper(NamedTuple):
    """A column of formulas that helps while typing."""

    label: str
    formula: str
    is_total: bool = False  # A total turns red unless it is 100%.


class KeptCells(NamedTuple):
    """Cells of a converted file that the model does not hold, by column name: a company's, and each scenario's."""

    company: Mapping[str, Value] = {}
    scenarios: Sequence[Mapping[str, Value]] = ()


def own_cell(table: str, label: str) -> str:
    """Returns a table formula's reference to the cell in its own row under `label`."""
    return f"{table}[[#This Row],[{label}]]"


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
_GROUPS = {
    "Everyday": (
        "cash_held holdings_sheet caution max_weight trading_cost max_turnover default_probabilities cash_return "
        "min_position max_holdings keep_journal"
    ),
    "How far to trust your estimates": "confidence market_return margin_of_error disagreement_margin co_movement",
    "Time and dividends": "round_length as_of add_dividends",
    "Capital and tax": "portfolio_value tax_rate",
    "More limits on risk": "max_worst_case_loss kelly_fraction drawdown drawdown_probability",
    "Borrowing and shorts": "long_only max_leverage",
    "From the paper": "permanent_loss permanent_loss_probability unknown_downside_probability",
}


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


def input_cell(value: Value, kind: str) -> Styled:
    """Returns a cell for the user to type in, formatted for its kind of value."""
    if kind in _WORDS:
        return Styled(value, _INPUT._replace(align="left", indent=True))
    known = None if isinstance(value, float) and not math.isfinite(value) else value
    number_format = _NUMBER_FORMATS.get(kind, _MONEY_FORMAT)
    if kind == "fraction" and isinstance(value, float) and round(value, 3) != value:
        number_format = "0.0#######%"
    return Styled(known, _INPUT._replace(number_format=number_format, align="right"))


def start_input_page(name: str, hint: str, widths: list[float], headers: Sequence[tuple[str, bool]]) -> Page:
    """Returns a page with its title, hint and headers. A header is a label, and whether its column holds words."""
    page = Page(name, widths)
    page.title(name, left=1)
    page.line(Styled(hint, NOTE), left=1)
    page.row = HEADER_ROW
    cells = [
        Styled(label, HEADER._replace(align="left" if words else "right", indent=words)) for label, words in headers
    ]
    page.heights[page.line(*cells, left=1)] = 20
    return page


def table_page(
    sheet: Sheet,
    columns: Sequence[Column],
    hint: str,
    rows: list[list[Value]],
    helpers: Sequence[Helper] = (),
    spare: int = 5,
) -> Page:
    """Returns an input sheet.

    Each row ends in the saved results of the `helpers`. With no `rows`, the table has `spare` empty ones.
    """
    widths = [*(_width(column, index, rows) for index, column in enumerate(columns)), *map(_helper_width, helpers)]
    headers = [(column.label, column.kind in _WORDS) for column in columns]
    headers += [(helper.label, False) for helper in helpers]
    page = start_input_page(sheet.name, hint, widths, headers)
    for row in rows or [[None] * len(headers)] * spare:
        typed = map(_column_cell, columns, row)
        page.line(*typed, *map(_helper_cell, helpers, row[len(columns) :]), left=1)
    page.table = ListTable(sheet.name, Area(HEADER_ROW, 1, page.row - 1, len(headers)))
    page.validations = [_validation(sheet, column, _cells_below(at)) for at, column in enumerate(columns, 1)]
    page.alarms = [_total_alarm(at) for at, helper in enumerate(helpers, len(columns) + 1) if helper.is_total]
    if len(columns) == 2:
        page.widths.append(50)  # Two columns alone would cut the hint off in print.
    return page


def _width(column: Column, index: int, rows: list[list[Value]]) -> float:
    least = 21 if column.name in ("market_cap", "value") else max(len(column.label) + 4, 12)
    if column.kind != "text":
        return least
    holds_names = index == 0 or column.name in ("scenario", "state", "sector", "means")
    return name_width([str(row[index] or "") for row in rows], 20 if holds_names else least)


def _helper_width(helper: Helper) -> float:
    fitted = len(helper.label) + 3
    return fitted if helper.is_total else max(fitted, 12)


def _column_cell(column: Column, value: Value) -> Styled:
    is_date = column.name == "target_date" and not isinstance(value, str)
    return input_cell(value, "date" if is_date else column.kind)


def _helper_cell(helper: Helper, cached: Value) -> Styled:
    shown = cached if isinstance(cached, float | int) and math.isfinite(cached) else ""
    return Styled(Formula(helper.formula, shown), _HELPER)


def _cells_below(column: int) -> Area:
    """Returns the cells under a header, with room for the table to grow."""
    return Area(HEADER_ROW + 1, column, _LAST_VALIDATED, column)


def _total_alarm(column: int) -> tuple[Area, str]:
    first = f"{column_letter(column)}{HEADER_ROW + 1}"
    return _cells_below(column), f"IF(ISNUMBER({first}),ABS({first}-1)>0.00001)"


def _validation(sheet: Sheet, column: Column, area: Area) -> Validation:
    source = {(SCENARIOS, "company"): COMPANIES, (SCENARIOS, "state"): STATES}.get((sheet, column.name))
    if source:
        names = _cells_below(1).on(source.name)
        return Validation(area, column.help, "list", [f"OFFSET({names},0,0,MAX(COUNTA({names}),1))"])
    if column.name == "include":
        return Validation(area, column.help, "list", ['"yes,no,keep"'], "Choose yes, no or keep.")
    if column.name == "probability":
        return Validation(area, column.help, "decimal", ["0", "1"], "Type a percentage from 0% to 100%.")
    if column.kind == "money":
        return Validation(area, column.help, "decimal", ["0", "1E+30"], "Type a number, zero or more.")
    return Validation(area, column.help)


def settings_page(settings: model.Settings, in_groups: bool = False) -> Page:
    """Returns the sheet Settings. Without groups, each setting keeps the row that it has in every release."""
    headers = [("Setting", True), ("Value", False), ("If blank", True), ("What it does", True)]
    page = start_input_page(
        "Settings", "Your limits and assumptions. Type percentages with the % sign.", [32, 15, 30, 92], headers
    )
    for title, names in _GROUPS.items() if in_groups else [("", " ".join(model.SETTINGS))]:
        if title:
            band = Style(bold=True, color=ACCENT, fill=PALE, align="left")
            page.heights[page.line(Styled(title, band), *[Styled(None, band)] * 3, left=1)] = 19
        for name in names.split():
            _setting_line(page, model.SETTINGS[name], getattr(settings, name))
    page.table = ListTable("Settings", Area(HEADER_ROW, 1, page.row - 1, 4))
    return page


def _setting_line(page: Page, setting: model.Setting, value: Any) -> None:
    remark = Style(color=GREY, size=10, align="left", indent=True, boxed=True)
    typed = input_cell(_as_typed(setting, value), "count" if setting.kind in ("switch", "text") else setting.kind)
    label = Styled(setting.label, Style(align="left", indent=True, boxed=True))
    row = page.line(label, typed, Styled(setting.blank, remark), Styled(setting.help, remark), left=1)
    if validation := _setting_validation(setting, Area(row, 2, row, 2)):
        page.validations.append(validation)


def _as_typed(setting: model.Setting, value: Any) -> Any:
    """Returns what a user would type to get this value, or None where a blank cell gives it."""
    if setting.name == "max_leverage":
        return "none" if value is None else value
    if setting.kind == "switch" and (value or setting.default):
        return model.shown(bool(value))
    if isinstance(value, Yearly):
        return model.shown(value)
    # Caution fills a blank but not a typed zero, so the two differ although they are equal as numbers.
    replaces_blank = isinstance(setting.default, model.Blank) and not isinstance(value, model.Blank)
    if value == setting.default and not replaces_blank:
        return None
    return model.shown(value, setting.kind) if setting.kind in ("probabilities", "years", "date") else value


def _setting_validation(setting: model.Setting, area: Area) -> Validation | None:
    error = f"Expected {setting.span.expected}."
    if setting.kind == "switch":
        return Validation(area, "", "list", ['"yes,no"'], error)
    takes_words = setting.name in ("max_leverage", *RATES)
    if takes_words or setting.kind not in ("fraction", "count", "amount"):
        return None
    limits = [f"{bound:.12G}" for bound in (max(round(setting.span.low, 9), -1e30), min(setting.span.high, 1e30))]
    return Validation(area, "", "decimal", limits, error)
