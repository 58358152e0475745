"""Rules that the source must keep, checked without running it."""

import ast
import graphlib
import json
import re
import subprocess
import sys
from collections import Counter

import pytest

from support import REFERENCE, ROOT

SOURCES = [
    path
    for pattern in ("*.py", "algorithms/**/*.py", "command/*.py", "geostat/**/*.py", "gui/**/*.py")
    for path in ROOT.glob(pattern)
]
# Data flows one way: each part imports only from those before it.
ORDER = (
    "about.py",
    *(
        f"geostat/{package}/"
        for package in (
            *("runtime", "chemistry", "data", "model", "variography", "kriging", "fitting", "simulation"),
            *("bayesian", "statistics", "workflows", "storage", "laboratory", "screening", "risk"),
            *("planning", "reports", "assessment"),
        )
    ),
    "geostat/__init__.py",
    "command/",
    "algorithms/shared/",
    "algorithms/",
    "gui/",
    "plugin.py",
    "__init__.py",
    "setup.py",
)
NUMERICAL = ORDER[1 : ORDER.index("geostat/storage/")]
# What each part may not import besides.
FORBIDDEN = {
    "geostat": ("openpyxl", "qgis", "PyQt5", "PyQt6"),
    **dict.fromkeys(NUMERICAL, ("matplotlib", "osgeo")),
    "command": ("qgis", "PyQt5", "PyQt6", "osgeo"),
    "algorithms": ("command", "PyQt5", "PyQt6", "pyplot", "multiprocessing", "pyproj", "rasterio"),
    "gui": ("command", "PyQt5", "PyQt6", "pyplot"),
    "gui/variogram/editor.py": ("qgis",),
    "gui/variogram/analysis.py": ("qgis",),
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            yield from (getattr(node, "module", None) or "").split(".")
            yield from (part for alias in node.names for part in alias.name.split("."))


@pytest.mark.parametrize("part", FORBIDDEN)
def test_no_part_imports_a_library_that_its_users_may_lack(part):
    own = [path for path in SOURCES if path.relative_to(ROOT).as_posix().startswith(part)]
    assert own
    assert [(path.name, name) for path in own for name in imported(path) if name in FORBIDDEN[part]] == []


def test_nothing_is_used_that_qt_6_or_qgis_4_removed(qgis_app):
    """PyQt6 has enum members inside their enums only, as in Qt.CheckState.Checked."""
    from qgis import core, gui
    from qgis.PyQt import QtCore, QtGui, QtWidgets

    classes = {
        name: item for module in (QtCore, QtGui, QtWidgets, core, gui) for name, item in vars(module).items()
    }
    removed = re.compile(
        r"\.exec_\(|QRegExp|QDesktopWidget|WidgetWrapper|\.setMargin\(|QVariant\.(?!Type)[A-Z]|Metrics\(\)\.width\("
    )
    found = []
    for path in SOURCES:
        text = path.read_text(encoding="utf-8")
        found += [(path.name, match.group()) for match in removed.finditer(text)]
        for owner, member in re.findall(r"(?<![\"\w])(Q\w+)\.(\w+)", text):
            value = getattr(classes.get(owner), member, None)
            if isinstance(value, int) and type(value) is not int:
                found.append((path.name, f"{owner}.{member}"))
    assert found == []


def test_the_source_passes_bandit():
    done = subprocess.run(
        [sys.executable, "-m", "bandit", "--quiet", *SOURCES], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_every_algorithm_has_help_and_the_reference_is_current(qgis_app):
    import make_reference

    assert (ROOT / "docs/algorithms.md").read_text(encoding="utf-8") == make_reference.page(), (
        "run scripts/make_reference.py"
    )
    assert (ROOT / "docs/python-reference.md").read_text(encoding="utf-8") == make_reference.python_page()
    assert all(len(algorithm.help_paragraphs()) >= 2 for algorithm in make_reference.algorithms())


def test_released_names_and_positions_still_hold(qgis_app):
    """interface.json may only grow. scripts/make_reference.py adds to it."""
    import interface_lines
    import make_reference

    released, current = (
        json.loads((REFERENCE / "interface.json").read_text(encoding="utf-8")),
        set(make_reference.interface()),
    )
    assert [line for line in released if not interface_lines.holds(line, current)] == []
    assert {"geostat.Structure.reduce(xy)", "soiltrace assess --li is --limits"} <= set(released)


@pytest.mark.parametrize(
    ("now", "holds"),
    [
        ("a, b=, c=, *, d=", True),
        ("a=, b=, d=", True),
        ("x, b=, *, d=", False),
        ("a, b, *, d=", False),
        ("a, c=, b=, *, d=", False),
        ("a, b=, *, d=, e", False),
        ("a, b=", False),
    ],
)
def test_a_changed_signature_is_caught(now, holds):
    import interface_lines

    assert interface_lines.holds("geostat.f(a, b=, *, d=)", {f"geostat.f({now})"}) is holds


def test_links_in_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def own_imports(path):
    """The checkout's modules that one imports anywhere, for types too. A package stands for its __init__."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                options = (
                    base / f"{alias.name}.py",
                    base / alias.name / "__init__.py",
                    base.with_suffix(".py"),
                    base / "__init__.py",
                )
                yield next(option for option in options if option.exists())


def rank(path):
    return next(
        place for place, part in enumerate(ORDER) if path.relative_to(ROOT).as_posix().startswith(part)
    )


def test_each_part_imports_only_from_those_before_it():
    upwards = [(path, other) for path in SOURCES for other in own_imports(path) if rank(other) > rank(path)]
    assert upwards == []


def test_no_folder_is_crowded_and_no_module_or_class_shares_its_name():
    folder, modules = Counter(path.parent for path in SOURCES).most_common(1)[0]
    assert modules <= 20, folder
    names = Counter(path.name for path in SOURCES if path.name != "__init__.py")
    for path in SOURCES:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        names.update(node.name for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_every_function_that_another_module_imports_has_a_docstring():
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}
    names = {name for path in SOURCES for name in imported(path)}
    bare = [
        f"{path.name}: {node.name}"
        for path, tree in trees.items()
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and node.name in names and not ast.get_docstring(node)
    ]
    assert bare == []


def test_no_imports_go_in_a_circle():
    graph = {path: set(own_imports(path)) for path in SOURCES}
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError, which names the circle


def test_no_text_is_multiplied_by_a_condition():
    def is_text(node):
        return isinstance(node, ast.JoinedStr) or (
            isinstance(node, ast.Constant) and isinstance(node.value, str)
        )

    found = [
        f"{path.name}:{node.lineno}"
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        for text, factor in ((node.left, node.right), (node.right, node.left))
        if is_text(text) and isinstance(factor, (ast.Compare, ast.BoolOp, ast.UnaryOp))
    ]
    assert found == []
