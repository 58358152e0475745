import json
import os
import subprocess

import pytest
from qgis.PyQt.QtGui import QColor

from support import ROOT

pytestmark = pytest.mark.slow
FAR = "Over 380 metres from any sample"


def toured(script, tmp_path):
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
        [*screen, "timeout", "500", *qgis, "--code", ROOT / "tests/gui" / script],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (tmp_path / "found.json").exists(), done.stderr
    found = json.loads((tmp_path / "found.json").read_text())
    assert not found["errors"], found["errors"][0]
    return found


def test_the_guide_never_uses_stale_data_or_destroys_a_job(tmp_path):
    found = toured("jobs_tour.py", tmp_path)
    assert (found["changed_before_next"], found["after_back"]) == ("41", ["Housing", ["400", "mg/kg", "42"]])
    assert "Read 43 samples" in found["changed_before_run"]
    assert found["run_twice"] == [True, True] and not (tmp_path / "results" / "First").exists()
    assert "realizations are over 400 mg/kg" in found["probed"][0] and found["probed"][1] == "log"
    assert found["reopened"] == [44, "", 0] and found["crs_forgotten"]
    assert found["first_kept"] and "another job's results, which are kept" in found["second"]
    assert "Soil assessment: Second" in (tmp_path / "results" / "Second" / "report.html").read_text()
    assert found["file_until_run"] and found["more_options"] == [True, 46]


def test_the_installed_plugin_runs_its_dialog_batches_and_chains_in_the_qgis_desktop(tmp_path):
    found = toured("desktop_tour.py", tmp_path)
    assert found["kriged"]["renderer"] == "singlebandpseudocolor"
    assert f"SOILTRACE_MODEL={found['model']}" in found["kriged"]["metadata"]
    assert found["groups"] == ["Next samples", FAR, "Dig plan", "Cd", "Pb"]
    assert sorted(path.stem for path in tmp_path.glob("batch_*") if path.suffix in (".tif", ".gpkg")) == [
        "batch_diffuse",
        "batch_kriged",
        "batch_sites",
    ]
    assert found["chains"] == [3, 2, 2, 3, 2, 4]
    assert len(found["chain_runs"]) == 6 and min(found["chain_runs"]) >= 1
    assert found["again"] == {
        "groups": [["Next samples", FAR, "Dig plan", "Cd"]],
        "kept": ["Jura samples", "Jura study area", "Kriging variance of log Zn", FAR, "Zn [mg/kg] (median)"],
        "lead": [],
    }
    assert (found["screened"], found["untried"], found["reopened"]) == (9, [], True)
    assert found["unloaded"] and found["reloaded"]
    assert found["restored"] == found["model"]
    paper, ink = found["dark"]
    assert paper < 0.4 < 0.6 < QColor(ink).lightnessF()
    check_what_is_on_top(found)
    check_the_guided_window(found, tmp_path / "works")
    check_stepping(found)
    assert found["too_wide"] == {}
    assert found["help"][0].startswith("Tutorial") and found["help"][1] == "Plans" and found["help_back"]


def check_what_is_on_top(found):
    assert found["after_kriging"] == ["Jura samples", FAR, "Zn [mg/kg] (median)", "Jura study area"]
    assert (
        found["split"][0] == "Pb: point sources" and found["split"][3] == "Pb [mg/kg]: diffuse part (median)"
    )
    assert found["viewer"][-2:] == ["Assess contamination report", "Pollution split report"]


def check_the_guided_window(found, folder):
    assert found["previewed"] and found["needs_a_tick"]
    assert not found["without_crs"][0] and "has no CRS" in found["without_crs"][1]
    assert found["ranked"][0][:5] == ["Lead", "400", "mg/kg", "268", "53"] and "Lead" in found["pre_ticked"]
    assert "cannot be read" in found["bad_limit"]
    has_report, log, layers = found["guided"]
    assert has_report and "is over 400 mg/kg" in log and "not mapped: Arsenic in 2 samples" in log
    assert layers[-2:] == ["Probability that Lead is over 400 mg/kg at any depth", "Simulated works: outline"]
    assert "Soil assessment: Former works" in (folder / "report.html").read_text()
    assert (folder / "assessment.qgs").exists()


def check_stepping(found):
    shown, caption, mapped = found["probed"]
    assert shown == "Probability that Lead is over 400 mg/kg, 1–1.5 m"
    assert caption.startswith(f"{round(100 * mapped)} of 100 realizations are over 400 mg/kg")
    assert found["played"] == ["Lead [mg/kg]: realization 3, 0.5–1 m", True]
    assert found["off_the_map"] == "That place is off the map."
