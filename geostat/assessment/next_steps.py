"""What to do next: where to sample, and where to dig if that must be decided today."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..data.declustering import survey_spacing
from ..planning.excavation_plan import DigPlan, dig_plan
from ..planning.field_sheet import field_sheet
from ..planning.infill import LITTLE, NextSamples, next_samples
from ..runtime.feedback import Doubt, Feedback
from ..storage.atomic import Drafts
from ..storage.geojson import features_text, points_text
from ..storage.raster_file import RasterFile
from .one_field import Findings, attempt
from .settings import Brief

# So many samples are proposed for a survey of up to so many places.
_PROPOSED = ((60, 10), (150, 20), (math.inf, 40))
# An excavation unit's side is about this share of the samples' spacing.
_UNIT_SHARE = 0.2


@dataclass
class NextSteps:
    """A part that could not be made stays None, with a doubt in ``failures``."""

    samples: NextSamples | None = None
    sheet: dict[str, Any] | None = None
    plan: DigPlan | None = None
    files: dict[str, Path] = dataclasses.field(default_factory=dict)
    failures: list[Doubt] = dataclasses.field(default_factory=list)

    def _on_sampling(self) -> list[str]:
        found = self.samples
        if found is None or not len(found.xy):
            return found.findings() if found else []
        if not any(map(found.helps, found.forecasts)):
            return [
                "More sampling will not show where the limits are passed: the variation is finer than any practical spacing."
            ]
        today = np.array([item.wrong[0] for item in found.forecasts])
        gain = np.average([item.after(len(found.xy))["wrong"] for item in found.forecasts], weights=today)
        if gain < LITTLE:
            return [
                f"A few more samples will change the map little: {found.proposal} should put only {gain:.0%} of the wrongly "
                "classed ground right. Sample where a decision is due, or plan a far denser survey."
            ]
        action = "Take" if found.depths is None else "Drill"
        return [
            f"{action} {found.proposal} at the proposed places. That should put {gain:.0%} of the wrongly classed ground right."
        ]

    def advice(self) -> list[str]:
        """The gist of both."""
        if not (self.samples or self.plan or self.failures):
            return ["Give a limit, to learn where to sample next and where to dig."]
        digging = []
        if self.plan:
            lead = "If you must act on today's samples: " if self.plan.floors else ""
            digging.append(lead + " ".join(self.plan.findings()[:2]))
        return [*self._on_sampling(), *digging, *map(str, self.failures)]


def plan_next_steps(
    brief: Brief, findings: Sequence[Findings], drafts: Drafts, feedback: Feedback
) -> NextSteps:
    """For all the fields that have a limit and realizations, together."""
    samples, grid, settings, folder, _ = brief
    steps = NextSteps()
    limited = [found for found in findings if found.for_planning]
    if not limited:
        return steps
    with attempt("No samples could be proposed", steps.failures):
        fields = [found.for_planning for found in limited if found.for_planning]
        count = next(count for most, count in _PROPOSED if len(samples.holes) <= most)
        steps.samples = next_samples(
            fields, grid, count, thorough=False, seed=settings.seed, feedback=feedback.stage(0, 0.5)
        )
        sheet = field_sheet(steps.samples.xy, "rank", "N", settings.to_degrees, feedback)
        steps.sheet = {**sheet, **steps.samples.table()}
    with attempt("No dig plan could be made", steps.failures), contextlib.ExitStack() as files:
        paths = [drafts.pending[found.files["realizations"]] for found in limited]
        cells = max(round(_UNIT_SHARE * survey_spacing(samples.footprint) / grid.cell_size), 1)
        steps.plan = dig_plan(
            [files.enter_context(RasterFile(path)) for path in paths],
            {found.field: settings.limits[found.field] for found in limited},
            unit=samples.area_unit,
            unit_size=grid.cell_size * cells,
            density=settings.density,
            feedback=feedback.muted(),
        )
    if steps.samples and steps.sheet and len(steps.samples.xy):
        steps.files["next_samples"] = folder / "next_samples.geojson"
        drafts.text(steps.files["next_samples"], points_text(steps.samples.xy, steps.sheet, samples.crs))
    if steps.plan and steps.plan.floors:
        steps.files["dig_plan"] = folder / "dig_plan.geojson"
        polygons = [floor.polygon for floor in steps.plan.floors]
        drafts.text(steps.files["dig_plan"], features_text(polygons, steps.plan.table(), samples.crs))
    return steps
