"""A table with a row for each company."""

from collections.abc import Iterator

from ...model.rules import check_size
from ..find.table import Table
from ..grid import Cell
from ..records import CompanyRecord


def company_rows(table: Table, repeats_allowed: bool = False) -> Iterator[tuple[CompanyRecord, dict[str, Cell]]]:
    """A record for each row, with the row's cells. A table that also holds the scenarios repeats each company."""
    names = [column.name for column in table.sheet.columns if column.name in table.columns]
    labels = [name for name in ("company", "ticker") if name in names]
    previous = table.row
    for count, (row, cells) in enumerate(table.body(), 1):
        fields = {name: table.entry(row, cells, name) for name in names}
        label = next((name for name in labels if name in cells), labels[0])
        yield CompanyRecord(fields[label], fields, follows_gap=row > previous + 1), cells
        previous = row
        # Up to half the rows may yet prove to be headings and totals.
        check_size(0 if repeats_allowed else count // 2, 0)
