"""The input sheets of a new workbook: the template, a blank one, or a converted file."""

import math
from collections.abc import Sequence

from ..model import settings as model
from ..model.inputs import Company, Inputs, Scenario
from ..reading.columns import COLUMNS, COMPANIES, SCENARIOS, SECTORS, STATES, Column, Sheet
from ..reading.grid import Area, column_letter
from .page import (
    GREY,
    HEADER,
    NOTE,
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


def _own(table: str, label: str) -> str:
    return f"{table}[[#This Row],[{label}]]"


_NAME, _VALUE, _STATE = (_own("Scenarios", label) for label in ("Company", "Intrinsic value", "State"))
_COMPANY = _own("Companies", "Company")
_ROW = f"IFERROR(MATCH({_NAME},Companies[Company],0),MATCH({_NAME},Companies[Ticker],0))"
_CAP, _PRICE = (f"N(INDEX(Companies[{label}],{_ROW}))" for label in ("Market cap", "Price"))
_ITS_ROWS = (
    f'(Scenarios[Company]<>"")*((Scenarios[Company]={_COMPANY})+(Scenarios[Company]={_own("Companies", "Ticker")})>0)'
)
_FORMULAS = {
    "Return": f'IF({_VALUE}="","",IFERROR({_VALUE}/IF(OR({_CAP}=0,{_VALUE}^2<{_CAP}*{_PRICE}),{_PRICE},{_CAP})-1,""))',
    "Overall chance": (
        f'IF({_own("Scenarios", "Probability")}="","",IFERROR({_own("Scenarios", "Probability")}'
        f'*IF({_STATE}="",1,INDEX(States[Probability],MATCH({_STATE},States[State],0))),""))'
    ),
    "Expected return": f'IF({_COMPANY}="","",SUMPRODUCT({_ITS_ROWS},Scenarios[Overall chance],Scenarios[Return]))',
    "Probability total": f'IF({_COMPANY}="","",SUMPRODUCT({_ITS_ROWS},Scenarios[Overall chance]))',
}


def input_pages(inputs: Inputs) -> list[Page]:
    pairs = [(company, scenario) for company in inputs.companies for scenario in company.scenarios]
    helped = len(pairs) <= _HELPED_UP_TO and not inputs.unpriced

    def returns(company: Company, scenario: Scenario) -> tuple[float, float]:
        gain = scenario.value / company.price - 1 if company.price else math.nan
        return gain, scenario.probability * inputs.states.get(scenario.state or "", 1)

    def totals(company: Company) -> tuple[float, float]:
        rows = [returns(company, scenario) for scenario in company.scenarios]
        return sum(gain * chance for gain, chance in rows), sum(chance for _, chance in rows)

    companies = _table_page(
        COMPANIES,
        COMPANIES.columns,
        "One row for each company. Give a Market cap or a Price; the rest is optional. "
        "Type under the last row to add one.",
        [[*_company_row(company, company.name in inputs.unpriced), *totals(company)] for company in inputs.companies],
        ("Expected return", "Probability total") * helped,
        spare=10,
    )
    scenarios = _table_page(
        SCENARIOS,
        [*SCENARIOS.columns[:2], SCENARIOS.column("return" if inputs.unpriced else "value"), *SCENARIOS.columns[3:5]],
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
                *returns(company, s),
            ]
            for company, s in pairs
        ],
        ("Return", "Overall chance") * helped,
        spare=30,
    )
    if helped:
        column = len(companies.widths)
        first = f"{column_letter(column)}{HEADER_ROW + 1}"
        companies.alarms.append(
            (Area(HEADER_ROW + 1, column, _LAST_VALIDATED, column), f"IF(ISNUMBER({first}),ABS({first}-1)>0.00001)")
        )
    states = _table_page(
        STATES,
        STATES.columns,
        "Optional. States of the world that all companies share, such as Recession and Normal.",
        [[*item] for item in inputs.states.items()],
    )
    sectors = _table_page(
        SECTORS,
        SECTORS.columns,
        "Optional. The most to put in each sector. List every sector that Companies uses.",
        [[*item] for item in inputs.sectors.items()],
    )
    columns = _table_page(
        COLUMNS,
        COLUMNS.columns,
        "Optional. What your own headers mean, such as Kurs and Price. Ignore skips a column.",
        [],
    )
    return [companies, scenarios, _settings_page(inputs.settings), states, sectors, columns]


def _company_row(company: Company, is_unpriced: bool) -> list[Value]:
    per_share = company.share_price == company.price
    given: dict[str, Value] = {
        "company": company.name,
        "market_cap": None if per_share or is_unpriced else company.price,
        "price": company.share_price,
        "include": "yes" if company.include else "no",
    }
    return [
        given[column.name] if column.name in given else getattr(company, column.name) for column in COMPANIES.columns
    ]


def _known(value: Value) -> Value:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _input(value: Value, kind: str) -> Styled:
    if kind in ("text", "switch"):
        return Styled(value, _INPUT._replace(align="left", indent=True))
    # New rows inherit a column's format, so it must suit both a market cap and a share price.
    number_format = (
        "0.0%" if kind == "fraction" else "General" if kind == "count" else "[>=10000]#,##0;[=0]0;#,##0.00##"
    )
    if kind == "fraction" and isinstance(value, float) and round(value, 3) != value:
        number_format = "0.0#######%"
    if kind == "probabilities":
        number_format = "@"  # or Excel would turn 10/20/70 into a date
    if kind == "amount":
        number_format = amount_format(1e4)
    return Styled(_known(value), _INPUT._replace(number_format=number_format, align="right"))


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


def _table_page(
    sheet: Sheet,
    columns: Sequence[Column],
    hint: str,
    rows: list[list[Value]],
    helpers: Sequence[str] = (),
    spare: int = 5,
) -> Page:
    widths: list[float] = []
    for index, column in enumerate(columns):
        least = 21 if column.kind == "money" and column.name != "price" else max(len(column.label) + 4, 12)
        wide = index == 0 or column.name in ("scenario", "state", "sector", "means")
        widths.append(
            name_width([str(row[index] or "") for row in rows], 20 if wide else least)
            if column.kind == "text"
            else least
        )
    headers = [(column.label, column.kind in ("text", "switch")) for column in columns] + [
        (label, False) for label in helpers
    ]
    page = _start(sheet.name, hint, widths + [17] * len(helpers), headers)
    for row in rows or [[None] * len(headers)] * spare:
        cells = [_input(value, column.kind) for value, column in zip(row, columns, strict=False)]
        for label, cached in zip(helpers, row[len(columns) :], strict=False):
            shown = cached if isinstance(cached, float | int) and math.isfinite(cached) else ""
            cells.append(Styled(Formula(_FORMULAS[label], shown), _HELPER))
        page.line(*cells, left=1)
    page.table = ListTable(sheet.name, Area(HEADER_ROW, 1, page.row - 1, len(headers)))
    for index, column in enumerate(columns, 1):
        page.validations.append(_validation(sheet, column, Area(HEADER_ROW + 1, index, _LAST_VALIDATED, index)))
    if len(columns) == 2:
        page.widths.append(50)  # so that the hint prints whole
    return page


def _validation(sheet: Sheet, column: Column, area: Area) -> Validation:
    source = {(SCENARIOS, "company"): COMPANIES, (SCENARIOS, "state"): STATES}.get((sheet, column.name))
    if source:
        names = Area(HEADER_ROW + 1, 1, _LAST_VALIDATED, 1).on(source.name)
        return Validation(area, column.help, "list", [f"OFFSET({names},0,0,MAX(COUNTA({names}),1))"])
    if column.kind == "switch":
        return Validation(area, column.help, "list", ['"yes,no"'], "Choose yes or no.")
    if column.name == "probability":
        return Validation(area, column.help, "decimal", ["0", "1"], "Type a percentage from 0% to 100%.")
    if column.kind == "money":
        return Validation(area, column.help, "decimal", ["0", "1E+30"], "Type a number, zero or more.")
    return Validation(area, column.help)


def _settings_page(settings: model.Settings) -> Page:
    headers = [("Setting", True), ("Value", False), ("If blank", True), ("What it does", True)]
    page = _start(
        "Settings", "Your limits and assumptions. Type percentages with the % sign.", [32, 15, 14, 92], headers
    )
    remark = Style(color=GREY, size=10, align="left", indent=True, boxed=True)
    for name, setting in model.SETTINGS.items():
        value = getattr(settings, name)
        if setting.kind == "switch":
            value = "yes" if value else "no"
        elif name == "max_leverage":
            value = "none" if value is None else value
        elif value == setting.default:
            value = None
        elif setting.kind == "probabilities":
            value = model.shown(value, setting.kind)
        typed = _input(value, "count" if setting.kind == "switch" else setting.kind)
        label = Styled(setting.label, Style(align="left", indent=True, boxed=True))
        row = page.line(label, typed, Styled(setting.blank, remark), Styled(setting.help, remark), left=1)
        area, error = Area(row, 2, row, 2), f"Expected {setting.span.expected}."
        if setting.kind == "switch":
            page.validations.append(Validation(area, "", "list", ['"yes,no"'], error))
        elif name != "max_leverage" and setting.kind != "probabilities":
            limits = [f"{bound:.12G}" for bound in (round(setting.span.low, 9), min(setting.span.high, 1e30))]
            page.validations.append(Validation(area, "", "decimal", limits, error))
    page.table = ListTable("Settings", Area(HEADER_ROW, 1, page.row - 1, 4))
    return page
