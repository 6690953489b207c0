"""What real sheets have besides their input. Each function adds one thing, and returns a word that must name it.

It returns None where it does not apply to the layout. The sheets are those that `Writer` wrote.
"""

import copy

from charlie_xl.reading.cells.formats import Percent


def _header_row(rows, writer):
    """The position of a table's header: the last row before the first company that starts with its header."""
    first = next(at for at, row in enumerate(rows) if writer.companies[0].name in row)
    return max(at for at in range(first) if {"Ticker", "Company", "Столбец 1"} & set(rows[at]))


def _margin(rows):
    return min(
        next(at for at, cell in enumerate(row) if cell is not None) for row in rows if any(c is not None for c in row)
    )


def _add_column(sheets, writer, layout, header, cell):
    if layout not in ("wide", "one_long_table", "two_sheets"):
        return None
    rows = next(iter(sheets.values()))
    top, width = _header_row(rows, writer), max(map(len, rows))
    prices = {company.name: company.price for company in writer.companies}
    for at, row in enumerate(rows):
        name = next((one for one in row if one in prices), None)
        row += [None] * (width - len(row)) + [header if at == top else cell(prices[name]) if name else None]
    return header


def rival_price(sheets, writer, layout):
    header = writer.rng.choice(["Mkt price", "Curr. Price", "Current price (19 Dec)"])
    return _add_column(sheets, writer, layout, header, lambda price: 1.17 * price)


def rival_values(sheets, writer, layout):
    return _add_column(sheets, writer, layout, f"My {writer.cases[0].lower()}", lambda price: 0.37 * price)


def side(sheets, writer, layout):
    return _add_column(sheets, writer, layout, "Side", lambda _: "Short")


def ratio(sheets, writer, layout):
    return _add_column(sheets, writer, layout, "Payout", lambda _: Percent(0.31))


def group_header(sheets, writer, layout):
    rows = next(iter(sheets.values()))
    if layout != "wide" or writer.is_foreign:
        return None
    top = _header_row(rows, writer)
    first = next(at for at, cell in enumerate(rows[top]) if str(cell).startswith(writer.cases))
    word = writer.rng.choice(["Exit P/E", "Enterprise value", "Broker's view", "Last year"])
    rows.insert(top, [None] * first + [word])
    return word


def old_sheet(sheets, writer, layout):
    """A copy of a sheet from when the companies were others, or of one company's from when its price was another."""
    name = writer.rng.choice(
        [name for name in sheets if name not in ("Columns", "Companies" * (layout == "two_sheets"))]
    )
    rows, names = copy.deepcopy(sheets[name]), {company.name for company in writer.companies}
    if layout == "a_sheet_each":
        rows.append(["Debt", 120.0])
    else:
        rows = [[f"{cell}X" if cell in names else cell for cell in row] for row in rows]
    copy_name = writer.rng.choice(["Old", f"{name} (old)", f"Copy of {name}", f"{name} (2)"])
    sheets[copy_name] = rows
    return copy_name


def old_row(sheets, writer, layout):
    if layout != "wide":
        return None
    rows, name = sheets["Ideas"], writer.companies[0].name
    at = next(at for at, row in enumerate(rows) if name in row)
    rows.insert(at + 1, [f"{name} (old)" if cell == name else cell for cell in rows[at]])
    return f"{name} (old)"


def second_table(sheets, writer, layout):
    if layout not in ("wide", "one_long_table"):
        return None
    rows, names = next(iter(sheets.values())), {company.name for company in writer.companies}
    top = _header_row(rows, writer)
    again = [[f"Sold {cell}" if cell in names else cell for cell in row] for row in rows[top:]]
    rows += [[], *again]
    return f"{chr(65 + _margin(rows))}{len(rows) - len(again) + 1}"


def table_beside(sheets, writer, layout):
    rows = next(iter(sheets.values()))
    if layout in ("wide_on_its_side", "a_sheet_each"):
        return None
    width = max(map(len, rows)) + 2
    rows += [[], []]
    rows += [[None] * width + line for line in (["Month", "Inflows"], ["May", 120.0], ["June", 85.0])]
    return "Inflows"


def other_sheet(sheets, writer, layout):
    sheets["Dealings"] = [["Day", "Paid"], ["Monday", 1200.0]]
    return "Dealings"


CLUTTER = [
    rival_price,
    rival_values,
    side,
    ratio,
    group_header,
    old_sheet,
    old_row,
    second_table,
    table_beside,
    other_sheet,
]
