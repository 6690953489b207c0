"""A reading as lines for the Columns sheet, and what the command and the button say about it."""

from dataclasses import replace

from ..reading.confirm import Confirmation
from ..reading.read import Reading
from .addition import Addition
from .input_pages import columns_page, meanings
from .page import Value


def addition_for(found: Confirmation) -> Addition:
    """Returns what to type on the Columns sheet. Every line gets a drop-down, even if its meaning is filled in."""
    rows = sorted({row for row, _ in found.cells})
    drop_downs, choices = [(row, found.means_column) for row in rows], meanings(found.choices)
    if not found.is_new:
        return Addition(found.sheet, found.cells, drop_downs, choices)
    lines: list[list[Value]] = [[found.cells.get((row, 1)), found.cells.get((row, 2))] for row in rows]
    page = replace(columns_page(lines, choices), name=found.sheet)
    texts = {position: cell.value for position, cell in page.cells.items() if isinstance(cell.value, str)}
    return Addition(found.sheet, texts, drop_downs, choices, page)


def read_back(reading: Reading) -> list[str]:
    """Returns the warnings that say what the reader guessed."""
    return [notice.message for notice in reading.log.warnings if notice.code == "unconfirmed_reading"]


def count_of_lines(found: Confirmation) -> str:
    return f"{len(found.lines):,} line{'s' * (len(found.lines) != 1)}"


def next_step(found: Confirmation) -> str:
    """Says what to do with the lines once they are written."""
    if found.reading.problems:
        return "Under Means, choose or type what each header is, or Ignore. A blank one is read as before."
    return (
        "Look them over, and correct any that is wrong under Means. From now on, only something new is asked about. "
        "A line that says Check is not used, and keeps any warning of its own until you give it another meaning."
    )
