"""``soiltrace import`` and ``soiltrace screen``."""

from __future__ import annotations

import argparse
import csv
import io
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import geostat
from ..geostat.laboratory.locating import MissingCrs
from ..geostat.laboratory.values.numbers import MISSING_NUMBERS
from ..geostat.reports.sections.screening_book import write_screening
from ..geostat.runtime.labels import label_text
from ..geostat.storage.atomic import Drafts, writing
from ..geostat.storage.formula_guard import as_text
from ..geostat.storage.geojson import points_text
from .console import Console


def layout_of(options: argparse.Namespace) -> geostat.Layout:
    """What the options overrule in how the file is read."""
    roles = ("name", "analyte", "result", "unit", "top", "bottom")
    columns = {role: getattr(options, f"{role}_column") for role in roles}
    named_alike = ("x", "y", "depth_unit", "matrix", "keep_controls", "sheet", "encoding")
    others = {name: getattr(options, name) for name in named_alike}
    return geostat.Layout(shape=geostat.Shape.named(options.shape), **columns, **others)


def read_delivery(
    options: argparse.Namespace, log: Console, layout: geostat.Layout, non_detects: str = "bounds"
) -> geostat.Delivery:
    """The delivery that the options name."""
    return geostat.read_delivery(
        options.file,
        options.crs,
        locations=options.locations,
        sample_file=options.sample_file,
        layout=layout,
        rules=geostat.NumberRules(
            non_detects=geostat.NonDetects.named(options.non_detects or non_detects),
            negatives_are_limits=options.negative_limits,
            decimal=geostat.Decimal.named(options.decimal),
            missing_numbers=(*MISSING_NUMBERS, *options.missing),
        ),
        feedback=log.stage(0, 0.02),
    )


def drafts_beside(options: argparse.Namespace) -> Drafts:
    """Drafts that will not replace the command's own input."""
    drafts = Drafts()
    drafts.inputs = {
        Path(path).absolute() for path in (options.file, options.locations, options.sample_file) if path
    }
    return drafts


def _csv_text(columns: Mapping[str, Any]) -> str:
    text = io.StringIO()
    rows = (
        [as_text(cell) if isinstance(cell, str) else label_text(cell) for cell in row]
        for row in zip(*columns.values())
    )
    csv.writer(text, lineterminator="\n").writerows([map(as_text, columns), *rows])
    return text.getvalue()


def _crs_of(delivery: geostat.Delivery) -> str:
    return delivery.crs.wkt if delivery.crs else ""


def run_import(options: argparse.Namespace) -> None:
    """Write the samples as a table, with a row for each."""
    log, path = Console(options.verbose), Path(options.output)
    if path.suffix.lower() not in (".csv", ".geojson"):
        raise geostat.InputError(f"{path.name} cannot be written: end it in .csv or .geojson.")
    delivery = read_delivery(options, log, layout_of(options), "half")
    columns = delivery.table()
    is_csv = path.suffix.lower() == ".csv"
    text = _csv_text(columns) if is_csv else points_text(delivery.xy, columns, _crs_of(delivery))
    with drafts_beside(options) as drafts:
        drafts.text(path, text)
    log.conclude([delivery.summary, f"Samples: {path}"])


def run_screen(options: argparse.Namespace) -> None:
    """Screen the delivery, print the findings, and write the files that were asked for."""
    from ..geostat.reports.document.page import Page
    from ..geostat.reports.sections.screening_report import add_screening

    log, folder = Console(options.verbose), Path(options.output)
    try:
        delivery = read_delivery(options, log, layout_of(options))
    except MissingCrs:
        log.warn("No CRS was given, so the coordinates are not read: give --crs for a map of the samples.")
        delivery = read_delivery(options, log, replace(layout_of(options), ignore_places=True))
    table = None if options.limit_table == "none" else options.limit_table
    screening = geostat.screen(delivery, table, options.land_use, options.limits)
    page = Page(f"Screening of {Path(options.file).name}")
    add_screening(page, screening, delivery.xy, bool(delivery.crs and delivery.crs.is_geographic))
    page.doubts(log.doubts)
    page.heading("How the file was read")
    page.bullets([delivery.summary, *log.lesser_warnings], "note")
    with drafts_beside(options) as drafts:
        drafts.text(folder / "report.html", page.html())
        columns = {"sample": screening.names, **screening.by_sample()}
        drafts.text(folder / "samples.geojson", points_text(delivery.xy, columns, _crs_of(delivery)))
        workbook = folder / "screening.xlsx"
        with writing(workbook):
            write_screening(drafts.file(workbook), screening, delivery.xy, delivery.depths, log.every_doubt)
    log.conclude([delivery.summary, *screening.headlines(), f"Report: {folder / 'report.html'}"])
