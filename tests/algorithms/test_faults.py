"""Full disks, kills, little memory, missing packages and runs that overlap."""

import ast
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtWidgets import QApplication

from in_qgis import Log, attributes, bands, run, sample_layer
from support import DATA, ROOT

pytestmark = pytest.mark.slow

JURA = {
    "INPUT": f"delimitedtext://{(DATA / 'jura.csv').as_uri()}?xField=x&yField=y&crs=EPSG:2056",
    "FIELD": "Zn",
}
MODEL = {"TRANSFORM": 1, "MODEL": "nugget(0.02) + spherical(0.13, 800)"}
SCRIPT = """
import json, resource, signal, sys
from headless import start_qgis
{before}
with start_qgis():
    import processing
    from qgis.core import QgsProcessingException
    {after}
    try:
        processing.run(sys.argv[1], json.loads(sys.argv[2]))
        print("done")
    except QgsProcessingException as error:
        print(error)
"""


def start(name, before="", after="", **parameters):
    command = [
        sys.executable,
        "-c",
        SCRIPT.format(before=before, after=after),
        f"soiltrace:{name}",
        json.dumps(parameters, default=str),
    ]
    environment = {
        **os.environ,
        "PYTHONPATH": str(ROOT / "scripts"),
        "QT_QPA_PLATFORM": "offscreen",
        "SOILTRACE_THREADS": "2",
    }
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True, cwd=ROOT / "tests")


def contents(folder):
    return {item.name: item.read_bytes() for item in folder.iterdir() if not item.name.endswith(".partial")}


@pytest.mark.parametrize(
    ("name", "file", "size"),
    [
        ("krige", "map.tif", 60_000),
        ("simulate", "map.tif", 500_000),
        ("crossvalidate", "table.gpkg", 100_000),
        ("crossvalidate", "table.csv", 30_000),
        ("crossvalidate", "table.shp", 30_000),
        ("fitvariogram", "model.json", 100),
    ],
)
def test_a_write_that_fails_leaves_the_earlier_output(tmp_path, name, file, size):
    (tmp_path / file).write_text("earlier")
    # Past this size the system refuses to write, as it does on a full disk.
    limit = f"signal.signal(signal.SIGXFSZ, signal.SIG_IGN); resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    message = start(name, after=limit, OUTPUT=tmp_path / file, REALIZATIONS=9, **JURA, **MODEL).communicate()[
        0
    ]
    assert "could not be written" in message
    assert [(item.name, item.read_text()) for item in tmp_path.iterdir()] == [(file, "earlier")]


def test_a_kill_leaves_nothing_that_looks_finished(tmp_path):
    (tmp_path / "map.tif").write_text("earlier")
    process = start(
        "krige", OUTPUT=tmp_path / "map.tif", VARIANCE=tmp_path / "variance.tif", CELL_SIZE=1, **JURA, **MODEL
    )
    while not any(item.stat().st_size > 500_000 for item in tmp_path.glob("*.partial")):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(signal.SIGKILL)
    process.communicate()
    assert contents(tmp_path) == {"map.tif": b"earlier"}


def test_a_failure_in_one_output_keeps_the_others_back(tmp_path):
    (tmp_path / "diffuse.tif").write_text("earlier")
    with pytest.raises(core.QgsProcessingException, match="could not be written"):
        run(
            "pollutionsplit",
            DIFFUSE=str(tmp_path / "diffuse.tif"),
            REPORT=str(tmp_path / "diffuse.tif" / "r.html"),
            CELL_SIZE=200,
            **JURA,
        )
    assert contents(tmp_path) == {"diffuse.tif": b"earlier"}


def test_too_little_disk_is_noticed_before_the_work(tmp_path):
    with pytest.raises(core.QgsProcessingException, match=r"needs up to .* MB free"):
        run(
            "simulate", REALIZATIONS=10_000, CELL_SIZE=1.2, OUTPUT=str(tmp_path / "huge.tif"), **JURA, **MODEL
        )
    assert not list(tmp_path.iterdir())


CAP = (
    "size = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize() + 900_000_000;"
    "resource.setrlimit(resource.RLIMIT_AS, (size, size))"
)


@pytest.mark.parametrize(
    ("name", "settings", "answer"),
    [
        ("krige", {"CELL_SIZE": 1.5}, "done"),
        ("krige", {"CELL_SIZE": 0.02}, "over the limit of 250,000,000"),
        ("simulate", {"CELL_SIZE": 0.5}, "above the limit of 20,000,000"),
        ("simulate", {"REALIZATIONS": 10**8}, "1 to 10,000"),
        ("simulate", {"CELL_SIZE": 1.1, "REALIZATIONS": 1}, "not enough memory"),
    ],
)
def test_limits_hold_under_a_memory_cap(name, settings, answer):
    assert answer in start(name, after=CAP, **JURA, **MODEL, **settings).communicate()[0]


def test_the_plugin_needs_only_what_stock_qgis_has(tmp_path):
    blocked = "sys.modules.update(dict.fromkeys(['rasterio', 'pyproj', 'pandas', 'shapely', 'openpyxl', 'xlrd', 'threadpoolctl']))"
    settings = {
        **JURA,
        "FIELDS": ["Zn"],
        "LIMITS": "100",
        "CELL_SIZE": 100,
        "REALIZATIONS": 5,
        "TARGET_CRS": "EPSG:32632",
    }
    assert (
        start("assess", blocked, OUTPUT=tmp_path, MASK=DATA / "jura_area.geojson", **settings).communicate()[
            0
        ]
        == "done\n"
    )
    assert (
        start(
            "importsamples", blocked, FILE=ROOT / "tests/reference/samples.xlsx", CRS="EPSG:2056"
        ).communicate()[0]
        == "done\n"
    )


def test_a_missing_package_is_named(monkeypatch):
    from soiltrace import plugin

    monkeypatch.setitem(sys.modules, "scipy", None)
    assert "sudo apt install python3-scipy" in plugin.missing_packages()


def test_too_old_a_stack_gets_a_plain_message(monkeypatch):
    from soiltrace import plugin

    assert plugin.missing_packages() == ""
    monkeypatch.setattr(np, "__version__", "1.19.5")
    assert (
        plugin.missing_packages()
        == "SoilTrace needs numpy 1.20 or later, and this QGIS has 1.19. Install a newer QGIS."
    )
    monkeypatch.setattr(sys, "version_info", (3, 7, 0))
    assert "Python 3.9 or later, and this QGIS has 3.7" in plugin.missing_packages()
    for name in (
        "__init__.py",
        "plugin.py",
        "algorithms/shared/framework/compat.py",
    ):  # they must get as far as that message
        ast.parse((ROOT / name).read_text(encoding="utf-8"), feature_version=(3, 7))


def test_two_algorithms_run_at_once_into_awkward_paths(tmp_path, project):
    folder, finished, tasks = tmp_path / "мои карты 地図", {}, []
    for name in ("krige", "simulate"):
        parameters = {
            **JURA,
            **MODEL,
            "INPUT": sample_layer("jura"),
            "REALIZATIONS": 5,
            "OUTPUT": str(folder / f"{name} é.tif"),
        }
        context, log = core.QgsProcessingContext(), Log()
        algorithm = core.QgsApplication.processingRegistry().algorithmById(f"soiltrace:{name}")
        task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        task.executed.connect(lambda _, results, name=name: finished.update({name: results}))
        tasks.append((task, parameters, context, log))
        core.QgsApplication.taskManager().addTask(task)
    deadline = time.monotonic() + 120
    while len(finished) < 2 and time.monotonic() < deadline:
        QApplication.processEvents()
        time.sleep(0.01)
    for name, results in finished.items():
        np.testing.assert_array_equal(
            bands(results["OUTPUT"]), bands(run(name, REALIZATIONS=5, **JURA, **MODEL)["OUTPUT"])
        )
    assert len(finished) == 2


def test_a_rerun_replaces_a_layer_whole(tmp_path):
    for file in ("out.shp", "out.gpkg"):
        for layer, count in (("jura", 359), ("meuse", 155)):
            path = run("decluster", INPUT=sample_layer(layer), FIELD="x", OUTPUT=str(tmp_path / file))[
                "OUTPUT"
            ]
            assert (Path(path), len(attributes(path)["weight"])) == (tmp_path / file, count)
