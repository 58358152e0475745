"""``soiltrace assess``."""

from __future__ import annotations

import argparse
import contextlib
import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import geostat
from ..geostat.assessment.choosing import Subject, choose_fields
from ..geostat.assessment.settings import Brief, Settings
from ..geostat.assessment.whole_job import write_assessment
from ..geostat.laboratory.checks.pooling import depths_differ
from ..geostat.laboratory.to_samples import delivery_for, samples_of
from ..geostat.reports.document.letterhead import Letterhead
from ..geostat.runtime.labels import label_text
from ..geostat.storage.covariate_files import raster_surface
from ..geostat.storage.geojson import read_polygons
from ..geostat.storage.raster_access import library
from .console import Console
from .tables import drafts_beside, layout_of, read_delivery

_FILES = ("file", "locations", "sample_file", "limit_table", "mask", "covariates", "strata", "logo")


def _grid(options: argparse.Namespace, samples: geostat.Samples) -> geostat.Grid:
    if not options.mask:
        return geostat.Grid.around(samples, options.cell_size)
    projector = library().projector()
    polygons = [rings for _, rings in read_polygons(options.mask, "", projector.crs(samples.crs), projector)]
    corners = np.vstack([polygon[0] for polygon in polygons])
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    grid = geostat.Grid.covering((left, bottom, right, top), options.cell_size, samples.layers)
    return grid.masked(library().rasterize({"type": "MultiPolygon", "coordinates": polygons}, grid))


def _covariates(
    options: argparse.Namespace, samples: geostat.Samples, stack: contextlib.ExitStack
) -> list[geostat.Covariate]:
    projector = library().projector()
    found = []
    working = projector.crs(samples.crs)
    for path in options.covariates:
        raster = stack.enter_context(geostat.RasterFile(path))
        crs = projector.crs(raster.info.crs) if raster.info.crs else None
        found.append(geostat.Covariate(Path(path).stem, raster_surface(raster, crs, working, projector)))
    if options.strata:
        polygons = read_polygons(options.strata, options.strata_field, working, projector)
        found.append(geostat.strata(options.strata_field or Path(options.strata).stem, polygons))
    return found


def _in_words(given: dict[str, Any]) -> dict[str, str]:
    def text(name: str, value: Any) -> str:
        if value is True:
            return "yes"
        values = value if isinstance(value, list) else [value]
        return ", ".join(Path(own).name if name in _FILES else str(own) for own in values)

    shown = (name for name in given if name not in ("command", "output", "verbose", "seed", "realizations"))
    return {name.replace("_", " ").capitalize(): text(name, given[name]) for name in shown}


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
    stack.enter_context(geostat.computing_on(client, workers))


def _subject(options: argparse.Namespace, delivery: geostat.Delivery, log: Console) -> Subject:
    # Commas part names, but also occur in them, as in 1,2-Dichloroethane.
    asked = []
    for text in options.fields:
        asked += [text] if text in delivery.analytes else list(filter(None, text.split(",")))
    fields = [delivery.named(name) for name in asked]
    typed = options.limits
    if len(fields) == 1 and delivery.is_own_result(asked[0]):
        typed = typed.replace(asked[0], fields[0])
    has_table = options.limit_table not in ("", "none")
    levels = geostat.limit_table(options.limit_table, options.land_use, log) if has_table else None
    return choose_fields(delivery, fields, levels, typed, geostat.Side.UPPER, log)


def _layers(
    options: argparse.Namespace, delivery: geostat.Delivery, fields: list[str], log: Console
) -> geostat.Layers | bool:
    """Those that were given, or else whether the samples call for layers."""
    if options.layers:
        return geostat.Layers.parsed(options.layers)
    delivery.require_true_depths()
    has_value = ~np.isnan([delivery.quietly().column(name).values for name in fields]).all(axis=0)
    differ = depths_differ(delivery.xy[has_value], delivery.depths[has_value])
    if differ:
        log.info("The samples come from several depths, so the ground is modelled in three dimensions.")
    return differ


def run_assess(options: argparse.Namespace) -> None:
    """Read, assess and write, and then print the doubts and the findings."""
    log = Console(options.verbose)
    is_on = geostat.Uncertainty.named(options.uncertainty).is_on(None)
    options.non_detects = options.non_detects or ("bounds" if is_on else "half")
    delivery = delivery_for(options.fields, partial(read_delivery, options, log), layout_of(options))
    delivery.require_places()
    fields, limits, screening = _subject(options, delivery, log)
    by_depth = None
    if (options.start, options.end, options.statistic) != (None, None, None):
        by_depth = geostat.ByDepth(options.start, options.end, options.statistic or "mean")
    layers = _layers(options, delivery, fields, log) if options.layers or not by_depth else False
    samples = samples_of(
        delivery, fields, options.target_crs, by_depth=by_depth, label=options.label, layers=layers
    )
    samples.require_places()
    samples.count_twins(log)
    labels = None
    if options.label and samples.names is not None:
        labels = np.full(samples.rows.max() + 1, "", dtype=object)
        labels[samples.rows] = list(map(label_text, samples.names))
    given = {
        name: value
        for name, value in vars(options).items()
        if value not in (None, "", []) and value is not False and name != "scheduler"
    }
    folder = Path(options.output)
    with contextlib.ExitStack() as stack:
        _cluster(options.scheduler, stack)
        settings = Settings.of(
            samples,
            options.backgrounds,
            {"SOILTRACE_ALGORITHM": "soiltrace assess", "SOILTRACE_PARAMETERS": json.dumps(given)},
            limits=limits,
            screening=screening,
            realizations=options.realizations,
            seed=options.seed,
            uncertainty=is_on,
            density=options.density,
            in_words=_in_words(given),
            letterhead=Letterhead.of(options.site_name, options.author, options.logo),
            covariates=_covariates(options, samples, stack),
        )
        drafts = stack.enter_context(drafts_beside(options))
        brief = Brief(samples, _grid(options, samples), settings, folder, labels)
        assessment = write_assessment(brief, drafts, log)
    subject = [f"Assessed: each hole's {by_depth}."] if by_depth else []
    reports = f"Report: {folder / 'report.html'}, and {assessment.files['pdf'].name} beside it"
    log.conclude([delivery.summary, *subject, *assessment.summary(), reports])
