"""An Office file is a zip of parts. A part that we do not change is copied still compressed, byte for byte."""

import copy
import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple
from urllib.parse import unquote

from lxml import etree

from ...errors import InputError

Element = etree._Element
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATED = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_RELS = "http://schemas.openxmlformats.org/package/2006/relationships"
TYPES = "[Content_Types].xml"
SPREADSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'

MAX_UNZIPPED = 4 * 2**30
MAX_PARSED_WHOLE = 64 * 2**20
_SLOW_TO_COMPRESS = 2**20  # A larger part, such as a long journal, is compressed less, in a third of the time.
_OLE = b"\xd0\xcf\x11\xe0"
SAVE_AS = "in Excel, use Save As and choose Excel Workbook (.xlsx)"


@contextmanager
def damage_reported() -> Iterator[None]:
    """Turns whatever a broken zip or XML raises into advice."""
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        etree.XMLSyntaxError,
        NotImplementedError,
        ValueError,
        LookupError,
        struct.error,
    ) as error:
        raise InputError(
            "this workbook is damaged or was not saved whole; open it in Excel and save it again, or use a backup"
        ) from error


def local(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def ensure(parent: Element, name: str, order: list[str]) -> Element:
    """Returns the child called `name`. If it is absent, it is added at its place in the schema's `order`."""
    found = parent.find(f"{{{MAIN}}}{name}")
    if found is None:
        earlier = [index for index, child in enumerate(parent) if local(child) in order[: order.index(name)]]
        found = etree.SubElement(parent, f"{{{MAIN}}}{name}")
        parent.insert(max(earlier, default=-1) + 1, found)
    return found


class Link(NamedTuple):
    """A relationship from one part to another."""

    id: str
    kind: str  # This is the last word of the relationship's type.
    part: str  # This is empty if the link points outside the file.


class Package:
    """Holds the parts of an Office file by name. Without a stream, it starts empty."""

    def __init__(self, stream: IO[bytes] | None = None) -> None:
        self._zip: zipfile.ZipFile | None = None
        self._stored: dict[str, zipfile.ZipInfo] = {}
        self._changed: dict[str, bytes | Element] = {}
        self._trees: dict[str, Element] = {}
        self._stream = stream
        if stream is not None:
            self._open(stream)

    def _open(self, stream: IO[bytes]) -> None:
        start = stream.read(4)
        if start == _OLE:
            raise InputError(
                f"this file has a password to open, or is in the old .xls format; remove any password, then {SAVE_AS}"
            )
        if not start.startswith(b"PK"):
            raise InputError(
                f"this is not an Excel workbook, whatever its name{'' if start else ': it is empty'}; {SAVE_AS}"
            )
        with damage_reported():
            self._zip = zipfile.ZipFile(stream)
        infos = self._zip.infolist()
        if sum(info.file_size for info in infos) > MAX_UNZIPPED:
            raise InputError(
                f"this workbook unpacks to over {MAX_UNZIPPED >> 30} GB; copy the input sheets to a new one"
            )
        if any(info.flag_bits & 1 for info in infos):
            raise InputError(f"this file is encrypted; {SAVE_AS}")
        self._stored = {info.filename.replace("\\", "/").lstrip("/").casefold(): info for info in infos}

    def __contains__(self, part: str) -> bool:
        return part in self._changed or part.casefold() in self._stored

    def size(self, part: str) -> int:
        return self._stored[part.casefold()].file_size if part not in self._changed else len(self.read(part))

    def chunks(self, part: str, size: int = 1 << 20) -> Iterator[bytes]:
        if part in self._changed or self._zip is None:
            yield _serialised(self._changed[part])
            return
        with self._zip.open(self._stored[part.casefold()]) as stream:
            while chunk := stream.read(size):
                yield chunk

    def read(self, part: str) -> bytes:
        if part not in self._changed and self.size(part) > MAX_PARSED_WHOLE:
            raise InputError(
                f"the workbook's part {part} is over {MAX_PARSED_WHOLE >> 20} MB; "
                "copy the input sheets to a new workbook"
            )
        return b"".join(self.chunks(part))

    def xml(self, part: str) -> Element:
        if part not in self._trees:
            self._trees[part] = etree.fromstring(self.read(part), etree.XMLParser(resolve_entities=False))
        return self._trees[part]

    def edit(self, part: str) -> Element:
        """Returns the part's tree, which will be saved with whatever is done to it."""
        self._changed[part] = root = self.xml(part)
        return root

    def put(self, part: str, content: bytes | str, content_type: str | None = None) -> None:
        self._changed[part] = content.encode() if isinstance(content, str) else content
        self._trees.pop(part, None)
        if content_type:
            self.set_type(part, content_type)

    def _override(self, part: str) -> Element | None:
        return next(
            (e for e in self.xml(TYPES) if unquote(e.get("PartName", "")).casefold() == f"/{part}".casefold()), None
        )

    def set_type(self, part: str, content_type: str) -> None:
        types, entry = self.edit(TYPES), self._override(part)
        if entry is None:
            entry = etree.SubElement(types, str(types.tag).replace("Types", "Override"), PartName=f"/{part}")
        entry.set("ContentType", content_type)

    def remove(self, part: str) -> None:
        for name in (part, _rels_of(part)):
            self._changed.pop(name, None)
            self._trees.pop(name, None)
            self._stored.pop(name.casefold(), None)
        if (entry := self._override(part)) is not None:
            self.edit(TYPES).remove(entry)

    def free_name(self, pattern: str) -> str:
        return next(name for number in range(1, 1 << 30) if (name := pattern.format(number)) not in self)

    def links(self, part: str) -> list[Link]:
        """Returns the relationships of `part`. The empty name stands for the file itself."""
        found = []
        for entry in self.xml(_rels_of(part)) if _rels_of(part) in self else ():
            if local(entry) == "Relationship":
                target = entry.get("Target", "").replace("\\", "/")
                target = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target)).lstrip("/")
                target = "" if entry.get("TargetMode") == "External" else target if target in self else unquote(target)
                found.append(Link(entry.get("Id", ""), entry.get("Type", "").rpartition("/")[2], target))
        return found

    def linked(self, part: str, kind: str) -> str | None:
        return next((link.part for link in self.links(part) if link.kind == kind and link.part in self), None)

    def link(self, part: str, kind: str, target: str, identifier: str = "") -> str:
        """Relates `part` to `target`. `kind` is a type's last word under the usual namespace, or its whole address."""
        if _rels_of(part) not in self:
            self.put(_rels_of(part), f'<Relationships xmlns="{_RELS}"/>')
        used = {link.id for link in self.links(part)}
        identifier = identifier or next(f"rId{n}" for n in range(1, len(used) + 2) if f"rId{n}" not in used)
        relative = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}")
        address = kind if "/" in kind else f"{RELATED}/{kind}"
        etree.SubElement(
            self.edit(_rels_of(part)), f"{{{_RELS}}}Relationship", Id=identifier, Type=address, Target=relative
        )
        return identifier

    def unlink(self, part: str, link: Link) -> None:
        """Drops the relationship, its target, and all that only the target led to."""
        for inner in self.links(link.part) if link.part else ():
            self.unlink(link.part, inner)
        rels = self.edit(_rels_of(part))
        rels.remove(next(entry for entry in rels if entry.get("Id") == link.id))
        if link.part and link.kind != "image":  # Another sheet may show the same image.
            self.remove(link.part)

    def write(self, stream: IO[bytes], comment: bytes = b"") -> None:
        changed = {part.casefold(): part for part in self._changed}
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as out:
            out.comment = comment
            for key in self._stored | changed:
                if key in changed:
                    name = self._stored[key].filename if key in self._stored else changed[key]
                    content = _serialised(self._changed[changed[key]])
                    level = 1 if len(content) > _SLOW_TO_COMPRESS else None
                    out.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, level)
                else:
                    self._copy(self._stored[key], out, stream)

    def to_bytes(self) -> bytes:
        self.write(stream := io.BytesIO())
        return stream.getvalue()

    def _copy(self, info: zipfile.ZipInfo, out: zipfile.ZipFile, stream: IO[bytes]) -> None:
        """Copies a part's compressed bytes. zipfile can only recompress, which takes seconds for a large sheet."""
        assert self._stream is not None
        with damage_reported():
            self._stream.seek(info.header_offset)
            signature, *lengths = struct.unpack("<4s22xHH", self._stream.read(30))
            self._stream.seek(sum(lengths), 1)
            entry = copy.copy(info)
            entry.header_offset, entry.extra = stream.tell(), b""
            entry.flag_bits &= ~0x08  # The sizes go in the header, not in a descriptor after the data.
            stream.write(entry.FileHeader())
            for done in range(0, info.compress_size, 1 << 20):
                wanted = min(info.compress_size - done, 1 << 20)
                if stream.write(self._stream.read(wanted)) < wanted or signature != b"PK\x03\x04":
                    raise EOFError
        out.filelist.append(entry)
        out.NameToInfo[entry.filename] = entry
        out.start_dir = stream.tell()


def _rels_of(part: str) -> str:
    return posixpath.join(posixpath.dirname(part), "_rels", f"{posixpath.basename(part)}.rels")


def _serialised(content: bytes | Element) -> bytes:
    return content if isinstance(content, bytes) else DECLARATION.encode() + etree.tostring(content, encoding="utf-8")
