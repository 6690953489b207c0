"""Size stocks by real forecasts, and score them on what happened: `python -m tests.benchmarks.forecasts FILE...`.

Each FILE is a CSV with the columns date, low, mean, high and outcome, each of the last four a multiple of the price on
that date. For each date, random lists of stocks are sized with low, mean and high at 25/50/25 and held to the outcome.
Every row may be drawn. A stock that a sizing refuses for want of a downside gets nothing, and is counted.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from charlie_xl import InputError, Settings, optimize

from ..support.examples import company

STOCKS, LISTS, LISTS_WITH_LOSS = 20, 500, 25
SIZINGS = {
    "Equal weights": None,
    "As typed": Settings(),
    "Caution, Disagreement margin 0%": Settings(caution=True, disagreement_margin=0.0),
    "Caution": Settings(caution=True),
    "Caution, Max weight 15%": Settings(caution=True, max_weight=0.15),
}


class Score(NamedTuple):
    """How one list fared. A figure that a sizing does not give is NaN."""

    real: float
    largest: float
    said: float = np.nan
    said_loss: float = np.nan
    breached: float = np.nan
    refused: float = 0.0


def by_date(path):
    """For each date, the low, mean, high and outcome of every stock."""
    dates = {}
    with open(path, newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            dates.setdefault(row["date"], []).append([float(row[name]) for name in ("low", "mean", "high", "outcome")])
    return [np.array(rows) for _, rows in sorted(dates.items())]


def sized(stocks, settings):
    """The result without the stocks that are refused, as a user would leave them out; None if all are."""
    companies = [
        company(str(at), 1.0, *zip(row[:3], (0.25, 0.5, 0.25), strict=True)) for at, row in enumerate(stocks.tolist())
    ]
    try:
        return optimize(companies, settings)
    except InputError as error:
        assert all("no scenario below its price" in problem.message for problem in error.problems), error
        refused = {problem.subject.key for problem in error.problems}
    kept = [one for at, one in enumerate(companies) if at not in refused]
    return optimize(kept, settings) if kept else None


def score(stocks, settings, with_loss):
    gains = stocks[:, 3] - 1
    if settings is None:
        return Score(gains.mean(), 1 / len(stocks))
    if (result := sized(stocks, settings)) is None:
        return Score(0.0, 0.0, 0.0, 0.0 if with_loss else np.nan, False, 1.0)
    weights = result.weights
    real = sum(weight * gains[int(name)] for name, weight in weights.items())
    return Score(
        real,
        max(weights.values()),
        result.expected_gain,
        result.probability_of_loss if with_loss else np.nan,
        real < result.worst_case["return"],
        1 - len(weights) / len(stocks),
    )


def scores(stocks, seed, lists):
    """(lists, sizings, figures) for one date."""
    rng = np.random.default_rng(seed)
    drawn = [stocks[rng.choice(len(stocks), min(STOCKS, len(stocks)), replace=False)] for _ in range(lists)]
    return np.array([[score(one, s, at < LISTS_WITH_LOSS) for s in SIZINGS.values()] for at, one in enumerate(drawn)])


def table(dates, lists=LISTS):
    """For each sizing, the mean of each figure over all lists, its compound return and its share of losses."""
    found = np.concatenate([scores(stocks, seed, lists) for seed, stocks in enumerate(dates)])
    rows = {}
    for name, figures in zip(SIZINGS, found.transpose(1, 2, 0), strict=True):
        rows[name] = dict(zip(Score._fields, np.ma.masked_invalid(figures).mean(axis=1).filled(np.nan), strict=True))
        rows[name] |= {"compound": np.expm1(np.log1p(figures[0]).mean()), "real_loss": np.mean(figures[0] < 0)}
    return rows


def main(*paths):
    for path in paths:
        dates = by_date(path)
        print(f"\n{Path(path).name}: {sum(map(len, dates)):,} rows on {len(dates)} dates\n")
        print(
            "| Sizing | Compound return | Expected gain: said, real | Chance of loss: said, real "
            '| Below its "worst case" | Largest weight | Refused |'
        )
        print("|---" * 7 + "|")
        for name, row in table(dates).items():
            said = "{said:.0%}, {real:.0%} | {said_loss:.0%}, {real_loss:.0%} | {breached:.1%}"
            figures = (said if SIZINGS[name] else " | real {real_loss:.0%} | ").format(**row)
            ends = f"{row['largest']:.0%} | {row['refused']:.0%}"
            print(f"| {name} | {row['compound']:.1%} | {figures} | {ends} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
