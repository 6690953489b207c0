"""One random portfolio in every layout and spelling: the same weights, or a message, but never other weights."""

import random
import re
import unicodedata

import pytest

from charlie_xl import InputError, optimize

from ..support.books import reading_of
from ..support.layouts import LAYOUTS, Writer


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_spelling_gives_the_same_weights(layout):
    for seed in range(200):
        writer = Writer(seed)
        sheets, settings, columns = writer.write(layout)
        weights = reading_of(sheets, columns, **settings).study().portfolio.weights
        assert weights == pytest.approx(optimize(writer.companies).weights, abs=1e-6), (seed, sheets)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_spoilt_cell_is_named_or_changes_nothing(layout):
    refused = 0
    for seed in range(200):
        writer, rng = Writer(seed), random.Random(seed)
        sheets, settings, columns = writer.write(layout)
        cells = [
            (name, row, column)
            for name, rows in sheets.items()
            for row, line in enumerate(rows)
            for column, cell in enumerate(line)
            if name != "Columns"
            and (isinstance(cell, float) or re.search(r"\d{4}|\d ?[%x]", unicodedata.normalize("NFKC", str(cell))))
            and not str(cell).startswith(("Столбец", *writer.cases))
        ]
        name, row, column = rng.choice(cells)
        sheets[name][row][column] = rng.choice(["tbd", "#REF!", "18 - 22", "12% p.a."])
        try:
            weights = reading_of(sheets, columns, **settings).study().portfolio.weights
        except InputError as error:
            assert any(problem.sheet == name for problem in error.problems), (seed, error)
            assert len(error.problems) <= 3, (seed, error)
            refused += 1
        else:
            assert weights == pytest.approx(optimize(writer.companies).weights, abs=1e-6), (seed, sheets)
    assert refused > 100
