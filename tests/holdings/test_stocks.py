"""Excel's Stocks cells, in a made-up file with the parts that Excel saves them in."""

import openpyxl
import pytest

from charlie_xl import InputError, optimize_file
from charlie_xl.lite.calls import call

from ..support.books import rewrite, substitute, write_book

MAIN, RICH = "http://schemas.openxmlformats.org/spreadsheetml/2006/main", "urn:rich"
STOCKS = [("ALDER FOODS (XNYS:ALDR)", "ALDR"), ("BIRCH (XNAS:BRCH)", "BRCH")]


def with_stocks(path, stocks, header="Company", sheets=None):
    """Each company pays double or half, and is named by a Stocks cell in column A."""
    rows = [[header, "Price", "Bear (50%)", "Bull (50%)"], *([n, 10, 5, 20 + n] for n in range(len(stocks)))]
    write_book(path, {"Companies": rows, **(sheets or {})})
    for n in range(len(stocks)):
        cell = f'<c r="A{n + 2}" t="e" vm="{n + 1}"><v>#VALUE!</v></c>'
        substitute(path, "xl/worksheets/sheet1.xml", f'<c r="A{n + 2}".*?</c>'.encode(), cell.encode())
    # The blocks run backwards, so that a reader which skips a step of the chain names the wrong company.
    last = len(stocks) - 1
    blocks = "".join(
        f'<bk><extLst><ext><rvb xmlns="{RICH}" i="{2 * n + 1}"/></ext></extLst></bk>' for n in range(last, -1, -1)
    )
    links = "".join(f'<bk><rc t="2" v="{last - n}"/></bk>' for n in range(len(stocks)))
    records = (
        f'<rv s="0"><v>{shown}</v><v>{ticker}</v></rv><rv s="1"><v>{2 * n}</v></rv>'
        for n, (shown, ticker) in enumerate(stocks)
    )
    parts = {
        "sheetMetadata": f'<metadata xmlns="{MAIN}"><metadataTypes><metadataType name="XLDAPR"/>'
        f'<metadataType name="XLRICHVALUE"/></metadataTypes><futureMetadata name="XLRICHVALUE">{blocks}'
        f"</futureMetadata><valueMetadata>{links}</valueMetadata></metadata>",
        "rdRichValueStructure": f'<rvStructures xmlns="{RICH}"><s><k n="_DisplayString"/><k n="Ticker symbol"/></s>'
        '<s><k n="%cvi" t="r"/></s></rvStructures>',
        "rdRichValue": f'<rvData xmlns="{RICH}">{"".join(records)}</rvData>',
    }

    def add(package):
        for kind, xml in parts.items():
            package[f"xl/{kind}.xml"] = xml.encode()
            link = f'<Relationship Id="{kind}" Type="http://example.org/{kind}" Target="{kind}.xml"/></Relationships>'
            rels = "xl/_rels/workbook.xml.rels"
            package[rels] = package[rels].replace(b"</Relationships>", link.encode())

    return rewrite(path, add)


@pytest.mark.parametrize("header", ["Company", "Ticker"])
def test_it_gives_the_name_and_the_ticker_by_which_the_export_finds_it(header, tmp_path):
    sheets = {"Settings": [["Setting", "Value"], ["Holdings sheet", "H"]], "H": [["Symbol", "Qty"], ["BRCH", 7]]}
    path = with_stocks(tmp_path / "book.xlsx", STOCKS, header, sheets)
    for _ in range(2):  # The second run reads what the first one saved.
        assert optimize_file(path).current.weights == {"ALDER FOODS": 0, "BIRCH": 1}


def test_the_red_line_does_not_measure_a_cell_that_formulas_take_for_an_error(tmp_path):
    optimize_file(path := with_stocks(tmp_path / "book.xlsx", STOCKS))
    checks = " ".join(str(cell) for row in openpyxl.load_workbook(path)["Allocation"].values for cell in row)
    assert ("LEN('Companies'!$B$1:$B$3)" in checks, "LEN('Companies'!$A$1:$A$" in checks) == (True, False)


def test_two_classes_of_one_share_are_named_in_full(tmp_path):
    stocks = [("ALDER (XNYS:ALD.A)", "ALD.A"), ("ALDER (XNYS:ALD.B)", "ALD.B")]
    assert list(optimize_file(with_stocks(tmp_path / "book.xlsx", stocks)).weights) == [shown for shown, _ in stocks]


@pytest.mark.parametrize("stocks", [[("France", "")], [("<broken", "X")]])
def test_another_kind_of_value_or_a_damaged_one_stays_an_error(stocks, tmp_path):
    with pytest.raises(InputError, match="Companies!A2: company is the error #VALUE!"):
        optimize_file(with_stocks(tmp_path / "book.xlsx", stocks))


def test_lite_takes_a_record_that_shows_a_stock():
    rows = [["Company", "Price", "Bear (50%)", "Bull (50%)"], [{"type": "Entity", "text": STOCKS[0][0]}, 100, 50, 200]]
    assert call("KELLY_WEIGHT", [rows], "ALDR") == [[pytest.approx(0.5)]]
