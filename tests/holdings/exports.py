"""Seven brokers' layouts, with made-up holdings, and a user's table of the stocks in each."""

import csv
import io
import json
import re
from pathlib import Path

from ..support.books import reading_of

FOLDER = Path(__file__).parent / "brokers"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))
SETTINGS = [["Setting", "Value"], ["Holdings sheet", "Holdings"], ["Max weight", 0.3]]
CASES = ["Bear (25%)", "Base (50%)", "Bull (25%)"]
PRIVATE = re.compile(r"Z00000001|200000002|1000000\d|Individual|ROTH|A Person|0000000\b|Shares ISA")


def rows_in(name):
    """As they are pasted with their numbers as text."""
    encoding = "cp1252" if name.startswith("hargreaves") else "utf-8-sig"
    return list(csv.reader(io.StringIO((FOLDER / name).read_text(encoding))))


def with_numbers(rows, name):
    """As Excel would make them of the file."""

    def cell(text):
        plain = text.replace(",", ".") if name == "degiro.csv" else re.sub("[$,]", "", text)
        return float(plain) if re.fullmatch(r"[-+]?\d+(\.\d+)?", plain) else text

    return [[cell(text) for text in row] for row in rows]


def companies_in(name):
    """With no Price column at all."""
    stocks = EXPECTED[name]["stocks"]
    rows = [
        [f"Mine {number}", key, *(stock["price"] * times for times in (0.6, 1.2, 1.7))]
        for number, (key, stock) in enumerate(stocks.items())
    ]
    return [["Company", "Ticker", *CASES], *rows]


def pasted(export, companies, *settings, columns=None, **overrides):
    sheets = {"Companies": companies, "Settings": [*SETTINGS, *settings], "Holdings": export}
    return reading_of(sheets, columns, **overrides)
