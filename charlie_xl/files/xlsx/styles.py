"""This module appends our styles to a workbook's stylesheet, and finds them there again on the next run."""

from lxml import etree

from ...report.page import ALARM, PLAIN, Style
from .package import DECLARATION, MAIN, SPREADSHEET_TYPE, Element, Package, ensure, local

_ORDER = ["numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"]
_NO_BORDER = "<border><left/><right/><top/><bottom/><diagonal/></border>"
_BOX = "".join(f'<{side} style="thin"><color rgb="FFD9DEE5"/></{side}>' for side in ("left", "right", "top", "bottom"))
_BASE_XF = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"{}/>'


def _font(style: Style) -> str:
    return (
        f'<font>{"<b/>" * style.bold}<sz val="{style.size}"/><color rgb="FF{style.color}"/>'
        '<name val="Calibri"/><family val="2"/></font>'
    )


# Excel expects these at the head of each list, and some exporters leave them out.
_DEFAULTS = {
    "fonts": [_font(PLAIN)],
    "fills": ['<fill><patternFill patternType="none"/></fill>', '<fill><patternFill patternType="gray125"/></fill>'],
    "borders": [_NO_BORDER],
    "cellStyleXfs": [_BASE_XF.format("")],
    "cellXfs": [_BASE_XF.format(' xfId="0"')],
    "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
}


def _signature(element: Element) -> object:
    return local(element), tuple(sorted(element.attrib.items())), tuple(map(_signature, element))


def _parsed(xml: str) -> Element:
    return etree.fromstring(f'<list xmlns="{MAIN}">{xml}</list>')[0]


class Styles:
    """A workbook's stylesheet. `index` gives a style's number in it, and adds the style if need be."""

    def __init__(self, package: Package, workbook: str) -> None:
        part = package.linked(workbook, "styles")
        if part is None:
            part = "xl/styles.xml" if "xl/styles.xml" not in package else package.free_name("xl/styles{}.xml")
            package.put(part, f'{DECLARATION}<styleSheet xmlns="{MAIN}"/>', SPREADSHEET_TYPE.format("styles"))
            package.link(workbook, "styles", part)
        self._root = package.edit(part)
        self._known: dict[Style, int] = {}
        self._lists: dict[str, dict[object, int]] = {}
        for name, defaults in _DEFAULTS.items():
            for xml in defaults[len(self._items(name)) :]:
                self._append(name, _parsed(xml))

    def _items(self, name: str) -> list[Element]:
        return [item for item in ensure(self._root, name, _ORDER) if local(item)]

    def _append(self, name: str, item: Element) -> int:
        holder = ensure(self._root, name, _ORDER)
        holder.append(item)
        count = len(self._items(name))
        holder.set("count", str(count))
        return count - 1

    def _index(self, name: str, xml: str) -> int:
        if name not in self._lists:
            self._lists[name] = {_signature(item): index for index, item in enumerate(self._items(name))}
        item = _parsed(xml)
        if (signature := _signature(item)) not in self._lists[name]:
            self._lists[name][signature] = self._append(name, item)
        return self._lists[name][signature]

    def _number_format(self, code: str) -> str:
        if code == "General":
            return "0"
        for item in self._items("numFmts"):
            if item.get("formatCode") == code:
                return item.get("numFmtId", "0")
        # Conditional formats number theirs from the same pool.
        used = [item.get("numFmtId", "") for item in self._root.iter(f"{{{MAIN}}}numFmt")]
        identifier = str(max([163, *(int(number) for number in used if number.isdecimal())]) + 1)
        self._append("numFmts", etree.Element(f"{{{MAIN}}}numFmt", numFmtId=identifier, formatCode=code))
        return identifier

    def index(self, style: Style) -> int:
        if style not in self._known:
            solid = (
                f'<fill><patternFill patternType="solid"><fgColor rgb="FF{style.fill}"/>'
                '<bgColor indexed="64"/></patternFill></fill>'
            )
            fill = self._index("fills", solid) if style.fill else 0
            border = self._index("borders", f"<border>{_BOX}<diagonal/></border>" if style.boxed else _NO_BORDER)
            alignment = (f' horizontal="{style.align}"' if style.align else "") + ' vertical="center"'
            alignment += (' wrapText="1"' if style.wrap else "") + (' indent="1"' if style.indent else "")
            self._known[style] = self._index(
                "cellXfs",
                f'<xf numFmtId="{self._number_format(style.number_format)}" '
                f'fontId="{self._index("fonts", _font(style))}" '
                f'fillId="{fill}" borderId="{border}" xfId="0" applyNumberFormat="1" applyFont="1" applyFill="1" '
                f'applyBorder="1" applyAlignment="1"><alignment{alignment}/></xf>',
            )
        return self._known[style]

    def alarm(self) -> int:
        """Returns the number of the conditional format that marks a wrong total."""
        return self._index(
            "dxfs",
            f'<dxf><font><b/><color rgb="FF{ALARM}"/></font><fill><patternFill><bgColor rgb="FFFEE4E2"/>'
            "</patternFill></fill></dxf>",
        )
