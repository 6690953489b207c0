"""The journal's three measures: `python -m tests.benchmarks.journal [PRICES]`.

They are the time that a long journal adds to a run, how often the Confidence interval covers a known skill, and, given
a file of prices as for `monthly`, that replay's Track record beside a calculation that uses none of our code.
"""

import compileall
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

import charlie_xl
from charlie_xl.journal.rows import Row

from ..support.journals import Diary, day, fill_journal, forecaster, record_of
from .journal_replay import report_replay
from .monthly import months_in

WEEKS, COMPANIES, FORECASTERS = 520, 30, 1000


def long_diary(path, weeks):
    """Each company's values are renewed every quarter. The last week is the workbook's input."""
    rng = np.random.default_rng(0)
    prices = 100 * np.exp(rng.normal(0.001, 0.04, (WEEKS + 1, COMPANIES)).cumsum(axis=0))
    cases = rng.uniform([0.5, 1.1, 1.7], [0.8, 1.6, 2.4], (WEEKS // 13 + 1, COMPANIES, 3))
    values = (prices[::13, :, None] * cases).round(2).repeat(13, axis=0)
    rows = [
        Row(day(7 * week), f"Company {at}", f"C{at}", round(prices[week, at], 2), low, (low + 2 * mid + high) / 4, high)
        for week in range(WEEKS - weeks, WEEKS)
        for at, (low, mid, high) in enumerate(values[week].tolist())
    ]
    rows = [row._replace(horizon=1.0, shares=30.0, held=rng.random() / 15, target=rng.random() / 15) for row in rows]
    headers = ("Ticker", "Price", "Bear", "Base", "Bull", "Shares held")
    companies = {
        f"Company {at}": dict(zip(headers, (f"C{at}", prices[WEEKS, at], *values[WEEKS, at], 30), strict=True))
        for at in range(COMPANIES)
    }
    Diary(path, companies, {"Max weight": "15%", "Keep journal": "yes" if weeks else "no"})
    if weeks:
        fill_journal(path, [row._replace(capital=1e5 * (1 + rng.random())) for row in rows])
    charlie_xl.optimize_file(path, as_of=day(7 * WEEKS - 1))
    return path


def processor_seconds(*words):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def speed(folder, repeats=9):
    compileall.compile_dir(Path(charlie_xl.__file__).parent, quiet=1)  # as pip does on installing
    none, long = (long_diary(folder / f"{weeks}.xlsx", weeks) for weeks in (0, WEEKS))

    def run(path):
        copy = shutil.copy(path, folder / "run.xlsx")
        return processor_seconds("-m", "charlie_xl", "optimize", copy, "--as-of", day(7 * WEEKS))

    without, with_journal = map(median, zip(*((run(none), run(long)) for _ in range(repeats)), strict=True))
    print(
        f"{COMPANIES} companies take {without:.2f} s with no journal, and {with_journal:.2f} s with {WEEKS} weekly "
        f"runs in one: {with_journal / without:.2f} times as long (target 3).\n"
    )


def coverage():
    print("| Companies, runs, days apart | Covers a skill of 0%, 25%, 100% | Median width | Too early to tell |")
    print("|---" * 4 + "|")
    for shape in ((15, 4, 30), (15, 25, 30), (15, 9, 180), (15, 105, 7)):
        found = {
            skill: [record_of(forecaster([seed, at], skill, *shape)).confidence for seed in range(FORECASTERS)]
            for at, skill in enumerate((0, 0.25, 1))
        }
        shares = [np.mean([one.interval[0] <= skill <= one.interval[1] for one in found[skill]]) for skill in found]
        width = median(one.interval[1] - one.interval[0] for one in found[0.25])
        print(
            f"| {', '.join(map(str, shape))} | {', '.join(f'{share:.1%}' for share in shares)} | {width:.0%} "
            f"| {np.mean([one.is_too_early for one in found[0.25]]):.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
        if len(sys.argv) > 1:
            report_replay(months_in(sys.argv[1]), Path(scratch, "replay.xlsx"))
    coverage()
