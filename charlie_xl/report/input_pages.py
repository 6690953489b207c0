"""The input sheets of a new workbook: the template, a blank one, or a converted file."""

import math
from collections.abc import Iterable, Mapping, Sequence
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
_HELPED_UP_TO = 2000  # scenario rows; the helper formulas are quadratic in them
_INPUT = Style(color="0000FF", fill="FFFBEB", boxed=True)
_HELPER = Style("0.0%", color=GREY, align="right", boxed=True)
_EVERYDAY_MEANINGS = [
    *(IGNORE, USE, CHECK, "Company", "Ticker", "Price", "Market cap", "Scenario", "Intrinsic value", "Return"),
    "Probability",
    *(f"{case} {what}" for what in ("value", "return", "probability") for case in ("Bear", "Base", "Bull")),
]


class Helper(NamedTuple):
    """A column of formulas that helps while typing."""

    label: str
    formula: str
    is_total: bool = False  # red unless it is 100%


class KeptCells(NamedTuple):
    """Cells of a converted file that the model does not hold, by column name: a company's, and each scenario's."""

    company: Mapping[str, Value] = {}
    scenarios: Sequence[Mapping[str, Value]] = ()


def own_cell(table: str, label: str) -> str:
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

_HELPERS = [Helper(label, formula, label == "Probability total") for label, formula in _FORMULAS.items()]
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
    """The input sheets that would be read as `inputs`. `kept` has more cells, by company name."""
    kept = {company.name: KeptCells() for company in inputs.companies} | dict(kept or {})
    cells = {
        c.name: _company_cells(c, c.name in inputs.unpriced) | dict(kept[c.name].company) for c in inputs.companies
    }
    times = [each for c in inputs.companies for each in kept[c.name].scenarios or [{}] * len(c.scenarios)]
    time_columns = [column for column in SCENARIOS.columns if any(column.name in each for each in times)]
    pairs = [(company, scenario) for company in inputs.companies for scenario in company.scenarios]
    helped = len(pairs) <= _HELPED_UP_TO and not inputs.unpriced

    def returns(company: Company, scenario: Scenario) -> tuple[float, float]:
        # The formulas see no price that only a broker's export gives.
        is_priced = company.name in inputs.unpriced or any(cells[company.name][key] for key in ("price", "market_cap"))
        gain = scenario.value / company.price - 1 if is_priced and company.price else math.nan
        return gain, scenario.probability * inputs.states.get(scenario.state or "", 1)

    def totals(company: Company) -> tuple[float, float]:
        rows = [returns(company, scenario) for scenario in company.scenarios]
        return sum(gain * chance for gain, chance in rows), sum(chance for _, chance in rows)

    columns = [
        c
        for c in COMPANIES.columns
        if not (c.setting or c.is_rare) or any(row[c.name] is not None for row in cells.values())
    ]
    companies = table_page(
        COMPANIES,
        columns,
        "One row for each company. Give a Market cap or a Price; the rest is optional. "
        "Type under the last row to add one.",
        [
            [*(_with_unit(c.name, cells[company.name][c.name]) for c in columns), *totals(company)]
            for company in inputs.companies
        ],
        _HELPERS[2:] * helped,
        spare=10,
    )
    scenarios = table_page(
        SCENARIOS,
        [
            *SCENARIOS.columns[:2],
            SCENARIOS.column("return" if inputs.unpriced else "value"),
            *SCENARIOS.columns[3:5],
            *time_columns,
        ],
        "Returns are over the whole horizon. Each company needs one below zero."
        if inputs.unpriced
        else "Values are in the same units as the company's Market cap or Price. Each company needs one below it.",
        [
            [
                company.name,
                s.name,
                returns(company, s)[0] if inputs.unpriced else s.value,
                s.probability,
                s.state,
                *(_with_unit(column.name, time.get(column.name)) for column in time_columns),
                *returns(company, s),
            ]
            for (company, s), time in zip(pairs, times, strict=True)
        ],
        _HELPERS[:2] * helped,
        spare=30,
    )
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
    return [companies, scenarios, settings_page(inputs.settings), states, sectors, glossary]


def meanings(others: Iterable[str]) -> list[str]:
    """The drop-down of the Columns sheet: what most tables need, and as many `others` as Excel has room for."""
    return fitting(dict.fromkeys([*_EVERYDAY_MEANINGS, *others]))


def columns_page(lines: list[list[Value]], choices: Sequence[str]) -> Page:
    """Its drop-down has no error message, so any other meaning may be typed."""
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
    """A Horizon over 11 needs its unit, or it might be months."""
    return f"{value!r} years" if name == "horizon" and isinstance(value, float) and value > 11 else value


def _known(value: Value) -> Value:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _input(value: Value, kind: str) -> Styled:
    if kind in ("text", "switch"):
        return Styled(value, _INPUT._replace(align="left", indent=True))
    # New rows inherit a column's format, so it must suit both a market cap and a share price.
    number_format = (
        "0.0%"
        if kind == "fraction"
        else "General"
        if kind in ("count", "time", "years", "number")
        else "[>=10000]#,##0;[=0]0;#,##0.00##"
    )
    if kind == "fraction" and isinstance(value, float) and round(value, 3) != value:
        number_format = "0.0#######%"
    if kind == "date":
        number_format = "d mmm yyyy"
    if kind == "probabilities":
        number_format = "@"  # or Excel would turn 10/20/70 into a date
    if kind == "amount":
        number_format = amount_format(1e4)
    return Styled(_known(value), _INPUT._replace(number_format=number_format, align="right"))


def _kind_shown(column: Column, value: Value) -> str:
    return "date" if column.name == "target_date" and not isinstance(value, str) else column.kind


def _start(name: str, hint: str, widths: list[float], headers: Sequence[tuple[str, bool]]) -> Page:
    """`headers` are labels, each with whether its column holds words."""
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
    """An input sheet. With no `rows`, it has `spare` empty ones."""
    widths: list[float] = []
    for index, column in enumerate(columns):
        least = 21 if column.name in ("market_cap", "value") else max(len(column.label) + 4, 12)
        wide = index == 0 or column.name in ("scenario", "state", "sector", "means")
        widths.append(
            name_width([str(row[index] or "") for row in rows], 20 if wide else least)
            if column.kind == "text"
            else least
        )
    headers = [(column.label, column.kind in ("text", "switch")) for column in columns] + [
        (helper.label, False) for helper in helpers
    ]
    page = _start(
        sheet.name,
        hint,
        widths + [len(helper.label) + 3 if helper.is_total else max(len(helper.label) + 3, 12) for helper in helpers],
        headers,
    )
    for row in rows or [[None] * len(headers)] * spare:
        cells = [_input(value, _kind_shown(column, value)) for value, column in zip(row, columns, strict=False)]
        for helper, cached in zip(helpers, row[len(columns) :], strict=False):
            shown = cached if isinstance(cached, float | int) and math.isfinite(cached) else ""
            cells.append(Styled(Formula(helper.formula, shown), _HELPER))
        page.line(*cells, left=1)
    page.table = ListTable(sheet.name, Area(HEADER_ROW, 1, page.row - 1, len(headers)))
    for index, column in enumerate(columns, 1):
        page.validations.append(_validation(sheet, column, Area(HEADER_ROW + 1, index, _LAST_VALIDATED, index)))
    for index, helper in enumerate(helpers, len(columns) + 1):
        first = f"{column_letter(index)}{HEADER_ROW + 1}"
        if helper.is_total:
            page.alarms.append(
                (Area(HEADER_ROW + 1, index, _LAST_VALIDATED, index), f"IF(ISNUMBER({first}),ABS({first}-1)>0.00001)")
            )
    if len(columns) == 2:
        page.widths.append(50)  # so that the hint prints whole
    return page


def _validation(sheet: Sheet, column: Column, area: Area) -> Validation:
    source = {(SCENARIOS, "company"): COMPANIES, (SCENARIOS, "state"): STATES}.get((sheet, column.name))
    if source:
        names = Area(HEADER_ROW + 1, 1, _LAST_VALIDATED, 1).on(source.name)
        return Validation(area, column.help, "list", [f"OFFSET({names},0,0,MAX(COUNTA({names}),1))"])
    if column.name == "include":
        return Validation(area, column.help, "list", ['"yes,no,keep"'], "Choose yes, no or keep.")
    if column.name == "probability":
        return Validation(area, column.help, "decimal", ["0", "1"], "Type a percentage from 0% to 100%.")
    if column.kind == "money":
        return Validation(area, column.help, "decimal", ["0", "1E+30"], "Type a number, zero or more.")
    return Validation(area, column.help)


def settings_page(settings: model.Settings, in_groups: bool = False) -> Page:
    """Without groups each setting keeps the row that it has always had."""
    headers = [("Setting", True), ("Value", False), ("If blank", True), ("What it does", True)]
    page = _start(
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
    if setting.name == "max_leverage":
        value = "none" if value is None else value
    elif setting.kind == "switch" and (value or setting.default):
        value = model.shown(bool(value))
    elif isinstance(value, Yearly):
        value = model.shown(value)
    elif value == setting.default and (isinstance(value, model.Blank) or not isinstance(setting.default, model.Blank)):
        value = None
    elif setting.kind in ("probabilities", "years", "date"):
        value = model.shown(value, setting.kind)
    remark = Style(color=GREY, size=10, align="left", indent=True, boxed=True)
    typed = _input(value, "count" if setting.kind in ("switch", "text") else setting.kind)
    label = Styled(setting.label, Style(align="left", indent=True, boxed=True))
    row = page.line(label, typed, Styled(setting.blank, remark), Styled(setting.help, remark), left=1)
    area, error = Area(row, 2, row, 2), f"Expected {setting.span.expected}."
    if setting.kind == "switch":
        page.validations.append(Validation(area, "", "list", ['"yes,no"'], error))
    elif setting.kind in ("fraction", "count", "amount") and setting.name not in ("max_leverage", *RATES):
        limits = [f"{bound:.12G}" for bound in (max(round(setting.span.low, 9), -1e30), min(setting.span.high, 1e30))]
        page.validations.append(Validation(area, "", "decimal", limits, error))
