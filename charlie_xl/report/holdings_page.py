"""A broker's export as a sheet of a converted workbook. It has only what was read, so no account is named."""

from ..reading.holdings.columns import EXPORT
from ..reading.holdings.export import Export
from ..reading.holdings.rows import Row
from .page import HEADER, NOTE, TEXT, Page, Style, Styled, Value

_COLUMNS = "ticker name isin kind shares price currency multiplier fx_rate average_cost value"


def holdings_page(export: Export, with_cash: bool) -> Page:
    """Returns a sheet that reads back as the same holdings."""
    rows = _rows(export, with_cash)
    names = [name for name in _COLUMNS.split() if name == "shares" or any(row.get(name) for row in rows)]
    page = Page(EXPORT.name, [36.0 if name == "name" else 20.0 for name in names])
    page.line(Styled("Each month, clear this sheet and paste your broker's new export on it.", NOTE), left=1)
    page.line(*(_header(name, export.rates.home) for name in names), left=1)
    for row in rows:
        page.line(*(_cell(row.get(name)) for name in names), left=1)
    return page


def _rows(export: Export, with_cash: bool) -> list[dict[str, Value]]:
    """Returns each holding's cells by column name, and then a row for any cash that the export gave apart from them."""
    rows = [_cells(export, row, worth) for row, worth in export.holdings if with_cash or not row.is_cash]
    if with_cash and export.cash is not None:
        listed = sum(worth or 0 for row, worth in export.holdings if row.is_cash)
        rows.append({"name": "Cash", "value": export.cash - listed})
    return rows


def _cells(export: Export, row: Row, worth: float | None) -> dict[str, Value]:
    rates = export.rates
    return {
        **{name: getattr(row, name) for name in ("ticker", "name", "isin", "kind", "shares", "price", "currency")},
        "multiplier": None if row.multiplier == 1 else row.multiplier,
        "fx_rate": rates.of(row.currency) if row.currency and not rates.home else None,
        "average_cost": row.price * row.paid if row.price and row.paid is not None else None,
        "value": worth,
    }


def _header(name: str, currency: str | None) -> Styled:
    unit = f" ({currency})" if name == "value" and currency else ""
    return Styled(EXPORT.column(name).label + unit, HEADER)


def _cell(value: Value) -> Styled:
    if value == "":
        return Styled(None)
    return Styled(value, TEXT if isinstance(value, str) else Style())
