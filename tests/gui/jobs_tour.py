"""The guided window from one job to the next: changed files, used folders and other CRSs. It runs in the QGIS desktop."""

import os
import sys

sys.path.append(os.environ["TOUR_HELPERS"])

import driving as ui
import numpy as np
from qgis import core, utils
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWizard
from site_tour import click_on_map, table_rows
from touring import FOLDER, entries, picture, run_algorithm, start

BRITISH = core.QgsCoordinateReferenceSystem("EPSG:27700")
NEXT, BACK, FINISH = (getattr(QWizard.WizardButton, f"{name}Button") for name in ("Next", "Back", "Finish"))


def delivery(name, count):
    """Lead that spans several orders of magnitude within metres."""
    random = np.random.default_rng(count)
    places, lead = random.uniform(0, 100, (count, 2)), random.lognormal(5, 2, count)
    rows = (f"TP{n},{431000 + x:.1f},{287000 + y:.1f},{lead[n]:.1f}\n" for n, (x, y) in enumerate(places))
    (FOLDER / name).write_text("Sample,Easting,Northing,Lead (mg/kg)\n" + "".join(rows))
    return str(FOLDER / name)


def settle(guide):
    QTest.qWait(100)
    ui.wait_for(
        lambda: not any(page.runner.is_busy for page in (guide.samples, guide.limits, guide.site)), 300
    )


def press(guide, button):
    ui.click(guide.button(button))
    settle(guide)


def opened():
    entries()["Assess a site, step by step…"].trigger()
    guide = utils.plugins["soiltrace"].menu.guide
    settle(guide)
    return guide


def choose(guide, path):
    guide.samples.file.setFilePath(path)
    settle(guide)
    is_forgotten = not guide.samples.crs.crs().isValid()
    guide.samples.crs.setCrs(BRITISH)
    settle(guide)
    return is_forgotten


def run(guide, site):
    guide.site.site.clear()
    QTest.keyClicks(guide.site.site, site)
    guide.site.folder.setFilePath(str(FOLDER / "results"))
    ui.click(guide.site.run)
    settle(guide)
    return guide.site.runner.log.toPlainText()


def files():
    return {path.name: path.stat().st_mtime_ns for path in (FOLDER / "results").iterdir() if path.is_file()}


def first_job(found):
    guide = opened()
    choose(guide, delivery("first.csv", 40))
    delivery("first.csv", 41)
    press(guide, NEXT)
    ui.pick(guide.limits.standard, "Germany: trigger values, by land use")
    settle(guide)
    ui.pick(guide.limits.land_use, "Housing")
    settle(guide)
    found["changed_before_next"] = table_rows(guide.limits.table)[0][3]
    press(guide, BACK)
    delivery("first.csv", 42)
    press(guide, NEXT)
    found["after_back"] = guide.limits.land_use.currentText(), table_rows(guide.limits.table)[0][1:4]
    picture(guide, "limits")
    press(guide, NEXT)
    delivery("first.csv", 43)
    found["changed_before_run"] = run(guide, "First")
    before = files()
    run(guide, "First")
    found["run_twice"] = files().keys() == before.keys(), files()["report.html"] > before["report.html"]
    press(guide, FINISH)


def probe(found):
    layers = core.QgsProject.instance().mapLayers().values()
    utils.iface.setActiveLayer(next(layer for layer in layers if "realization" in layer.name()))
    entries()["Step through layers and realizations"].trigger()
    player = utils.plugins["soiltrace"].menu.player
    utils.iface.mapCanvas().zoomToFullExtent()
    QTest.qWait(300)
    ui.click(player.probe)
    click_on_map(431050, 287050)
    found["probed"] = player.view.caption.text(), player.view.figure.axes[0].get_xscale()
    picture(utils.iface.mainWindow(), "probe")
    player.close()


def second_job(found):
    before = files()
    delivery("first.csv", 44)
    guide = opened()
    found["reopened"] = guide.samples.preview.rowCount(), guide.site.folder.filePath(), guide.currentId()
    found["crs_forgotten"] = choose(guide, delivery("second.csv", 45))
    press(guide, NEXT)
    press(guide, NEXT)
    found["second"] = run(guide, "Second")
    picture(guide, "second")
    found["first_kept"] = len(before) > 5 and files() == before
    press(guide, FINISH)


def more_options(found):
    decoy = core.QgsVectorLayer("Point?crs=EPSG:27700&field=Zinc:double", "Decoy", "memory")
    core.QgsProject.instance().addMapLayer(decoy)
    guide = opened()
    guide.samples.layers.setLayer(decoy)
    choose(guide, delivery("third.csv", 46))
    ui.click(guide.samples.more)
    found["file_until_run"] = guide.samples.from_file.isChecked()
    layer = run_algorithm(guide.samples.launched, "third")
    settle(guide)
    found["more_options"] = guide.samples.source == layer.id(), guide.samples.preview.rowCount()
    guide.close()


def tour(found):
    utils.iface.mainWindow().resize(1366, 768)
    core.QgsProject.instance().setCrs(BRITISH)
    for part in (first_job, probe, second_job, more_options):
        part(found)


start(tour)
