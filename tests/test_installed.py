"""The ZIP, installed into a clean profile, as users get it."""

import os
import subprocess
import zipfile

import numpy as np
import pytest

from in_qgis import bands
from support import DATA, ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "мои карты"
    subprocess.run([ROOT / "scripts/demo", folder], check=True, capture_output=True)
    return folder


def qgis_process(demo, *arguments):
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(demo / "profile")}
    return subprocess.run(
        [ROOT / "scripts/qgis-process", *arguments], env=environment, capture_output=True, text=True, cwd=demo
    )


def test_the_zip_has_one_folder_with_what_qgis_needs(demo):
    with zipfile.ZipFile(next((demo / "profile").glob("*.zip"))) as archive:
        names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"soiltrace"}
    assert {"soiltrace/metadata.txt", "soiltrace/__init__.py", "soiltrace/LICENSE"} <= set(names)
    assert not [name for name in names if "tests/" in name or "/." in name or name.endswith((".pyc", ".so"))]


def test_the_demo_leaves_a_project_and_a_picture(demo, project):
    from qgis.PyQt.QtGui import QImage

    assert project.read(str(demo / "jura.qgz"))
    layers = list(project.mapLayers().values())
    assert len(layers) >= 7
    assert all(layer.isValid() for layer in layers)
    assert "singlebandgray" not in {layer.renderer().type() for layer in layers}
    image = QImage(str(demo / "maps.png"))
    assert (
        len({image.pixel(x, y) for x in range(0, image.width(), 9) for y in range(0, image.height(), 9)})
        > 300
    )


@pytest.mark.parametrize(
    ("name", "output", "count"),
    [("factorialkriging", "OUTPUT", 2), ("pollutionsplit", "DIFFUSE", 1), ("simulate", "OUTPUT", 100)],
)
def test_qgis_process_runs_the_main_job(demo, name, output, count):
    layer = f"delimitedtext://{(DATA / 'jura.csv').as_uri()}?xField=x&yField=y&crs=EPSG:2056"
    path = demo / f"{name}.tif"
    done = qgis_process(
        demo,
        "run",
        f"soiltrace:{name}",
        "--",
        f"INPUT={layer}",
        "FIELD=Zn",
        "CELL_SIZE=100",
        f"{output}={path}",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    values = bands(path)
    assert len(values) == count
    assert np.mean(values[-1]) == pytest.approx(75, rel=0.15)
