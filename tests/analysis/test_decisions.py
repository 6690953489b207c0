"""Entry prices, reasons, sensitivity and binding limits, each confirmed by solving again."""

import math
from dataclasses import replace

import pytest

from charlie_xl import InputError, Scenario, Settings, optimize

from ..support.brute import Listed
from ..support.examples import coin, coins, company, family, paper, trio
from ..support.random_problems import Drawn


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


def test_under_max_holdings_a_newcomer_must_beat_the_one_it_pushes_out():
    """Only at the price where the two bets are the same."""
    companies = [coin(), company("Dear", 100, (45, 0.5), (180, 0.5))]
    assert optimize(companies, Settings(max_holdings=1)).entry_prices == {"Dear": pytest.approx(90, rel=1e-4)}


def test_a_holding_that_tax_would_keep_is_not_called_a_buy(command, tmp_path):
    """Selling at p leaves p less a quarter of p - 10, which at 90 is the 70 that it is expected to be worth."""
    (path := tmp_path / "held.csv").write_text(
        "Company,Price,Bear (50%),Bull (50%),Current weight,Cost basis\nRich,100,40,100,20%,10"
    )
    assert "expected to lose; worth keeping some below 90.00" in command("optimize", path, "--tax-rate", "25%")[1]


def test_a_sold_holdings_entry_price_takes_few_solves(monkeypatch):
    """Its price moves the capital, so it needs a search. Halving alone would take 14 solves to be this exact."""
    monkeypatch.setattr("charlie_xl.analysis.entry_search.BUDGET", 5)
    companies = [coin(shares_held=300), company("Dear", 100, (40, 0.5), (150, 0.5), shares_held=1)]
    assert confirm_entry_prices(Drawn(companies, Settings(cash_held=600, trading_cost=0.002), {}, {})) == 1


def test_an_entry_price_that_was_not_proven_is_not_given(monkeypatch):
    monkeypatch.setattr("charlie_xl.analysis.entry_search.BUDGET", 3)
    result = optimize([coin(), company("Dear", 100, (45, 0.5), (180, 0.5))], Settings(max_holdings=1))
    assert (result.entry_prices, result._study.entries["Dear"].is_known) == ({"Dear": None}, False)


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
        "at its cap", "sector full", "other holdings come first", "expected to lose", "at its cap", "crowded out",
        "not included",
    ]  # fmt: skip
    assert optimize(companies, Settings(max_weight=0.85)).weights["Oil 2"] == 0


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
        found = optimize([one], Settings(**settings), sectors=sectors).binding_limits
        assert found == [{"limit": label, "extra_gain": pytest.approx(compound(eased) - compound(0.2))}]


LOSER = company("Loser", 1, (0.5, 0.5), (1.2, 0.5), min_weight=0)


@pytest.mark.parametrize(
    ("companies", "settings", "expected"),
    [
        ([coin()], {"drawdown": 0.3, "drawdown_probability": 0.1}, {"Drawdown": True}),
        ([company("Slight", 1, (0.5, 0.5), (1.52, 0.5))], {"min_position": 0.3}, {"Min position": False}),
        ([coin(), LOSER], {"long_only": False}, {"Min weight of Loser": True}),
        ([coin(), LOSER], {"max_holdings": 1}, {}),
        ([coin(), replace(LOSER, max_weight=0)], {"max_weight": 0.5}, {}),
        (coins(4), {"max_weight": 0.25}, {"Max leverage": False, "Max weight": False}),
        (coins(3), {"min_position": 0.4, "max_holdings": 2}, {"Min position": False, "Max holdings": False}),
        ([coin(min_weight=0.4)], {"kelly_fraction": 0.5}, {"Min weight of Coin": False}),
    ],
)
def test_which_limits_are_listed_and_whether_a_point_gains(companies, settings, expected):
    found = optimize(companies, Settings(**settings)).binding_limits
    assert {
        row["limit"]: row["extra_gain"] > 0 for row in found if row["limit"] != "Max leverage" or len(companies) == 4
    } == expected
    assert all(row["extra_gain"] >= 0 for row in found)


def test_gloomier_reaches_a_company_with_one_scenario_in_each_state():
    one = company("A", 1, (0.6, 1, "Bust"), (1.25, 1, "Boom"))
    chance = 0.7 * 0.95  # and Kelly's formula for a bet that wins 0.25 or loses 0.4
    gloomier = optimize([one], states=STATES).sensitivity["A"]["more_pessimistic"]
    assert gloomier == pytest.approx(chance / 0.4 - (1 - chance) / 0.25)


def test_a_higher_price_keeps_the_unknown_downside():
    result = optimize([company("A", 100, (105, 0.5), (150, 0.5))], Settings(unknown_downside_probability=0.1))
    assert result.sensitivity["A"]["price_up"] < result.weights["A"]


def test_sensitivity_moves_todays_weight_and_the_tax_with_the_price():
    held = trio(shares_held=(100, 20, 400), cost_basis=(10, 150, 7))
    settings = Settings(trading_cost=0.002, tax_rate=0.2, portfolio_value=10_000)
    for index, one in enumerate(held[:2]):
        again = optimize([*held[:index], replace(one, price=one.price * 0.9), *held[index + 1 :]], settings)
        assert optimize(held, settings).sensitivity[one.name]["price_down"] == pytest.approx(again.weights[one.name])


@pytest.mark.parametrize("word", ["no", " No", "FALSE", False, 0])
def test_include_may_be_a_word(word):
    assert optimize([coin(), coin("Out", include=word)]).reasons["Out"] == "not included"


@pytest.mark.parametrize("word", ["maybe", math.nan, 2])
def test_include_is_never_guessed(word):
    with pytest.raises(InputError, match=r'Include of "Out" is .*; expected yes or no'):
        optimize([coin(), coin("Out", include=word)])


def test_the_kelly_ladder():
    ladder = optimize([coin()])._study.kelly_ladder
    assert [portfolio.worst_case.gain for portfolio in ladder.values()] == pytest.approx(
        [-0.0625, -0.125, -0.1875, -0.25]
    )


def test_a_limit_whose_room_brings_a_gain_needs_no_note():
    (binding,) = optimize([coin()], Settings(max_weight=0.2))._study.binding
    assert (binding.extra_gain, binding.note) == (pytest.approx(math.sqrt(1.21 * 0.895) - math.sqrt(1.2 * 0.9)), None)


def test_max_holdings_does_not_bind_where_it_only_breaks_a_tie():
    """Two like coins that move in step are one bet, so holding both gains nothing."""
    result = optimize(coins(2), Settings(co_movement=1.0, max_holdings=1))
    assert (sorted(result.weights.values()), result.binding_limits) == (pytest.approx([0, 0.5]), [])


@pytest.mark.parametrize(
    ("boom", "bust", "side", "reason"), [(0.5, 1.45, 1, "a hedge"), (1.5, 0.55, -1, "short: a hedge")]
)
def test_a_hedge_is_named_by_its_side(boom, bust, side, reason):
    """The position is expected to lose 2.5%, and pays when the main bet fails."""
    bet, hedge = (
        company(name, 1, (up, 0.5, "Boom"), (down, 0.5, "Boom"), (low, 1, "Bust"))
        for name, up, down, low in (("Bet", 3.5, 0.5, 0.5), ("Hedge", boom, boom, bust))
    )
    result = optimize([bet, hedge], Settings(long_only=False, max_leverage=None), states={"Boom": 0.5, "Bust": 0.5})
    assert (result.weights["Hedge"] * side > 0, result.reasons["Hedge"]) == (True, reason)
