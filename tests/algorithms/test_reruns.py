"""A second run into the same files: nothing stale, and all or nothing, also where open files are locked."""

import os
import time
from pathlib import Path

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtWidgets import QApplication

from in_qgis import Log, attributes, bands, run, sample_layer
from support import REFERENCE

pytestmark = pytest.mark.slow

MAPPING = {"CELL_SIZE": 250, "MODEL": "nugget(0.1) + spherical(0.9, 900)"}


def krige(field, path, **more):
    return run("krige", INPUT=sample_layer("jura"), FIELD=field, OUTPUT=str(path), **MAPPING, **more)


def assess(folder, limits, **more):
    fields = [limit[:2] for limit in limits.split(", ")]
    settings = {"CELL_SIZE": 400, "REALIZATIONS": 5, "UNCERTAINTY": 2, "OUTPUT": str(folder)}
    layer = sample_layer("jura")
    layer.setSubsetString("\"set\" = 'validation'")
    return run(
        "assess",
        INPUT=layer,
        FIELDS=fields,
        LIMITS=", ".join(limit for limit in limits.split(", ") if "=" in limit),
        **settings,
        **more,
    )


def shown(project):
    """Each layer's name, and its value in the middle."""
    rasters = [layer for layer in project.mapLayers().values() if isinstance(layer, core.QgsRasterLayer)]
    return [
        (layer.name(), round(layer.dataProvider().sample(layer.extent().center(), 1)[0])) for layer in rasters
    ]


def contents(folder):
    return {item.name: item.read_bytes() for item in folder.iterdir() if not item.name.endswith(".aux.xml")}


@pytest.fixture
def locks(monkeypatch):
    """As on Windows, a file that this process has open can be neither renamed nor deleted. Nor can those added here."""
    further = set()

    def is_open(path):
        return any(
            os.path.realpath(item) == os.path.realpath(path) for item in Path("/proc/self/fd").iterdir()
        )

    def guarded(function, count):
        def call(*arguments, **options):
            for path in () if options else arguments[:count]:
                if Path(path).name in further or (os.path.lexists(path) and is_open(path)):
                    raise PermissionError(13, "The file is being used by another process")
            return function(*arguments, **options)

        return call

    for name, count in (("replace", 2), ("rename", 2), ("unlink", 1)):
        monkeypatch.setattr(os, name, guarded(getattr(os, name), count))
    return further


@pytest.mark.parametrize("load", [True, False])
def test_a_rerun_replaces_its_layer(project, tmp_path, locks, load):
    krige("Zn", tmp_path / "map.tif", load=True)
    assert [name for name, value in shown(project) if value > 30] == ["Zn [mg/kg]"]
    with pytest.raises(PermissionError):
        (tmp_path / "map.tif").unlink()
    krige("Cd", tmp_path / "map.tif", load=load)
    assert [(name, value < 5) for name, value in shown(project)] == [("Cd [mg/kg]", True)]
    (node,) = project.layerTreeRoot().children()
    assert node.layer().renderer().classificationMax() < 6


def test_a_rerun_in_the_background_replaces_its_layer(project, tmp_path, locks):
    krige("Zn", tmp_path / "map.tif", load=True)
    context, log, ended = core.QgsProcessingContext(), Log(), []
    context.setProject(project)
    parameters = {
        "INPUT": sample_layer("jura"),
        "FIELD": "Cd",
        "OUTPUT": str(tmp_path / "map.tif"),
        **MAPPING,
    }
    algorithm = core.QgsApplication.processingRegistry().algorithmById("soiltrace:krige")
    task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda is_done, _: ended.append(is_done))
    core.QgsApplication.taskManager().addTask(task)
    deadline = time.monotonic() + 60
    while not ended and time.monotonic() < deadline:
        QApplication.processEvents()
        time.sleep(0.005)
    assert (ended, [(name, value < 5) for name, value in shown(project)]) == (
        [True],
        [("Cd [mg/kg]", True)],
    ), log.text


def test_a_layer_that_the_user_added_stays_and_reads_the_new_file(project, tmp_path, locks):
    krige("Zn", tmp_path / "map.tif")
    layer = project.addMapLayer(core.QgsRasterLayer(str(tmp_path / "map.tif"), "mine"))
    layer.renderer().setOpacity(0.3)
    krige("Cd", tmp_path / "map.tif")
    assert ([(name, value < 5) for name, value in shown(project)], layer.renderer().opacity()) == (
        [("mine", True)],
        0.3,
    )


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_loaded_vector_layer_is_replaced_unless_it_is_being_edited(project, tmp_path, locks, suffix):
    def decluster(name):
        run("decluster", load=True, INPUT=sample_layer(name), FIELD="x", OUTPUT=str(tmp_path / f"w.{suffix}"))
        (layer,) = project.mapLayers().values()
        return layer

    assert len(attributes(decluster("jura"))["weight"]) == 359
    layer = decluster("meuse")
    assert len(attributes(layer)["weight"]) == 155
    layer.startEditing()
    with pytest.raises(core.QgsProcessingException, match="is being edited"):
        decluster("jura")
    assert layer.isEditable() and layer.rollBack()


def test_assessing_again_replaces_the_group_and_removes_only_its_own_stale_files(project, tmp_path, locks):
    assess(tmp_path, "Cd=0.8, Pb=50, Zn=100", load=True)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "Pb_model.json").write_text("edited by hand")
    (tmp_path / "Pb_copy.tif").write_bytes((tmp_path / "Pb_kriged.tif").read_bytes())
    log = assess(tmp_path, "Cd, Zn=120", load=True)["log"]
    (top,) = project.layerTreeRoot().children()
    assert [group.name() for group in top.findGroups()] == ["Cd", "Zn"]
    layers = project.mapLayers().values()
    assert [layer.name() for layer in layers if "Probability" in layer.name()] == [
        "Probability that Zn is over 120 mg/kg"
    ]
    assert all(layer.isValid() for layer in layers) and len(layers) == len(top.findLayers())
    left = {name for name in contents(tmp_path) if name.startswith(("Pb", "notes", "Cd_prob", "Cd_class"))}
    assert left == {"notes.txt", "Pb_model.json", "Pb_copy.tif"} and "Pb_model.json" in log


def test_a_record_of_format_1_is_honoured_and_cannot_point_outside(tmp_path):
    folder = tmp_path / "results"
    folder.mkdir()
    (folder / ".soiltrace-files").write_bytes((REFERENCE / "files_v1.json").read_bytes())
    for path in (folder / "Hg_model.json", tmp_path / "outside.json"):
        path.write_text("{}")
    assess(folder, "Cd")
    assert ((folder / "Hg_model.json").exists(), (tmp_path / "outside.json").exists()) == (False, True)


def test_an_output_with_nothing_to_hold_does_not_keep_the_last_runs(project, tmp_path):
    stack = run("simulate", INPUT=sample_layer("jura"), FIELD="Cd", REALIZATIONS=4, **MAPPING)["OUTPUT"]
    run("summarize", load=True, INPUT=stack, THRESHOLD="1", PROBABILITY=str(tmp_path / "p.tif"))
    assert project.mapLayersByName("Probability that Cd is over 1 mg/kg")
    run("summarize", load=True, INPUT=stack, PROBABILITY=str(tmp_path / "p.tif"))
    assert not (tmp_path / "p.tif").exists() and not project.mapLayersByName(
        "Probability that Cd is over 1 mg/kg"
    )


@pytest.mark.parametrize("name", ["report.html", "Cd_classes.tif", "Pb_kriged.tif"])
def test_a_file_locked_elsewhere_stops_the_run_before_its_work(project, tmp_path, locks, name):
    assess(tmp_path, "Cd=0.8, Pb=50", load=True)
    before, layers, log = contents(tmp_path), shown(project), Log()
    locks.add(name)
    with pytest.raises(core.QgsProcessingException, match=f"{name} could not be written .* close the file"):
        assess(tmp_path, "Cd=1", load=True, log=log)
    assert (contents(tmp_path) == before, shown(project), max(log.steps, default=0) < 5) == (
        True,
        layers,
        True,
    )


def test_a_file_locked_during_the_run_leaves_everything_as_it_was(project, tmp_path, locks):
    assess(tmp_path, "Cd=0.8", load=True)
    before, layers, log = contents(tmp_path), shown(project), Log()
    styles = [layer.renderer().type() for layer in project.mapLayers().values()]
    log.progressChanged.connect(lambda percent: percent > 90 and locks.add("report.html"))
    with pytest.raises(core.QgsProcessingException, match=r"report\.html could not be written"):
        assess(tmp_path, "Cd=1, Zn", load=True, log=log)
    assert (contents(tmp_path) == before, shown(project)) == (True, layers)
    assert [layer.renderer().type() for layer in project.mapLayers().values()] == styles


def test_a_new_file_that_cannot_take_its_place_takes_the_others_back(tmp_path, locks):
    krige("Zn", tmp_path / "map.tif")
    before = bands(tmp_path / "map.tif")
    locks.add("variance.tif")
    with pytest.raises(core.QgsProcessingException, match=r"variance\.tif could not be written"):
        krige("Cd", tmp_path / "map.tif", VARIANCE=str(tmp_path / "variance.tif"))
    assert list(contents(tmp_path)) == ["map.tif"]
    np.testing.assert_array_equal(bands(tmp_path / "map.tif"), before)
