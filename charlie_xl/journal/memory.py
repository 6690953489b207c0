"""This module adds this run to the journal in memory, to review today's input and to make the track record."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

from ..analysis.study import Study
from ..errors import InputError, Notice
from ..reading.grid import Source
from ..words import quoted, spelt
from .history import Histories, histories_of, is_same
from .review import review_of
from .rows import Row, latest_names, rows_of_run
from .sheet import JournalSheet, NoHeader, read_sheet
from .track_record import TrackRecord, track_record_of


class Memory:
    """Every door sees the journal as it would be after this run, so a dry run says what a real one will."""

    def __init__(self, study: Study, name: str, sheet: JournalSheet | None, is_usable: bool = True) -> None:
        """`sheet` is None if there is no journal yet, or if it is not usable."""
        self.name, self.sheet, self.is_usable, self._study = name, sheet, is_usable, study
        self.day = _day_of(study)
        self.today = rows_of_run(study, self.day)
        self._recorded, self.repeats = _once_each(sheet.rows if sheet else [], self.today)
        # These are the rows that the sheet already has for this day.
        self.earlier_today = {row.company: row for row in self._recorded if row.day == self.day}

    @cached_property
    def histories(self) -> Histories:
        """The split is the investor's, so it outlives the rest of a row that this run replaces."""
        splits = {name: row.split for name, row in self.earlier_today.items()}
        today = {row.company: row._replace(split=splits.get(row.company)) for row in self.today}
        dropped = [row._replace(held=None, target=None) if row.target is not None else row for row in self.dropped]
        return histories_of([*(row for row in self._recorded if row.day != self.day), *today.values(), *dropped])

    @property
    def has_earlier_days(self) -> bool:
        return any(row.day < self.day for row in self._recorded)

    @property
    def dropped(self) -> list[Row]:
        """Returns this day's rows of companies that this run does not include."""
        names = {row.company for row in self.today}
        return [row for name, row in self.earlier_today.items() if name not in names]

    @cached_property
    def up_to_today(self) -> Histories:
        """Returns the histories of this run's companies. As of may be earlier than the journal's last day."""
        found = {row.company: self.histories[row.company] for row in self.today}
        return {
            name: history if history[-1].row.day == self.day else [p for p in history if p.row.day <= self.day]
            for name, history in found.items()
        }

    @cached_property
    def ages(self) -> dict[str, int]:
        """Returns the days since each company's values were first seen as they are now."""
        origins = {name: history[-1].origin for name, history in self.up_to_today.items()}
        return {name: (self.day - origin.row.day).days for name, origin in origins.items() if origin}

    @cached_property
    def track_record(self) -> TrackRecord | None:
        """Analysing today's holdings is no run, and has no target weights to add."""
        return track_record_of(self.histories if self._study.solved else histories_of(self._recorded))

    def replaces_old_prices(self) -> bool:
        """Says whether As of seems to have been left at the day of an earlier run."""
        pairs = ((row, self.earlier_today.get(row.company)) for row in self.today)
        return self.day < date.today() and any(
            old and old.target is not None and not is_same(old.price, new.price) for new, old in pairs
        )


def recall(study: Study, name: str, book: Source | None) -> Memory:
    """`book` is None if it has no journal yet. Nothing that is wrong with a journal stops a run."""
    try:
        memory = Memory(study, name, read_sheet(book.grid(name)) if book else None)
    except (NoHeader, InputError) as error:
        study.added_warnings.append(
            Notice("journal_not_kept", f"The sheet {quoted(name)} was not read or added to: {error}.")
        )
        return Memory(study, name, None, is_usable=False)
    row_problems = (
        [*memory.sheet.row_problems, *(f"{name}: {repeat}" for repeat in memory.repeats)] if memory.sheet else []
    )
    study.added_warnings += [
        Notice("journal_row", f"{problem}. That row is left out of the track record.") for problem in row_problems
    ]
    study.journal_review = review_of(study.checked.inputs, memory.up_to_today, memory.earlier_today)
    study.track_record = lambda: memory.track_record and memory.track_record.to_dict()
    return memory


def _day_of(study: Study) -> date:
    day = study.checked.inputs.settings.as_of or date.today()
    return date(day.year, day.month, day.day)  # As of may have been given with a time.


def _once_each(rows: Sequence[Row], today: Sequence[Row]) -> tuple[list[Row], list[str]]:
    """Returns one row for each company and day, under its latest name, and a message for each that contradicts it."""
    names, repeats = latest_names(rows, today), []
    kept: dict[tuple[date, str], Row] = {}
    for row in rows:
        row = row if names[row.company] == row.company else row._replace(company=names[row.company])
        other = kept.setdefault((row.day, row.company), row)
        if other is row:
            continue
        if (row.target is None) != (other.target is None):  # A run's row stands over one that was typed in.
            other, row = (other, row) if row.target is None else (row, other)
        elif not all(map(is_same, row[3:-2], other[3:-2])):
            repeats.append(
                f"row {row.number} repeats {quoted(row.company)} on {spelt(row.day)} with other figures than "
                f"row {other.number}; delete one"
            )
        kept[row.day, row.company] = other._replace(split=other.split or row.split)
    return list(kept.values()), repeats
