"""Assesses a survey."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..arrays import Array
from ..decision.open_holes import open_holes_doubt
from ..decision.undecided import doubt_undecided
from ..decision.volumes import check_density
from ..errors import InputError
from ..feedback import Doubt, Transcript, Weight
from ..files import manifest
from ..files.atomic import Drafts, writing
from ..files.geotiff import check_free_space
from ..grid import Grid
from ..labels import unique_name
from ..plausible.covariates import check_covariates
from ..samples import Samples
from ..simulation.realizations import check_simulation_size
from .next_steps import NextSteps, plan_next_steps
from .report import assessment_page
from .settings import Settings, near_samples
from .steps import PRODUCT_FILES, Findings, MetalRun
from .wording import doubts_of, headline


class Assessment(NamedTuple):
    findings: list[Findings]
    next_steps: NextSteps

    def summary(self, settings: Settings) -> list[str]:
        """Each field's headline, and what to do next."""
        headlines = [headline(found, settings) for found in self.findings]
        return [*headlines, *(f"What to do next: {line}" for line in self.next_steps.advice())]


def assess(
    samples: Samples,
    grid: Grid,
    settings: Settings,
    folder: Path,
    report: Path,
    drafts: Drafts,
    log: Transcript,
    labels: Array | None = None,
) -> Assessment:
    """Write each field's layers to a folder, and one report. A field that fails does not stop the others.

    ``labels`` names each row of the table that the samples came from. What ``log`` has heard so far,
    such as how the samples were read, goes into the report.
    """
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
        earlier = [
            path
            for stem in stems
            for path in folder.glob(f"{stem}_*")
            if path.name[len(stem) + 1 :] in PRODUCT_FILES
        ]
    drafts.check([report, folder / manifest.NAME, *earlier, *manifest.recorded(folder)])
    notes = list(log.notes)
    for column, field in enumerate(samples.fields):
        doubt_undecided(field, samples.censoring, column, settings.limits.get(field), log)
        if field in settings.limits and (
            doubt := open_holes_doubt(samples.select(field), settings.limits[field])
        ):
            log.doubt(doubt)
    findings = []
    for done, field in enumerate(samples.fields):
        stage = log.stage(0, 0.78).step(done, len(samples.fields))
        findings.append(
            MetalRun(
                samples.select(field), grid, settings, folder.absolute() / stems[done], labels, drafts, stage
            ).run()
        )
    if not any(item.validation for item in findings):
        raise InputError(" ".join(str(failure) for item in findings for failure in item.failures))
    for doubt in (doubt for found in findings for doubt in doubts_of(found)):
        log.doubt(doubt)
    if not settings.uncertainty:
        cause = "Model uncertainty is off, so the intervals take the model as known and are too narrow."
        log.doubt(Doubt(cause, weight=Weight.CAUTION))
    steps = plan_next_steps(samples, grid, settings, findings, folder, drafts, log.stage(0.78, 0.85))
    page = assessment_page(samples, grid, settings, findings, steps, notes, labels, drafts, log)
    drafts.text(report, page.html())
    manifest.renew_record(folder, drafts, log)
    return Assessment(findings, steps)


def _stems(fields: Sequence[str]) -> list[str]:
    """How each field's files begin."""
    stems = ["report"]
    for field in fields:
        stems.append(unique_name(re.sub(r"\W+", "_", field).strip("_")[:60] or "field", stems))
    return stems[1:]
