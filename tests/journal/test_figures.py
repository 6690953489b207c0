"""The track record's figures, against closed forms and simulated forecasters."""

import numpy as np
import pytest
from scipy import stats

from charlie_xl.journal.confidence import Confidence, t_quantile
from charlie_xl.journal.rows import Row
from charlie_xl.journal.splits import likely_split
from charlie_xl.report.track_record import verdict

from ..support.journals import by_arrays, day, forecaster, record_of


def row(days, company, price, values=(50, 120, 200), **more):
    return Row(day(days), company, None, price, *values, **{"target": 0.0} | more)


def returns_of(rows):
    return record_of(rows).to_dict()["returns"]


def test_one_day_is_no_record():
    assert record_of([row(0, "A", 100), row(0, "B", 100)]) is None


def test_steady_prices_compound_in_closed_form():
    rows = [row(30 * n, "A", 100 * 1.1**n, held=0.5, target=0.2) for n in range(13)]
    rows += [row(30 * n, "B", 100 * 0.95**n, held=0.25, target=-0.4) for n in range(13)]
    expected = {"held": 1.0375**12 - 1, "target": 1.04**12 - 1, "equal_weights": 1.025**12 - 1}
    assert returns_of(rows[::-1]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_returns_agree_with_arrays_through_splits_and_absences(seed):
    rng = np.random.default_rng(seed)
    prices = 100 * rng.uniform(0.85, 1.15, (12, 6)).cumprod(axis=0)
    prices[:, 1:][rng.random((12, 5)) < 0.1] = np.nan
    splits = np.where(np.isnan(prices), 1, rng.choice([1, 1, 1, 1, 10, 1.5, 0.2], prices.shape))
    held, target = rng.dirichlet([1] * 7, (2, 12))[:, :, :6]
    quoted = prices / splits.cumprod(axis=0)
    rows = [
        row(7 * n, f"C{j}", quoted[n, j], held=held[n, j], target=target[n, j], split=splits[n, j])
        for n, j in np.argwhere(~np.isnan(prices)).tolist()
    ]
    assert returns_of(rows) == pytest.approx(by_arrays(prices, held, target), abs=1e-12)
    assert len(record_of(rows).gaps) == (np.isnan(prices[1:]) & ~np.isnan(prices[:-1])).sum()


@pytest.mark.parametrize(("split", "gain"), [(None, 0.0), (2, 0.04), (1, -0.48)])
def test_a_likely_split_is_cash_until_the_investor_says_what_it_was(split, gain):
    record = record_of([row(0, "A", 100, target=1.0), row(30, "A", 52, split=split)]).to_dict()
    assert record["returns"] == {"held": None, "target": pytest.approx(gain), "equal_weights": pytest.approx(gain)}
    assert [gap["reason"] for gap in record["counted_as_cash"]] == ["likely_split"] * (split is None)
    assert record["forecasts"][0]["return_so_far"] == (split and pytest.approx(gain))


@pytest.mark.parametrize(
    ("after", "ratio"),
    [
        (row(1, "A", 73), None),
        (row(1, "A", 60), None),
        (row(1, "A", 150), None),
        (row(1, "A", 35), 3),
        (row(1, "A", 1010), 0.1),
        (row(1, "A", 1e9), 1e-7),
        (row(1, "A", 60, (25, 60, 100)), 2),
        (row(1, "A", 60, shares=20), 2),
        (row(1, "A", 68, (33.3, 80, 133)), 1.5),
        (row(1, "A", 100, (25, 60, 100)), None),
    ],
)
def test_what_looks_like_a_split(after, ratio):
    assert likely_split(row(0, "A", 100, shares=10), after) == (ratio and pytest.approx(ratio))


def test_a_forecast_typed_between_two_runs_does_not_cut_the_period():
    runs = [row(0, "A", 100, target=0.5), row(30, "A", 110)]
    assert returns_of([*runs, row(10, "B", 7, target=None)]) == returns_of(runs)


def test_a_last_price_typed_for_a_company_that_left_is_counted_once():
    rows = [row(0, "A", 100, target=0.5), Row(day(30), "A", price=70), *(row(n, "B", 100) for n in (0, 30, 60))]
    assert returns_of(rows) == pytest.approx({"held": None, "target": -0.15, "equal_weights": -0.15})
    assert record_of(rows).gaps == []


def test_a_wiped_out_portfolio_stays_so():
    rows = [row(30 * n, "A", price, target=4.0) for n, price in enumerate([100, 70, 49])]
    assert returns_of(rows)["target"] == -1


def test_a_forecast_starts_when_values_change_but_not_for_a_split_or_a_save():
    rows = [
        row(0, "A", 100),
        row(30, "A", 110, (50, 120 * (1 + 4e-15), 200)),
        row(60, "A", 11, (5, 12, 20), split=10),
        row(90, "A", 12, (5, 15, 20)),
        row(120, "A", 14, (5, 15, 20)),
    ]
    later, first = record_of(rows).forecasts
    assert (first.day, later.day) == (day(0), day(90))
    assert (first.price_now, first.expected_return, first.return_so_far) == pytest.approx((140, 0.2, 0.4))
    assert (first.place_in_range, later.place_in_range, later.return_so_far) == pytest.approx((0.6, 0.6, 1 / 6))


def test_ranges_are_judged_when_due_or_a_year_old():
    paths = {
        "due, below, and back": (0.5, [100, 45, 100]),
        "a year old, above": (5, [100, 150, 210]),
        "at the edge": (1, [100, 150, 200]),
        "inside": (None, [100, 210, 150]),
        "gone early": (1, [100, 100]),
    }
    rows = [
        row(200 * n, name, price, horizon=horizon, split=1)
        for name, (horizon, prices) in paths.items()
        for n, price in enumerate(prices)
    ]
    rows += [row(n, "young", price, split=1) for n, price in ((200, 100), (400, 10))]
    rows += [row(n, "one value", 100, (120, 120, 120)) for n in (0, 400)]
    assert record_of(rows).ranges == (4, 0.25, 0.25, 1)


@pytest.mark.parametrize("freedom", [1, 1.3, 2, 5.5, 30, 15_000])
def test_students_t(freedom):
    assert t_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_slope_and_its_interval_agree_with_a_regression_in_matrices(seed):
    rows = forecaster(seed, 0.5, companies=8, runs=9)
    prices, values, horizons = (np.array([one[at] for one in rows]).reshape(9, 8) for at in (3, 5, 7))
    years = np.diff([one.day.toordinal() for one in rows[::8]])[:, None] / 365.25
    forecast = (((values / prices)[:-1] ** (years / horizons[:-1]) - 1) / np.sqrt(years)).ravel()
    realised = ((prices[1:] / prices[:-1] - 1) / np.sqrt(years)).ravel()
    design = np.column_stack([forecast, np.kron(np.eye(8), np.ones((8, 1)))])
    solver = np.linalg.pinv(design)
    slope, maker = solver[0] @ realised, np.eye(64) - design @ solver
    errors = maker @ realised
    # Bell and McCaffrey undo each period's own shrinking of its errors.
    columns = np.zeros((64, 8))
    for period in range(8):
        own = slice(8 * period, 8 * period + 8)
        sizes, axes = np.linalg.eigh(maker[own, own])
        columns[own, period] = axes[:, 1:] @ (axes[:, 1:].T @ solver[0, own] / np.sqrt(sizes[1:]))
    spread = np.linalg.eigvalsh(columns.T @ maker @ columns)
    clustered = np.linalg.norm(errors @ columns) * stats.t.ppf(0.975, spread.sum() ** 2 / (spread**2).sum())
    independent = np.sqrt(errors @ errors / 55 * (solver[0] @ solver[0])) * stats.t.ppf(0.975, 55)
    reach, found = max(clustered, independent), record_of(rows).confidence
    assert (found.slope, *found.interval) == pytest.approx((slope, slope - reach, slope + reach), abs=1e-3)


@pytest.mark.parametrize("skill", [0, 1])
def test_the_interval_covers_a_known_skill(skill):
    """The benchmark has more forecasters, and other lengths of record."""
    intervals = [record_of(forecaster(seed, skill)).confidence.interval for seed in range(400)]
    assert 0.92 <= np.mean([low <= skill <= high for low, high in intervals]) <= 0.98


def test_one_period_or_alike_forecasts_give_no_interval():
    assert record_of(forecaster(0, 1, runs=2)).confidence.interval is None
    alike = [row(30 * n, name, 100) for n in range(5) for name in "ABC"]
    assert record_of(alike).confidence == (None, None, 0)


@pytest.mark.parametrize(
    ("interval", "words"),
    [
        (None, "too early to tell"),
        ((-0.1, 1.1), "too early to tell"),
        ((-0.5, 0.6), "60% at most, and does not rule out no skill"),
        ((-0.9, -0.1), "supports no Confidence"),
        ((0.2, 1.4), "20% to 100%"),
        ((1.1, 1.4), "cannot go above 100%"),
    ],
)
def test_the_verdict(interval, words):
    assert words in verdict(Confidence(0.5, interval, 9))
