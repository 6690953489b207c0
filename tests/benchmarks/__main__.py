"""Charlie XL beside its peers, in one run: `python -m tests.benchmarks`. Needs the `dev` extra."""

import compileall
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import charlie_xl
from charlie_xl import Settings, analyze, optimize
from charlie_xl.analysis.study import study_optimum
from charlie_xl.model.inputs import Inputs
from charlie_xl.new import new_file
from charlie_xl.run import add_report, new_workbook

from ..support.examples import family
from . import peers, reading

PROBLEMS = 9


def ours(companies, cap):
    return optimize(companies, Settings(max_weight=cap)).weights


def seconds(work, repeats=1):
    """The median time of `work`, and what it returned."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return median(times), answer


def peak_megabytes(work):
    """Python's and numpy's allocations. Clarabel's own are not seen, so its figure is a floor."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(companies, weights):
    """None for a failure: no answer, one outside the limits, or one that can be wiped out."""
    if weights is None or weights.min() < -1e-6 or weights.max() > 0.3 + 1e-6:
        return None
    returns, chances = peers.joint_outcomes(companies)
    wealth = 1 + returns @ weights
    return chances @ np.log(wealth) if wealth.min() > 0 else None


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def against(targets, count, repeats):
    """`targets` has each peer, and how many times slower than ours it should be."""
    solvers = {ours: None, **targets}
    times, growths = ({solver: [] for solver in solvers} for _ in range(2))
    for seed in range(PROBLEMS):
        companies = family(count, seed)
        for solver in solvers:
            took, found = seconds(partial(solver, companies, 0.3), 31 if solver is ours else repeats)
            times[solver].append(took)
            growths[solver].append(growth(companies, np.array(list(found.values())) if solver is ours else found))
    best = [max(value for value in values if value is not None) for values in zip(*growths.values(), strict=True)]
    for solver, target in solvers.items():
        shortfalls = [top - value for top, value in zip(best, growths[solver], strict=True) if value is not None]
        ratio = median(theirs / mine for theirs, mine in zip(times[solver], times[ours], strict=True))
        row(
            f"{count}, {solver.__name__.replace('_', ' ')}",
            f"{1000 * median(times[solver]):,.2f}",
            "" if solver is ours else f"{ratio:,.1f}" + f" (target {target})" * bool(target),
            f"{max(shortfalls, default=np.nan):.0e}",
            f"{PROBLEMS - len(shortfalls)} of {PROBLEMS}",
            f"{peak_megabytes(partial(solver, companies, 0.3)):,.1f}",
        )


def scaling():
    sizes = [(10, 0.3), (1000, 0.3), (10_000, 0.3), (1000, 0.005), (2000, 0.01)]
    times = {size: [] for size in sizes}
    for seed in range(PROBLEMS):
        for count, cap in sizes:
            companies = family(count, seed)
            times[count, cap].append(seconds(partial(ours, companies, cap), 9)[0])
    header("Candidates, Max weight", "ms", "Ratio", "Held", "Peak MB")
    targets = {(1000, 0.3): (10, 5), (10_000, 0.3): (1000, 12), (1000, 0.005): (10, 50)}
    for count, cap in sizes:
        companies, ratio = family(count, 0), ""
        if (count, cap) in targets:
            base, target = targets[count, cap]
            ratio = f"{median(times[count, cap]) / median(times[base, 0.3]):.1f} times {base:,} (target {target})"
        held = sum(map(bool, ours(companies, cap).values()))
        peak = peak_megabytes(partial(ours, companies, cap))
        row(f"{count:,}, {cap:.1%}", f"{1000 * median(times[count, cap]):,.2f}", ratio, str(held), f"{peak:,.1f}")


def against_plain():
    """1,000 candidates under more settings, beside the plain solve of the same ones."""
    variants = {
        "Caution and horizons": (lambda j: {"horizon": 1.0 + j % 5}, Settings(max_weight=0.3, caution=True)),
        "30 held, Trading cost and Tax rate": (
            lambda j: {"current_weight": 1 / 30, "cost_basis": 0.4 + j / 30} if j < 30 else {},
            Settings(max_weight=0.3, trading_cost=0.005, tax_rate=0.2),
        ),
        "The same, and Max turnover": (
            lambda j: {"current_weight": 1 / 30, "cost_basis": 0.4 + j / 30} if j < 30 else {},
            Settings(max_weight=0.3, trading_cost=0.005, tax_rate=0.2, max_turnover=0.3),
        ),
    }
    header("1,000 candidates with", "ms", "Times the plain solve", "Held")
    for label, (own, settings) in variants.items():
        pairs = []
        for seed in range(PROBLEMS):
            plain = family(1000, seed)
            companies = [replace(one, **own(index)) for index, one in enumerate(plain)]
            took, result = seconds(partial(optimize, companies, settings), 9)
            pairs.append((took, took / seconds(partial(ours, plain, 0.3), 9)[0]))
        took, ratio = map(median, zip(*pairs, strict=True))
        row(label, f"{1000 * took:.2f}", f"{ratio:.1f} (target 3)", str(sum(map(bool, result.weights.values()))))


def full_report(companies, settings):
    inputs = Inputs(companies, settings)
    book, tables = new_workbook(inputs)
    return lambda: add_report(book, study_optimum(inputs), tables, datetime.now())


def harder():
    states = {f"State {i}": 0.2 for i in range(5)}
    risky = Settings(max_weight=0.3, co_movement=0.3, drawdown=0.3, drawdown_probability=0.1)
    few = Settings(max_weight=0.3, max_holdings=8, min_position=0.05)

    def with_states(seed):
        companies = family(100, seed, states)
        return lambda: optimize(companies, risky, states=states)

    def with_holdings(seed):
        companies = family(50, seed)
        return lambda: optimize(companies, few)

    def loss_bracket(seed):
        companies = family(200, seed)
        return lambda: analyze(companies, {c.name: 0.005 for c in companies}).probability_of_loss

    header("Work", "Median s", "Slowest s")
    for label, prepare in {
        "100 candidates, 5 states, Co-movement and Drawdown": with_states,
        "50 candidates, Max holdings 8, Min position 5%": with_holdings,
        "Every sheet for 100 candidates": lambda seed: full_report(
            family(100, seed, current_weight=0.01), Settings(max_weight=0.3)
        ),
        "Probability of loss of 200 holdings": loss_bracket,
    }.items():
        times = [seconds(prepare(seed))[0] for seed in range(PROBLEMS)]
        row(label, f"{median(times):.3f}", f"{max(times):.3f}")


def whole_command(folder):
    compileall.compile_dir(Path(charlie_xl.__file__).parent, quiet=1)  # as pip does on installing
    new_file(book := folder / "portfolio.xlsx")
    new_file(starter := folder / "starter.xlsx", starter=True)
    commands = [
        [sys.executable, "-c", "import numpy, openpyxl"],
        [sys.executable, "-m", "charlie_xl", "optimize", book],
        [sys.executable, "-m", "charlie_xl", "optimize", starter],
    ]
    pairs = [
        [seconds(partial(subprocess.run, c, check=True, capture_output=True))[0] for c in commands] for _ in range(15)
    ]
    floor, *wholes = map(median, zip(*pairs, strict=True))
    header("Process", "ms", "Ratio")
    row('`python -c "import numpy, openpyxl"`', f"{1000 * floor:.0f}", "")
    for name, whole in zip(("template", "starter"), wholes, strict=True):
        row(f"`charlie-xl optimize` on the {name}", f"{1000 * whole:.0f}", f"{whole / floor:.2f} (target 2)")


def candidates_file(folder, seed):
    rng, lines = np.random.default_rng(seed), ["Company,Price,Scenario,Intrinsic value,Probability"]
    for index in range(60):
        values = rng.uniform([0.1, 0.6, 1.1, 1.8], [0.5, 1.0, 1.7, 3.2])
        chances = rng.dirichlet([2, 4, 7, 4])
        lines += [f"C{index},1,S{at},{values[at]},{chances[at]}" for at in range(4)]
    (path := folder / "search.csv").write_text("\n".join(lines))
    return path


def slow_search(folder):
    """Drawdown wants many holdings, and Max holdings few."""
    limits = ["--drawdown", "15%", "--drawdown-probability", "1%", "--max-holdings", "12", "--min-position", "3%"]
    run, plains, searches, gaps = partial(subprocess.run, check=True, capture_output=True), [], [], []
    for seed in range(PROBLEMS):
        path = candidates_file(folder, seed)
        words = [sys.executable, "-m", "charlie_xl", "optimize", path, "--json", "-o", folder / "search.xlsx"]
        plains.append(seconds(partial(run, words), 3)[0])
        took, done = seconds(partial(run, words + limits))
        searches.append(took)
        gaps.append(json.loads(done.stdout)["optimality_gap"])
    ratios = [search / plain for search, plain in zip(searches, plains, strict=True)]
    header("60 candidates, every sheet", "s", "Median ratio", "Worst ratio", "Widest gap")
    row("No limits", f"{median(plains):.2f}", "", "", "")
    row(
        "Drawdown 15% at 1%, Max holdings 12, Min position 3%",
        f"{median(searches):.2f}",
        f"{median(ratios):.1f} (target 10)",
        f"{max(ratios):.1f}",
        f"{max(gaps):.0e}",
    )


def main():
    print(f"Python {platform.python_version()}, numpy {np.__version__}, {os.cpu_count()} {platform.machine()} cores")
    header("Companies, solver", "ms", "Times ours", "Worst shortfall in growth", "Failures", "Peak MB")
    against({peers.slsqp: 1.5, peers.slsqp_default: None}, 5, 31)
    against({peers.slsqp: 400, peers.slsqp_default: None}, 10, 1)
    against({peers.clarabel: 250}, 7, 1)
    scaling()
    against_plain()
    harder()
    with tempfile.TemporaryDirectory() as folder:
        whole_command(Path(folder))
        slow_search(Path(folder))
        header("File", "s", "Peak MB")
        for label, took, peak in reading.measure(Path(folder)):
            row(label, f"{took:.2f}", f"{peak:,.0f}")


if __name__ == "__main__":
    main()
