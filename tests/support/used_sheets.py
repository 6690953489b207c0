"""Seeded Columns sheets that someone has worked on, with lines to add, and a look at them through openpyxl."""

import random
from typing import NamedTuple

import openpyxl

from charlie_xl.report.addition import Addition

from .books import write_book

CHOICES = ["Ignore", "Price", "Bear probability"]
AWKWARD = ["=1+1", "0700", "1-2", "'quoted", "@x", "+5", "TRUE", "a<b&c", " Kurs ", "株価", "two\nlines", "30%"]


class Used(NamedTuple):
    addition: Addition
    table: str | None  # where the table should end up
    drop_downs: set[str]  # the cells that should get our list


def used_sheet(path, seed):
    rng = random.Random(seed)
    top, left, own, new = rng.randint(1, 5), rng.randint(1, 3), rng.randint(1, 4), rng.randint(1, 6)
    kind = rng.choice(["plain", "table", "spare rows", "totals", "note below"])
    validation = rng.choice([None, "prompt", "rule"])
    first, means = top + own + 1 + (kind == "totals"), left + 1
    last, bottom = first + new - 1, top + own + {"spare rows": 3, "totals": 1}.get(kind, 0)

    def fill(book):
        sheet, blue = book.add_worksheet("Columns"), book.add_format({"font_color": "blue", "italic": True})
        sheet.set_column(left - 1, left - 1, 30, rng.choice([None, blue]))
        headers = ["Your header", "Means", "Notes"]
        sheet.write_row(top - 1, left - 1, headers)
        if kind != "plain":
            columns = [{"header": header} for header in headers]
            columns[0] |= {"total_string": "Total"} if kind == "totals" else {}
            sheet.add_table(
                top - 1, left - 1, bottom - 1, left + 1, {"columns": columns, "total_row": kind == "totals"}
            )
        for row in range(top, top + own):
            sheet.write_row(row, left - 1, [f"Mine {row}", "Ignore" if row > top else None, "a note"], blue)
        sheet.write_blank(first - 1, means - 1, None, blue)
        sheet.write_formula(first - 1, left + 4, "=6*7", blue, 42)
        sheet.write(last + 3, left + 4, 1.5)
        sheet.write_comment(first - 1, left - 1, "Remember")
        sheet.conditional_format(top, left + 4, 30, left + 4, {"type": "data_bar", "data_bar_2010": True})
        sheet.data_validation(0, 9, 5, 9, {"validate": "integer", "criteria": ">", "value": 3})
        if kind == "note below":
            sheet.write(last - 1, left + 1, "not a part of the table")
        if validation:
            rule = {"validate": "list", "source": ["a", "b"]} if validation == "rule" else {"validate": "any"}
            sheet.data_validation(top, means - 1, first, means - 1, rule | {"input_message": "Mine"})

    write_book(path, {"Other": [[1]]}, fill)
    cells = {(top + 1, means): "Price"} | {(first + at, left): text for at, text in enumerate(rng.sample(AWKWARD, new))}
    cells |= {(row, means): rng.choice(CHOICES) for row in range(first, last + 1) if rng.random() < 0.7}
    rows = [top + 1, *range(first, last + 1)]
    end = max(bottom, last) if kind in ("table", "spare rows") else bottom
    return Used(
        Addition("Columns", cells, [(row, means) for row in rows], CHOICES),
        None if kind == "plain" else f"{address(top, left)}:{address(end, left + 2)}",
        {address(row, means) for row in rows if validation != "rule" or row > first + 1},
    )


def address(row, column):
    return f"{openpyxl.utils.get_column_letter(column)}{row}"


def contents_of(path):
    """All that the sheet holds, each thing under its kind and its cell."""
    sheet, saved = (openpyxl.load_workbook(path, data_only=only)["Columns"] for only in (False, True))
    found = {("table", table.name): table.ref for table in sheet.tables.values()}
    found |= {("colours", str(one.sqref)): one.rules[0].type for one in sheet.conditional_formatting}
    for cell in (cell for row in sheet.iter_rows() for cell in row):
        if cell.value is not None:
            found["value", cell.coordinate] = cell.value, cell.data_type, saved[cell.coordinate].value
        if cell.font.i:
            found["italic", cell.coordinate] = True
        if cell.comment:
            found["comment", cell.coordinate] = cell.comment.text
    for rule in sheet.data_validations.dataValidation:
        for at in (address(*place) for area in rule.sqref.ranges for place in area.cells):
            assert ("validated", at) not in found, f"{at} has two validations"
            found["validated", at] = True
            if rule.prompt:
                found["prompt", at] = rule.prompt
            if rule.type not in (None, "none"):
                found["rule", at] = rule.type, rule.formula1, bool(rule.showErrorMessage)
    return found


def assert_added_and_nothing_lost(before, after, used):
    """`before` and `after` are the sheet's contents."""
    expected = before | {("value", address(*at)): (text, "s", text) for at, text in used.addition.cells.items()}
    expected |= {("rule", at): ("list", '"Ignore,Price,Bear probability"', False) for at in used.drop_downs}
    expected |= {("validated", at): True for at in used.drop_downs}
    expected |= {("table", "Table1"): used.table} if used.table else {}
    # A new cell may take the look of its column, or of the table's line above it.
    found = {key: value for key, value in after.items() if key[0] != "italic" or key in before}
    assert found == expected, found.items() ^ expected.items()
