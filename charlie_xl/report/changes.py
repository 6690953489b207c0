"""The part of Trades that says what changed since the last run."""

from ..analysis.study import Study
from ..journal.changes import LARGEST, Change, changes_of
from ..journal.memory import Memory
from ..words import spelt
from .page import Page, percent_cell, words_cell

_WORTH_SAYING = 0.0005


def add_changes(page: Page, study: Study, memory: Memory) -> None:
    """Adds the largest moves in target weight since the journal's last run, if there was one."""
    if (found := changes_of(study, memory.histories, memory.day)) is None:
        return
    since, changes = found
    title = f"What changed since {spelt(since)}"
    if not changes:
        page.heading(title, "No target weight has moved by as much as a point.")
        return
    page.heading(
        title,
        f"Up to {LARGEST} of the largest moves in target weight. We solved again with the company's price, then its "
        "values, then its horizon put back. The journal has only three of its values, so their part may be rough.",
    )
    page.header("Company", "Target then", "Target now", "Move", "Why", *[""] * (len(page.widths) - 6), texts=(0, 4))
    for change in changes:
        move = percent_cell(change.after - change.before, signed=True)
        weights = percent_cell(change.before), percent_cell(change.after)
        page.line(change.company, *weights, move, words_cell(_why(change)))


def _why(change: Change) -> str:
    """Names the main cause. If there are several, it gives each one's part in points of weight."""
    parts = {part: size for part, size in change.parts.items() if abs(size) >= _WORTH_SAYING}
    if len(parts) < 2:
        return change.cause
    others = "; ".join(f"{part} {100 * size:+.1f}" for part, size in parts.items() if part != change.cause)
    return f"{change.cause} {100 * change.parts[change.cause]:+.1f} points; {others}"
