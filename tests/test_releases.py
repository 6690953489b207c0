"""Each release, taken from git, beside today's code: a workbook that it solved gets the same weights now."""

import io
import json
import os
import random
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest

from charlie_xl import InputError, Settings, optimize_file

from .support.books import write_book
from .support.examples import company
from .support.layouts import LAYOUTS, Writer
from .support.random_problems import draw, with_costs
from .support.tools import ROOT, missing
from .support.written import layouts_for, sheets_of

pytestmark = pytest.mark.posix

_ANSWER = """
import json, pathlib, sys
import charlie_xl
assert pathlib.Path(charlie_xl.__file__).is_relative_to(pathlib.Path.cwd())
answers = {}
for path in sorted(pathlib.Path(sys.argv[1]).glob("*.xlsx")):
    try:
        answers[path.name] = dict(charlie_xl.optimize_file(path, dry_run=True).weights)
    except charlie_xl.InputError:
        pass
print(json.dumps(answers))
"""


def with_limits(seed):
    """Random limits, states and sectors, in the layouts of the first release."""
    problem = draw(seed)
    layouts = layouts_for(problem.states)
    return sheets_of(layouts[seed % len(layouts)], *problem)


def with_repeated_values(seed):
    """Few different numbers, so that a scenario often equals the one above it, or the mean of those above it."""
    rng = random.Random(seed)
    states = rng.choice([{}, {"Boom": 0.5, "Bust": 0.5}, {"Boom": 0.5, "Flat": 0.25, "Bust": 0.25}])
    companies = []
    for name in "ABC"[: rng.randint(1, 3)]:
        chances = rng.choice([(1,), (0.5, 0.5), (0.25, 0.25, 0.5)][not states :])
        rows = [(rng.choice([0, 10, 20, 30]), chance, state) for state in states or [None] for chance in chances]
        companies.append(company(name, 10, (0, *rows[0][1:]), *rows[1:]))
    layouts = layouts_for(states)
    return sheets_of(layouts[seed % len(layouts)], companies, Settings(max_weight=0.4), states)


def with_horizons_and_costs(seed):
    """Caution and Market return are left out, since docs/risk.md gives an upgrade step for them."""
    problem = with_costs(draw(seed), seed)
    years = (None, 0.5, 1, 3)
    companies = [replace(one, horizon=years[(seed + at) % 4]) for at, one in enumerate(problem.companies)]
    settings = replace(problem.settings, round_length=1, confidence=(None, 0.5)[seed % 2])
    return sheets_of(layouts_for(problem.states)[seed % 2], companies, settings, problem.states, problem.sectors)


def as_people_keep_it(seed):
    sheets, settings, columns = Writer(seed).write(LAYOUTS[seed % len(LAYOUTS)])
    rows = [[name, "/".join(f"{chance:.0%}" for chance in value)] for name, value in settings.items()]
    sheets |= {"Settings": [["Setting", "Value"], *rows]} if rows else {}
    return sheets | ({"Columns": [["Your header", "Means"], *map(list, columns.items())]} if columns else {})


RELEASES = {
    "2daf418": [with_limits, with_repeated_values],
    "1b4e09a": [with_limits, with_repeated_values, with_horizons_and_costs, as_people_keep_it],
}
SEEDS = range(120)


def checked_out(commit, folder):
    command = [shutil.which("git") or missing("git"), "archive", "--format=zip", commit, "charlie_xl", "templates"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        missing(f"the history of this repository, with commit {commit},")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


@pytest.mark.parametrize(("commit", "kind"), [(commit, kind) for commit, kinds in RELEASES.items() for kind in kinds])
def test_what_a_release_solved_has_the_same_weights_today(commit, kind, tmp_path):
    release = checked_out(commit, tmp_path / "release")
    for seed in SEEDS:
        write_book(tmp_path / f"{seed}.xlsx", kind(seed))
    printed = subprocess.run(
        [sys.executable, "-c", _ANSWER, tmp_path],
        cwd=release,
        env=os.environ | {"PYTHONPATH": str(release)},
        capture_output=True,
        text=True,
        check=False,
        timeout=600,
    )
    assert not printed.returncode, printed.stderr
    answers = json.loads(printed.stdout)
    assert len(answers) > 0.6 * len(SEEDS)
    for name, weights in answers.items():
        try:
            today = optimize_file(tmp_path / name, dry_run=True).weights
        except InputError as error:
            pytest.fail(f"{name} is now refused: {error}")
        assert today == pytest.approx(weights, abs=1e-5), name
