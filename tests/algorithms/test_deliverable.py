"""What Assess leaves in its folder for the client."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage

from in_qgis import attributes, bands, run, sample_layer
from soiltrace.algorithms.shared.display.raster_styles import show_raster
from support import DATA, ROOT


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    """The folder, after it was moved, and the log."""
    base = tmp_path_factory.mktemp("deliverable")
    logo = QImage(300, 100, QImage.Format.Format_RGB32)
    logo.fill(QColor("#00ff00"))
    logo.save(str(base / "logo.png"))
    results = run(
        "assess",
        INPUT=sample_layer("jura"),
        LIMITS="Cd=0.8, Pb=50",
        MASK=str(DATA / "jura_area.geojson"),
        CELL_SIZE=100,
        REALIZATIONS=20,
        SITE_NAME="Vallée & <Côte>",
        AUTHOR="Example Ltd",
        LOGO=str(base / "logo.png"),
        OUTPUT=str(base / "R&D first"),
    )
    (base / "logo.png").unlink()
    (base / "elsewhere").mkdir()
    return Path(shutil.move(results["OUTPUT"], base / "elsewhere" / "second")), results["log"]


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    data = image.constBits().asstring(image.height() * image.bytesPerLine())
    return np.frombuffer(data, np.uint8).reshape(image.height(), -1, 4)[..., :3].astype(int)


def drawn(layer):
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(120, 120))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return pixels(job.renderedImage())


def pdf_pages(path):
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True, check=True).stdout
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def test_the_moved_project_opens_with_every_layer(moved):
    project = core.QgsProject()
    assert project.read(str(moved[0] / "assessment.qgs"))
    layers = list(project.mapLayers().values())
    assert len(layers) > 15 and all(
        layer.isValid() and Path(layer.source()).parent == moved[0] for layer in layers
    )
    assert not [layer.name() for layer in layers if "50% quantile" in layer.name()]
    assert [node.name() for node in project.layerTreeRoot().findLayers() if node.isVisible()][
        -1
    ] == "Probability that Cd is over 0.8 mg/kg"
    project.clear()


def test_each_contaminant_has_a_layout_that_prints(moved):
    project = core.QgsProject()
    project.read(str(moved[0] / "assessment.qgs"))
    layouts = {layout.name(): layout for layout in project.layoutManager().printLayouts()}
    assert sorted(layouts) == ["Cd", "Pb"]
    exporter, path = core.QgsLayoutExporter(layouts["Pb"]), moved[0].parent / "Pb.pdf"
    settings = core.QgsLayoutExporter.PdfExportSettings()
    settings.textRenderFormat, settings.dpi = core.QgsRenderContext.TextFormatAlwaysText, 72
    exporter.exportToPdf(str(path), settings)
    (text,) = pdf_pages(path)
    for words in ("Vallée & <Côte>: Pb", "Over 50 mg/kg", "EPSG:2056", "Example Ltd", "75%"):
        assert words in text
    assert re.search(r"[0-9] k?m\b", text)  # the scale bar
    assert "Gray" not in text and "Band" not in text
    assert sum(word.replace(".", "").isdigit() for word in text.split()) > 60  # the samples' labels
    page = pixels(exporter.renderPageToImage(0, QSize(), 25.4))  # a pixel a millimetre
    assert (page[30:200, 10:210, 0] - page[30:200, 10:210, 2] > 30).mean() > 0.2  # the map's reds
    assert (page[10:22, 245:285] == (0, 255, 0)).all(axis=-1).mean() > 0.9  # the logo
    assert page[155:170, 277:287].min() < 50  # the north arrow
    project.clear()


def test_every_layer_has_a_style_beside_it(moved):
    files = [*moved[0].glob("*.tif"), *moved[0].glob("*.geojson")]
    assert len(files) > 25 and all(path.with_suffix(".qml").exists() for path in files)
    assert core.QgsVectorLayer(str(moved[0] / "Pb_samples.geojson")).renderer().type() == "categorizedSymbol"
    for product in ("kriged", "probability", "classes", "point_source", "realizations"):
        layer = core.QgsRasterLayer(str(moved[0] / f"Pb_{product}.tif"))
        from_file = drawn(layer)
        show_raster(layer)
        assert np.ptp(from_file) > 50 and np.abs(from_file - drawn(layer)).max() <= 1


def test_class_polygons_and_the_workbook_agree_with_the_rasters(moved):
    polygons = core.QgsVectorLayer(str(moved[0] / "Pb_class_polygons.geojson"))
    classes = bands(moved[0] / "Pb_classes.tif")
    areas = {item["class"]: item.geometry().area() / 1e4 for item in polygons.getFeatures()}
    assert areas == pytest.approx({value: (classes == value).sum() for value in (1, 2, 3)})
    assert list(attributes(polygons)["name"]) == ["Unlikely", "Uncertain", "Likely"]
    findings = core.QgsVectorLayer(f"{moved[0] / 'tables.xlsx'}|layername=Findings")
    rows = [item.attributes() for item in findings.getFeatures()]
    header = findings.fields().names() if "Unit" in findings.fields().names() else rows[0]
    lead = dict(zip(header, rows[-1]))
    assert (lead["Field"], lead["Unit"]) == ("Pb", "mg/kg")
    assert float(lead["Past the limit (ha)"]) == pytest.approx(
        np.nansum(bands(moved[0] / "Pb_probability.tif")), rel=1e-4
    )


def test_the_first_page_stands_alone(moved):
    first, *rest = pdf_pages(moved[0] / "report.pdf")
    for words in (
        "Vallée & <Côte>",
        "Example Ltd",
        "is over 0.8 mg/kg",
        "is over 50 mg/kg",
        "90% interval",
        "What could make this wrong",
        "What to do next",
        "North is up",
        f"Page 1 of {len(rest) + 1}",
    ):
        assert words in first
    for jargon in ("θ", "nugget", "variogram", "realization", "kriging"):
        assert jargon not in first.lower()
    assert "Appendix: methods" in " ".join(rest) and "smoother than the samples" in " ".join(rest)


def test_nothing_that_is_passed_on_names_a_folder_or_a_parameter(moved):
    texts = [" ".join(pdf_pages(moved[0] / "report.pdf"))]
    texts += [path.read_text() for pattern in ("*.html", "*.qgs", "*.qml") for path in moved[0].glob(pattern)]
    for text in texts:
        assert not [
            word for word in (str(moved[0].parents[1]), str(ROOT), ".partial", "SIDE =") if word in text
        ]
    assert not list(moved[0].glob("*.partial*"))
    assert "in a temporary folder" in moved[1]


def test_a_logo_that_is_no_picture_is_refused_before_the_work(tmp_path):
    (tmp_path / "logo.png").write_text("no picture")
    with pytest.raises(core.QgsProcessingException, match="give a PNG or JPEG"):
        run(
            "assess",
            INPUT=sample_layer("jura"),
            FIELDS=["Cd"],
            LOGO=str(tmp_path / "logo.png"),
            OUTPUT=str(tmp_path),
        )
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.slow
def test_the_html_report_fits_and_prints_in_a_real_browser(moved, tmp_path):
    page = tmp_path / "report.html"
    measure = """<script>onload = () => { const all = document.documentElement;
        document.title = `wider by ${all.scrollWidth - all.clientWidth}, broken ${[...document.images].filter(i => !i.naturalWidth).length}` }</script>"""
    page.write_text((moved[0] / "report.html").read_text() + measure)
    browser = [
        "chromium",
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    for size in ("1366,768", "500,800"):
        shown = subprocess.run(
            [*browser, f"--window-size={size}", "--dump-dom", page.as_uri()],
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert "<title>wider by 0, broken 0</title>" in shown.stdout
    subprocess.run(
        [*browser, f"--print-to-pdf={tmp_path / 'printed.pdf'}", page.as_uri()],
        capture_output=True,
        timeout=120,
        check=True,
    )
    first, second, *_ = pdf_pages(tmp_path / "printed.pdf")
    assert "Findings" in first and "North is up" in first and "Cd [mg/kg]" in second
