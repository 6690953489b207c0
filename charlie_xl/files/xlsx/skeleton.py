"""This module makes a workbook that has no sheets yet."""

from ...report.page import ACCENT, ALARM, GREY, INK, PALE, WHITE
from .package import DECLARATION, MAIN, RELATED, SPREADSHEET_TYPE, TYPES, Package

_COLORS = {
    "dk1": "000000", "lt1": WHITE, "dk2": INK, "lt2": PALE, "accent1": ACCENT, "accent2": ALARM, "accent3": GREY,
    "accent4": "F2C94C", "accent5": "5B9BD5", "accent6": "3E8E5A", "hlink": "0563C1", "folHlink": "954F72",
}  # fmt: skip


def _theme() -> str:
    """Returns a theme in our colours, so that the user's own charts match ours."""
    colors = "".join(f'<a:{name}><a:srgbClr val="{color}"/></a:{name}>' for name, color in _COLORS.items())
    font = '<a:latin typeface="Calibri"/><a:ea typeface=""/><a:cs typeface=""/>'
    fill = '<a:solidFill><a:schemeClr val="phClr"/></a:solidFill>'
    line = f'<a:ln w="9525">{fill}</a:ln>'
    return (
        f'{DECLARATION}<a:theme xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" name="Charlie XL">'
        f'<a:themeElements><a:clrScheme name="Charlie XL">{colors}</a:clrScheme><a:fontScheme name="Charlie XL">'
        f'<a:majorFont>{font}</a:majorFont><a:minorFont>{font}</a:minorFont></a:fontScheme><a:fmtScheme name="Flat">'
        f"<a:fillStyleLst>{fill * 3}</a:fillStyleLst><a:lnStyleLst>{line * 3}</a:lnStyleLst>"
        f"<a:effectStyleLst>{'<a:effectStyle><a:effectLst/></a:effectStyle>' * 3}</a:effectStyleLst>"
        f"<a:bgFillStyleLst>{fill * 3}</a:bgFillStyleLst></a:fmtScheme></a:themeElements></a:theme>"
    )


def empty_workbook() -> Package:
    package = Package()
    package.put(
        TYPES,
        f'{DECLARATION}<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/></Types>',
    )
    package.put(
        "xl/workbook.xml",
        f'{DECLARATION}<workbook xmlns="{MAIN}" xmlns:r="{RELATED}"><workbookPr/><bookViews>'
        '<workbookView windowWidth="28000" windowHeight="16000" tabRatio="850"/></bookViews><sheets/>'
        '<calcPr calcId="191029"/></workbook>',
        SPREADSHEET_TYPE.format("sheet.main"),
    )
    package.link("", "officeDocument", "xl/workbook.xml")
    package.put("xl/theme/theme1.xml", _theme(), "application/vnd.openxmlformats-officedocument.theme+xml")
    package.link("xl/workbook.xml", "theme", "xl/theme/theme1.xml")
    return package
