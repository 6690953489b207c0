import math

import numpy as np
import pytest

from charlie_xl import CharlieError, Company, InputError, Scenario, Settings, analyze, optimize, optimize_file

from ..support.examples import coin, company

STATES = {"Boom": 0.5, "Bust": 0.5}


@pytest.mark.parametrize(
    ("companies", "settings", "words"),
    [
        ([], {}, "no companies"),
        ([company(" ", 1, (0, 0.5), (3, 0.5))], {}, "give it a name"),
        ([coin(), coin()], {}, '"Coin" is listed twice'),
        ([company("A", 0, (1, 1))], {}, 'the price of "A" is 0; expected a number above zero'),
        ([company("A", math.nan, (1, 1))], {}, "the price of"),
        ([company("A", True, (1, 1))], {}, "the price of"),
        ([company("A", 1, ("2", 0.5), (0, 0.5))], {}, 'is "2"; expected a number'),
        ([company("A", 1, (-1, 0.5), (2, 0.5))], {}, "is -1; expected a number, zero or more"),
        ([company("A", 1, (0, -0.1), (2, 1.1))], {}, "is -10%; expected a percentage from 0% to 100%"),
        ([company("A", 1, (0, 0.5), (2, 0.4))], {}, "add up to 90%"),
        ([company("A", 1)], {}, "has no scenarios"),
        ([company("A", 1, (0, 0), (1, 0.5), (2, 0.5))], {}, "Unknown downside probability"),
        ([coin(min_weight=0.4)], {"max_weight": 0.3}, "is 40%, above its Max weight of 30%"),
        ([coin(min_weight=-0.1)], {}, "set Long only to no"),
        ([coin()], {"max_weight": 30}, "did you mean 30%?"),
        ([coin()], {"kelly_fraction": 0}, "Kelly fraction is 0%"),
        ([coin()], {"kelly_fraction": None}, "Kelly fraction is blank"),
        ([coin()], {"long_only": "no"}, "expected yes or no"),
        ([coin()], {"max_holdings": 2.5}, "a whole number"),
        ([coin()], {"drawdown": 0.3}, "fill in both or neither"),
        ([coin()], {"long_only": False, "max_holdings": 2}, "needs Long only"),
    ],
)
def test_bad_input_says_what_was_found_and_what_to_do(companies, settings, words):
    with pytest.raises(InputError) as caught:
        optimize(companies, Settings(**settings))
    assert words in str(caught.value)
    assert isinstance(caught.value, CharlieError)


@pytest.mark.parametrize(
    ("rows", "states", "words"),
    [
        ([(0, 1, "Boom"), (2, 1, "Bsut")], STATES, r'"Bsut" is not among the States \(did you mean "Bust"'),
        ([(0, 1, "Boom")], STATES, 'no scenarios for state "Bust"'),
        ([(0, 1, "Boom"), (2, 0.5, "Bust")], STATES, 'in state "Bust" add up to 50%'),
        ([(0, 1, "Boom"), (2, 1)], STATES, "give all a state, or none"),
        ([(0, 0.5), (2, 0.5)], {"Boom": 0.5, "Bust": 0.3}, "the states add up to 80%"),
    ],
)
def test_bad_states(rows, states, words):
    with pytest.raises(InputError, match=words):
        optimize([company("A", 1, *rows)], states=states)


def test_a_misspelt_sector_cannot_escape_its_cap():
    with pytest.raises(InputError, match='did you mean "Energy"'):
        optimize([coin("A", sector="Energy"), coin("B", sector="Enrgy")], sectors={"Energy": 0.2})
    assert optimize([coin("A", sector="Oil"), coin("B", sector="Tech")], sectors={"Oil": 0.2, "Tech": None}).weights[
        "A"
    ] == pytest.approx(0.2)


def test_probabilities_within_a_point_are_rescaled_with_a_warning():
    result = analyze([company("A", 1, (0, 0.33), (1, 0.33), (5, 0.33))], {"A": 0.5})
    assert result.expected_gain == pytest.approx(0.5)
    assert [(w.code, "99%" in w.message) for w in result.warnings] == [("probabilities_rescaled", True)]


@pytest.mark.parametrize("factor", [100, 1000, 0.01, 0.001])
def test_values_far_from_the_price_bring_a_warning_about_units(factor):
    result = optimize([company("A", 1, (0, 0.1), (0.8 * factor, 0.4), (1.5 * factor, 0.5))])
    assert "units" in [warning.code for warning in result.warnings]


def test_numpy_numbers_are_numbers():
    one = company("A", np.int64(2), (np.float32(1), np.float64(0.5)), (np.int32(4), 0.5))
    assert optimize([one], Settings(max_weight=np.float64(0.3), long_only=np.True_)).weights == {"A": 0.3}


def test_unknown_names_in_a_call_are_errors():
    with pytest.raises(InputError, match='did you mean "Coin"'):
        analyze([coin()], {"Con": 0.2})
    with pytest.raises(InputError, match='did you mean "max_weight"'):
        optimize_file("any.xlsx", max_wieght=0.2)


@pytest.mark.parametrize(("typed", "disagrees"), [(0.204, False), (0.21, True)])
def test_shares_held_win_over_a_current_weight_that_disagrees(typed, disagrees):
    scenarios = [Scenario("Down", 5, 0.5), Scenario("Up", 20, 0.5)]
    held = Company("Coin", 10, scenarios, share_price=10, shares_held=20, current_weight=typed)
    result = optimize([held], Settings(portfolio_value=1000))
    assert result.current.weights == {"Coin": pytest.approx(0.2)}
    assert ("holdings_disagree" in [warning.code for warning in result.warnings]) == disagrees


def test_a_field_whose_setting_is_off_is_warned_of_even_if_one_company_has_it():
    (warning,) = optimize([coin("A", confidence=0.5), coin("B")], Settings(max_weight=0.2)).warnings[-1:]
    assert (warning.code, warning.message.split()[0]) == ("column_ignored", "Confidence")
