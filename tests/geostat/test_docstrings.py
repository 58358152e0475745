import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys

import pytest

from soiltrace import geostat
from support import ROOT, log_zinc, simulated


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


@pytest.mark.parametrize("name", geostat.__all__)
def test_every_exported_name_is_described(name):
    item = getattr(geostat, name)
    text = inspect.cleandoc(vars(item).get("__doc__") or "" if inspect.isclass(item) else item.__doc__)
    assert text.split("\n\n")[0].endswith(".")
    if inspect.isfunction(item):
        section = text.partition("Parameters\n----------\n")[2].split("\n\n")[0]
        entries = [line.partition(" : ")[0] for line in section.splitlines() if not line.startswith(" ")]
        assert set(", ".join(entries).split(", ")) == set(inspect.signature(item).parameters)
        returns = inspect.signature(item).return_annotation not in ("None", "Iterator[None]")
        assert ("Returns\n-------\n" in text) == returns


def test_assess_refuses_what_it_would_misread(tmp_path):
    with pytest.raises(geostat.InputError, match="in data units"):
        geostat.assess(log_zinc(), tmp_path, "500")
    with pytest.raises(geostat.InputError, match="no field 'Zn'"):
        geostat.assess(simulated(30), tmp_path, {"Zn": 500})
    assert not list(tmp_path.iterdir())


def test_the_types_in_an_exported_function_s_signature_are_exported():
    functions = [item for item in vars(geostat).values() if inspect.isfunction(item)]
    missing = {
        word
        for function in functions
        for annotation in function.__annotations__.values()
        for word in re.findall(r"\w+", annotation)
        if inspect.isclass(kind := function.__globals__.get(word))
        and kind.__module__.startswith(geostat.__name__)
        and word not in geostat.__all__
    }
    assert not missing
