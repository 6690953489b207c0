"""A few months of the replay, on made-up prices with a split, a crash and a delisting."""

from datetime import date

import pytest

from ..benchmarks.monthly import figures, replay

PRICES = {
    "AAA": [50, 52, 55, 53],
    "BBB": [400, 410, 42, 43],
    "CCC": [20, 21, 9, 9.5],
    "DDD": [10, 10.5, None, None],
    "EEE": [80, 76, 83, 88],
}
MONTHS = [(date(2026, n + 1, 20), {name: row[n] for name, row in PRICES.items() if row[n]}) for n in range(4)]


def test_capital_follows_the_broker_and_a_split_and_a_crash_are_caught(tmp_path):
    rounds = list(replay(MONTHS, tmp_path / "book.xlsx", {"Trading cost": "0.2%"}))
    for one in rounds:
        answer = one.answers[-1]
        assert answer["capital"] == pytest.approx(one.capital, abs=0.01)
        assert (answer["left_alone"], answer["review"]) == ([{"name": "MYFUND", "value": 20_000}], [])
        assert not {"unconfirmed_reading", "sheet_name_taken"} & {notice["code"] for notice in answer["warnings"]}
    assert [one.reviewed for one in rounds] == [set(), set(), {"BBB", "CCC"}, set()]
    found = figures(rounds)
    assert (found["least cash"] >= 0, found["turnover"] > 0, found["values"]) == (True, True, pytest.approx(8 / 3))
