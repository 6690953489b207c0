"""A problem written out as sheets, in the layouts that every release has read. It shares no code with the reader."""

from dataclasses import fields

from charlie_xl import Settings

_COLUMNS = {
    "sector": "Sector",
    "min_weight": "Min weight",
    "max_weight": "Max weight",
    "current_weight": "Current weight",
    "horizon": "Horizon (years)",
    "dividend_yield": "Dividend yield",
    "confidence": "Confidence",
    "margin_of_error": "Margin of error",
    "trading_cost": "Trading cost",
    "cost_basis": "Cost basis",
}
_PLAIN = ("sector", "horizon", "cost_basis", "max_holdings", "portfolio_value", "round_length")


def _typed(name, value):
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if value is None or isinstance(value, str) or name in _PLAIN else f"{100 * value:.12f}%"


def _company_table(companies):
    """The header, and a row for each company, with the columns that any of them uses."""
    used = [name for name in _COLUMNS if any(getattr(one, name, None) is not None for one in companies)]
    rows = [
        [one.name, one.price, _typed("include", one.include), *(_typed(name, getattr(one, name)) for name in used)]
        for one in companies
    ]
    return ["Company", "Price", "Include", *(_COLUMNS[name] for name in used)], rows


def _scenario_cells(scenario):
    return [scenario.name, scenario.value, scenario.probability, scenario.state]


def two_sheets(companies):
    header, rows = _company_table(companies)
    scenarios = [[one.name, *_scenario_cells(scenario)] for one in companies for scenario in one.scenarios]
    return {
        "Companies": [header, *rows],
        "Scenarios": [["Company", "Scenario", "Intrinsic value", "Probability", "State"], *scenarios],
    }


def one_long_table(companies):
    header, rows = _company_table(companies)
    lines = [[*row, *_scenario_cells(s)] for row, one in zip(rows, companies, strict=True) for s in one.scenarios]
    return {"Companies": [[*header, "Scenario", "Intrinsic value", "Probability", "State"], *lines]}


def wide(companies):
    """A row for each company, which has no place for states."""
    header, rows = _company_table(companies)
    count = max(len(one.scenarios) for one in companies)
    header += [f"S{number} {what}" for number in range(count) for what in ("value", "probability")]
    for row, one in zip(rows, companies, strict=True):
        row += [cell for scenario in one.scenarios for cell in (scenario.value, scenario.probability)]
    return {"Companies": [header, *rows]}


def layouts_for(states):
    return (two_sheets, one_long_table) if states else (two_sheets, one_long_table, wide)


def sheets_of(layout, companies, settings, states=None, sectors=None):
    """`layout` is one of the functions above. Only the settings that differ from their defaults are written."""
    rows = [["Setting", "Value"]]
    for field in fields(Settings):
        value = getattr(settings, field.name)
        if value is not field.default and repr(value) != repr(field.default):
            rows.append([field.name, "none" if value is None else _typed(field.name, value)])
    sheets = layout(companies) | {"Settings": rows}
    if states:
        sheets["States"] = [["State", "Probability"], *map(list, states.items())]
    if sectors:
        sheets["Sectors"] = [["Sector", "Max weight"], *map(list, sectors.items())]
    return sheets
