"""Make portfolio.xlsx: `python templates/make_portfolio.py`. A test holds the file to this script."""

from datetime import datetime
from pathlib import Path

from charlie_xl import Company, Scenario, Settings
from charlie_xl.analysis.study import study_optimum
from charlie_xl.model.inputs import Inputs
from charlie_xl.run import add_report, new_workbook

# From Vukčević and Keser, "Sizing the bets in a focused portfolio": currency, market cap, their printed
# weight, and scenarios.
# fmt: off
EXAMPLE = {
    "A": ("USD", 225e9, 0.30, [("Total loss", 0, 0.05), ("Base thesis", 270e9, 0.60), ("Bull thesis", 420e9, 0.35)]),
    "B": ("USD", 450e6, 0.08, [("Total loss", 0, 0.05), ("Bear thesis", 350e6, 0.50), ("Base thesis", 900e6, 0.45)]),
    "C": ("GBP", 39e6, 0.30, [("Total loss", 0, 0.10), ("Bear thesis", 34e6, 0.40), ("Base thesis", 135e6, 0.50)]),
    "D": ("SGD", 751e6, 0.02, [("Bear thesis", 330e6, 0.30), ("Base thesis", 1e9, 0.70)]),
    "E": ("HKD", 126e9, 0.30, [("Total loss", 0, 0.05), ("Bear thesis", 50e9, 0.10), ("Base thesis", 300e9, 0.85)]),
}
# fmt: on


def make(path: Path, when: datetime) -> None:
    companies = [
        Company(name, cap, [Scenario(*row) for row in rows], currency=currency, current_weight=weight)
        for name, (currency, cap, weight, rows) in EXAMPLE.items()
    ]
    inputs = Inputs(companies, Settings(max_weight=0.3))
    book, tables = new_workbook(inputs, is_example=True)
    add_report(book, study_optimum(inputs), tables, when)
    path.write_bytes(book.package.to_bytes())


if __name__ == "__main__":
    make(Path(__file__).with_name("portfolio.xlsx"), datetime.now())
