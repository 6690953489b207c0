"""A portfolio's figures against enumeration and closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import binom

from charlie_xl import Settings, analyze, optimize
from charlie_xl.analysis.sums import add_up, merged

from ..support.brute import Listed
from ..support.examples import coins, company, family, paper
from ..support.random_problems import draw


@pytest.mark.parametrize(
    ("weights", "growth", "gain", "loss", "weighted", "worst"),
    [
        ((30, 8, 30, 2, 30), 0.52894, 0.77928, 0.06400, -0.8099, -0.9912),
        ((30, 30, 2, 30, 8), 0.25662, 0.32451, 0.15738, -0.6031, -0.8682),  # the paper's 32 cents, 16% and 60%
        ((30, 30, 3.15, 30, 6.85), 0.25674, 0.32469, 0.15320, -0.6077, -0.8682),
        ((30, 9.9896, 30, 0.0104, 30), 0.53132, 0.78376, 0.06365, -0.8032, -0.999954),
    ],
)
def test_the_papers_portfolios(weights, growth, gain, loss, weighted, worst):
    result = analyze(paper(), {name: weight / 100 for name, weight in zip("ABCDE", weights, strict=True)})
    assert (result.growth, result.expected_gain, result.probability_of_loss) == pytest.approx(
        (growth, gain, loss), abs=2e-5
    )
    assert (result.weighted_worst_case["return"], result.worst_case["return"]) == pytest.approx(
        (weighted, worst), abs=5e-5
    )
    assert (result.weighted_worst_case["probability"], result.worst_case["probability"]) == pytest.approx(
        (7.5e-5, 3.75e-6)
    )


@pytest.mark.parametrize("seed", range(120))
def test_every_figure_by_enumeration(seed):
    companies, settings, states, _ = draw(seed)
    weights = np.random.default_rng(seed).choice([-0.2, 0, 0.1, 0.25, 0.4], len(companies))
    result = analyze(companies, {c.name: w for c, w in zip(companies, weights, strict=True)}, settings, states=states)
    listed = Listed(companies, settings, states)
    gains, chances = listed.wealth(weights) - 1, listed.chances
    assert result.expected_gain == pytest.approx(chances @ gains, abs=1e-12)
    assert result.growth == (pytest.approx(listed.growth(weights), abs=1e-12) if gains.min() > -1 + 1e-12 else None)
    assert result.worst_case == pytest.approx(
        {"return": gains.min(), "probability": chances[gains < gains.min() + 1e-12].sum()}
    )

    portfolio = result._study.portfolio
    assert (portfolio.gross_exposure, result.cash) == pytest.approx((np.abs(weights).sum(), 1 - weights.sum()))
    for loss in (0, 0.1, 0.25, 0.5, 0.75, 0.9):
        assert portfolio.loss_bounds(loss) == pytest.approx((chances[gains < -loss - 1e-9].sum(),) * 2, abs=1e-12)
    order, levels = gains.argsort(), np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
    percentiles = gains[order][np.searchsorted(chances[order].cumsum(), levels - 1e-12)]
    assert portfolio.distribution.percentiles(levels) == pytest.approx(percentiles, abs=1e-11)

    held = np.flatnonzero(weights)
    products = {j: {key: p * weights[j] * key[1] for key, p in listed.overall[j].items()} for j in held}
    sums = np.array([sum(products[j][pick[j]] for j in held) for pick in listed.picks])
    chosen, weighted = sums <= sums.min() + 1e-13, result.weighted_worst_case
    assert weighted["weighted_return"] == pytest.approx(sums.min())
    assert weighted["probability"] > 0
    assert np.abs(gains[chosen] - weighted["return"]).min() < 1e-12
    if (
        len({tuple(pick[j] for j in held) for pick, is_chosen in zip(listed.picks, chosen, strict=True) if is_chosen})
        == 1
    ):
        assert weighted["probability"] == pytest.approx(chances[chosen].sum(), abs=1e-14)


def test_a_portfolio_that_can_be_wiped_out_has_no_growth():
    result = analyze(paper(), {"A": 0.3, "B": 0.3, "C": 0.4})
    assert result.growth is None
    assert result.worst_case["return"] == pytest.approx(-1)


def test_outcomes_that_break_even_are_no_loss():
    result = analyze(coins(300), {f"Coin {i + 1}": 1 / 300 for i in range(300)})
    assert result.probability_of_loss_bounds == pytest.approx((binom.cdf(99, 300, 0.5),) * 2, rel=1e-9)


def sums_of(companies, weight):
    gains, chances = np.zeros(1), np.ones(1)
    for one in companies:
        gains = np.add.outer(gains, [weight * (s.value / one.price - 1) for s in one.scenarios]).ravel()
        chances = np.outer(chances, [s.probability for s in one.scenarios]).ravel()
    return gains, chances


def fair(count, scale=1.0):
    """Different companies that are each as likely to lose as not, which puts the threshold in the thick of it."""
    values = np.random.default_rng(1).uniform(0.2, 0.9, (count, 2))
    return [
        company(
            f"F{i}",
            1,
            (1 - scale * a, 0.25),
            (1 - scale * b, 0.25),
            (1 + scale * a * 0.9, 0.25),
            (1 + scale * b * 1.1, 0.25),
        )
        for i, (a, b) in enumerate(values)
    ]


def test_the_bracket_past_the_exact_size_is_true_and_narrow():
    companies = fair(21)
    (left, left_chances), (right, right_chances) = (sums_of(companies[:10], 0.04), sums_of(companies[10:], 0.04))
    order = right.argsort()
    exact = left_chances @ np.append(0, right_chances[order].cumsum())[np.searchsorted(right[order], -1e-9 - left)]
    low, high = analyze(companies, {c.name: 0.04 for c in companies}).probability_of_loss_bounds
    assert low < exact < high <= low + 0.001


def test_the_bracket_is_narrow_when_slivers_smear_an_outcome_that_breaks_even():
    even = [company(f"E{i}", 1, (0.5, 0.5), (1.5, 0.5)) for i in range(60)]
    slivers = [
        company(f"S{i}", 1, (1 - size, 0.5), (1 + size, 0.5))
        for i, size in enumerate(np.random.default_rng(2).uniform(0.2, 0.9, 50))
    ]
    weights = {c.name: 0.01 for c in even} | {c.name: 1e-5 for c in slivers}
    low, high = analyze(even + slivers, weights).probability_of_loss_bounds
    # All is symmetric, so the answer is a half, less the slivers' 1e-5 chance of summing to within 1e-9 of zero.
    assert low < 0.5
    assert 0.5 - 1e-5 < high <= low + 0.001


def test_the_severe_warning_gives_the_odds_and_the_remedy():
    warning, other = optimize(paper(), Settings(max_weight=0.3)).warnings
    assert (warning.code, other.code) == ("severe_worst_case", "fragile_if_wrong")
    assert all(words in warning.message for words in ("99.9954%", "1 in 266,667", "set Max worst-case loss to 50%"))
    assert optimize(family(5, 0), Settings(max_worst_case_loss=0.9, confidence=1)).warnings == []


def test_a_worst_case_shared_by_two_states_counts_both():
    states = {"Boom": 0.6, "Bust": 0.4}
    one = company("A", 1, (0.5, 0.1, "Boom"), (2, 0.9, "Boom"), (0.5, 0.5, "Bust"), (1, 0.5, "Bust"))
    result = analyze([one], {"A": 1}, states=states)
    assert result.worst_case == pytest.approx({"return": -0.5, "probability": 0.26})
    assert result.growth == pytest.approx(0.26 * math.log(0.5) + 0.54 * math.log(2))


def test_exposure_that_a_setting_seemed_to_rule_out_is_pointed_out():
    pair = [company("Good", 1, (0.9, 0.4), (1.2, 0.6)), company("Bad", 1, (0.8, 0.6), (1.1, 0.4))]
    for settings, words in (
        ({"max_leverage": None}, "This borrows 300.00%"),
        ({"long_only": False, "max_weight": 0.3}, 'short in "Bad"'),
    ):
        assert any(words in warning.message for warning in optimize(pair, Settings(**settings)).warnings)


def test_neither_half_of_a_sum_outgrows_the_size_that_it_is_allowed():
    """Twelve unlike coins have 4,096 outcomes, which is exactly 16 on the left times 256 on the right."""
    parts = [merged(np.array([0.0, 2.0**power]), np.full(2, 0.5)) for power in range(12)]
    total = add_up(parts, left_size=16, right_size=256, cells=64)
    assert (len(total.left.values), len(total.values), total.blur) == (16, 256, 0)
    assert total.below(np.array([1023.5])) == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("cases", "label"), [("5,50%,20,50%", "Compound gain per round"), ("3,30%,13,70%", "Expected gain")]
)
def test_a_gain_of_exactly_nothing_is_not_shown_as_a_sliver(command, tmp_path, cases, label):
    (path := tmp_path / "held.csv").write_text(
        f"Company,Price,Current weight,Bear,P(Bear),Bull,P(Bull)\nX,10,1,{cases}"
    )
    (line,) = [line for line in command("analyze", path)[1].splitlines() if line.startswith(label)]
    assert line.split()[-1] == "0.00%"
