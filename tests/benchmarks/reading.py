"""The whole command on large files: its time, and the peak memory of its process."""

import subprocess
import sys
import time

from ..support.books import paper_sheets, substitute, write_book
from ..support.examples import family

# A child's ru_maxrss starts at its parent's, so the peak is read from Linux's own record.
_RUN = """
import pathlib, re, sys
from charlie_xl.cli import main
assert main(["optimize", sys.argv[1]]) == 0
status = pathlib.Path("/proc/self/status")
print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan")
"""


def _many(count):
    companies = family(count, 0)
    sheets = paper_sheets()
    sheets["Companies"][1:] = [[company.name, company.price] for company in companies]
    sheets["Scenarios"][1:] = [[c.name, s.name, s.value, s.probability] for c in companies for s in c.scenarios]
    return sheets


def _files(folder):
    yield "The paper's example", write_book(folder / "plain.xlsx", paper_sheets())
    history = {"History": ([f"Trade {row}", row, row / 7] for row in range(500_000))}
    yield ("with an unrelated sheet of 500,000 rows", write_book(folder / "history.xlsx", history | paper_sheets()))
    formatted = b"".join(
        b'<row r="%d"><c r="A%d" s="0"/><c r="B%d" s="0"/></row>' % (row, row, row) for row in range(20, 1_048_577)
    )
    path = write_book(folder / "formatted.xlsx", paper_sheets())
    yield (
        "with formatting down to the last row",
        substitute(path, "xl/worksheets/sheet2.xml", rb"(?=</sheetData>)", lambda _: formatted),
    )
    for count in (2_000, 20_000):
        yield f"{count:,} companies", write_book(folder / f"{count}.xlsx", _many(count))


def measure(folder):
    for label, path in _files(folder):
        start = time.perf_counter()
        printed = subprocess.run([sys.executable, "-c", _RUN, path], check=True, capture_output=True, text=True).stdout
        yield label, time.perf_counter() - start, float(printed.split()[-1]) / 1000
