import json
import os
import subprocess

import pytest
from qgis.PyQt.QtGui import QColor

from support import ROOT

pytestmark = pytest.mark.slow


def test_the_installed_plugin_in_the_qgis_desktop(tmp_path):
    subprocess.run([ROOT / "scripts/install-plugin", tmp_path / "profile"], check=True)
    # The start page would otherwise fetch news from the internet.
    (tmp_path / "global.ini").write_text(
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
        "[qgis]\ncheckVersion=false\nallowVersionCheck=false\n[plugins]\nautomatically-check-for-updates=false\n"
    )
    environment = {
        **os.environ,
        "PATH": "/usr/bin:/bin",
        "QT_QPA_PLATFORM": "xcb",
        "TOUR_FOLDER": str(tmp_path),
        "TOUR_HELPERS": str(ROOT / "tests/gui"),
    }
    qgis = [
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        tmp_path / "profile",
        "--globalsettingsfile",
        tmp_path / "global.ini",
    ]
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24"]
    done = subprocess.run(
        [*screen, "timeout", "500", *qgis, "--code", ROOT / "tests/gui/desktop_tour.py"],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (tmp_path / "found.json").exists(), done.stderr
    found = json.loads((tmp_path / "found.json").read_text())
    assert not found["errors"], found["errors"][0]
    assert found["kriged"]["renderer"] == "singlebandpseudocolor"
    assert f"SOILTRACE_MODEL={found['model']}" in found["kriged"]["metadata"]
    assert found["groups"] == ["Next samples", "Dig plan", "Cd", "Pb"]
    assert sorted(path.stem for path in tmp_path.glob("batch_*") if path.suffix in (".tif", ".gpkg")) == [
        "batch_diffuse",
        "batch_kriged",
        "batch_sites",
    ]
    assert found["chains"] == [3, 2, 2, 3, 2, 4]
    assert len(found["chain_runs"]) == 6 and min(found["chain_runs"]) >= 1
    assert found["again"] == {
        "groups": [["Next samples", "Dig plan", "Cd"]],
        "kept": ["Jura samples", "Jura study area", "Kriging variance of log Zn", "Zn (median)"],
        "lead": [],
    }
    assert (found["screened"], found["untried"], found["reopened"]) == (9, [], True)
    assert found["unloaded"] and found["reloaded"]
    assert found["restored"] == found["model"]
    assert found["ticked"] == ["Probability that Lead is over 400, 1.5–2 m"]
    paper, ink = found["dark"]
    assert paper < 0.4 < 0.6 < QColor(ink).lightnessF()
