"""The package as pip installs it, on rasterio and pyproj. scripts/test-wheels runs these."""

import importlib.util
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import rasterio
from distributed import Client, LocalCluster

from soiltrace import geostat
from soiltrace.geostat.runtime.parallel import shared_map
from support import CASES, DATA, ROOT, columns, simulated

COMMAND = Path(sys.executable).with_name("soiltrace")
JURA = [
    "assess",
    DATA / "jura.csv",
    "--fields",
    "Zn",
    "--crs",
    "EPSG:2056",
    "--limits",
    "100",
    "--realizations",
    "60",
    "--cell-size",
    "30",
]


def soiltrace(folder, *arguments):
    return subprocess.run([COMMAND, *arguments], cwd=folder, capture_output=True, text=True)


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read(masked=True).filled(np.nan)


@pytest.fixture
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as started:
        yield started


def test_the_demo_runs_without_qgis_or_gdal(tmp_path):
    assert not importlib.util.find_spec("qgis") and not importlib.util.find_spec("osgeo")
    done = soiltrace(tmp_path, "demo")
    assert done.returncode == 0, done.stderr
    assert "100%" in done.stderr and "Cd: " in done.stdout
    with rasterio.open(tmp_path / "soiltrace-demo/Cd_probability.tif") as dataset:
        assert (dataset.crs.to_epsg(), dataset.descriptions) == (
            2056,
            ("Probability that Cd is over 0.8 mg/kg",),
        )
    assert (tmp_path / "soiltrace-demo/report.html").stat().st_size > 100_000


def test_the_numbers_are_those_of_the_plugin(tmp_path):
    """tests/algorithms/test_deciding.py holds QGIS to the same file."""
    options = [
        "--crs",
        "EPSG:28992",
        "--limits",
        "500",
        "--realizations",
        "20",
        "--cell-size",
        "200",
        "--output",
        ".",
    ]
    assert soiltrace(tmp_path, "assess", DATA / "meuse.csv", "--fields", "zinc", *options).returncode == 0
    for product, expected in columns(ROOT / "tests/reference/meuse_assessment.csv").items():
        values = read(tmp_path / f"zinc_{product}.tif")[0]
        np.testing.assert_allclose(values[np.isfinite(values)], expected, rtol=1e-3)


def test_bad_input_gets_one_sentence(tmp_path):
    done = soiltrace(tmp_path, "assess", DATA / "jura.csv", "--fields", "Hg", "--crs", "EPSG:2056")
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "no column 'Hg'" in done.stderr


def kill_a_busy_worker(client, killed):
    processes = client.run(os.getpid)

    def watch():
        while not killed and client.status == "running":
            for address in [address for address, tasks in client.processing().items() if tasks][:1]:
                os.kill(processes[address], signal.SIGKILL)
                killed.append(address)
            time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()


def same_files(here, there):
    assert {path.name for path in here.iterdir()} == {path.name for path in there.iterdir()}
    for path in here.glob("*.tif"):
        np.testing.assert_array_equal(read(path), read(there / path.name))
    for path in here.glob("*json"):
        assert path.read_bytes() == (there / path.name).read_bytes()


def test_the_command_gives_identical_results_on_a_cluster(tmp_path, cluster):
    for name, more in (("here", []), ("there", ["--scheduler", cluster.scheduler_address])):
        done = soiltrace(tmp_path, *JURA, "--output", name, *more)
        assert done.returncode == 0, done.stderr
    assert cluster.scheduler.n_tasks > 0
    same_files(tmp_path / "here", tmp_path / "there")


def test_whole_fields_go_to_the_workers_and_survive_the_death_of_one(tmp_path, cluster):
    samples = geostat.read_samples(DATA / "meuse.csv", ["zinc", "lead"], "EPSG:28992")
    settings = {"limits": "zinc=500, lead=200", "grid": geostat.Grid.around(samples, 100), "realizations": 20}
    here, there, killed = geostat.Transcript(), geostat.Transcript(), []
    expected = geostat.assess(samples, tmp_path / "here", feedback=here, **settings)
    with Client(cluster) as client, geostat.computing_on(client, 2):
        kill_a_busy_worker(client, killed)
        found = geostat.assess(samples, tmp_path / "there", feedback=there, **settings)
    assert killed
    assert cluster.scheduler.n_tasks <= 6  # what they share, a task for each field, and their repeats
    assert found.summary() == expected.summary()
    assert (there.notes, there.lesser_warnings, there.doubts) == (
        here.notes,
        here.lesser_warnings,
        here.doubts,
    )
    same_files(tmp_path / "here", tmp_path / "there")


def test_what_tasks_share_is_sent_once(cluster):
    class Counted:
        sent = 0

        def __reduce__(self):
            Counted.sent += 1
            return partial, (abs,)

    with Client(cluster) as client, geostat.computing_on(client, 2):
        list(shared_map(Counted(), [-1], geostat.Feedback()))
        for_one_task, Counted.sent = Counted.sent, 0
        assert list(shared_map(Counted(), range(-40, 0), geostat.Feedback())) == list(range(40, 0, -1))
    assert Counted.sent == for_one_task


def test_results_survive_the_death_of_a_worker(cluster):
    samples, killed = simulated(2000), []
    raster = geostat.krige(samples, "nugget(0.1) + spherical(0.9, 300)", geostat.Grid.around(samples, 1))
    expected = [tile.values for tile in raster.tiles()]
    with Client(cluster) as client, geostat.computing_on(client, 2):
        kill_a_busy_worker(client, killed)
        found = [tile.values for tile in raster.tiles()]
    assert killed
    assert len(found) == len(expected)
    for one, other in zip(found, expected):
        np.testing.assert_array_equal(one, other)


def test_a_delivery_is_imported_and_screened(tmp_path):
    source = [
        CASES / "esdat_Chemistry2e.csv",
        "--crs",
        "EPSG:32631",
        "--locations",
        CASES / "separate_locations.csv",
    ]
    assert "32 gave 16 samples" in soiltrace(tmp_path, "import", *source).stdout
    again = geostat.read_samples(tmp_path / "samples.csv", ["Pb", "Cd"], "EPSG:32631")
    assert (again.measured[5, 0], again.censoring.limits_on(-1, 1).tolist()) == (764, [1] * 12)
    assert (
        "Lead: 3 of 16 results over 400"
        in soiltrace(tmp_path, "screen", *source, "--land-use", "housing").stdout
    )
    assert {path.name for path in (tmp_path / "soiltrace-screening").iterdir()} == {
        "report.html",
        "samples.geojson",
        "screening.xlsx",
    }


def test_doubts_are_printed_before_the_findings(tmp_path):
    options = [
        "assess",
        CASES / "depth_ranges.csv",
        "--crs",
        "EPSG:32631",
        "--cell-size",
        "8",
        "--realizations",
        "10",
    ]
    options += ["--limit-table", "de_trigger", "--land-use", "playgrounds"]
    in_layers = soiltrace(tmp_path, *options, "--layers", "0, 0.5, 1", "--density", "1.6").stdout
    assert "m³ from 0 to 1 m is over 200 mg/kg" in in_layers and "at 1.6 t/m³" in in_layers
    assert soiltrace(tmp_path, *options, "--limits", "Pb=5").stdout.startswith(
        "Read this first: Pb: 16 holes of 16 ended"
    )
    by_hole = soiltrace(tmp_path, *options, "--to", "0.5").stdout
    assert (
        "Read this first" not in by_hole
        and "mean from 0 to 0.5 m" in by_hole
        and "is over 200 mg/kg" in by_hole
    )


def test_a_console_that_cannot_encode_a_letter_does_not_stop_the_run(tmp_path):
    (tmp_path / "lab.csv").write_text(
        (CASES / "plain.csv").read_text().replace("Pb", "Ołów"), encoding="utf-8"
    )
    options = [
        "assess",
        "lab.csv",
        "--fields",
        "Ołów",
        "--crs",
        "EPSG:32631",
        "--cell-size",
        "20",
        "--realizations",
        "5",
        "--verbose",
    ]
    done = subprocess.run(
        [COMMAND, *options],
        cwd=tmp_path,
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
    )
    assert (done.returncode, "O\\u0142ów: the mean" in done.stdout.decode("cp1252")) == (0, True)


def test_a_folder_that_cannot_be_entered_gets_one_sentence(tmp_path):
    (tmp_path / "closed").mkdir(mode=0)
    # Without these capabilities, root is bound by permissions like anyone else.
    plain_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    plain = [CASES / "plain.csv", "--crs", "EPSG:32631"]
    for options in (
        ["assess", *plain, "--fields", "Pb", "--output", "closed/results"],
        ["screen", *plain, "--land-use", "parks", "--output", "closed/results"],
        ["import", "closed/lab.csv"],
    ):
        done = subprocess.run([*plain_user, COMMAND, *options], cwd=tmp_path, capture_output=True, text=True)
        assert (
            done.returncode,
            "Traceback" in done.stderr,
            "Permission denied" in done.stderr.splitlines()[-1],
        ) == (1, False, True)


def test_the_main_job_runs_from_the_git_url(tmp_path):
    installed = Path(os.environ["SOILTRACE_FROM_GIT"])
    script = (
        "import sys, soiltrace.command as command; print(command.__file__); sys.exit(command.main(['demo']))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONPATH": str(installed)},
    )
    assert (done.returncode, done.stdout.startswith(str(installed))) == (0, True), done.stderr
    assert (tmp_path / "soiltrace-demo/report.pdf").exists()
    modules = {path.relative_to(installed / "soiltrace") for path in installed.glob("soiltrace/*/**/*.py")}
    assert modules == {
        path.relative_to(ROOT) for part in ("geostat", "command") for path in ROOT.glob(f"{part}/**/*.py")
    }


def test_the_manuals_examples_run_as_written(tmp_path):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    section = page[page.index("## The engine") : page.index("## Results and messages")]
    script = "".join(block.partition("```")[0] for block in section.split("```python\n")[1:])
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("The model validates")
    assert (tmp_path / "components.tif").exists() and (tmp_path / "works/report.pdf").exists()


def test_screening_needs_no_place_and_no_crs(tmp_path):
    for name in ("screen_without_places.csv", "long_remark.csv"):
        done = soiltrace(tmp_path, "screen", CASES / name, "--limits", "Pb=200 mg/kg")
        assert done.returncode == 0 and "Lead: 2 of 6 results over 200 mg/kg" in done.stdout, done.stderr


def test_a_flag_of_assess_may_be_cut_short(tmp_path):
    done = soiltrace(tmp_path, *(part if part != "--limits" else "--limit" for part in JURA))
    assert "is over 100" in done.stdout, done.stderr
