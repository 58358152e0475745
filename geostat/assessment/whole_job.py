"""Assesses a survey."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Callable

from ..bayesian.covariates import check_covariates
from ..data.grid import Grid
from ..data.samples import Samples
from ..reports.figures.legends import raster_qml
from ..risk.distance_mask import far_ground, far_label, near_samples
from ..risk.volumes import check_density
from ..runtime.blas import single_threaded_blas
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Transcript, Weight
from ..runtime.labels import unique_name
from ..runtime.parallel import thread_count
from ..screening.open_holes import open_holes_doubt
from ..screening.undecided import doubt_undecided
from ..simulation.realizations import check_simulation_size
from ..storage import manifest
from ..storage.atomic import Drafts, writing
from ..storage.geojson import features_text
from ..storage.geotiff import check_free_space
from ..storage.raster_file import RasterFile
from .fields import run_fields
from .next_steps import NextSteps, plan_next_steps
from .one_field import PRODUCT_FILES, doubts_of
from .outcome import Assessment
from .reporting.report import assessment_page, field_pages
from .reporting.workbook import write_workbook
from .settings import Brief

# This share of the site far from every sample is a doubt.
_MUCH_FAR = 0.05


@single_threaded_blas()
def write_assessment(
    brief: Brief,
    drafts: Drafts,
    log: Transcript,
    report: Path | None = None,
    add_files: Callable[[Assessment], None] | None = None,
) -> Assessment:
    """Write each field's layers, the plans, a PDF and a workbook to a folder, and an HTML report.

    A field that fails does not stop the others.

    What ``log`` has heard so far, such as how the samples were read, goes into the report. ``report`` puts the
    HTML elsewhere than in the folder. ``add_files`` may add drafts of its own at the end.
    """
    samples, grid, settings, folder, labels = brief
    report = report or folder / "report.html"
    samples.require_places()
    if settings.realizations < 2:
        raise InputError(
            f"An assessment cannot rest on {settings.realizations} realization: give 2 or more, usually 100."
        )
    check_covariates(settings.covariates, settings.uncertainty)
    check_density(settings.density)
    grid = grid.for_samples(samples)
    check_simulation_size(grid, settings.realizations, settings.seed)
    grid.check_near(samples, log)
    grid = near_samples(grid, samples, log) if grid.mask is None else grid
    check_free_space(
        folder, grid.active_count * len(grid.depths) * (settings.realizations + 12) * len(samples.fields)
    )
    stems = _stems(samples.fields)
    with writing(folder):
        products = [folder / f"{stem}_{name}" for stem in stems for name in PRODUCT_FILES]
        earlier = [path for path in products if path.exists()]
    brief = brief._replace(grid=grid, folder=folder.absolute())
    files = {"report": report, "pdf": brief.folder / "report.pdf", "workbook": brief.folder / "tables.xlsx"}
    drafts.check([*files.values(), folder / manifest.NAME, *earlier, *manifest.recorded(folder)])
    drafts.remove_leftovers(folder)
    notes = log.notes + ([settings.screening.account_in_words()] if settings.screening else [])
    far, far_share = far_ground(grid, samples, log)
    _doubt_far_ground(far_share, grid, samples, log)
    for column, field in enumerate(samples.fields):
        limit = settings.limits.get(field)
        doubt_undecided(field, samples.censoring, column, limit, log)
        if limit and (doubt := open_holes_doubt(samples.select(field), limit)):
            log.doubt(doubt)
    findings = run_fields(brief, stems, drafts, log.stage(0, 0.78))
    if not any(item.validation for item in findings):
        raise InputError(" ".join(str(failure) for item in findings for failure in item.failures))
    for doubt in (doubt for found in findings for doubt in doubts_of(found)):
        log.doubt(doubt)
    if not settings.uncertainty:
        cause = "Model uncertainty is off, so the intervals take the model as known and are too narrow."
        log.doubt(Doubt(cause, weight=Weight.CAUTION))
    assessment = Assessment(
        samples=samples,
        grid=grid,
        settings=settings,
        findings=findings,
        next_steps=NextSteps(),
        far=far,
        labels=labels,
        files=files,
    )
    # Drawing keeps one core busy with Python, and planning the others with numpy.
    with ThreadPoolExecutor(1) as beside:
        drawn = beside.submit(field_pages, assessment, drafts, log.muted())
        if thread_count() == 1:
            wait([drawn])
        steps = plan_next_steps(brief, findings, drafts, log.stage(0.78, 0.88))
    assessment = replace(assessment, next_steps=steps, files={**steps.files, **files})
    if far:
        assessment.files["far"] = brief.folder / "far_from_samples.geojson"
        names = [far_label(grid, samples)] * len(far)
        drafts.text(assessment.files["far"], features_text(far, {"name": names}, samples.crs))
    page = assessment_page(assessment, drawn.result(), notes, drafts, log)
    drafts.text(report, page.html())
    with writing(files["pdf"]):
        page.write_pdf(drafts.file(files["pdf"]), log)
    with writing(files["workbook"]):
        write_workbook(drafts.file(files["workbook"]), assessment, log.every_doubt)
    _write_styles(assessment, drafts)
    if add_files:
        add_files(assessment)
    _warn_if_temporary(folder, log)
    manifest.renew_record(folder, drafts, log)
    return assessment


def _write_styles(assessment: Assessment, drafts: Drafts) -> None:
    paths = [path for found in assessment.findings for path in found.files.values() if path.suffix == ".tif"]
    for path in paths:
        with RasterFile(drafts.pending[path]) as raster:
            drafts.text(path.with_suffix(".qml"), raster_qml(raster))


def _doubt_far_ground(share: float, grid: Grid, samples: Samples, log: Transcript) -> None:
    if share >= _MUCH_FAR:
        cause = f"{share:.0%} of the site lies {far_label(grid, samples).lower()}, so its figures are a guess from the rest."
        log.doubt(Doubt(cause, "Sample it, or take it out of the site's outline.", Weight.CAUTION))


def _warn_if_temporary(folder: Path, log: Transcript) -> None:
    if Path(tempfile.gettempdir()).resolve() in folder.resolve().parents:
        log.warn(
            "The results are in a temporary folder, which may be emptied without notice: move it, or choose another."
        )


def _stems(fields: Sequence[str]) -> list[str]:
    """How each field's files begin."""
    stems = ["report"]
    for field in fields:
        stems.append(unique_name(re.sub(r"\W+", "_", field).strip("_")[:60] or "field", stems))
    return stems[1:]
