"""This package holds the ways in which people lay out companies and scenarios.

A layout looks at one sheet, changes nothing, and offers a candidate or None. To add one, write its `offer` in a new
file and list it here. Joining, limits, the account of what was read and the red line follow from its records and lines.
"""

from collections.abc import Callable

from ..find.glossary import Glossary
from ..grid import Grid
from ..records import Candidate
from . import company_sheet, long, several_tables, sideways, wide

Layout = Callable[[Grid, Glossary], Candidate | None]
TABLES: list[Layout] = [several_tables.offer, long.offer, wide.offer]  # One sheet lists all of the companies.
SHEETS: list[Layout] = [company_sheet.offer, sideways.offer]  # Each sheet has one company, or a few.
