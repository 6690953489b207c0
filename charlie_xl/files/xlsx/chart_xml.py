"""This module writes a page's charts, which openpyxl renders, and the drawing that places them."""

from collections.abc import Sequence
from typing import Any

from lxml import etree
from openpyxl.chart import BarChart, LineChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal, StrData, StrRef, StrVal
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun

from ...reading.grid import Area
from ...report.page import GREY, INK, Chart, Page
from ...words import printable
from .package import DECLARATION, RELATED

DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"
_LINE_WIDTH = 25_400  # This is two points, in Office's drawing units.


def _text(size: int, color: str, words: str = "") -> RichText:
    font = CharacterProperties(sz=100 * size, b=bool(words), solidFill=color)
    paragraph = Paragraph(pPr=ParagraphProperties(defRPr=font))
    paragraph.r = [RegularTextRun(rPr=font, t=words)] if words else []
    return RichText(p=[paragraph])


def _words(page: Page, area: Area) -> StrRef:
    texts = [printable(str(page.shown(row, area.left))) for row in range(area.top, area.bottom + 1)]
    points = [StrVal(idx=index, v=text.replace("\ufffe", "").replace("\uffff", "")) for index, text in enumerate(texts)]
    return StrRef(area.on(page.name), strCache=StrData(ptCount=len(points), pt=points))


def _numbers(page: Page, area: Area) -> NumRef:
    cells = [page.shown(row, area.left) for row in range(area.top, area.bottom + 1)]
    points = [NumVal(idx=index, v=cell) for index, cell in enumerate(cells) if isinstance(cell, float)]
    return NumRef(area.on(page.name), numCache=NumData(formatCode="0.0%", ptCount=len(cells), pt=points))


def chart_xml(page: Page, chart: Chart) -> bytes:
    top, left, bottom, right = chart.data
    plot: Any = LineChart(varyColors=False) if chart.has_lines else BarChart(gapWidth=50, varyColors=False)
    for index, (column, color) in enumerate(zip(range(left + 1, right + 1), chart.colors, strict=True)):
        line = LineProperties(solidFill=color, w=_LINE_WIDTH)
        plot.series.append(
            Series(
                idx=index,
                order=index,
                tx=SeriesLabel(_words(page, Area(top, column, top, column))),
                spPr=GraphicalProperties(ln=line) if chart.has_lines else GraphicalProperties(solidFill=color),
                invertIfNegative=False,
                marker=Marker("none"),
                smooth=False,
                cat=AxDataSource(strRef=_words(page, Area(top + 1, left, bottom, left))),
                val=NumDataSource(_numbers(page, Area(top + 1, column, bottom, column))),
            )
        )
    plot.title = Title(Text(rich=_text(11, INK, chart.title)), overlay=False)
    plot.roundedCorners = False
    rule = GraphicalProperties(ln=LineProperties(solidFill="E5E7EB"))
    plot.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=rule.ln)
    plot.plot_area.graphicalProperties = GraphicalProperties(noFill=True)
    for axis in (plot.x_axis, plot.y_axis):
        axis.delete, axis.txPr, axis.spPr, axis.majorTickMark = False, _text(9, GREY), rule, "none"
    plot.x_axis.tickLblPos, plot.x_axis.axPos = "low", "b"
    plot.y_axis.scaling.min, plot.y_axis.number_format = page.axis(chart)
    plot.y_axis.majorGridlines = ChartLines(rule)
    if len(chart.colors) > 1:
        plot.legend.position, plot.legend.overlay = "b", False
    else:
        plot.legend = None
    return DECLARATION.encode() + etree.tostring(plot._write())


def drawing_xml(charts: Sequence[Chart], links: Sequence[str]) -> str:
    def corner(tag: str, row: int, column: int) -> str:
        return (
            f"<xdr:{tag}><xdr:col>{column}</xdr:col><xdr:colOff>0</xdr:colOff>"
            f"<xdr:row>{row}</xdr:row><xdr:rowOff>0</xdr:rowOff></xdr:{tag}>"
        )

    anchors = [
        f"<xdr:twoCellAnchor>{corner('from', chart.frame.top - 1, chart.frame.left - 1)}"
        f'{corner("to", chart.frame.bottom, chart.frame.right)}<xdr:graphicFrame macro=""><xdr:nvGraphicFramePr>'
        f'<xdr:cNvPr id="{number}" name="{chart.title}" descr="{chart.title}"/><xdr:cNvGraphicFramePr/>'
        "</xdr:nvGraphicFramePr>"
        '<xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
        f'<a:graphic><a:graphicData uri="{DRAWING}/chart"><c:chart xmlns:c="{DRAWING}/chart" xmlns:r="{RELATED}" '
        f'r:id="{link}"/></a:graphicData></a:graphic></xdr:graphicFrame><xdr:clientData/></xdr:twoCellAnchor>'
        for number, (chart, link) in enumerate(zip(charts, links, strict=True), 2)
    ]
    return (
        f'{DECLARATION}<xdr:wsDr xmlns:xdr="{DRAWING}/spreadsheetDrawing" xmlns:a="{DRAWING}/main">'
        f"{''.join(anchors)}</xdr:wsDr>"
    )
