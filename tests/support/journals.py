"""Workbooks that are run again and again, journals as rows, and a track record worked out without our code."""

import io
import re
from datetime import date, datetime, timedelta
from itertools import pairwise
from xml.sax.saxutils import escape

import numpy as np
import openpyxl

from charlie_xl import optimize_file
from charlie_xl.files.xlsx.add_cells import add_cells
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.workbook import Workbook
from charlie_xl.journal.history import histories_of
from charlie_xl.journal.rows import Row
from charlie_xl.journal.track_record import track_record_of
from charlie_xl.report.addition import Addition
from charlie_xl.report.journal_sheet import journal_page

from .books import rewrite, write_book

START = date(2020, 1, 6)
HEADER = ["Company", "Ticker", "Price", "Bear", "Base", "Bull", "Horizon", "Shares held"]
SETTINGS = {"Keep journal": "yes", "Default probabilities": "25/50/25", "Caution": "yes", "Cash held": 1000.0}
COMPANIES = {
    "Alder": {"Ticker": "AL", "Price": 40.0, "Bear": 25.0, "Base": 55.0, "Bull": 80.0, "Shares held": 100.0},
    "Birch": {"Ticker": "BI", "Price": 100.0, "Bear": 60.0, "Base": 130.0, "Bull": 200.0, "Shares held": 30.0},
    "Cedar": {"Ticker": "CE", "Price": 10.0, "Bear": 6.0, "Base": 12.0, "Bull": 18.0, "Shares held": 200.0},
}


def day(days):
    return START + timedelta(days)


def record_of(rows):
    return track_record_of(histories_of(rows))


class Diary:
    """A workbook whose companies an investor retypes between runs."""

    def __init__(self, path, companies=COMPANIES, settings=(), more=None):
        self.path, self.companies = path, {name: dict(cells) for name, cells in companies.items()}
        settings = [["Setting", "Value"], *map(list, (SETTINGS | dict(settings)).items())]
        write_book(path, {"Companies": [HEADER], "Settings": settings}, more)
        self.type()

    def type(self, **changes):
        """A company's changes are its cells by header, or None to delete its row."""
        for name, cells in changes.items():
            if cells is None:
                del self.companies[name]
            else:
                self.companies[name] = self.companies.get(name, {}) | cells
        lines = [HEADER, *([name, *map(cells.get, HEADER[1:])] for name, cells in self.companies.items())]
        xml = "".join(f"<row>{''.join(map(_cell, line))}</row>" for line in lines).encode()

        def change(parts):
            sheet = re.sub(rb"<dimension [^>]*>", b"", parts["xl/worksheets/sheet1.xml"])
            parts["xl/worksheets/sheet1.xml"] = re.sub(rb"(?s)(?<=<sheetData>).*(?=</sheetData>)", lambda _: xml, sheet)

        rewrite(self.path, change)

    def run(self, days, settings=(), **changes):
        self.type(**changes)
        return optimize_file(self.path, as_of=day(days), **dict(settings))

    def edit(self, change, sheet="Journal"):
        book = openpyxl.load_workbook(self.path)
        change(book[sheet])
        book.save(self.path)

    def set(self, company, days, label, value):
        def change(sheet):
            (row,) = [row for row in sheet.iter_rows() if row[1].value == company and row[0].value.date() == day(days)]
            row[[cell.value for cell in sheet[4]].index(label)].value = value

        self.edit(change)


def fill_journal(path, rows):
    """Types a long history under the header of an empty journal, as runs would have."""
    book = Workbook(Package(io.BytesIO(path.read_bytes())))
    add_cells(book, Addition("Journal", {}, page=(page := journal_page())))
    cells = {(5 + at, column): cell for at, row in enumerate(rows) for column, cell in enumerate(row[:12], 1)}
    add_cells(book, Addition("Journal", cells, styles={at: page.cells[5, at].style for at in range(1, 13)}))
    path.write_bytes(book.package.to_bytes())


def _cell(value):
    if isinstance(value, str):
        return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return "<c/>" if value is None else f"<c><v>{float(value)!r}</v></c>"


def journal_of(path, sheet="Journal"):
    """Each row under the header, as its filled cells by their headers."""
    lines = list(openpyxl.load_workbook(path)[sheet].iter_rows(values_only=True))
    top = next(at for at, line in enumerate(lines) if "Company" in line)
    rows = [
        {
            label: cell.date() if isinstance(cell, datetime) else cell
            for label, cell in zip(lines[top], line, strict=True)
            if cell is not None
        }
        for line in lines[top + 1 :]
    ]
    return [row for row in rows if row]


def codes(result, company=None):
    return [entry["code"] for entry in result.review if company in (None, entry["company"])]


def messages(result, code):
    return [warning.message for warning in result.warnings if warning.code == code]


def by_arrays(prices, held, target):
    """The three returns, from arrays of (days, companies). A price that is NaN makes its periods cash."""
    gains = np.nan_to_num(prices[1:] / prices[:-1] - 1)
    present = ~np.isnan(prices)
    weights = {"held": held, "target": target, "equal_weights": present / present.sum(axis=1, keepdims=True)}
    return {name: np.prod(1 + (np.nan_to_num(one[:-1]) * gains).sum(axis=1)) - 1 for name, one in weights.items()}


def forecaster(seed, skill, companies=15, runs=25, days=30):
    """Rows of an investor of whose forecast edge the share `skill` comes true.

    Stocks move with the market, by differing betas, and with their sector. The investor favours high betas and some
    sectors, so those moves do not cancel out of the slope. Values stay put for a while as prices move.
    """
    rng = np.random.default_rng(seed)
    betas, sectors = rng.uniform(0.5, 1.6, companies), rng.integers(3, size=companies)
    leaning, horizons = 0.3 * (betas - 1) + rng.normal(0, 0.2, 3)[sectors], rng.choice([1.0, 2.0], companies)
    prices, values, rows = np.full(companies, 100.0), np.zeros(companies), []
    dates = [day(0), *map(day, np.cumsum(rng.integers(days // 2, days * 3 // 2, runs)).tolist())]
    for now, then in pairwise(dates):
        is_revised = (rng.random(companies) < 0.2) | (values == 0)
        values = np.where(is_revised, prices * np.exp(0.2 + leaning + rng.normal(0, 0.15, companies)), values)
        cells = zip(prices.tolist(), values.tolist(), horizons.tolist(), strict=True)
        rows += [
            Row(now, f"C{at}", None, price, value / 2, value, value * 2, horizon, target=0.0, split=1.0)
            for at, (price, value, horizon) in enumerate(cells)
        ]
        years = (then - now).days / 365.25
        own = 0.18 * rng.standard_t(5, companies)
        shocks = betas * rng.normal(0, 0.16) + rng.normal(0, 0.2, 3)[sectors] + own
        edge = (values / prices) ** (years / horizons) - 1
        prices = prices * np.maximum(1 + 0.08 * years + skill * edge + np.sqrt(years) * shocks, 0.05)
    return rows
