"""The ``soiltrace`` command: an assessment without QGIS."""

from __future__ import annotations

import argparse
import contextlib
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import geostat
from .about import RESOURCES, version
from .geostat.assessment.assess import assess
from .geostat.assessment.settings import Settings
from .geostat.assessment.wording import headline
from .geostat.feedback import Transcript
from .geostat.files.atomic import Drafts
from .geostat.files.covariate_files import raster_surface
from .geostat.files.geojson import read_classed_polygons, read_polygons
from .geostat.files.raster_access import library
from .geostat.files.table import read_table
from .geostat.labels import label_text

DATA = RESOURCES / "data"
DEMO = [
    str(DATA / "jura.csv"),
    "--fields",
    "Cd",
    "Pb",
    "--crs",
    "EPSG:2056",
    "--limits",
    "Cd=0.8, Pb=50",
    "--label",
    "site",
]
DEMO += ["--mask", str(DATA / "jura_area.geojson"), "--cell-size", "25"]


class Console(Transcript):
    """Prints messages above a progress bar. Off a terminal, the bar prints a line every tenth."""

    def __init__(self, verbose: bool) -> None:
        super().__init__()
        self.verbose, self.live = verbose, sys.stderr.isatty()
        self.shown = [-1]  # a list, as the stages of a run share it

    def show(self, message: str, is_warning: bool) -> None:
        if is_warning or self.verbose:
            print("\r\033[K" * self.live + "Warning: " * is_warning + message, file=sys.stderr)

    def show_progress(self, fraction: float) -> None:
        percent = int(100 * fraction) if self.live else int(10 * fraction) * 10
        if percent > self.shown[0]:
            self.shown[0] = percent
            end = "\r" if self.live and percent < 100 else "\n"
            print(f"[{'#' * (percent // 4):<25}] {percent:3}%", end=end, file=sys.stderr, flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "soiltrace", description="Maps soil contamination, its sources and its uncertainty."
    )
    parser.add_argument("--version", action="version", version=version())
    commands = parser.add_subparsers(dest="command", required=True)
    demo = commands.add_parser("demo", help="assess the bundled Jura survey")
    demo.add_argument("--output", default="soiltrace-demo", help="the folder for the results (%(default)s)")
    add = commands.add_parser("assess", help="assess a table of samples").add_argument
    add("file", help="CSV, text, GSLIB or Excel")
    add("--fields", nargs="+", required=True, help="the columns to assess")
    add("--crs", default="", help="of the coordinates, such as EPSG:2056")
    add("--limits", default="", help='such as "Cd=0.8, Pb=50, pH<4"')
    add("--backgrounds", default="", help='natural levels, such as "Cd=0.3, Pb=20"')
    add("--output", default="soiltrace-assessment", help="the folder for the results (%(default)s)")
    add("--cell-size", type=float, help="in CRS units, or metres for degrees")
    add("--mask", help="a GeoJSON file of the area to assess")
    add("--realizations", type=int, default=100)
    add("--seed", type=int, default=0)
    add("--label", default="", help="the column that names the sites")
    add("--x", default="", help="the column of eastings or longitudes")
    add("--y", default="", help="the column of northings or latitudes")
    add("--target-crs", default="", help="for distances and results")
    add(
        "--non-detects",
        choices=[item.name.lower() for item in geostat.NonDetects],
        help="default: bounds, or half with --uncertainty off",
    )
    add(
        "--uncertainty",
        choices=[item.name.lower() for item in geostat.Uncertainty],
        default="automatic",
        help="off: all realizations share one model",
    )
    add("--covariates", nargs="+", default=[], help="rasters that may explain the mean")
    add("--strata", help="a GeoJSON file of polygons that may explain the mean, such as land use")
    add("--strata-field", default="", help="their class property")
    add("--negative-limits", action="store_true", help="read -0.1 as <0.1")
    add("--decimal", choices=[item.name.lower() for item in geostat.Decimal], default="automatic")
    add("--sheet", default="", help="of a workbook")
    add("--encoding", default="", help="of a text file that is not Unicode")
    add("--scheduler", help="the address of a Dask scheduler to compute on")
    add("--verbose", action="store_true", help="print every step")
    return parser


def _grid(options: argparse.Namespace, samples: geostat.Samples) -> geostat.Grid:
    if not options.mask:
        return geostat.Grid.around(samples, options.cell_size)
    projector = library().projector()
    polygons = read_polygons(options.mask, projector.crs(samples.crs), projector)
    corners = np.vstack([polygon[0] for polygon in polygons])
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    grid = geostat.Grid.covering((left, bottom, right, top), options.cell_size)
    return grid.masked(library().rasterize({"type": "MultiPolygon", "coordinates": polygons}, grid))


def _covariates(
    options: argparse.Namespace, samples: geostat.Samples, stack: contextlib.ExitStack
) -> list[geostat.Covariate]:
    projector, found = library().projector(), []
    working = projector.crs(samples.crs)
    for path in options.covariates:
        raster = stack.enter_context(geostat.RasterFile(path))
        crs = projector.crs(raster.info.crs) if raster.info.crs else None
        found.append(geostat.Covariate(Path(path).stem, raster_surface(raster, crs, working, projector)))
    if options.strata:
        polygons = read_classed_polygons(options.strata, options.strata_field, working, projector)
        found.append(geostat.strata(options.strata_field or Path(options.strata).stem, polygons))
    return found


def _cluster(address: str | None, stack: contextlib.ExitStack) -> None:
    if not address:
        return
    try:
        from distributed import Client
    except ImportError:
        raise geostat.InputError("A scheduler needs Dask: run 'pip install distributed'.") from None
    try:
        client = stack.enter_context(Client(address, timeout=10))
    except (OSError, ValueError) as error:
        raise geostat.InputError(
            f"No Dask scheduler answers at {address} ({error}): check its address."
        ) from None
    workers = max(1, sum(client.nthreads().values()))
    stack.enter_context(geostat.computing_on(client.get_executor(pure=False), workers))


def _assess(options: argparse.Namespace) -> None:
    log = Console(options.verbose)
    is_on = geostat.Uncertainty.named(options.uncertainty).is_on(None)
    options.non_detects = options.non_detects or ("bounds" if is_on else "half")
    rules = geostat.NumberRules(
        geostat.NonDetects.named(options.non_detects),
        options.negative_limits,
        geostat.Decimal.named(options.decimal),
    )
    fields = [name for names in options.fields for name in names.split(",") if name]
    source = {"sheet": options.sheet, "encoding": options.encoding}
    samples = geostat.read_samples(
        options.file,
        fields,
        options.crs,
        x=options.x,
        y=options.y,
        target_crs=options.target_crs,
        rules=rules,
        feedback=log,
        **source,
    )
    samples.require_places()
    samples.count_twins(log)
    labels = None
    if options.label:
        table = read_table(options.file, expected=(options.x, options.y), feedback=log.muted(), **source)
        labels = np.array([label_text(cell) for cell in table.columns[table.named(options.label)]])
    given = {
        name: value
        for name, value in vars(options).items()
        if value not in (None, "", []) and name != "scheduler"
    }
    settings = Settings(
        geostat.parse_limits(options.limits, samples.fields),
        {
            name: level.value
            for name, level in geostat.parse_limits(options.backgrounds, samples.fields).items()
        },
        options.realizations,
        options.seed,
        {
            "SOILTRACE_VERSION": version(),
            "SOILTRACE_ALGORITHM": "soiltrace assess",
            "SOILTRACE_PARAMETERS": json.dumps(given),
        },
        uncertainty=is_on,
    )
    folder = Path(options.output)
    with contextlib.ExitStack() as stack:
        _cluster(options.scheduler, stack)
        settings = replace(settings, covariates=_covariates(options, samples, stack))
        drafts = stack.enter_context(Drafts())
        findings = assess(
            samples, _grid(options, samples), settings, folder, folder / "report.html", drafts, log, labels
        )
    log.progress(1.0)
    print(*(headline(found, settings) for found in findings), f"Report: {folder / 'report.html'}", sep="\n")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command == "demo":
        options = parser.parse_args(["assess", *DEMO, "--output", options.output])
    try:
        _assess(options)
    except geostat.InputError as error:
        print(f"soiltrace: {error}", file=sys.stderr)
    except MemoryError:
        print(f"soiltrace: {geostat.errors.OUT_OF_MEMORY}", file=sys.stderr)
    except KeyboardInterrupt:
        print("\nsoiltrace: Stopped. Nothing was written.", file=sys.stderr)
        return 130
    else:
        return 0
    return 1
