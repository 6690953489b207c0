"""A broker's export as a sheet of a converted workbook. It has what was read, and so no account's number or name."""

from ..reading.holdings.columns import EXPORT
from ..reading.holdings.export import Export
from .page import HEADER, NOTE, TEXT, Page, Style, Styled, Value

_COLUMNS = "ticker name isin kind shares price currency multiplier fx_rate average_cost value"


def holdings_page(export: Export, with_cash: bool) -> Page:
    """It reads back as the same holdings."""
    rates = export.rates
    rows: list[dict[str, Value]] = [
        {name: getattr(row, name) for name in ("ticker", "name", "isin", "kind", "shares", "price", "currency")}
        | {
            "multiplier": None if row.multiplier == 1 else row.multiplier,
            "fx_rate": rates.of(row.currency) if row.currency and not rates.home else None,
            "average_cost": row.price * row.paid if row.price and row.paid is not None else None,
            "value": worth,
        }
        for row, worth in export.holdings
        if with_cash or not row.is_cash
    ]
    if with_cash and export.cash is not None:
        rows.append({"name": "Cash", "value": export.cash - sum(w or 0 for row, w in export.holdings if row.is_cash)})
    names = [name for name in _COLUMNS.split() if name == "shares" or any(row.get(name) for row in rows)]
    units = {"value": f" ({rates.home})" if rates.home else ""}
    page = Page(EXPORT.name, [36.0 if name == "name" else 20.0 for name in names])
    page.line(Styled("Each month, clear this sheet and paste your broker's new export on it.", NOTE), left=1)
    page.line(*(Styled(EXPORT.column(name).label + units.get(name, ""), HEADER) for name in names), left=1)
    for row in rows:
        values = [None if row.get(name) == "" else row.get(name) for name in names]
        page.line(*(Styled(value, TEXT if isinstance(value, str) else Style()) for value in values), left=1)
    return page
