"""What a user sees once a run's layers are loaded."""

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtCore import Qt

from in_qgis import MEUSE_CELLS, attributes, memory_layer, run, sample_layer
from soiltrace.algorithms.shared.outputs.open_layers import as_own

InsertionPoint = core.QgsLayerTreeRegistryBridge.InsertionPoint
BOTH = {"VARIANCE": "TEMPORARY_OUTPUT", "FAR": "TEMPORARY_OUTPUT"}


@pytest.fixture
def root():
    project = core.QgsProject.instance()
    project.clear()
    yield project.layerTreeRoot()
    project.clear()


def drawn(root):
    return [node.name() for node in root.findLayers() if node.isVisible()]


def loaded(layer):
    return core.QgsProject.instance().addMapLayer(layer)


def test_the_map_is_on_top_of_its_variance_and_under_the_samples(root):
    samples = loaded(sample_layer("meuse"))
    run("krige", load=True, INPUT=samples, FIELD="zinc", **MEUSE_CELLS, **BOTH)
    points, far, kriged = drawn(root)
    assert (points, kriged) == ("meuse", "zinc [mg/kg]") and far.endswith("from any sample")
    assert "variance" in root.children()[-1].name()
    run("krige", load=True, INPUT=samples.id(), FIELD="lead", **MEUSE_CELLS)
    assert drawn(root)[:2] == ["meuse", "lead [mg/kg]"]


@pytest.mark.parametrize("is_grouped", [False, True])
def test_samples_that_lie_under_other_layers_are_not_covered(root, is_grouped):
    samples = core.QgsProject.instance().addMapLayer(sample_layer("meuse"), False)
    parent = root.addGroup("Mine") if is_grouped else root
    parent.addLayer(samples)
    loaded(memory_layer(["Polygon((0 0, 1 0, 1 1, 0 0))"], kind="Polygon"))
    run("krige", load=True, INPUT=samples, FIELD="zinc", **MEUSE_CELLS)
    assert drawn(root).index("meuse") == drawn(root).index("zinc [mg/kg]") - 1
    assert root.findLayer(samples.id()).parent().name() == parent.name()
    assert len(root.findLayers()) == len(core.QgsProject.instance().mapLayers()) == 3


def test_point_sources_lie_over_the_diffuse_map(root):
    outputs = dict.fromkeys(("DIFFUSE", "POINT_SOURCE", "SITES"), "TEMPORARY_OUTPUT")
    run("pollutionsplit", load=True, INPUT=sample_layer("meuse"), FIELD="zinc", **MEUSE_CELLS, **outputs)
    sites, excess, diffuse = (node.layer() for node in root.findLayers() if node.isVisible())
    assert isinstance(sites, core.QgsVectorLayer) and "point" in excess.name() and "diffuse" in diffuse.name()


def test_a_legend_has_units_and_no_band_number(root):
    model = core.QgsLayerTreeModel(root)
    run("krige", load=True, INPUT=sample_layer("meuse"), FIELD="zinc", **MEUSE_CELLS)
    heading, *steps = (
        item.data(Qt.ItemDataRole.DisplayRole) for item in model.layerLegendNodes(root.findLayers()[0])
    )
    assert heading == "Value in mg/kg" and len(steps) == 7 and all(step.endswith(" mg/kg") for step in steps)


def test_far_ground_is_what_no_sample_is_near(root):
    xy = np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T + np.array([500_000, 5_200_000])
    samples = memory_layer(xy, z=np.sin(xy[:, 0] / 20))
    settings = {
        "INPUT": samples,
        "FIELD": "z",
        "MODEL": "exponential(1, 50)",
        "CELL_SIZE": 2,
        "FAR": "TEMPORARY_OUTPUT",
    }
    far = run("krige", **settings, EXTENT="500000,500200,5200000,5200100 [EPSG:32632]")["FAR"]
    reach = float(attributes(far)["name"][0].split()[1])
    assert 12 <= reach <= 16 and far.extent().xMinimum() == pytest.approx(500_095 + reach, abs=2.5)
    assert attributes(far)["percent"][0] == pytest.approx((105 - reach) / 2, abs=1.5)
    run("krige", load=True, **settings, EXTENT="500000,500100,5200000,5200100 [EPSG:32632]")
    assert drawn(root) == ["z"]


def test_each_report_has_its_own_name():
    algorithms = core.QgsApplication.processingRegistry().providerById("soiltrace").algorithms()
    names = [
        item.outputDefinition("REPORT").description()
        for item in algorithms
        if item.outputDefinition("REPORT")
    ]
    assert len(set(names)) == len(names) > 10


@pytest.mark.parametrize("name", ["describe", "variogram", "krige", "pollutionsplit"])
@pytest.mark.parametrize("field", ["site", "Nummer"])
def test_a_field_that_looks_like_an_id_gets_a_warning(name, field):
    generator = np.random.default_rng(1)
    ids = {"site": generator.integers(1, 9999, 40), "Nummer": generator.permutation(40) + 101}
    samples = memory_layer(
        generator.uniform(0, 100, (40, 2)) + (500_000, 5_200_000), **ids, count=generator.integers(0, 40, 40)
    )
    assert (
        f"{field} looks like an id"
        in run(name, INPUT=samples, FIELD=field, FIELDS=[field], CELL_SIZE=20)["log"]
    )
    assert (
        "looks like an id"
        not in run(name, INPUT=samples, FIELD="count", FIELDS=["count"], CELL_SIZE=20)["log"]
    )


def test_a_text_field_is_refused_with_one_of_its_values():
    samples = memory_layer([(x, x % 7) for x in range(20)], rock=["Clay", "Marl"] * 10)
    with pytest.raises(core.QgsProcessingException, match="not numbers, but text such as 'Clay'"):
        run("krige", INPUT=samples, FIELD="rock")


def test_a_result_goes_on_top_wherever_qgis_inserts_it(root):
    run("simulate", load=True, INPUT=sample_layer("meuse"), FIELD="zinc", REALIZATIONS=2, **MEUSE_CELLS)
    older = as_own(root.addGroup("Soil assessment"))
    core.QgsProject.instance().layerTreeRegistryBridge().setLayerInsertionPoint(InsertionPoint(older, 0))
    run(
        "krige",
        load=True,
        INPUT=sample_layer("meuse"),
        FIELD="lead",
        **MEUSE_CELLS,
        VARIANCE="TEMPORARY_OUTPUT",
    )
    core.QgsProject.instance().layerTreeRegistryBridge().setLayerInsertionPoint(InsertionPoint(root, 0))
    assert drawn(root)[0] == "lead [mg/kg]" and not older.children() and older.isVisible()
