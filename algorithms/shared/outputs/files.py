"""Writes rasters, model files and reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ....about import version
from ....geostat import InputError, Model, Raster, Samples, StoredModel
from ....geostat.runtime.feedback import Weight
from ....geostat.screening.undecided import censoring_tags
from ....geostat.simulation.checking import RealizationCheck
from ....geostat.storage.geotiff import write_bands
from ..display.loading import on_load
from ..display.raster_styles import layer_title, show_raster
from ..framework.compat import tr
from ..framework.in_words import settings_in_words
from ..framework.job import Job

if TYPE_CHECKING:
    from ....geostat.reports.document.page import Page


def write_raster(
    job: Job,
    raster: Raster,
    crs: str,
    name: str = "OUTPUT",
    title: str = "",
    tags: Mapping[str, str] | None = None,
) -> None:
    """Write all bands to one output. ``title`` names the layer or group of a raster with several."""
    write_rasters(job, raster, crs, {name: range(len(raster.bands))}, {name: title}, tags=tags)


def write_rasters(
    job: Job,
    raster: Raster,
    crs: str,
    bands: Mapping[str, Sequence[int]],
    titles: Mapping[str, str] | None = None,
    *,
    always: bool = False,
    tags: Mapping[str, str] | None = None,
) -> None:
    """Compute a raster once, and write these bands to each output that is wanted.

    ``always`` computes it even if none is, for the figures that are counted on the way.
    """
    files = {}
    for name in (name for name in bands if bands[name] and job.is_set(name)):
        path = job.results[name] = job.read("OutputLayer", name)
        if Path(path).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(
                tr("Rasters are written as GeoTIFF, but {} is not one: end it in .tif.").format(path)
            )
        if Path(path) in files:
            raise InputError(
                tr("Two outputs would both be written to {}: give each its own file.").format(path)
            )
        files[Path(path)] = bands[name]
        own = [raster.bands[band] for band in bands[name]]
        title = (titles or {}).get(name) or job.algorithm.parameterDefinition(name).description()
        on_load(job, name, path, layer_title(own, title), show_raster)
    if files or always:
        write_bands(raster, files, crs, {**job.provenance(), **(tags or {})}, job.drafts)


def write_realizations(
    job: Job, raster: Raster, samples: Samples, model: Model, findings: Sequence[str] = ()
) -> None:
    """Write OUTPUT, and the report that gives the findings and checks it against the samples and their model."""
    fields = ", ".join(samples.fields)
    page = new_report(job, fields)
    check = RealizationCheck(raster, samples, model) if page else None
    title = tr("{}: {} realizations").format(fields, job.count("REALIZATIONS"))
    write_raster(
        job, check.raster if check else raster, samples.crs, title=title, tags=censoring_tags(samples)
    )
    if page and check:
        from ....geostat.reports.sections.realization_checks import add_realizations

        page.bullets(findings)
        page.text(job.results["MODEL_TEXT"].replace("; ", "\n"), "code")
        add_realizations(page, check)
        write_report(job, page)


def write_text_file(job: Job, name: str, text: str) -> None:
    """Write the output ``name``."""
    job.results[name] = job.read("FileOutput", name)
    job.drafts.text(job.results[name], text)


def write_model(job: Job, model: Model, samples: Samples, trend: str = "") -> None:
    """OUTPUT, as a model file."""
    write_text_file(job, "OUTPUT", StoredModel.of(model, samples, trend).to_json())


def new_report(job: Job, subject: str) -> Page | None:
    """An empty page, if REPORT is wanted. matplotlib loads only then."""
    if not job.is_set("REPORT"):
        return None
    from ....geostat.reports.document.page import Page

    return Page(f"{job.algorithm.displayName()}: {subject}")


def write_report(job: Job, page: Page) -> None:
    """Write the page, beginning with the run's doubts, and ending with its other warnings and its settings."""
    page.doubts(job.feedback.doubts)
    cautions = [str(doubt) for doubt in job.feedback.doubts if doubt.weight is Weight.CAUTION]
    if warnings := cautions + job.feedback.lesser_warnings:
        page.heading(tr("Warnings"))
        page.bullets(warnings, "warning")
    page.heading(tr("Settings"))
    settings = {"Software": f"SoilTrace {version()}", **settings_in_words(job)}
    page.bullets((f"{label}: {value}" for label, value in settings.items()), "note")
    write_text_file(job, "REPORT", page.html())
