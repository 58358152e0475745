import doctest
import importlib
import pkgutil
import subprocess
import sys

from soiltrace import geostat
from support import ROOT


def test_examples_run():
    names = [item.name for item in pkgutil.walk_packages(geostat.__path__, "soiltrace.geostat.")]
    results = [
        doctest.testmod(importlib.import_module(name)) for name in names if not name.endswith("_access")
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20


def test_imports_stay_light(tmp_path):
    (tmp_path / "soiltrace").symlink_to(ROOT)
    script = (
        "import sys, soiltrace; assert 'numpy' not in sys.modules; import soiltrace.geostat;"
        "assert not {'qgis', 'PyQt5', 'PyQt6', 'matplotlib', 'osgeo', 'rasterio', 'pyproj'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
