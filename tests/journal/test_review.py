"""What only a memory can see, and what changed since the last run."""

import pytest

from charlie_xl import optimize_file
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.workbook import Workbook
from charlie_xl.journal import remember
from charlie_xl.journal.changes import changes_of
from charlie_xl.reading.read import read
from charlie_xl.studying import study_of

from ..support.books import row_of
from ..support.journals import Diary, codes, day

HALVED = {"Bear": 12.5, "Base": 27.5, "Bull": 40.0}


@pytest.fixture
def diary(tmp_path):
    diary = Diary(tmp_path / "book.xlsx")
    diary.first = diary.run(0)
    return diary


def said(result, code):
    return next((entry["message"] for entry in result.review if entry["code"] == code), "")


def test_a_split_stays_on_the_list_until_values_and_shares_follow(diary):
    assert "2 for 1, but its values and the shares held did" in said(diary.run(30, Alder={"Price": 21}), "likely_split")
    assert "review first" in row_of(diary.path, "Trades", "Alder")
    assert "its values and the shares held" in said(diary.run(60), "likely_split")
    assert "but the shares held did not" in said(diary.run(60, Alder=HALVED), "likely_split")
    assert diary.run(60, Alder={"Shares held": 200}).review == []
    diary.set("Alder", 30, "Split", "2 for 1")
    result = diary.run(90)
    assert (result.review, result.track_record["returns"]["held"]) == ([], pytest.approx(0.02))
    assert row_of(diary.path, "Allocation", "Alder", -1)[-1] == 90


def test_values_divided_alone_are_a_likely_split(diary):
    assert "the shares held and the price did not" in said(diary.run(30, Alder=HALVED), "likely_split")


def test_a_crash_is_a_fall_once_split_says_1(diary):
    diary.run(30, Alder={"Price": 20})
    diary.set("Alder", 30, "Split", 1)
    result = diary.run(30)
    assert (said(result, "likely_split"), result.track_record["returns"]["held"]) == ("", pytest.approx(-0.2))
    assert "fallen 50% since you set its values on 6 Jan 2020" in said(result, "price_moved")


def test_a_move_counts_from_when_the_values_were_set(diary):
    prices = (45, 50, 50.5)
    assert [codes(diary.run(10 * n, Alder={"Price": p})) for n, p in enumerate(prices, 1)] == [[], [], ["price_moved"]]
    assert codes(diary.run(30, Alder={"Base": 60})) == []


def test_old_values_and_a_horizon_that_never_counts_down(diary):
    diary.run(0, Alder={"Horizon": 3}, Birch={"Horizon": "2024-01-01"})
    assert diary.run(180).review == []
    result = diary.run(190, Birch={"Base": 135})
    assert [codes(result, name) for name in diary.companies] == [["old_values", "fixed_horizon"], [], ["old_values"]]
    assert [row_of(diary.path, "Allocation", name, -1)[-1] for name in diary.companies] == [190, 0, 190]


def test_a_split_is_listed_before_values_that_are_only_old(diary):
    result = diary.run(190, Cedar={"Price": 1})
    assert codes(result) == ["price_outside_range", "likely_split", "old_values", "old_values"]


def test_a_holding_gone_blank(diary):
    result = diary.run(30, Alder={"Shares held": None}, Birch={"Shares held": 0})
    assert (codes(result), codes(diary.run(30))) == (["holding_blank"], ["holding_blank"])
    assert "100 shares on 6 Jan 2020" in said(result, "holding_blank")


def test_a_portfolio_value_left_stale(tmp_path):
    diary = Diary(tmp_path / "book.xlsx", settings={"Cash held": None, "Portfolio value": 10_000})
    diary.run(0)
    assert diary.run(10, Alder={"Price": 40.4}).review == []
    message = said(diary.run(20, Alder={"Price": 40.8}), "stale_portfolio_value")
    assert "same as on 6 Jan 2020, though prices have since added 0.8%" in message
    assert diary.run(20, {"portfolio_value": 10_080}).review == []


def test_a_run_dated_earlier_does_not_see_later_rows(diary):
    diary.run(60, Alder={"Price": 20})
    assert diary.run(30, Alder={"Price": 41}).review == []


def changes_in(diary, days, **settings):
    with diary.path.open("rb") as stream:
        book = Workbook(Package(stream))
        study = study_of(read(book, {"as_of": day(days), **settings}))
        return {one.company: one for one in changes_of(study, remember(study, book).histories, day(days))[1]}


def weight_of(diary, name, **changes):
    diary.type(**changes)
    return optimize_file(diary.path, dry_run=True).weights[name]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"Price": 46}, "its price"), ({"Base": 45}, "its values"), ({"Horizon": 4}, "its horizon")],
)
def test_one_change_is_named_as_the_cause(change, cause, diary):
    result = diary.run(30, Alder=change)
    then, now = diary.first.weights, result.weights
    assert row_of(diary.path, "Trades", "Alder", -1) == [
        *map(pytest.approx, (then["Alder"], now["Alder"], now["Alder"] - then["Alder"])),
        cause,
    ]
    others = {name: one.cause for name, one in changes_in(diary, 30).items() if name != "Alder"}
    assert set(others.values()) == {"the other companies, or a setting"}


def test_each_part_is_what_solving_again_gives(diary):
    old = dict(diary.companies["Alder"])
    now = diary.run(30, Alder={"Price": 36, "Bear": 15, "Base": 40, "Bull": 75}, Birch={"Price": 115}).weights["Alder"]
    parts = changes_in(diary, 30)["Alder"].parts
    old_price, old_values = weight_of(diary, "Alder", Alder={"Price": 40}), weight_of(diary, "Alder", Alder=old)
    sizes = [now - old_price, old_price - old_values, old_values - diary.first.weights["Alder"]]
    assert list(parts.values()) == pytest.approx(sizes, abs=1e-7)
    assert min(map(abs, sizes)) > 0.005


def test_other_causes(diary):
    assert {one.cause for one in changes_in(diary, 30, max_weight=0.05).values()} == {"a setting, or what you hold"}
    diary.type(Alder=HALVED | {"Price": 20, "Shares held": 200})
    assert changes_in(diary, 30) == {}
    diary.type(Birch=None, Damson=diary.companies["Birch"] | {"Ticker": "DA"})
    causes = {name: one.cause for name, one in changes_in(diary, 30).items()}
    assert causes == {"Birch": "it is no longer included", "Damson": "it is new"}
