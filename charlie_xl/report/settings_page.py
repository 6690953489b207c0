"""The sheet Settings of a new workbook."""

from typing import Any

from ..model import settings as model
from ..model.rates import RATES, Yearly
from ..reading.grid import Area
from .input_table import HEADER_ROW, input_cell, start_input_page
from .page import ACCENT, GREY, PALE, ListTable, Page, Style, Styled, Validation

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
