"""What holds the project together: import direction, the template and its script, the docs and the code."""

import ast
import re
import runpy
import subprocess
import sys
from datetime import datetime

import pytest

import charlie_xl
from charlie_xl.model.settings import SETTINGS
from charlie_xl.reading.columns import COMPANIES, SCENARIOS

from .support.books import OUTPUT_SHEETS, assert_same_cells, parts_of
from .support.tools import ROOT

PACKAGE = ROOT / "charlie_xl"
# Each may import only what comes before it.
LAYERS = [
    "words",
    "progress",
    "errors",
    "arrays",
    "model",
    "solver",
    "analysis",
    "result",
    "reading",
    "studying",
    "journal",
    "report",
    "formulas",
    "files",
    "convert",
    "run",
    "confirming",
    "api",
    "lite",
    "new",
    "excel",
    "cli",
]
LIBRARIES = {
    "model": {"numpy"},
    "solver": {"numpy"},
    "analysis": {"numpy"},
    "reading": set(),
    "journal": {"numpy"},
    "report": {"numpy"},
}


def imports_in(source, folders):
    """The layers and the libraries that a module in these folders of the package imports, at its top or lazily."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = ["charlie_xl", *folders][: len(folders) + 2 - node.level] if node.level else []
            names = [".".join([*start, *filter(None, [node.module]), alias.name]) for alias in node.names]
        else:
            continue
        for name in names:
            package, _, rest = name.partition(".")
            if rest != "__version__":
                yield ("layer", rest.partition(".")[0]) if package == "charlie_xl" else ("library", name)


@pytest.mark.parametrize(
    "line",
    [
        "from .. import report",
        "from ..report import page",
        "from ..report.page import Page",
        "from charlie_xl import report",
        "import charlie_xl.report.page",
        "def late():\n    from .. import report as pages",
    ],
)
def test_every_way_to_import_a_layer_is_seen(line):
    assert list(imports_in(line, ["model"])) == [("layer", "report")]


def test_every_module_belongs_to_a_layer():
    assert {path.stem for path in PACKAGE.glob("[a-z]*") if path.suffix == ".py" or path.is_dir()} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_one_way(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    found = {
        entry for path in paths for entry in imports_in(path.read_text("utf-8"), path.relative_to(PACKAGE).parts[:-1])
    }
    # `new` hands macro files to `excel`, whose New portfolio button calls `new`.
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], *["excel"] * (layer == "new")}
    assert paths
    assert {name for kind, name in found if kind == "layer"} <= allowed
    libraries = {name for kind, name in found if kind == "library"}
    assert not any(name.startswith("xlwings.pro") for name in libraries)
    if layer in LIBRARIES:
        assert {name.partition(".")[0] for name in libraries} - sys.stdlib_module_names <= LIBRARIES[layer]


def test_importing_the_package_loads_neither_openpyxl_nor_xlwings():
    script = (
        "import sys; from charlie_xl import *; print({'openpyxl', 'xlwings', 'lxml', 'yaml', "
        "'scipy'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )


def test_the_template_is_what_its_script_makes(tmp_path):
    shipped, made = ROOT / "templates/portfolio.xlsx", tmp_path / "made.xlsx"
    when = re.search(rb"Charlie XL on (.{19})", parts_of(shipped)["xl/worksheets/sheet8.xml"])[1].decode()
    runpy.run_path(str(ROOT / "templates/make_portfolio.py"))["make"](
        made, datetime.strptime(when, "%Y-%m-%d at %H:%M")
    )

    def without_numbers(path):
        """A result's last digits and its digest depend on the machine's linear algebra, so they are left out."""
        varying = rb"(<(c:)?v>)[-\d.e]+<|>format3 [^<]+<"
        return {name: re.sub(varying, rb"\1<", content) for name, content in parts_of(path).items()}

    assert without_numbers(made) == without_numbers(shipped)
    for sheet in ("Companies", "Scenarios", "Settings", *OUTPUT_SHEETS):
        assert_same_cells(made, shipped, sheet)


def doc(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_docs_tables_follow_the_declarations():
    rows = [f"- **{s.label}** ({s.blank}). {s.help}" for s in SETTINGS.values()]
    # A column that both tables have is described once, under Companies.
    for column in {column.name: column for column in SCENARIOS.columns + COMPANIES.columns}.values():
        others = ", ".join(filter(None, (column.also, column.loosely)))
        rows.append(
            f"- **{column.label}.** {column.help.removeprefix('Optional. ')}" + f" Also: {others}" * bool(others)
        )
    assert [row for row in rows if row not in doc("reference.md")] == []
    source = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    codes = set(re.findall(r'(?:Notice|\.warn)\(\s*"(\w+)"', source))
    assert codes == set(re.findall(r"`(\w+)`", doc("command-line.md").partition("| Warning code")[2]))
    assert all(f"`{name}" in doc("python.md") for name in charlie_xl.__all__)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_its_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.is_file(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], name


def test_the_docs_examples_run(tmp_path):
    exec(re.search(r"```python\n(.*?)```", doc("python.md"), re.S)[1], {})
    (path := tmp_path / "example.yaml").write_text(re.search(r"```yaml\n(.*?)```", doc("files.md"), re.S)[1])
    assert charlie_xl.optimize_file(path).weights == {"Acme": 0.3}
