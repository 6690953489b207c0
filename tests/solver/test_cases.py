"""Inputs with known answers. `published` is the named source's figure; the rest is by brute force."""

from typing import NamedTuple

import pytest

from charlie_xl import Settings, optimize

from ..support.examples import coin, coins, company, horses, paper, six, trio

PAIR = [coin("A"), company("B", 1, (0.7, 0.3), (1.5, 0.7))]
CYCLICAL = [
    company("Miner", 100, (0, 0.4, "Slump"), (80, 0.6, "Slump"), (100, 0.3, "Normal"), (260, 0.7, "Normal"), horizon=4),
    company("Bank", 50, (20, 1, "Slump"), (55, 0.5, "Normal"), (90, 0.5, "Normal"), horizon=2),
    trio(horizon=(3, 3, 3))[0],
]
RACE = {"1 wins": 0.75, "2 wins": 0.2, "3 wins": 0.04, "4 wins": 0.01}


class Case(NamedTuple):
    source: str
    companies: list
    settings: dict
    weights: list
    figures: tuple  # growth, expected gain, probability of loss, worst case
    published: tuple | None = None  # weights, and to within how much
    states: dict | None = None


# fmt: off
CASES = {
    "five coins, no limits": Case(
        "Vukcevic and Keser, Sizing the bets in a focused portfolio",
        coins(5), {"long_only": False, "max_leverage": None},
        [0.34512192] * 5,
        (0.2406472, 0.43140241, 0.1875, -0.86280481),
        ([0.35] * 5, 0.005),
    ),
    "five coins, no leverage": Case(
        "Vukcevic and Keser, Sizing the bets in a focused portfolio",
        coins(5), {},
        [0.2] * 5,
        (0.18297649, 0.25, 0.1875, -0.5),
        ([0.2] * 5, 1e-07),
    ),
    "five coins, permanent loss": Case(
        "Vukcevic and Keser, Sizing the bets in a focused portfolio",
        coins(5), {"permanent_loss": 0.5, "permanent_loss_probability": 0.05},
        [0.02] * 5,
        (0.02415647, 0.025, 0.1875, -0.05),
        ([0.02] * 5, 1e-07),
    ),
    "paper example": Case(
        "Vukcevic and Keser, Sizing the bets in a focused portfolio (inputs only)",
        paper(), {"max_weight": 0.3},
        [0.3, 0.09989606, 0.3, 0.00010394, 0.3],
        (0.53132323, 0.78375928, 0.06365, -0.99995433),
    ),
    "six coins: outcomes that break even exactly": Case(
        "binomial",
        coins(6), {},
        [0.16666667] * 6,
        (0.19025703, 0.25, 0.109375, -0.5),
    ),
    "pair, no limits": Case(
        "tests of the charlie crate 1.0.1",
        PAIR, {"long_only": False, "max_leverage": None},
        [0.35926643, 1.62993263],
        (0.25747267, 0.51359909, 0.3, -0.66861301),
        ([0.3592684, 1.6299235], 2e-05),
    ),
    "a short position": Case(
        "tests of the charlie crate 1.0.1",
        [*PAIR, company("C", 1, (0, 0.5), (1.5, 0.5))], {"long_only": False, "max_leverage": None},
        [0.32363567, 1.53581201, -0.32363567],
        (0.29321142, 0.56112896, 0.225, -0.78437927),
        ([0.323636, 1.535812, -0.323635], 2e-05),
    ),
    "ninety times leverage": Case(
        "tests of the charlie crate 1.0.1",
        [company("A", 1, (0.99, 0.1), (10, 0.9))], {"long_only": False, "max_leverage": None},
        [89.98888885],
        (5.79818281, 728.82001079, 0.1, -0.89988889),
        ([89.988889], 2e-05),
    ),
    "six companies, no limits": Case(
        "tests of the charlie crate 1.0.1 (inputs only)",
        six(), {"long_only": False, "max_leverage": None},
        [2.71e-05, 0.46565441, 0.49890685, 0.01829563, 0.02113509, 0.00588068],
        (0.43785787, 0.78569672, 0.33, -0.99996956),
    ),
    "Stewart Enterprises": Case(
        "Thorp, Understanding the Kelly Criterion",
        [company("Stewart", 1, (0, 0.01), (1, 0.19), (2, 0.8))], {},
        [0.97530864],
        (0.50756671, 0.77049383, 0.01, -0.97530864),
        ([0.975], 0.0005),
    ),
    "horse race: shared states": Case(
        "tests of mwmiller/painstaking",
        horses([1.6, 4.5, 31], RACE), {},
        [0.69814126, 0.18156134, 0.03732342],
        (0.09938124, 0.13042974, 0.21, -0.91702602),
        ([0.6981, 0.1816, 0.0373], 0.0001),
        RACE,
    ),
    "drawdown limit": Case(
        "Postek et al., Hands-On Mathematical Optimization with Python, ch. 6",
        [company("Bet", 1, (0, 0.49), (2.25, 0.51))], {"drawdown": 0.5, "drawdown_probability": 0.125},
        [0.05892457],
        (0.00648671, 0.00869137, 0.49, -0.05892457),
        ([0.0589], 0.0001),
    ),
    "paper example, co-movement": Case(
        "brute force",
        paper(), {"max_weight": 0.3, "co_movement": 0.3},
        [0.3, 0.0047802, 0.3, 0.0, 0.3],
        (0.4808412, 0.75627472, 0.090675, -0.9047802),
    ),
    "paper example, half Kelly with interest": Case(
        "brute force",
        paper(), {"max_weight": 0.3, "kelly_fraction": 0.5, "cash_return": 0.04},
        [0.01420506, 0.0018294, 0.18392767, 2.462e-05, 0.3],
        (0.40394539, 0.543429, 0.075, -0.4799754),
    ),
    "paper example, worst case limited": Case(
        "brute force",
        paper(), {"max_weight": 0.3, "max_worst_case_loss": 0.6},
        [0.0, 0.0, 0.3, 0.0, 0.3],
        (0.44547525, 0.64289377, 0.075, -0.6),
    ),
    "trio, as typed": Case(
        "brute force",
        trio(), {},
        [0.29298483, 0.66642586, 0.04058931],
        (0.26485439, 0.41027813, 0.1625, -0.82813927),
    ),
    "confidence": Case(
        "brute force",
        trio(confidence=(0.5, 0.25, 0.8)), {"confidence": 0.5, "market_return": 0.08},
        [0.32010606, 0.30716755, 0.37272639],
        (0.12087941, 0.16374158, 0.23125, -0.62118303),
    ),
    "margin of error": Case(
        "brute force",
        trio(), {"margin_of_error": 0.4},
        [0.27759797, 0.58645001, 0.13595202],
        (0.22136193, 0.38227316, 0.26407755, -0.84960968),
    ),
    "horizons": Case(
        "brute force",
        trio(horizon=(3, 5, 1)), {"round_length": 1},
        [0.11530757, 0.26818151, 0.61651092],
        (0.09628977, 0.13157878, 0.30625, -0.56499615),
    ),
    "a short horizon, interest and dividends": Case(
        "brute force",
        trio(horizon=(0.5, 3, 2), dividend_yield=(0, 0.02, 0.06)),
        {"round_length": 1, "cash_return": 0.04, "add_dividends": True},
        [0.56896186, 0.32401397, 0.10702417],
        (0.16168281, 0.22169706, 0.25416667, -0.63947927),
    ),
    "horizons with states": Case(
        "brute force",
        CYCLICAL, {"round_length": 1},
        [0.63332471, 0.0, 0.36667529],
        (0.08642927, 0.11921723, 0.1765625, -0.84200441),
        states={"Slump": 0.25, "Normal": 0.75},
    ),
    "caution": Case(
        "brute force",
        trio(horizon=(3, 2, 1)), {"caution": True},
        [0.18589544, 0.24274154, 0.20315055],
        (0.03044635, 0.0633133, 0.45371256, -0.49769305),
    ),
    "caution, with no disagreement margin": Case(
        "brute force",
        trio(horizon=(3, 2, 1)), {"caution": True, "disagreement_margin": 0},
        [0.17806165, 0.27550664, 0.20312709],
        (0.03214231, 0.06655523, 0.47688854, -0.5243486),
    ),
    "caution, a value far above the price": Case(
        "brute force",
        [*trio(), company("Lone", 10, (28, 1))], {"caution": True},
        [0.10653056, 0.16853966, 0.0916562, 0.33152192],
        (0.09052367, 0.22235336, 0.58852196, -0.44506319),
    ),
    "caution, short horizons": Case(
        "brute force",
        trio(horizon=(0.25, 0.5, 1)), {"caution": True},
        [0.2035136, 0.2345913, 0.16350238],
        (0.043002, 0.09175839, 0.484787, -0.47750181),
    ),
    "caution, a fund with its own margin": Case(
        "brute force",
        [*trio(), company("Index fund", 100, (108, 1), margin_of_error=0.16)], {"caution": True},
        [0.06200285, 0.1609499, 0.02218647, 0.75486078],
        (0.07320341, 0.0998248, 0.43086568, -0.27816437),
    ),
    "paper example, caution": Case(
        "brute force",
        paper(), {"max_weight": 0.3, "caution": True, "round_length": 3},
        [0.20208514, 0.10148224, 0.14189327, 0.0, 0.26023517],
        (0.11833847, 0.27113131, 0.48006971, -0.70569583),
    ),
}
# fmt: on


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_known_answer(case):
    result = optimize(case.companies, Settings(**case.settings), states=case.states)
    weights = list(result.weights.values())
    assert weights == pytest.approx(case.weights, abs=1e-7)
    figures = result.growth, result.expected_gain, result.probability_of_loss, result.worst_case["return"]
    assert figures == pytest.approx(case.figures, abs=1e-6)
    assert 0 < result.optimality_gap <= 1e-9
    if case.published:
        assert weights == pytest.approx(case.published[0], abs=case.published[1])
