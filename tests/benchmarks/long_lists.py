"""From a file to its reading, beside the first release: `python -m tests.benchmarks.long_lists`.

Times are the processor's, each in a fresh process and without its imports, so a busy machine changes them little.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from charlie_xl.model.inputs import MAX_COMPANIES, MAX_SCENARIO_ROWS
from charlie_xl.reading.grid import MAX_ROWS

from ..support.books import write_table
from ..support.examples import family
from ..support.tools import ROOT
from ..test_releases import checked_out

RELEASE, REPEATS = "2daf418", 7
_TODAY = """
from charlie_xl.files import csv_file, text
from charlie_xl.run import Job, Package, TextFile, Workbook, read
read_text = lambda path: TextFile(Job("check", path)).read({})
"""
_THEN = """
from charlie_xl.files import csv_file, text
from charlie_xl.run import Package, Workbook, _read_text as read_text, read
"""
_TIMED = """
import gc, pathlib, sys, time
from charlie_xl import InputError
gc.set_threshold(250_000, 20, 100)  # as the command does
path, start = pathlib.Path(sys.argv[1]), time.process_time()
try:
    reading = read_text(path) if path.suffix == ".csv" else read(Workbook(Package(path.open("rb"))))
    outcome = f"{len(reading.inputs.companies):,} companies"
except InputError as error:
    outcome = error
print(time.process_time() - start, outcome)
"""


def two_sheets(companies):
    scenarios = [[one.name, s.name, s.value, s.probability] for one in companies for s in one.scenarios]
    return {
        "Companies": [["Company", "Price"], *([one.name, one.price] for one in companies)],
        "Scenarios": [["Company", "Scenario", "Intrinsic value", "Probability"], *scenarios],
    }


def wide(companies):
    header = [f"S{number} {what}" for number in range(4) for what in ("value", "probability")]
    rows = [[c.name, c.price, *(cell for s in c.scenarios for cell in (s.value, s.probability))] for c in companies]
    return {"Companies": [["Company", "Price", *header], *rows]}


def long_table(count):
    """Of `count` rows, twenty to a company, so that the companies are not too many."""
    rows = [[f"C{row // 20}", 1, f"S{row % 20}", row % 20 / 7, 0.05] for row in range(count)]
    return {"Companies": [["Company", "Price", "Scenario", "Intrinsic value", "Probability"], *rows]}


def _seconds(root, imports, path, expected):
    command, env = [sys.executable, "-c", imports + _TIMED, path], os.environ | {"PYTHONPATH": str(root)}
    printed = subprocess.run(command, cwd=root, env=env, check=True, capture_output=True, text=True).stdout
    assert expected in printed, printed
    return float(printed.split()[0])


def _best_in_turn(*runs):
    """The runs take turns, so that a slow minute of the machine weighs on them alike."""
    rounds = [[_seconds(*run) for run in runs] for _ in range(REPEATS)]
    return list(map(min, zip(*rounds, strict=True)))


def measure(folder):
    """Rows of a file, today's seconds, the release's, their ratio and its target."""
    release, companies = checked_out(RELEASE, folder / "release"), family(MAX_COMPANIES + 1, 0)
    both, then = (".xlsx", ".csv"), {}
    for label, layout, suffixes in (("two sheets", two_sheets, both[:1]), ("a wide table", wide, both)):
        for suffix in suffixes:
            path, read = write_table(folder / f"most{suffix}", layout(companies[:-1])), f"{MAX_COMPANIES:,} companies"
            today, then[layout, suffix] = _best_in_turn((ROOT, _TODAY, path, read), (release, _THEN, path, read))
            yield f"{read}, {label}, {suffix}", today, then[layout, suffix], 1
    for label, sheets, layout, suffixes in (
        ("too many companies, two sheets", two_sheets(companies), two_sheets, both[:1]),
        ("too many companies, a wide table", wide(companies), wide, both),
        ("too many scenario rows", long_table(MAX_SCENARIO_ROWS + 1), wide, both),
        ("too many filled rows", long_table(MAX_ROWS + 1), wide, both),
    ):
        for suffix in suffixes:
            path = write_table(folder / f"over{suffix}", sheets)
            (today,) = _best_in_turn((ROOT, _TODAY, path, "the most that can be read"))
            yield f"Refused: {label}, {suffix}", today, then[layout, suffix], 0.25


def main():
    print(f"| File | s | 20,000 companies at {RELEASE}, s | Ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for label, today, then, target in measure(Path(folder)):
            print(f"| {label} | {today:.2f} | {then:.2f} | {today / then:.2f} (target {target}) |", flush=True)


if __name__ == "__main__":
    main()
