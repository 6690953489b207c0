"""Inputs with published or closed-form answers."""

from dataclasses import replace

import numpy as np

from charlie_xl import Company, Scenario

NO_LIMITS = {"long_only": False, "max_leverage": None}
# Vukčević and Keser's example under a Max weight of 30%, by brute force.
PAPER_OPTIMUM = {"A": 0.3, "B": 0.09989606, "C": 0.3, "D": 0.00010394, "E": 0.3}


def company(name, price, *scenarios, **more):
    """Each scenario is (value, probability) or (value, probability, state)."""
    return Company(name, price, [Scenario(f"S{i + 1}", *row) for i, row in enumerate(scenarios)], **more)


def coin(name="Coin", **more):
    return company(name, 1, (0.5, 0.5), (2, 0.5), **more)


def coins(count):
    return [coin(f"Coin {i + 1}") for i in range(count)]


def paper():
    return [
        company("A", 225e9, (0, 0.05), (270e9, 0.6), (420e9, 0.35)),
        company("B", 450e6, (0, 0.05), (350e6, 0.5), (900e6, 0.45)),
        company("C", 39e6, (0, 0.1), (34e6, 0.4), (135e6, 0.5)),
        company("D", 751e6, (330e6, 0.3), (1e9, 0.7)),
        company("E", 126e9, (0, 0.05), (50e9, 0.1), (300e9, 0.85)),
    ]


def six():
    """From the tests of the charlie crate 1.0.1."""
    return [
        company("A", 238e9, (0, 0.05), (170e9, 0.3), (270e9, 0.5), (360e9, 0.15)),
        company("B", 363e6, (0, 0.05), (350e6, 0.5), (900e6, 0.45)),
        company("C", 35.3e6, (0, 0.1), (33.5e6, 0.5), (135e6, 0.4)),
        company("D", 608e6, (330e6, 0.5), (1e9, 0.5)),
        company("E", 441e9, (0, 0.05), (320e9, 0.5), (800e9, 0.45)),
        company("F", 17.6e6, (0, 0.05), (10e6, 0.25), (25e6, 0.7)),
    ]


def trio(**own):
    """Three made-up companies. Each keyword is a field, with its value for each of them."""
    companies = [
        company("Alder", 40, (20, 0.25), (50, 0.5), (80, 0.25)),
        company("Birch", 120, (0, 0.05), (110, 0.45), (260, 0.5)),
        company("Cedar", 8, (5, 0.3), (10, 0.5), (14, 0.2)),
    ]
    return [replace(one, **{name: values[at] for name, values in own.items()}) for at, one in enumerate(companies)]


def family(count, seed, states=(), **more):
    """The benchmark family. With `states`, a fresh draw for each state."""
    rng = np.random.default_rng(seed)

    def draw(state):
        values = rng.uniform([0, 0.5, 1.2, 1.8], [0, 0.95, 1.6, 2.5])
        chances = rng.uniform([0.02, 0.2, 0.4, 0.15], [0.08, 0.3, 0.5, 0.25])
        return [(v, p, state) for v, p in zip(values.tolist(), (chances / chances.sum()).tolist(), strict=True)]

    return [
        company(f"C{i}", 1.0, *[row for state in states or [None] for row in draw(state)], **more) for i in range(count)
    ]


def horses(payouts, race):
    """Mutually exclusive bets: horse i pays only in the i-th state."""
    return [
        company(f"Horse {i + 1}", 1, *[(payout * (i == j), 1, state) for j, state in enumerate(race)])
        for i, payout in enumerate(payouts)
    ]
