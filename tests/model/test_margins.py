"""Disagreement margin, a company's own margin, short horizons and yearly rates, against closed forms."""

import json
import math
import re
from dataclasses import replace

import pytest

from charlie_xl import InputError, Settings, analyze, optimize

from ..support.examples import coin, company, trio
from ..support.tools import ROOT

CAUTION = Settings(caution=True)


def messages(result, code):
    return [warning.message for warning in result.warnings if warning.code == code]


def test_a_lone_value_far_above_the_price_is_a_bet_with_two_outcomes():
    """Kelly's formula, for a mean of 1.08 + (2.5 - 1.08) / 4 that the price misses by the factor `up`."""
    mean, margin = 1.435, math.hypot(0.4, math.log(2.5 / 1.08))
    up = math.exp(2 * math.asinh(margin / 2))
    chance, win, loss = 1 / (1 + up), mean * up - 1, 1 - mean / up
    result = optimize([company("Lone", 10, (25, 1))], CAUTION)
    assert result.weights["Lone"] == pytest.approx(chance / loss - (1 - chance) / win)
    assert result.worst_case["return"] == pytest.approx(-loss * result.weights["Lone"])


def test_the_wider_the_gap_the_worse_the_worst_case():
    worst = [analyze([company("A", 1, (value, 1))], {"A": 1}, CAUTION).worst_case["return"] for value in (1.3, 2, 3, 5)]
    assert worst == sorted(worst, reverse=True)


def test_a_bill_fund_with_no_margin_cannot_lose_and_gets_no_unknown_downside():
    bills = company("Bills", 100, (104, 1), margin_of_error=0)
    result = optimize([bills], replace(CAUTION, unknown_downside_probability=0.05))
    assert (result.weights, result.probability_of_loss) == ({"Bills": 1}, 0)
    assert result.worst_case == pytest.approx({"return": 0.04, "probability": 1})
    assert not messages(result, "unknown_downside") + messages(result, "no_downside")
    with pytest.raises(InputError, match="no scenario below its price"):
        optimize([bills])


def test_if_you_are_wrong_takes_an_own_margin_as_caution_would():
    companies = [coin(), company("Fund", 100, (108, 1), margin_of_error=0.16)]
    plain = Settings(unknown_downside_probability=0.05)
    shown = optimize(companies, plain).if_wrong["cautious_optimum"]["under_caution"]["compound_gain"]
    assert shown == pytest.approx(math.expm1(optimize(companies, replace(plain, caution=True)).growth))


def test_an_own_margin_counts_when_the_general_one_is_zero():
    result = optimize([coin(), company("Fund", 100, (108, 1), margin_of_error=0.16)], Settings(margin_of_error=0))
    assert [row.margin for row in result._study.believed.values()] == [0, 0.16]


def test_the_docs_example_of_an_index_fund(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/risk.md").read_text("utf-8")
    (tmp_path / "ideas.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.S)[1])
    weights = json.loads(command(*re.search(r"```sh\ncharlie-xl (.*)", page)[1].split(), "--json")[1])["weights"]
    assert all(f"{name} {weight:.0%}" in page for name, weight in weights.items())


def test_a_nearing_date_orders_no_sale():
    one = company("A", 100, (70, 0.25), (115, 0.5), (150, 0.25))
    weights = [optimize([replace(one, horizon=years)], CAUTION).weights["A"] for years in (1, 0.5, 0.25, 0.02)]
    assert min(weights) > 0.95 * weights[0] > 0


def test_a_program_gives_a_yearly_rate_as_text():
    monthly = optimize(trio(), Settings(round_length=1 / 12, cash_return=1.04 ** (1 / 12) - 1))
    result = optimize(trio(), Settings(round_length=1 / 12, cash_return="4% a year"))
    assert (result.weights, result.growth) == (pytest.approx(monthly.weights), pytest.approx(monthly.growth))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"cash_return": "4% a year"}, "Cash return is 4% a year, which needs Round length"),
        ({"cash_return": "4 a year", "round_length": 1}, 'text such as "4% a year"'),
        ({"cash_return": "-100% a year", "round_length": 1}, "-99% or more"),
        ({"cash_return": "90% a year", "round_length": 100}, "out of range over one round"),
        (
            {"cash_return": 0.04, "market_return": "8% a year", "round_length": 0.25},
            "8% a year, below the Cash return of 4% for one round",
        ),
        ({"disagreement_margin": -0.1}, "Disagreement margin is -10%"),
    ],
)
def test_bad_values(settings, words):
    with pytest.raises(InputError, match=words):
        optimize([coin()], Settings(**settings))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"round_length": 1 / 12, "cash_return": 0.04},
            'comes to 60.1% a year. If you meant a yearly rate, type "4% a',
        ),
        ({"round_length": 0.25, "market_return": 0.08}, "comes to 36.0% a year"),
        ({"round_length": 3, "market_return": 0.08}, "comes to 2.6% a year"),
        ({"round_length": 0.001, "cash_return": 2}, "is over 10,000% a year"),
        ({"cash_return": 0.4}, "unusual"),
        ({"round_length": 1 / 12, "cash_return": 0.003}, None),
        ({"round_length": 1 / 12, "cash_return": "40% a year"}, None),
        ({"round_length": 3, "cash_return": 0.12, "market_return": 0.26}, None),
    ],
)
def test_a_rate_that_would_be_odd_for_a_year_is_pointed_out(settings, words):
    said = messages(optimize([coin()], replace(CAUTION, **settings)), "implausible_rate")
    assert [words in message for message in said] == [True] * bool(words)


def test_market_return_is_said_to_be_idle_only_where_it_is():
    for own, settings in (({}, {}), ({}, {"disagreement_margin": 1}), ({"horizon": 0.5}, {"round_length": 1})):
        one = company("A", 1, (0.5, 0.5), (1.7, 0.5), **own)
        plain, result = (optimize([one], Settings(market_return=rate, **settings)) for rate in (None, 0.08))
        assert bool(messages(result, "setting_ignored")) == (plain.weights == result.weights)
