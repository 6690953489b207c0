"""A read log keeps every question that a reading asks of Excel, with its answer.

Each call from Python back to Excel is slow. So our VBA, inside Excel, asks the same questions again for the next
cell: if every answer is the same, so is the input, and the last result still stands.

It asks in two stages. The layout, which is the sheets and their formulas, says which cells may be read without a
circular reference. The contents of those cells are asked for only if the layout is unchanged.
"""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from ..reading.grid import Area
from .guarded import xw

Question = Literal[
    "sheets", "used", "value", "value2", "text", "formula", "calculates", "format", "merged", "top", "filled"
]
Stage = Literal["layout", "contents"]
_OF_LAYOUT = ("sheets", "used", "calculates", "formula")


def area_of(cells: xw.Range) -> Area:
    (rows, columns), top, left = cells.shape, cells.row, cells.column
    return Area(top, left, top + rows - 1, left + columns - 1)


# Observe, in CharlieXL.bas, answers each of these in the same way.
_OF_CELLS: dict[Question, Callable[[xw.Range], Any]] = {
    "value": lambda cells: cells.raw_value,
    "value2": lambda cells: cells.api.Value2,
    "text": lambda cells: cells.api.Text,
    "formula": lambda cells: cells.formula,
    "calculates": lambda cells: cells.api.HasFormula,  # Excel gives None if only some cells have a formula.
    "format": lambda cells: cells.number_format,  # Excel gives None if the cells' formats differ.
    "merged": lambda cells: cells.merge_cells,
    "top": lambda cells: cells.merge_area.row,
    "filled": lambda cells: cells.sheet.book.app.api.WorksheetFunction.CountA(cells.api) > 0,
}


class ReadLog:
    """This holds one reading's questions and answers, in the order asked."""

    def __init__(self) -> None:
        self._answers: dict[Stage, dict[str, Any]] = {"layout": {}, "contents": {}}
        # A formula may always read the ranges that it was given, so then the layout does not matter.
        self._reads_workbook = False

    def note(self, question: Sequence[str], answer: Callable[[], Any]) -> Any:
        """Returns the answer to a question, and calls `answer` only the first time.

        A question is its kind, then where.
        """
        answers = self._answers["layout" if self._reads_workbook and question[0] in _OF_LAYOUT else "contents"]
        key = "/".join(question)  # No name of a workbook or a sheet can hold /, * or a backslash.
        if key not in answers:
            answers[key] = answer()
        return answers[key]

    def sheet_names(self, book: xw.Book) -> list[str]:
        self._reads_workbook = True
        names: str = self.note(("sheets", book.name), lambda: "".join(f"{sheet.name}/" for sheet in book.sheets))
        return names.split("/")[:-1]

    def questions(self, stage: Stage) -> str:
        """Returns a stage's questions as one text, which our VBA splits at each backslash and then at each slash."""
        return "\\".join(self._answers[stage])

    def agrees(self, stage: Stage, answers: Sequence[Any] | None) -> bool:
        """Says whether the VBA's `answers` to a stage's questions are the ones that we have."""
        # The answers are compared as text, because to Python TRUE equals 1.
        return repr(tuple(answers or ())) == repr(tuple(self._answers[stage].values()))

    def restate(self, stage: Stage, answers: Sequence[Any] | None) -> None:
        """Replaces our answers with those that the VBA got to the same questions."""
        self._answers[stage] = dict(zip(self._answers[stage], answers or (), strict=True))


class LiveSheet:
    """This is a sheet in Excel. Every question about it goes through a read log."""

    def __init__(self, sheet: xw.Sheet, read_log: ReadLog) -> None:
        self.sheet, self.name, self._book, self._read_log = sheet, sheet.name, sheet.book.name, read_log

    @property
    def used(self) -> Area:
        def answer() -> str:
            return " ".join(map(str, area_of(self.sheet.used_range)))

        return Area(*map(int, self._read_log.note(("used", self._book, self.name), answer).split()))

    def ask(self, kind: Question, area: Area) -> Any:
        question = (kind, self._book, self.name, area.address())
        return self._read_log.note(question, lambda: _OF_CELLS[kind](self.sheet.range(area.address())))
