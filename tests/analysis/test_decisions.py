"""Entry prices, reasons, sensitivity and binding limits, each confirmed by solving again."""

import math
from dataclasses import replace

import pytest

from charlie_xl import InputError, Scenario, Settings, optimize

from ..support.brute import Listed
from ..support.examples import coin, coins, company, family, paper
from ..support.random_problems import Drawn, draw


def weight_at(problem, name, price):
    companies = [replace(c, price=price) if c.name == name else c for c in problem.companies]
    return problem._replace(companies=companies).solve().weights[name]


def confirm_entry_prices(problem):
    result, confirmed = problem.solve(), 0
    for name, price in result.entry_prices.items():
        if price is not None and result._study.entries[name].has_downside:
            assert weight_at(problem, name, price * (1 + 1e-5)) <= 0
            assert weight_at(problem, name, price * (1 - 1e-5)) > 0
            confirmed += 1
    return confirmed


def test_entry_prices_on_random_problems():
    confirmed = 0
    for seed in range(250):
        problem = draw(seed)
        if not (problem.settings.max_holdings or problem.settings.min_position):
            try:
                confirmed += confirm_entry_prices(problem)
            except InputError as error:
                assert "no finite optimum" in str(error) or "limit" in str(error)
    assert confirmed > 100


@pytest.mark.parametrize(
    ("companies", "settings", "sectors"),
    [
        (paper(), {"max_weight": 0.3, "max_worst_case_loss": 0.6}, {}),
        ([*coins(4), company("Poor", 1, (0.3, 0.5), (1.9, 0.5))], {"max_weight": 0.25}, {}),
        (
            [coin(sector="Oil"), company("Poor", 1, (0.3, 0.5), (1.8, 0.5), sector="Oil")],
            {"max_weight": 0.2},
            {"Oil": 0.2},
        ),
        (family(40, 0), {"max_weight": 0.3, "co_movement": 0.3}, {}),
    ],
)
def test_entry_prices_where_caps_exactly_fill_a_limit(companies, settings, sectors):
    assert confirm_entry_prices(Drawn(companies, Settings(**settings), {}, sectors)) >= 1


def test_a_lone_company_enters_at_its_expected_value_discounted_by_cash():
    result = optimize([company("A", 100, (40, 0.5), (140, 0.5))], Settings(cash_return=0.05))
    assert result.entry_prices == pytest.approx({"A": 90 / 1.05})


def test_no_price_helps_a_company_that_may_not_be_held():
    companies = [coin("Capped", max_weight=0), coin("Barred", sector="Oil"), company("Worthless", 1, (0, 1)), coin()]
    assert optimize(companies, sectors={"Oil": 0}).entry_prices == dict.fromkeys(["Capped", "Barred", "Worthless"])


def test_reasons():
    companies = [
        coin("Cap", max_weight=0.1),
        coin("Oil 1", sector="Oil"),
        company("Oil 2", 1, (0.5, 0.5), (1.6, 0.5), sector="Oil"),
        company("Loser", 1, (0.5, 0.5), (1.2, 0.5)),
        company("Star", 1, (0.9, 0.1), (2, 0.9)),
        company("Also ran", 1, (0.5, 0.5), (1.55, 0.5)),
        coin("Out", include=False),
    ]
    study = optimize(companies, Settings(max_weight=0.85), sectors={"Oil": 0.05})._study
    assert list(study.reasons.values()) == [
        "at its cap", "sector full", "sector full", "expected to lose", "at its cap", "crowded out", "not included",
    ]  # fmt: skip


def gloomier(one):
    """Five points from the best scenario to the worst, in every state."""
    scenarios = []
    for state in dict.fromkeys(s.state for s in one.scenarios):
        worst, *middle, best = sorted((s for s in one.scenarios if s.state == state), key=lambda s: s.value)
        moved = min(0.05, best.probability)
        scenarios += [
            replace(worst, probability=worst.probability + moved),
            *middle,
            replace(best, probability=best.probability - moved),
        ]
    return replace(one, scenarios=scenarios)


STATES = {"Boom": 0.7, "Bust": 0.3}


@pytest.mark.parametrize(
    ("companies", "settings", "states"),
    [
        (paper(), {"max_weight": 0.3, "co_movement": 0.3}, None),
        (paper(), {"max_holdings": 2, "kelly_fraction": 0.5}, None),
        (family(3, 0, STATES), {"permanent_loss": 0.5, "permanent_loss_probability": 0.1}, STATES),
        ([company("Long shot", 1, (0.8, 0.5), (1.1, 0.47), (5, 0.03)), coin()], {"long_only": False}, None),
    ],
)
def test_each_sensitivity_by_brute_force(companies, settings, states):
    result = optimize(companies, Settings(**settings), states=states)
    assert set(result.sensitivity) == {name for name, weight in result.weights.items() if weight}
    for index, one in enumerate(companies):
        changes = {
            "price_down": replace(one, price=one.price * 0.9),
            "price_up": replace(one, price=one.price * 1.1),
            "more_pessimistic": gloomier(one),
        }
        for key, weight in result.sensitivity.get(one.name, {}).items():
            changed = [*companies[:index], changes[key], *companies[index + 1 :]]
            assert weight == pytest.approx(Listed(changed, Settings(**settings), states).best()[index], abs=2e-6)


def test_a_change_that_leaves_no_downside_is_shown_as_such():
    narrow = [company("A", 1, (0.95, 0.5), (1.5, 0.5))]
    assert optimize(narrow).sensitivity["A"]["price_down"] is None
    with_unknown = replace(
        narrow[0], price=0.9, scenarios=[Scenario("", 0, 0.1), Scenario("", 0.95, 0.45), Scenario("", 1.5, 0.45)]
    )
    expected = Listed([with_unknown], Settings()).best()[0]
    assert optimize(narrow, Settings(unknown_downside_probability=0.1)).sensitivity["A"]["price_down"] == pytest.approx(
        expected, abs=1e-6
    )


def test_only_the_30_largest_holdings_are_varied_and_fragile_ones_are_marked():
    assert len(optimize(family(60, 0), Settings(max_weight=0.025)).sensitivity) == 30
    rows = optimize(paper(), Settings(max_weight=0.3))._study.sensitivities
    assert [row.name for row in rows if row.fragile] == ["B"]


def test_the_gain_from_one_more_point_of_room():
    def compound(weight):
        return math.sqrt((1 + weight) * (1 - weight / 2))

    for one, settings, sectors, label, eased in (
        (coin(), {"max_weight": 0.2}, {}, "Max weight", 0.21),
        (coin(), {"max_worst_case_loss": 0.1}, {}, "Max worst-case loss", 0.22),
        (coin(sector="Oil"), {}, {"Oil": 0.2}, "Max weight of sector Oil", 0.21),
        (coin(max_weight=0.2), {}, {}, "Max weight of Coin", 0.21),
    ):
        ((limit, gain),) = optimize([one], Settings(**settings), sectors=sectors)._study.binding
        assert (limit.label, gain) == (label, pytest.approx(compound(eased) - compound(0.2)))
    drawdown = optimize([coin()], Settings(drawdown=0.3, drawdown_probability=0.1))._study.binding
    assert [limit.label for limit, _ in drawdown] == ["Drawdown"]


def test_the_kelly_ladder():
    ladder = optimize([coin()])._study.kelly_ladder
    assert [portfolio.worst_case.gain for portfolio in ladder.values()] == pytest.approx(
        [-0.0625, -0.125, -0.1875, -0.25]
    )
