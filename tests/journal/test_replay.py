"""The monthly replay with a journal, on made-up prices with a split, a crash and a delisting."""

from datetime import date

import pytest

from ..benchmarks.journal_replay import flagged, ours_and_theirs, replay_with_journal

PRICES = {
    "AAA": [50, 52, 55, 53, 57, 60],
    "BBB": [400, 410, 42, 43, 40, 44],
    "CCC": [20, 21, 22, 11.5, 9.5, 9],
    "DDD": [10, 10.5, 11, None, None, None],
    "EEE": [80, 76, 83, 120, 170, 230],
}
DAYS = [date(2024 + quarter // 4, 3 * (quarter % 4) + 1, 20) for quarter in range(6)]
MONTHS = [(day, {name: row[at] for name, row in PRICES.items() if row[at]}) for at, day in enumerate(DAYS)]


def test_each_event_is_flagged_as_it_happens_and_the_record_is_right(tmp_path):
    rounds, record = replay_with_journal(MONTHS, path := tmp_path / "book.xlsx")
    splits = [sorted(name for name, code in flagged(one) if code == "likely_split") for one in rounds]
    assert splits == [[], [], ["BBB"], ["CCC"], [], []]
    assert [(gap["company"], gap["reason"]) for gap in record["counted_as_cash"]] == [("DDD", "missing")]
    figures = ours_and_theirs(MONTHS, rounds, record, path)
    assert [ours for ours, _ in figures.values()] == pytest.approx([theirs for _, theirs in figures.values()])
    assert min(figures["below"][0], figures["above"][0]) > 0
