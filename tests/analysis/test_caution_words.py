"""What is said of an answer under Caution, checked by solving again and by doing the sums that it gives."""

import math
import random
import re
from collections import Counter
from dataclasses import replace

import openpyxl
import pytest

from charlie_xl import CharlieError, Settings, analyze, optimize
from charlie_xl.report.common import settings_line

from ..support.books import cells_of, row_of
from ..support.examples import coin, company, paper, trio
from ..support.random_problems import Drawn, draw, with_costs, with_margins
from .test_claims import weight_at

CAUTION = Settings(caution=True)
LONE = company("Lone", 10, (25, 1))


def messages(result, code):
    return [warning.message for warning in result.warnings if warning.code == code]


def disagreeing(seed):
    problem = with_margins(draw(seed, most=4), seed)
    problem = with_costs(problem, seed) if seed % 4 == 0 else problem
    trust = random.Random(seed).choice([0.0, 0.02, 0.1, 0.25])
    settings = replace(problem.settings, caution=True, confidence=trust, disagreement_margin=1.0 + seed % 2)
    return problem._replace(settings=replace(settings, unknown_downside_probability=None))


@pytest.mark.parametrize("seeds", [range(220)])
def test_an_entry_price_holds_at_every_lower_price_or_is_absent(seeds):
    seen = Counter()
    for seed, problem in zip(seeds, map(disagreeing, seeds), strict=True):
        try:
            entries = problem.solve()._study.entries
        except CharlieError:
            continue
        rng = random.Random(seed)
        for one in (c for c in problem.companies if c.name in entries):
            if not (price := entries[one.name].price):
                seen["absent"] += 1
                continue
            assert weight_at(problem, one, min(price * 1.001, one.price)) <= 0
            for ratio in (0.999, rng.uniform(0.5, 1), rng.uniform(0.1, 0.5)):
                try:
                    assert weight_at(problem, one, price * ratio) > 0, (seed, one.name, ratio)
                except CharlieError as error:
                    assert "no finite optimum" in str(error) or "no scenario below" in str(error)
            seen["searched" if problem.settings.max_holdings or problem.settings.min_position else "priced"] += 1
    assert min(seen[kind] for kind in ("absent", "searched", "priced")) >= 5, seen


@pytest.mark.parametrize("rules", [{}, {"min_position": 0.05}])
def test_a_company_that_only_a_band_of_prices_would_buy_has_no_entry_price(rules):
    """At no Confidence a lower price adds only margin, once the market's return is reached."""
    one = company("B", 100, (60, 0.5), (130, 0.5))
    settings = replace(CAUTION, confidence=0.0, max_worst_case_loss=0.02 + 2 * rules.get("min_position", 0), **rules)
    problem = Drawn([company("A", 100, (60, 0.5), (155, 0.5)), one], settings, {}, {})
    assert weight_at(problem, one, 88) > 0 == weight_at(problem, one, 10)
    entry = problem.solve()._study.entries["B"]
    assert (entry.price, entry.is_known) == (None, False)


def test_a_weight_that_falls_with_its_price_says_why():
    """Along a falling price, the words come with the first fall in weight, if not before, and never at a small gap."""
    first, *rest = trio(horizon=(5, 2, 1))
    turned = 0
    for price in (40, 34, 28, 22, 16, 10, 4):
        result = optimize([replace(first, price=price), *rest], CAUTION)
        is_said = result.reasons["Alder"] == "held back: upside too large to trust"
        is_turned = result.sensitivity["Alder"]["price_down"] < result.weights["Alder"]
        assert is_said >= is_turned
        assert not (is_said and price > 30)
        turned += is_turned
        if is_said:
            # With this own margin, its whole margin is the general 40% again.
            gap = math.log(50 / price / 1.08**5) / math.sqrt(5)
            trusting = [replace(first, price=price, margin_of_error=math.sqrt(max(0.16 - gap**2, 0))), *rest]
            assert optimize(trusting, CAUTION).weights["Alder"] > result.weights["Alder"]
    assert turned >= 2


def test_nothing_is_held_back_by_a_margin_that_is_off_or_behind_a_cap():
    assert "trust" in optimize([*trio(), LONE], CAUTION).reasons["Lone"]
    assert "trust" not in optimize([*trio(), LONE], replace(CAUTION, disagreement_margin=0)).reasons["Lone"]
    assert optimize([*trio(), LONE], replace(CAUTION, max_weight=0.1)).reasons["Lone"] == "at its cap"


def test_kept_shares_that_lose_weight_with_their_price_are_not_held_back():
    one = company("A", 100, (70, 0.25), (115, 0.5), (150, 0.25), shares_held=30)
    result = optimize([one], replace(CAUTION, trading_cost=0.05, portfolio_value=10_000))
    assert result.sensitivity["A"]["price_down"] < result.weights["A"]
    assert not result._study.held_back


def test_a_company_can_be_left_out_or_shorted_less_for_too_large_a_gap():
    settings = replace(CAUTION, confidence=0.0, max_worst_case_loss=0.02)
    companies = [company("A", 100, (80, 0.5), (136, 0.5)), LONE]
    assert optimize(companies, settings).reasons["Lone"] == "upside too large to trust"
    assert optimize(companies, replace(settings, disagreement_margin=0)).weights["Lone"] > 0
    shorted = optimize([company("Dear", 100, (30, 1))], replace(CAUTION, long_only=False))
    assert shorted.reasons["Dear"] == "held back: downside too large to trust"


@pytest.fixture
def sheets(command, tmp_path):
    (path := tmp_path / "ideas.csv").write_text(
        "Company,Price,Bear,Base,Bull,Horizon,Dividend yield,Margin of error\n"
        "Fir,86,78,125,160,5,2%,\nLone,10,28,28,28,1,,\nSoon,50,40,55,70,0.5,,\nFund,100,106,106,106,1,,10%"
    )
    flags = ["--caution", "yes", "--add-dividends", "yes", "--default-probabilities", "25/50/25", "--max-weight", "40%"]
    book = tmp_path / "book.xlsx"
    assert command("optimize", path, *flags, "-o", book)[0] == 0
    return book


def test_sensitivity_says_what_is_held_back(sheets):
    assert row_of(sheets, "Sensitivity", "Lone")[-1] == "upside too large to trust"
    assert "trust" not in str(row_of(sheets, "Sensitivity", "Fund"))
    assert "a better price" in str(cells_of(sheets, "Sensitivity").values())


def test_each_number_of_the_worst_case_follows_from_its_explanation(sheets):
    risk = list(openpyxl.load_workbook(sheets)["Risk"].iter_rows(min_col=2, max_col=9, values_only=True))
    typed = {"Fir": (78 / 86, 0.1, 0.25 / 5), "Lone": (2.8, 0, 0.25), "Soon": (0.8, 0, 0.25), "Fund": (1.06, 0, 0.25)}
    for name, (bear, paid, chance) in typed.items():
        outcome, steps, _ = (row for row in risk if row[0] == name)
        _, start, dividends, trust, miss, end, margin, miss_chance = steps
        _, expected, _, _, _, believed, worst, shown_margin = row_of(sheets, "Allocation", name, -1)[-8:]
        assert (start, dividends, margin) == pytest.approx((bear - 1, paid, shown_margin))
        assert (1 + expected + dividends) * (1 + trust) == pytest.approx(1 + believed)
        assert (1 + miss) + 1 / (1 + miss) - 2 == pytest.approx(margin**2)
        assert [(1 + start + dividends) * (1 + trust) * (1 + miss) - 1] * 3 == pytest.approx([end, outcome[2], worst])
        assert outcome[4] == pytest.approx(chance * miss_chance)
    (example,) = [row[0] for row in risk if "For Fir" in str(row[0])]
    *factors, whole = (
        sum(float(term.replace(" ", "")) for term in re.findall(r"([-+]? ?[\d.]+)%", part)) / 100
        for part in re.split("[\N{MULTIPLICATION SIGN}=]", example.partition("\n")[0])
    )
    assert math.prod(factors) == pytest.approx(whole, abs=2e-4)


def test_no_news_and_a_total_loss_have_steps_too():
    companies = [company("Sure", 1, (2, 1), horizon=4), company("Zero", 1, (0, 0.1), (3, 0.9), horizon=2)]
    worst = analyze(companies, {"Sure": 0.5, "Zero": 0.1}, CAUTION)._study.portfolio.worst_case
    for part in worst.contributions:
        typed, dividends, trust, miss = part.steps
        assert (1 + typed + dividends) * (1 + trust) * (1 + miss) - 1 == pytest.approx(part.gain)


def test_own_values_that_undo_caution_are_said():
    result = optimize(trio(confidence=(0.8, 0.8, 0.8)), CAUTION)
    assert "Confidence 25% (not used: every company has its own, 80%)" in settings_line(result._study)
    (message,) = messages(result, "caution_undone")
    assert all(words in message for words in ('"Alder"', "own Confidence (80%)", "general 25%"))
    result = optimize(trio(confidence=(0.1, None, None), margin_of_error=(None, 0.05, 0.6)), CAUTION)
    line, (message,) = settings_line(result._study), messages(result, "caution_undone")
    assert "Confidence 25% (1 company has its own, 10%)" in line
    assert "Margin of error 40% (2 companies have their own, 5% to 60%)" in line
    assert message.startswith(f'Caution is weakened for "Birch", which takes {result.weights["Birch"]:.0%}')


def test_a_fund_with_no_edge_does_not_undo_caution():
    fund = company("Fund", 100, (108, 1), margin_of_error=0.16)
    assert not messages(optimize([*trio(), fund], CAUTION), "caution_undone")


@pytest.mark.parametrize(
    ("companies", "settings", "cap"),
    [
        ([*paper(), company("Dear", 100, (30, 0.5), (90, 0.5))], replace(CAUTION, long_only=False), 0.5),
        ([company("Kept", 1, (0, 0.01), (2, 0.99), min_weight=0.6)], Settings(), 0.7),
    ],
)
def test_the_cure_for_a_ruinous_worst_case_cures_it(companies, settings, cap):
    (message,) = messages(optimize(companies, settings), "severe_worst_case")
    assert f"set Max worst-case loss to {cap:.0%}." in message
    cured = optimize(companies, replace(settings, max_worst_case_loss=cap))
    assert cured.worst_case["return"] >= -cap - 1e-9
    assert not messages(cured, "severe_worst_case")
    assert f"is then {math.expm1(cured.growth):.2%}" in message


def test_no_cure_is_promised_where_other_limits_rule_it_out():
    (message,) = messages(optimize([coin(min_weight=1.9)], Settings(max_leverage=1)), "severe_worst_case")
    assert "stand in the way" in message
