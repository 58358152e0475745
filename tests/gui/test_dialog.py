import gc
import sys
import weakref

import driving as ui
import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QApplication

from in_qgis import borehole_layer, memory_layer, sample_layer
from soiltrace import geostat
from support import boreholes, log_zinc, scattered, simulated, survey

SPHERICAL = "nugget(0.05) + spherical(0.59, 900)"


@pytest.fixture
def dialog(project, monkeypatch):
    from soiltrace.gui.variogram.dialog import VariogramDialog

    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error[1]))
    project.addMapLayer(sample_layer("meuse"))
    dialog = VariogramDialog()
    dialog.show()
    ui.click_field(dialog, "zinc")
    dialog.source.transform.setCurrentIndex(1)
    ui.settle(dialog)
    yield dialog
    dialog.close()
    ui.wait_for(lambda: not core.QgsApplication.taskManager().countActiveTasks())
    dialog.deleteLater()
    QApplication.processEvents()
    if errors:
        raise errors[0]


def model_of(dialog):
    return dialog.session.editor.model


def give(dialog, text):
    ui.type_into(dialog.model.text, text)
    ui.settle(dialog)


def use(dialog, project, layer):
    project.addMapLayer(layer)
    dialog.source.layers.setLayer(layer)
    ui.settle(dialog)


def test_the_automatic_fit_appears_and_fits_a_small_screen(dialog):
    assert model_of(dialog) == geostat.fit(log_zinc())
    assert f"RMSE {geostat.cross_validate(log_zinc(), model_of(dialog)).rmse:.3g}" in dialog.verdict.text()
    assert dialog.width() <= 1366 and dialog.height() <= 700
    assert dialog.minimumSizeHint().width() <= 1000 and dialog.minimumSizeHint().height() <= 600


def test_a_curve_under_the_dots_is_explained_and_can_be_fitted_to_them(dialog, project):
    use(dialog, project, sample_layer("jura"))
    ui.click_field(dialog, "Zn")
    ui.settle(dialog)
    assert dialog.variogram.caption.text().startswith("The curve lies under the dots")
    ui.click(dialog.variogram.to_dots)
    ui.settle(dialog)
    dots = dialog.session.seen.variograms[0]
    assert np.mean(model_of(dialog).gamma(dots.distance)) == pytest.approx(dots.gamma.mean(), rel=0.03)
    assert dialog.variogram.caption.text().startswith("Drag")
    assert "sill" in dialog.model.table.horizontalHeaderItem(1).toolTip() and "θ" in dialog.verdict.toolTip()


def test_a_nugget_that_was_added_is_drawn(dialog):
    give(dialog, "gaussian(0.6, 900)")
    added = dialog.session.validation.model.nugget
    assert added > 0 and "Kriging adds a nugget of" in dialog.variogram.caption.text()
    assert dialog.variogram.with_nugget.get_ydata()[-1] == pytest.approx(0.6 + added, abs=0.001)
    give(dialog, SPHERICAL)
    assert not len(dialog.variogram.with_nugget.get_ydata())


def test_dragging_moves_the_curve_and_undo_takes_each_drag_back(dialog):
    give(dialog, SPHERICAL)
    view = dialog.variogram
    ui.drag(view, view.handles[1], 1200, 0.5)
    (structure,) = model_of(dialog).spatial
    assert (structure.range, structure.sill) == pytest.approx((1200, 0.45), rel=0.02)
    ui.drag(view, view.handles[0], 0, 0.2)
    assert model_of(dialog).nugget == pytest.approx(0.2, abs=0.01)
    assert view.curves[0][0].get_ydata()[[0, -1]] == pytest.approx([0.2, 0.65], abs=0.015)
    ui.settle(dialog)
    assert dialog.session.validation.model == model_of(dialog)
    dragged = model_of(dialog)
    for _ in range(2):
        ui.click(dialog.model.undo)
    assert str(model_of(dialog)) == SPHERICAL
    for _ in range(2):
        ui.click(dialog.model.redo)
    assert model_of(dialog) == dragged


def test_boreholes_get_a_second_variogram_and_both_can_be_dragged(dialog, project):
    use(dialog, project, borehole_layer(boreholes(fall=2)))
    ui.pick(dialog.source.top, "top")
    ui.settle(dialog)
    assert (dialog.source.names, dialog.source.bottom.currentText()) == (["Pb"], "bottom")
    assert model_of(dialog).has_profile and len(dialog.variogram.panels) == 2
    for view in dialog.views:
        ui.open_tab(dialog, view.TITLE)
    view = ui.open_tab(dialog, "Variogram")
    give(dialog, "nugget(0.1) + spherical(0.9, 50, vertical=1)")
    ui.drag(view, view.handles[3], 1.3, 1.0)
    (structure,) = model_of(dialog).spatial
    assert (structure.range, structure.vertical, structure.sill) == pytest.approx((50, 1.3, 0.9), rel=0.03)
    ui.drag(view, view.handles[1], 70, 1.0)
    assert (model_of(dialog).spatial[0].range, model_of(dialog).spatial[0].vertical) == pytest.approx(
        (70, 1.3), rel=0.03
    )
    ui.type_in_cell(dialog, 1, 6, "2")
    ui.pick(dialog.model.table.cellWidget(1, 0), "exponential")
    dialog.model.add.menu().actions()[1].trigger()
    assert model_of(dialog).spatial[0].vertical == 2 and model_of(dialog).spatial[1].vertical < 2
    ui.click(dialog.model.refit)
    ui.settle(dialog)
    assert dialog.session.validation.samples.depths is not None
    assert {"TOP": "top", "BOTTOM": "bottom"}.items() <= dialog.parameters_for("krige").items()


def test_refit_keeps_what_is_locked(dialog):
    give(dialog, SPHERICAL)
    ui.type_in_cell(dialog, 1, 2, "700")
    ui.lock(dialog, 1, 2)
    ui.click(dialog.model.refit)
    ui.settle(dialog)
    assert model_of(dialog) == geostat.fit(log_zinc(), "nugget(?) + spherical(?, 700)")


def test_every_shape_can_be_added_refitted_and_removed(dialog):
    give(dialog, "exponential(0.6, 1200)")
    for action in dialog.model.add.menu().actions():
        action.trigger()
        ui.click(dialog.model.remove)
        assert str(model_of(dialog)) == "exponential(0.6, 1200)"
        ui.click(dialog.model.undo)
        ui.click(dialog.model.refit)
        ui.settle(dialog)
        assert [item.shape for item in model_of(dialog).structures] == ["exponential", action.text()]
        assert "⚠" not in dialog.status.text() or "stabilize" in dialog.status.text()
        give(dialog, "exponential(0.6, 1200)")


def test_bad_entries_are_explained_and_change_nothing(dialog):
    give(dialog, SPHERICAL)
    for text, words in (("abc", "no number"), ("-5", "0 or negative")):
        ui.type_in_cell(dialog, 1, 2, text)
        assert words in dialog.status.text()
        assert dialog.model.table.item(1, 2).text() == "900"
    give(dialog, "spherial(1, 2)")
    assert "not a variogram shape" in dialog.status.text()
    assert str(model_of(dialog)) == SPHERICAL


def test_the_plot_follows_the_lags_estimators_directions_and_pair_counts(dialog):
    ui.type_into(dialog.lags.lag_width, "100")
    for box in (dialog.lags.overlay, dialog.lags.counts):
        ui.click(box)
    ui.settle(dialog)
    expected = geostat.variograms(log_zinc(), geostat.Lags(100, 15), list(geostat.Estimator))
    assert len(dialog.variogram.axes.collections) == 4
    for drawn, item in zip(dialog.variogram.axes.collections, expected):
        np.testing.assert_allclose(drawn.get_offsets()[:, 1], item.gamma)
    assert [text.get_text() for text in dialog.variogram.axes.texts] == [
        str(count) for count in expected[0].pairs
    ]
    ui.click(dialog.lags.overlay)
    ui.pick(dialog.lags.directions, "Two")
    ui.type_into(dialog.lags.azimuth, "40")
    ui.settle(dialog)
    assert [text.get_text() for text in dialog.variogram.axes.get_legend().get_texts()] == ["40°", "130°"]


def test_the_ellipse_follows_the_anisotropy(dialog):
    give(dialog, SPHERICAL)
    view = ui.open_tab(dialog, "Variogram map")
    ui.type_in_cell(dialog, 1, 3, "300")
    ui.type_in_cell(dialog, 1, 4, "30")
    (ellipse,) = view.axes.patches
    assert ellipse.get_patch_transform().transform((0, 1)) == pytest.approx([450, 779.42], rel=1e-4)


@pytest.mark.parametrize("title", ["Cloud", "h-scatter"])
def test_picking_a_pair_selects_its_samples(dialog, title):
    view = ui.open_tab(dialog, title)
    x, y = view.points[np.argmax(view.points[:, 1] + 1e-9 * view.points[:, 0])]
    ui.click(view.canvas, ui.pixel(view, x, y))
    first, second = (np.log(feature["zinc"]) for feature in dialog.source.layer.selectedFeatures())
    x, y = np.ravel(view.ring.get_data())
    assert (first - second) ** 2 / 2 == pytest.approx(y if title == "Cloud" else (x - y) ** 2 / 2)


def test_every_view_draws_for_one_field_and_for_several(dialog, project, tmp_path):
    use(dialog, project, sample_layer("jura"))
    for names in (["Ni"], ["Cd", "Co", "Cr", "Ni", "Pb"]):
        ui.click_field(dialog, names[0])
        for name in names[1:]:
            ui.click_field(dialog, name, on_box=True)
        ui.settle(dialog)
        assert model_of(dialog).variables == len(names)
        for view in dialog.views:
            ui.open_tab(dialog, view.TITLE)
            assert view.caption.text()
            assert view.figure.axes or (view.TITLE, names) == ("Several fields", ["Ni"])
            dialog.grab().save(str(tmp_path / f"{len(names)} {view.TITLE}.png"))
    assert model_of(dialog) == geostat.fit_coregionalization(survey("jura", *names).transformed("log"))
    for kind, panels in (("Codispersion", 1), ("Correlation circles", 3)):
        ui.pick(view.kind, kind)
        assert len(view.figure.axes) == panels
        dialog.grab().save(str(tmp_path / f"5 {kind}.png"))
    assert [name for name, button in dialog.launchers.items() if button.isVisible()] == [
        "cokrige",
        "regionalizedfactors",
    ]


def test_a_model_is_saved_copied_and_loaded_for_its_own_field_and_the_plot_exported(dialog, tmp_path):
    give(dialog, SPHERICAL)
    ui.choose_file(dialog.save, tmp_path / "zinc")
    ui.click(dialog.copy)
    assert QApplication.clipboard().text() == SPHERICAL
    give(dialog, "nugget(1)")
    ui.choose_file(dialog.load, tmp_path / "zinc.json")
    assert str(model_of(dialog)) == SPHERICAL
    ui.choose_file(dialog.export, tmp_path / "plot.png")
    assert QImage(str(tmp_path / "plot.png")).width() > 1000
    ui.click_field(dialog, "lead")
    ui.settle(dialog)
    ui.choose_file(dialog.load, tmp_path / "zinc.json")
    assert "field zinc, not of lead" in dialog.status.text()


def test_models_and_locks_persist_in_the_project(dialog, project, tmp_path):
    give(dialog, SPHERICAL)
    ui.lock(dialog, 0, 1)
    assert project.write(str(tmp_path / "p.qgz"))
    project.clear()
    ui.settle(dialog)
    assert project.read(str(tmp_path / "p.qgz"))
    ui.click_field(dialog, "zinc")
    ui.settle(dialog)
    assert (str(model_of(dialog)), dialog.session.editor.locks) == (SPHERICAL, {(0, "sill")})


def test_it_follows_edits_and_selections_and_survives_removal(dialog, project):
    samples = simulated(80)
    layer = memory_layer(samples.xy, z=np.exp(samples.z))
    use(dialog, project, layer)
    give(dialog, SPHERICAL)
    layer.startEditing()
    layer.deleteFeatures([1, 2, 3])
    ui.settle(dialog)
    assert (len(dialog.session.samples), str(model_of(dialog))) == (77, SPHERICAL)
    layer.rollBack()
    ui.click(dialog.source.selected_only)
    ui.settle(dialog)
    assert "no features" in dialog.status.text()
    layer.selectByIds(list(range(1, 41)))
    ui.settle(dialog)
    assert len(dialog.session.samples) == 40
    assert dialog.parameters_for("simulate")["INPUT"].selectedFeaturesOnly
    ui.click(dialog.model.choose)
    project.removeAllMapLayers()
    ui.settle(dialog)
    assert dialog.status.text() == "Choose a point layer and a field."
    assert not dialog.launchers["krige"].isEnabled()


def test_long_work_can_be_cancelled(dialog, project):
    xy = scattered(3000)
    use(
        dialog, project, memory_layer(xy, z=2 + np.sin(xy[:, 0] / 90) + np.random.default_rng(0).random(3000))
    )
    give(dialog, SPHERICAL)
    ui.click(dialog.model.choose)
    assert dialog.stop.isVisible()
    ui.click(dialog.stop)
    ui.wait_for(lambda: not core.QgsApplication.taskManager().countActiveTasks())
    assert str(model_of(dialog)) == SPHERICAL
    assert not dialog.stop.isVisible()


def test_campaigns_lead_to_campaign_kriging(dialog, project):
    samples, day = simulated(200), np.arange(200) % 2
    use(dialog, project, memory_layer(samples.xy, z=10 + samples.z * (1 + day) + 5 * day, day=day))
    ui.pick(dialog.source.campaign, "day")
    ui.settle(dialog)
    assert "can be pooled" in dialog.variogram.caption.text()
    assert dialog.launchers["campaignkriging"].isVisible()
    assert dialog.parameters_for("campaignkriging")["GROUP"] == "day"


@pytest.mark.parametrize("name", ["krige", "factorialkriging", "pollutionsplit", "simulate"])
def test_algorithms_get_everything(dialog, name):
    give(dialog, SPHERICAL)
    assert dialog.parameters_for(name) == {
        "INPUT": dialog.source.layer.id(),
        "FIELD": "zinc",
        "TRANSFORM": 1,
        "MODEL": SPHERICAL,
    }


def test_a_task_is_not_collected_before_qgis_deletes_it(qgis_app):
    """A collection in another thread would free it while Qt hands it an event, and crash QGIS."""
    from soiltrace.gui.variogram.tasks import Tasks

    tasks, was_alive = Tasks(None), []
    tasks.start("Work", lambda feedback: None, lambda result, log: None)
    task = weakref.ref(tasks.current["Work"])
    task().destroyed.connect(lambda: was_alive.append((gc.collect(), task() is not None)[1]))
    ui.wait_for(lambda: QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete) or was_alive)
    assert was_alive == [True]
    tasks.start("Work", lambda feedback: None, lambda result, log: None)
    ui.wait_for(lambda: not tasks.current)
    gc.collect()
    assert task() is None


def test_the_status_line_counts_non_detects(dialog, project):
    values = ["<1" if row < 2 else str(row) for row in range(40)]
    use(dialog, project, memory_layer(scattered(40), Pb=values))
    assert "Pb: 2 non-detects" in dialog.session.notes
