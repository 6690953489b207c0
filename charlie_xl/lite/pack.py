"""Lite's `main.py`: three formulas, and the modules that they need, packed from the installed package."""

import ast
import base64
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from .. import __version__
from ..errors import InputError
from ..files import disk

_PACKAGE = Path(__file__).parents[1]
_START, _END = "# Charlie XL begins here.", "# Charlie XL ends here."


def main_py() -> str:
    stream = io.BytesIO()
    # The files are stored uncompressed, because compressing the whole archive at once makes it far smaller.
    with zipfile.ZipFile(stream, "w") as archive:
        for path in sorted(_needed_by(Path(__file__).with_name("calls.py"))):
            archive.writestr(zipfile.ZipInfo(path.relative_to(_PACKAGE.parent).as_posix()), path.read_bytes())
    packed = zlib.compress(stream.getvalue(), 9)
    text = (disk.TEMPLATES / "lite_main.txt").read_text("ascii")
    for key, value in {
        "VERSION": __version__,
        "CHECKSUM": f"{zlib.crc32(packed):08x}",
        "PACKED": base64.encodebytes(packed).decode(),
    }.items():
        text = text.replace(f"{{{key}}}", value)
    return text


def renewed(code: str) -> str:
    """Returns the code with our part replaced, and with whatever the user wrote around it kept."""
    start, end = code.find(_START), code.find(_END)
    if not 0 <= start < end:
        raise InputError(
            "its xlwings Lite code is not Charlie XL's, or its first or last line was changed; "
            "run charlie-xl new code.txt --lite, and paste that into Lite's editor"
        )
    return code[:start] + main_py().rstrip() + code[end + len(_END) :]


def _needed_by(first: Path) -> set[Path]:
    found, waiting = set[Path](), [first]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_by(path)
    return found


def _imported_by(path: Path) -> Iterator[Path]:
    """Yields our modules that this one always loads: its packages, and its imports outside any function or `if`."""
    yield from (folder / "__init__.py" for folder in path.parents if folder.is_relative_to(_PACKAGE))
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            target = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in (target, *(target / alias.name for alias in node.names)):
                yield from (file for file in (name.with_suffix(".py"), name / "__init__.py") if file.is_file())
