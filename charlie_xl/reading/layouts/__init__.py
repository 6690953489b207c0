"""This package holds the ways in which people lay out companies and scenarios.

A layout looks at one sheet, changes nothing, and offers a candidate or None. To add one, write its `offer` in a new
file and list it here. Joining, limits, the account of what was read and the red line follow from its records and lines.
"""

from functools import partial

from ..columns import COMPANIES
from ..find.glossary import Glossary
from ..find.table import find_table
from ..grid import Grid
from ..records import Layout
from . import company_sheet, long, scenario_sheet, several_tables, sideways, wide

TABLES: list[Layout] = [several_tables.offer, long.offer, wide.offer]  # One sheet lists all of the companies.
SHEETS: list[Layout] = [company_sheet.offer, sideways.offer]  # Each sheet has one company, or a few.
# Each sheet has one scenario. These are tried only when no others fit.
CASES: list[Layout] = [partial(several_tables.offer, layouts=[scenario_sheet.offer]), scenario_sheet.offer]


def is_list(grid: Grid, glossary: Glossary, priced: bool = False) -> bool:
    """Says whether a sheet has a table that says something of companies, such as their prices, but has no scenarios."""
    table = find_table(grid, COMPANIES, glossary)
    says_enough = not table.missing if priced else table.names is not None and len(table.options) > 1
    return says_enough and not any(layout(grid, glossary) for layout in TABLES)
