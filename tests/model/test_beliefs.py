"""From typed scenarios to believed ones, against closed forms and a brute force written from the definitions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from charlie_xl import Company, InputError, Scenario, Settings, analyze, optimize

from ..analysis.test_decisions import confirm_entry_prices
from ..support.brute import Listed
from ..support.examples import coin, company, family, paper, trio
from ..support.random_problems import draw, verify, with_margins


def problems(seeds):
    return (with_margins(draw(seed, most=3), seed) for seed in seeds)


def codes(result):
    return [warning.code for warning in result.warnings]


def test_the_optimum_agrees_with_brute_force():
    leads = [lead for kind, lead in map(verify, problems(range(200))) if kind == "optimum"]
    assert len(leads) > 160
    assert np.mean(np.array(leads) < 1e-8) > 0.95


def test_the_figures_agree_with_brute_force():
    for seed, (companies, settings, states, _) in enumerate(problems(range(200, 350))):
        weights = np.random.default_rng(seed).uniform(-0.02, 0.25, len(companies))
        named = {one.name: weight for one, weight in zip(companies, weights.tolist(), strict=True)}
        result, listed = analyze(companies, named, settings, states=states), Listed(companies, settings, states)
        wealth = listed.wealth(weights)
        assert result.expected_gain == pytest.approx(listed.chances @ wealth - 1, abs=1e-12)
        assert result.growth == pytest.approx(listed.growth(weights), abs=1e-11)
        assert result.probability_of_loss == pytest.approx(listed.chances @ (wealth < 1 - 1e-9), abs=1e-11)
        worst = {"return": wealth.min() - 1, "probability": listed.chances @ (wealth < wealth.min() + 1e-12)}
        assert result.worst_case == pytest.approx(worst, abs=1e-11)
        contributions = result._study.portfolio.worst_case.contributions
        cash = listed.settings.cash_return
        assert cash + sum(b.weight * (b.gain - cash) for b in contributions) == pytest.approx(worst["return"])
        as_typed = Settings(
            long_only=settings.long_only,
            cash_return=cash,
            margin_of_error=None if listed.settings.margin_of_error is None else 0.0,
            unknown_downside_probability=settings.unknown_downside_probability,
            co_movement=listed.settings.co_movement,
        )
        papers = analyze(companies, named, as_typed, states=states).weighted_worst_case
        assert result.weighted_worst_case == pytest.approx(papers, abs=1e-15)  # a yearly rate may differ by rounding


def test_entry_prices_go_through_the_same_step():
    confirmed = 0
    for problem in problems(range(400, 650)):
        if not (problem.settings.max_holdings or problem.settings.min_position):
            try:
                confirmed += confirm_entry_prices(problem)
            except InputError as error:
                assert "no finite optimum" in str(error) or "limit" in str(error)
    assert confirmed > 60


def test_sensitivity_goes_through_the_same_step():
    states = {"Boom": 0.7, "Bust": 0.3}
    companies = [replace(one, horizon=years) for one, years in zip(family(2, 0, states), (2, 4), strict=True)]
    settings = Settings(caution=True)
    found = optimize(companies, settings, states=states).sensitivity["C1"]
    for key, factor in (("price_down", 0.9), ("price_up", 1.1)):
        changed = [companies[0], replace(companies[1], price=factor)]
        assert found[key] == pytest.approx(Listed(changed, settings, states).best()[1], abs=2e-6)


@pytest.mark.parametrize(("quick", "winner"), [(1.3, "Quick"), (1.2, "Slow")])
def test_a_triple_in_five_years_is_between_20_and_30_percent_in_one(quick, winner):
    slow = company("Slow", 1, (0.9, 0.001), (3, 0.999), horizon=5)
    result = optimize([slow, company("Quick", 1, (0.9, 0.001), (quick, 0.999), horizon=1)], Settings(round_length=1))
    assert result.weights[winner] == pytest.approx(1)


def test_horizons_equal_to_the_round_and_fields_whose_setting_is_off_change_nothing():
    plain = optimize(trio())
    assert optimize(trio(horizon=(2, 2, 2)), Settings(round_length=2)).weights == plain.weights
    ignored = optimize(trio(horizon=("long", 5, 1), confidence=(0.1, "High", 1), dividend_yield=(0.5, 0, 0)))
    assert (ignored.weights, ignored.growth, codes(ignored).count("column_ignored")) == (plain.weights, plain.growth, 3)
    assert ignored.if_wrong["optimum"]["under_caution"]["compound_gain"] > 0


def test_a_company_rated_below_cash_never_becomes_a_buy():
    poor = company("Poor", 1, (0.5, 0.5), (1.55, 0.5))
    assert optimize([poor], Settings(cash_return=0.03, confidence=0.0, market_return=0.2)).weights == {"Poor": 0}


def test_the_margin_keeps_the_mean_and_has_the_stated_deviation():
    sure = company("Sure", 1, (1.1, 1))
    result = analyze([sure], {"Sure": 1}, Settings(margin_of_error=0.4))
    low, chance = 1 + result.worst_case["return"], result.worst_case["probability"]
    high = (1.1 - low * chance) / (1 - chance)
    assert result.expected_gain == pytest.approx(0.1)
    assert math.sqrt(chance * (1 - chance)) * (high - low) / 1.1 == pytest.approx(0.4)


def test_an_explicit_value_beats_caution_even_the_usual_default():
    filled = {"round_length": 1, "confidence": 0.25, "market_return": 0.08, "margin_of_error": 0.4}
    filled["disagreement_margin"] = 1
    assert optimize(trio(), Settings(caution=True, co_movement=0)).weights == pytest.approx(
        optimize(trio(), Settings(**filled)).weights
    )
    assert optimize(trio(), Settings(caution=True)).weights == pytest.approx(
        optimize(trio(), Settings(**filled, co_movement=0.3)).weights
    )
    assert Settings().co_movement == 0


def test_a_downside_may_be_a_believed_one_but_the_user_is_told():
    rosy = [company("Rosy", 1, (1.1, 0.5), (1.5, 0.5))]
    assert "no_downside" in codes(optimize(rosy, Settings(caution=True)))
    with pytest.raises(InputError, match="no scenario below its price"):
        optimize(rosy, Settings(margin_of_error=0.01))


@pytest.mark.parametrize(
    ("own", "settings", "words"),
    [
        ({"horizon": "long"}, {"round_length": 1}, 'Horizon of "Coin" is "long"'),
        ({"confidence": 2}, {"caution": True}, 'Confidence of "Coin" is 200%'),
        ({}, {"add_dividends": True}, "needs Round length"),
        ({}, {"confidence": 0.5, "market_return": 0.01, "cash_return": 0.04}, "below the Cash return"),
        ({}, {"round_length": 0}, "Round length is 0"),
    ],
)
def test_bad_values(own, settings, words):
    with pytest.raises(InputError, match=words):
        optimize([coin(**own)], Settings(**settings))


def test_short_and_missing_horizons_are_pointed_out():
    assert {"short_horizon", "no_horizon"} <= {*codes(optimize(trio(horizon=(0.5, None, 2)), Settings(round_length=1)))}


def test_the_worst_case_is_in_the_investors_words():
    contributions = optimize(trio(horizon=(3, 2, 1)), Settings(caution=True))._study.portfolio.worst_case.contributions
    assert [part.scenario for part in contributions] == ["S1"] * 3
    assert contributions[1].probability == pytest.approx(0.05 / 2)


@pytest.mark.parametrize("settings", [Settings(), Settings(caution=True), Settings(confidence=0.5, cash_return=0.02)])
def test_if_you_are_wrong_by_brute_force(settings):
    companies = [*trio(horizon=(3, 2, 1), current_weight=(0.5, 0, 0.2)), company("Dud", 1, (0.5, 0.5), (1.2, 0.5))]
    cautious = Listed(companies, replace(settings, caution=True))
    true = Listed(companies, Settings(cash_return=settings.cash_return, round_length=1 if settings.caution else None))
    expected = {
        "optimum": Listed(companies, settings).best(),
        "current": [0.5, 0, 0.2, 0],
        "equal_weights": [1 / 3, 1 / 3, 1 / 3, 0],
        "cautious_optimum": cautious.best(),
    }
    found = optimize(companies, settings).if_wrong
    for name, weights in expected.items():
        for view, listed in (("as_typed", true), ("under_caution", cautious)):
            loss = listed.chances @ (listed.wealth(weights) < 1 - 1e-9)
            figures = {"compound_gain": math.expm1(listed.growth(weights)), "probability_of_loss": loss}
            assert found[name][view] == pytest.approx(figures, abs=1e-6), (name, view)


def test_the_warning_gives_both_figures_and_only_where_estimates_were_taken_as_true():
    result = optimize(paper())
    (message,) = [warning.message for warning in result.warnings if warning.code == "fragile_if_wrong"]
    cautious = Listed(paper(), Settings(caution=True))
    ours, equal = (math.expm1(cautious.growth(weights)) for weights in (list(result.weights.values()), [0.2] * 5))
    assert ours < equal
    assert all(words in message for words in (f"{ours:.2%} a year", f"{equal:.2%}", "set Caution to yes"))
    assert "fragile_if_wrong" not in codes(optimize(paper(), Settings(confidence=0.5))) + codes(optimize([coin()]))


def test_a_worthless_company_stays_worthless_while_it_waits():
    worthless = Company("Shell", 10, [Scenario("Gone", 0, 1)], horizon=4)
    result = analyze([worthless], {"Shell": 0.1}, Settings(round_length=1, confidence=0.5))
    assert (result.expected_gain, result.probability_of_loss) == pytest.approx((-0.1, 1))


def test_the_believed_returns_that_are_shown():
    """Half of the edge over cash's 5% leaves a mean of 15%, so each value is scaled by 1.15 / 1.25."""
    coin = Company("Coin", 1, [Scenario("Down", 0.5, 0.5), Scenario("Up", 2, 0.5)])
    study = optimize([coin], Settings(confidence=0.5, cash_return=0.05))._study
    assert study.believed == {"Coin": pytest.approx((0.15, 0.5 * 1.15 / 1.25 - 1, 0))}


@pytest.mark.parametrize(("most", "remedy"), [(7, "use fewer states or companies"), (23, "round the horizons")])
def test_too_many_rows_are_refused_with_a_way_out(monkeypatch, most, remedy):
    """Two companies of two rows in two states make 8, and two horizons split each state in three."""
    monkeypatch.setattr("charlie_xl.model.estimates.MAX_ROWS", most)
    states = {"Boom": 0.5, "Bust": 0.5}
    scenarios = [Scenario("", value, 0.5, state) for state in states for value in (0.5, 2)]
    companies = [Company(f"C{years}", 1, scenarios, horizon=years) for years in (2, 3)]
    with pytest.raises(InputError, match=remedy):
        optimize(companies, Settings(round_length=1), states=states)
