"""An investor who is over a limit is told what to do, and each remedy is tested by following its words."""

import pickle
import random
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from charlie_xl import InputError, Settings, optimize, optimize_file
from charlie_xl.model.settings import SETTINGS
from charlie_xl.new import new_file

from ..support.costed import listed_for
from ..support.examples import coin
from ..support.random_problems import Drawn, draw, with_costs
from .test_claims import included, with_company, with_settings

NAMES = {setting.label: name for name, setting in SETTINGS.items()}
FREE = {"trading_cost": None, "tax_rate": None, "max_turnover": None}


def refusal(problem):
    try:
        problem.solve()
    except InputError as error:
        return str(error)
    return None


def number(text):
    return float(text.removesuffix("%")) / 100 if text.endswith("%") else int(text)


def with_value(problem, label, value):
    if sector := re.fullmatch("Max weight of sector (.*)", label):
        return problem._replace(sectors=problem.sectors | {sector[1]: value})
    if own := re.fullmatch("(M.. weight) of (.*)", label):
        return with_company(problem, own[2], **{own[1].lower().replace(" ", "_"): value})
    return with_settings(problem, **{NAMES[label]: value})


def for_one_run(problem, message):
    steps = re.search("To get there, (.*) for one run", message)[1]
    cleared = [NAMES[label] for label in ("Trading cost", "Tax rate") if label in steps]
    problem = with_settings(problem, **dict.fromkeys(cleared))
    turnover = re.search(r"set Max turnover to (\S+)", steps)
    return with_settings(problem, max_turnover=number(turnover[1])) if turnover else problem


def after_trading(problem, weights):
    return problem._replace(companies=[replace(c, current_weight=weights[c.name]) for c in problem.companies])


def over_a_limit(seed):
    """Nearly all of the capital is in a few holdings with large gains."""
    rng, problem = random.Random(seed), with_costs(draw(seed, most=4), seed)
    share = rng.choice([0.6, 0.95, 1.3]) / len(problem.companies)
    companies = [replace(c, current_weight=share, cost_basis=0.3) for c in problem.companies]
    return problem._replace(companies=companies) if seed % 3 else problem


@pytest.mark.parametrize("seeds", [range(250)])
def test_each_remedy_works_and_none_is_missing(seeds):
    seen = Counter()
    for problem in map(over_a_limit, seeds):
        if not (message := refusal(problem)) or "no finite optimum" in message:
            continue
        if from_cash := refusal(with_settings(problem, **FREE)):
            assert message == from_cash or "no finite optimum" in from_cash
            continue
        weights = for_one_run(problem, message).solve().weights
        # The new holdings meet every limit by brute force, and the next run goes ahead as the investor first set it.
        arrived = after_trading(problem, weights)
        assert listed_for(arrived).overstep(included(problem, weights)) < 1e-9
        assert "cannot" not in (refusal(arrived) or "")
        if paid := re.search(r"still take (\S+) of your capital", message):
            assert number(paid[1]) == pytest.approx(listed_for(problem).cost(included(problem, weights)), abs=6e-5)
        if least := re.search(r"set Max turnover to (\S+)", message):
            assert refusal(with_settings(for_one_run(problem, message), max_turnover=max(number(least[1]) - 0.01, 0)))
        if halfway := re.search(r"Or set (.*) to (\S+) for now", message):
            label, value = halfway[1], number(halfway[2])
            assert refusal(with_value(problem, label, value)) is None
            step = 1 if label == "Max holdings" else -0.01 if label.startswith("Min") else 0.01
            assert refusal(with_value(problem, label, value - step))
        seen.update(label for label in (*NAMES, "sector", "Include", "Or set") if label in message)
    kinds = ("Drawdown", "Max worst-case loss", "Permanent loss", "Max weight", "sector")
    assert min(seen[kind] for kind in (*kinds, "Max turnover", "Tax rate", "Trading cost")) >= 3, seen


def test_a_refusal_can_be_sent_between_processes():
    with pytest.raises(InputError) as caught:
        optimize([coin(min_weight=0.5)], Settings(max_worst_case_loss=0.1))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_least_turnover_and_the_nearest_cap():
    with pytest.raises(InputError, match=r"set Max turnover to 10% for one run.* Or set Max weight to 35% for now"):
        optimize([coin(current_weight=0.4)], Settings(max_weight=0.3, max_turnover=0.05))


def test_a_min_weight_that_leaves_nothing_for_the_cost_of_buying():
    problem = Drawn([coin(min_weight=1.0)], Settings(trading_cost=0.005), {}, {})
    assert for_one_run(problem, refusal(problem)).solve().weights == {"Coin": 1}
    assert "Or set Max leverage to 1% for now" in refusal(problem)


def test_the_starter_with_gains_gets_down_to_its_drawdown_after_paying_the_tax(tmp_path):
    new_file(path := tmp_path / "starter.xlsx", starter=True)
    starter = optimize_file(path, dry_run=True)
    inputs = starter._study.checked.inputs
    companies = [
        replace(c, cost_basis=c.price / 1.3, shares_held=None, current_weight=starter.current.weights[c.name])
        for c in inputs.companies
    ]
    plain = replace(inputs.settings, cash_held=None, trading_cost=None)
    settings = replace(plain, tax_rate=0.05, drawdown=0.3, drawdown_probability=0.1)
    problem = Drawn(companies, settings, {}, {})
    weights = for_one_run(problem, refusal(problem)).solve().weights
    sold = np.array([max(c.current_weight - weights[c.name], 0) for c in companies])
    left = 1 - sold.sum() * 0.05 * 0.3 / 1.3
    assert refusal(after_trading(problem, {name: weight / left for name, weight in weights.items()})) is None
