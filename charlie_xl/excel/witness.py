"""Every question that a reading asks of Excel, with its answer.

Each call from Python back to Excel is slow. So our VBA, inside Excel, asks the same questions again for the next
cell: if every answer is the same, so is the input, and the last result still stands.
"""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from ..reading.grid import Area
from .guarded import xw

Question = Literal["sheets", "used", "value", "value2", "formula", "calculates", "format", "merged", "top", "filled"]


def area_of(cells: xw.Range) -> Area:
    (rows, columns), top, left = cells.shape, cells.row, cells.column
    return Area(top, left, top + rows - 1, left + columns - 1)


# Observe, in CharlieXL.bas, answers each of these in the same way.
_OF_CELLS: dict[Question, Callable[[xw.Range], Any]] = {
    "value": lambda cells: cells.raw_value,
    "value2": lambda cells: cells.api.Value2,
    "formula": lambda cells: cells.formula,
    "calculates": lambda cells: cells.api.HasFormula,  # None if only some do
    "format": lambda cells: cells.number_format,  # None if they differ
    "merged": lambda cells: cells.merge_cells,
    "top": lambda cells: cells.merge_area.row,
    "filled": lambda cells: cells.sheet.book.app.api.WorksheetFunction.CountA(cells.api) > 0,
}


class Witness:
    """One reading's questions and answers, in the order asked."""

    def __init__(self) -> None:
        self._answers: dict[str, Any] = {}

    def note(self, question: Sequence[str], answer: Callable[[], Any]) -> Any:
        key = "/".join(question)  # no name of a workbook or a sheet holds / or a backslash
        if key not in self._answers:
            self._answers[key] = answer()
        return self._answers[key]

    def sheet_names(self, book: xw.Book) -> list[str]:
        names: str = self.note(("sheets", book.name), lambda: "".join(f"{sheet.name}/" for sheet in book.sheets))
        return names.split("/")[:-1]

    @property
    def questions(self) -> str:
        return "\\".join(self._answers)

    def agrees(self, answers: Sequence[Any]) -> bool:
        # As text, since to Python TRUE equals 1.
        return repr(tuple(answers)) == repr(tuple(self._answers.values()))


class LiveSheet:
    """A sheet that is only ever asked about through a witness."""

    def __init__(self, sheet: xw.Sheet, witness: Witness) -> None:
        self.sheet, self.name, self._book, self._witness = sheet, sheet.name, sheet.book.name, witness

    @property
    def used(self) -> Area:
        def answer() -> str:
            return " ".join(map(str, area_of(self.sheet.used_range)))

        return Area(*map(int, self._witness.note(("used", self._book, self.name), answer).split()))

    def ask(self, kind: Question, area: Area) -> Any:
        question = (kind, self._book, self.name, area.address())
        return self._witness.note(question, lambda: _OF_CELLS[kind](self.sheet.range(area.address())))
