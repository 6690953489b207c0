"""Size stocks by real forecasts, and score them on what happened: `python -m tests.benchmarks.forecasts FILE`.

FILE is a CSV with the columns date, low, mean, high and outcome, each of the last four a multiple of the price on
that date. For each date, random lists of stocks are sized with low, mean and high at 25/50/25 and held to the outcome.
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from charlie_xl import Settings, optimize

from ..support.examples import company

STOCKS, LISTS, LISTS_WITH_LOSS = 20, 500, 25
SIZINGS = {
    "Equal weights": None,
    "As typed": Settings(),
    "Half Kelly, Co-movement 30%": Settings(kelly_fraction=0.5, co_movement=0.3),
    "Max weight 15%": Settings(max_weight=0.15),
    "Caution": Settings(caution=True),
    "Caution, Max weight 15%": Settings(caution=True, max_weight=0.15),
    "Caution, Confidence 10%": Settings(caution=True, confidence=0.1),
}
FIGURES = ("real", "said", "said_loss", "breached", "largest")


def by_date(path):
    """The low, mean, high and outcome of each stock whose low target is under 99% of its price."""
    dates = {}
    with open(path, newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            if float(row["low"]) < 0.99:
                dates.setdefault(row["date"], []).append(
                    [float(row[name]) for name in ("low", "mean", "high", "outcome")]
                )
    return [np.array(rows) for _, rows in sorted(dates.items()) if len(rows) >= STOCKS]


def score(stocks, settings, with_loss):
    """The FIGURES of one list."""
    gains = stocks[:, 3] - 1
    if settings is None:
        return gains.mean(), np.nan, np.nan, np.nan, 1 / len(stocks)
    companies = [
        company(str(at), 1.0, *zip(row[:3], (0.25, 0.5, 0.25), strict=True)) for at, row in enumerate(stocks.tolist())
    ]
    result = optimize(companies, settings)
    weights = np.array(list(result.weights.values()))
    said_loss = result.probability_of_loss if with_loss else np.nan
    return (
        weights @ gains,
        result.expected_gain,
        said_loss,
        weights @ gains < result.worst_case["return"],
        weights.max(),
    )


def scores(stocks, seed, lists):
    """(lists, sizings, FIGURES) for one date."""
    rng = np.random.default_rng(seed)
    drawn = [stocks[rng.choice(len(stocks), STOCKS, replace=False)] for _ in range(lists)]
    return np.array([[score(one, s, at < LISTS_WITH_LOSS) for s in SIZINGS.values()] for at, one in enumerate(drawn)])


def table(path, lists=LISTS):
    dates = by_date(path)
    with ProcessPoolExecutor() as pool:
        found = np.concatenate(list(pool.map(scores, dates, range(len(dates)), [lists] * len(dates))))
    rows = {}
    for name, figures in zip(SIZINGS, found.transpose(1, 2, 0), strict=True):
        rows[name] = {key: np.ma.masked_invalid(values).mean() for key, values in zip(FIGURES, figures, strict=True)}
        rows[name] |= {"compound": np.expm1(np.log1p(figures[0]).mean()), "real_loss": np.mean(figures[0] < 0)}
    return rows


def main(path):
    rows = table(path)
    print(
        "| Sizing | Compound return | Expected gain: said, real | Chance of loss: said, "
        'real | Worse than its "worst case" | Largest weight |'
    )
    print("|---|---|---|---|---|---|")
    for name, row in rows.items():
        said = (
            "{said:.0%}, {real:.0%} | {said_loss:.0%}, {real_loss:.0%} | {breached:.1%}"
            if SIZINGS[name]
            else " | real {real_loss:.0%} | "
        )
        print(f"| {name} | {row['compound']:.1%} | {said.format(**row)} | {row['largest']:.0%} |")
    caution = rows["Caution"]
    targets = {
        "within two points of equal weights, or better": caution["compound"] > rows["Equal weights"]["compound"] - 0.02,
        "worst case breached under 3% of the time": caution["breached"] < 0.03,
        "chance of loss within ten points of the real one": abs(caution["said_loss"] - caution["real_loss"]) < 0.1,
    }
    for target, is_met in targets.items():
        print(f"Caution: {target}: {'met' if is_met else 'MISSED'}")
    return not all(targets.values())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
