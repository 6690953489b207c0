"""Soak the solver: `python -m tests.benchmarks.soak [COUNT] [FIRST_SEED] [PROCESSES]`.

Every problem must end in a proven optimum or a correct message. Nine in ten are small enough to hold
against brute force; the tenth has up to 40 companies and must carry its own proof, or a message
that a linear programme confirms.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from charlie_xl import InputError

from ..support.feasibility import largest_allowed_position
from ..support.random_problems import draw, verify, with_costs, with_kept, with_margins


def problem_for(seed):
    """From seed 50,000, a third of the small ones have costs, and three in seven of all have beliefs.

    From seed 20,000,000, two in five of the small ones may have holdings that are kept.
    """
    is_large, is_believed = seed % 20 >= 18, seed >= 50_000 and seed % 7 < 3
    problem = draw(seed, awkward=seed % 2 == 1, most=40 if is_large else 3 if is_believed else 5)
    problem = with_costs(problem, seed) if seed >= 50_000 and seed % 3 == 0 and not is_large else problem
    problem = with_kept(problem, seed) if seed >= 20_000_000 and seed % 5 < 2 and not is_large else problem
    return with_margins(problem, seed) if is_believed else problem


def _confirmed(problem, message):
    if "without Max holdings" in message:
        problem = problem._replace(settings=replace(problem.settings, max_holdings=None))
    largest = largest_allowed_position(*problem)
    if "no finite optimum" in message:
        assert largest > 1e3, message
        return "large: unbounded"
    if "Drawdown" in message and largest is not None:
        return "large: conflict with Drawdown, not confirmed"
    assert largest is None, message
    return "large: conflict"


def outcome(seed):
    problem = problem_for(seed)
    try:
        if sum(one.include for one in problem.companies) <= 5:
            return verify(problem)[0]
        try:
            result = problem.solve()
        except InputError as error:
            return _confirmed(problem, str(error))
        if result.optimality_gap <= 1e-9:
            return "large: optimum"
        assert problem.settings.min_position or problem.settings.max_holdings, result.optimality_gap
        return "large: search cut short, and says so"
    except Exception as error:
        return f"FAILED seed {seed}: {type(error).__name__} {str(error)[:100]}"


def main(count=20_000, first=0, processes=None):
    seeds = range(first, first + count)
    if processes == 1:
        outcomes = Counter(map(outcome, seeds))
    else:
        with ProcessPoolExecutor(processes) as pool:
            outcomes = Counter(pool.map(outcome, seeds, chunksize=20))
    for kind, number in outcomes.most_common():
        print(f"{number:7,}  {kind}")
    return any(kind.startswith("FAILED") for kind in outcomes)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
