"""The manual, as QGIS's Help and the site show it, and the version that it ships under."""

import re
import subprocess
import sys
import zipfile

import make_examples
import pytest

from soiltrace import about, geostat
from support import ROOT

DOCS = ROOT / "docs"
PAGES = sorted(path.name for path in DOCS.glob("*.md"))
NUMBER = re.compile(r"-?\d+(?:\.(\d+))?")


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def packaged(tmp_path_factory):
    """The ZIP's name, and the folder that QGIS would unpack it into."""
    folder = tmp_path_factory.mktemp("packaged")
    subprocess.run([sys.executable, ROOT / "scripts/package", folder], check=True, capture_output=True)
    (path,) = folder.glob("*.zip")
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    return path.name, folder / "soiltrace"


@pytest.fixture
def help_window(qgis_app, packaged, monkeypatch):
    from soiltrace.gui import manual

    monkeypatch.setattr(manual, "DOCS", packaged[1] / "docs")
    window = manual.Manual()
    yield window
    window.close()


def test_help_lists_every_page_in_the_order_of_the_site(help_window):
    contents = help_window.contents
    listed = [contents.itemData(index) for index in range(contents.count())]
    navigation = re.findall(r": ([\w-]+\.md)", text_of("mkdocs.yml"))
    assert listed == [name for name in navigation if name in PAGES]
    assert sorted(listed) == PAGES


def test_help_follows_every_link_and_shows_every_picture_from_the_zip(help_window, packaged):
    from qgis.PyQt.QtCore import QUrl
    from qgis.PyQt.QtGui import QTextDocument

    viewer = help_window.pages
    for name in PAGES:
        page = packaged[1] / "docs" / name
        help_window.open_page(page)
        assert not re.search(r"^(:::|!!!|```|\|---)|\]\(", viewer.toPlainText(), re.MULTILINE), name
        for mark, target in re.findall(r"(!?)\[[^\]]*\]\(([^)]+)\)", page.read_text(encoding="utf-8")):
            url = QUrl(target)
            if mark:
                assert not viewer.loadResource(QTextDocument.ResourceType.ImageResource, url).isNull(), target
                continue
            help_window.visited = [page]
            viewer.anchorClicked.emit(url)
            assert [path.name for path in help_window.visited] == [name, url.path() or name], target
            if url.fragment():
                assert help_window.heading_at(url.fragment()) is not None, (name, target)


def test_the_python_reference_lists_each_exported_name_once():
    listed = re.findall(r"^\| `(\w+)` \|", text_of("docs/python-reference.md"), re.MULTILINE)
    assert sorted(listed) == sorted(geostat.__all__)


def test_the_manual_credits_the_sample_data():
    rows = [line for line in text_of("resources/data/README.md").splitlines() if line.startswith("| `")]
    assert rows and set(rows) <= set(text_of("docs/sample-data.md").splitlines())


@pytest.mark.slow
@pytest.mark.parametrize("page", make_examples.PAGES, ids=lambda page: page.stem)
def test_a_worked_example_prints_what_its_page_shows(page):
    """If a result has changed on purpose, run scripts/make_examples.py, and read the page again."""
    shown = page.read_text(encoding="utf-8")
    fresh, pictures = make_examples.run_page(page)
    assert pictures and all((DOCS / name).exists() for name in pictures)
    assert NUMBER.sub("#", fresh).split() == NUMBER.sub("#", shown).split()
    for found, stated in zip(NUMBER.finditer(fresh), NUMBER.finditer(shown)):
        # Another numpy or scipy may move a fit a little, or round the last digit the other way.
        last_digit = 10.0 ** -len(stated[1] or "")
        assert float(found[0]) == pytest.approx(float(stated[0]), rel=0.02, abs=1.01 * last_digit)


def test_the_version_is_kept_in_metadata_alone():
    version = about.version()
    assert re.fullmatch(r"\d+\.\d+\.\d+", version)
    assert f"\nversion={version}\n" in text_of("metadata.txt")
    for name in ("pyproject.toml", "setup.py", "CITATION.cff", "README.md", "mkdocs.yml"):
        assert not re.search(rf"(?<![\d.]){re.escape(version)}(?!\.?\d)", text_of(name)), name


def test_the_zip_carries_the_version_and_the_citation(packaged):
    name, folder = packaged
    assert name == f"soiltrace-{about.version()}.zip"
    assert (folder / "CITATION.cff").exists()
