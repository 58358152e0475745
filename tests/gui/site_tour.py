"""The tour's part on a site: the guided window, the panel that steps and probes, the forms and the help."""

import driving as ui
import numpy as np
from qgis import core, gui, utils
from qgis.PyQt.QtCore import QPoint, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QScrollArea, QWizard
from touring import FOLDER, ROOT, entries, picture, run_algorithm, ticked

DATA = ROOT / "resources" / "data"


def table_rows(table):
    return [
        [table.item(row, column).text() for column in range(table.columnCount())]
        for row in range(table.rowCount())
    ]


def type_limit(page, name, text):
    table = page.table
    item = table.item([row[0] for row in table_rows(table)].index(name), 1)
    table.scrollToItem(item)
    place = table.visualItemRect(item).center()
    ui.click(table.viewport(), place)
    QTest.mouseDClick(table.viewport(), ui.LEFT, pos=place)
    ui.type_into(next(item for item in table.viewport().findChildren(QLineEdit) if item.isVisible()), text)
    QTest.qWait(50)
    ui.wait_for(lambda: not page.runner.is_busy)


def guided(menu, found):
    """From the laboratory's file to the report."""
    project = core.QgsProject.instance()
    project.clear()
    project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:32631"))
    utils.iface.messageBar().clearWidgets()
    entries()["Assess the simulated boreholes…"].trigger()
    guide = menu.guide
    samples, limits, site, onward = (
        guide.samples,
        guide.limits,
        guide.site,
        guide.button(QWizard.WizardButton.NextButton),
    )
    ui.wait_for(onward.isEnabled)
    picture(guide, "guide_samples")
    found["previewed"] = any(text.startswith("<") for row in table_rows(samples.preview) for text in row)
    samples.crs.setCrs(core.QgsCoordinateReferenceSystem())
    ui.wait_for(lambda: not samples.runner.is_busy)
    found["without_crs"] = onward.isEnabled(), samples.runner.log.toPlainText()
    samples.crs.setCrs(project.crs())
    ui.wait_for(onward.isEnabled)
    ui.click(onward)

    found["needs_a_tick"] = not onward.isEnabled()
    ui.pick(limits.standard, "Germany: trigger values, by land use")
    ui.wait_for(lambda: not limits.runner.is_busy)
    picture(guide, "guide")
    ui.pick(limits.land_use, "Housing")
    ui.wait_for(lambda: not limits.runner.is_busy)
    found["ranked"], found["pre_ticked"] = table_rows(limits.table), limits.ticked()
    picture(guide, "guide")
    type_limit(limits, "Lead", "four hundred")
    found["bad_limit"] = limits.runner.log.toPlainText()
    type_limit(limits, "Lead", "400")
    for row, (name, *_) in enumerate(table_rows(limits.table)):
        if (name in limits.ticked()) != (name == "Lead"):
            area = limits.table.visualItemRect(limits.table.item(row, 0))
            ui.click(limits.table.viewport(), QPoint(area.left() + 9, area.center().y()))
    ui.click(onward)

    QTest.keyClicks(site.site, "Former works")
    site.folder.setFilePath(str(FOLDER / "works"))
    ui.click(site.run)
    ui.wait_for(lambda: not site.runner.is_busy, 200)
    picture(guide, "guide_site")
    found["guided"] = site.report.isEnabled(), site.runner.log.toPlainText(), ticked()
    ui.click(guide.button(QWizard.WizardButton.FinishButton))


def click_on_map(x, y):
    canvas = utils.iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(core.QgsPointXY(x, y))
    ui.click(canvas.viewport(), QPoint(round(pixel.x()), round(pixel.y())))


def stepping(menu, found):
    project = core.QgsProject.instance()

    def colours():
        (layer,) = project.mapLayersByName(ticked()[-2])
        return [item.value for item in layer.renderer().shader().rasterShaderFunction().colorRampItemList()]

    (first,) = project.mapLayersByName("Probability that Lead is over 400 mg/kg, 0–0.5 m")
    utils.iface.setActiveLayer(first)
    entries()["Step through layers and realizations"].trigger()
    player = menu.player
    for _ in range(2):
        ui.click(player.depth.forward)
    utils.iface.mapCanvas().zoomToFullExtent()
    QTest.qWait(300)
    ui.click(player.probe)
    click_on_map(500071, 6100061)
    (shown,) = project.mapLayersByName(player.title.text())
    mapped = shown.dataProvider().sample(player.place, shown.renderer().usesBands()[0])[0]
    found["probed"] = ticked()[-2], player.view.caption.text(), mapped
    picture(utils.iface.mainWindow(), "depth_layers")

    utils.iface.setActiveLayer(project.mapLayersByName("Lead [mg/kg]: realization 1, 0–0.5 m")[0])
    ui.click(player.depth.forward)
    before = colours()
    ui.click(player.realization.play)
    ui.wait_for(lambda: player.realization.slider.value() == 2)
    ui.click(player.realization.play)
    found["played"] = ticked()[-2], bool(np.array_equal(before, colours()))
    click_on_map(499990, 6100125)
    found["off_the_map"] = player.view.caption.text()
    ui.click(player.realization.play)  # it plays on while its layers go
    project.clear()
    QTest.qWait(700)
    player.close()


def forms(found):
    """Those that need a sideways scroll in their default window, with everything unfolded."""
    import processing

    found["too_wide"] = {}
    for algorithm in core.QgsApplication.processingRegistry().providerById("soiltrace").algorithms():
        window = processing.createAlgorithmDialog(algorithm.id())
        window.show()
        for group in window.findChildren(gui.QgsCollapsibleGroupBoxBasic):
            group.setCollapsed(False)
        QTest.qWait(60)
        excess = max(area.horizontalScrollBar().maximum() for area in window.findChildren(QScrollArea))
        if excess or algorithm.name() == "krige":
            picture(window, f"form_{algorithm.name()}")
        if excess:
            found["too_wide"][algorithm.name()] = excess
        window.close()
        QApplication.processEvents()


def sources_on_top(samples, found):
    import processing

    window = processing.createAlgorithmDialog(
        "soiltrace:pollutionsplit", {"INPUT": samples, "FIELD": "Pb", "CELL_SIZE": 50}
    )
    window.show()
    run_algorithm(window, "Pb [mg/kg]: diffuse part (median)")
    found["split"] = ticked()
    from processing.core.ProcessingResults import resultsList

    found["viewer"] = [result.name for result in resultsList.getResults()]
    picture(utils.iface.mainWindow(), "split")


def manual(menu, found):
    entries()["Help"].trigger()
    pages = menu.manual.pages
    picture(menu.manual, "help")
    first = pages.toPlainText()
    pages.anchorClicked.emit(QUrl("calibration.md#plans"))
    found["help"] = first, pages.cursorForPosition(QPoint(40, 8)).block().text()
    ui.click(menu.manual.back)
    found["help_back"] = pages.toPlainText() == first
    menu.manual.close()
