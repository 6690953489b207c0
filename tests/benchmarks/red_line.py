"""What a run adds to LibreOffice's memory with a sheet for each company: `python -m tests.benchmarks.red_line`."""

import re
import resource
import tempfile
from pathlib import Path

from charlie_xl import optimize_file

from ..support.books import write_book
from ..support.office import running_office

COMPANIES = 100
CAP = 4 * 2**30  # bytes of address space, so that a formula that watches too much cannot take the machine's memory


def _company_sheet(index):
    cases = [["Bear", 5 + index / 100, 0.5], ["Bull", 20, 0.5]]
    return [["Price", 10], [], ["Scenario", "Intrinsic value", "Probability"], *cases]


def _peak_megabytes(path):
    """The peak of a fresh LibreOffice that opens the file and calculates it."""
    with running_office(path.with_suffix(".profile")) as office, office.opened(path) as document:
        document.calculateAll()
        return max(_peaks_under("self"))


def _peaks_under(process):
    for children in Path(f"/proc/{process}/task").glob("*/children"):
        for child in children.read_text().split():
            yield int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child}/status").read_text())[1]) / 1000
            yield from _peaks_under(child)


def main():
    with tempfile.TemporaryDirectory() as folder:
        sheets = {f"Firm {index}": _company_sheet(index) for index in range(COMPANIES)}
        optimize_file(plain := write_book(Path(folder, "plain.xlsx"), sheets), solved := Path(folder, "solved.xlsx"))
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
        before, after = _peak_megabytes(plain), _peak_megabytes(solved)
    print(f"{COMPANIES} company sheets: {before:.0f} MB before a run, {after:.0f} MB after")
    print(f"Ratio {after / before:.2f} (target 1.5)")


if __name__ == "__main__":
    main()
