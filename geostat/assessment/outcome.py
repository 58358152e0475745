"""All that an assessment found, as its report, its workbook and its layers need it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..data.grid import Grid
from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.feedback import counted
from ..runtime.labels import first_few
from ..screening.matching import limits_in_words
from ..screening.verdicts import Status
from .next_steps import NextSteps
from .one_field import Findings
from .reporting.wording import headline
from .settings import Settings


@dataclass(frozen=True, eq=False)
class Assessment:
    """What an assessment found. Make one with `assess`.

    Attributes
    ----------
    findings : sequence of Findings
        One for each field, with its figures and its files.
    next_steps : NextSteps
        The proposed samples and the dig plan.
    far : sequence of dict
        GeoJSON polygons of the ground that is far from every sample.
    files : dict
        The paths of what belongs to all fields: "report", "pdf", "workbook" and the plans.
    """

    samples: Samples
    grid: Grid
    settings: Settings
    findings: Sequence[Findings]
    next_steps: NextSteps
    far: Sequence[dict]
    labels: Array | None
    files: dict[str, Path]

    @property
    def title(self) -> str:
        return f"Soil assessment: {self.settings.letterhead.site or ', '.join(self.samples.fields)}"

    @property
    def modelled(self) -> list[Findings]:
        return [found for found in self.findings if found.validation]

    @property
    def worst(self) -> Findings:
        """The field with the largest share of the site past its limit, or else the first that was mapped."""
        return max(
            self.modelled, key=lambda found: found.area_past.mean / found.area if found.area_past else -1
        )

    def beyond_the_maps(self) -> list[str]:
        """Where the limits are from, and what the delivery holds that was not mapped."""
        limits, screening = self.settings.limits, self.settings.screening
        lines = [limits_in_words(limits)] if limits else []
        if screening is None:
            return lines
        unmapped = [item for item in screening.analytes if item.name not in self.samples.fields]
        exceeding = [
            f"{item.name} in {counted(item.count(Status.EXCEEDS), 'sample')}, {item.match.limit.with_source}"
            for item in unmapped
            if item.status is Status.EXCEEDS
        ]
        if exceeding:
            lines.append(f"Also past their limits, but not mapped: {first_few(exceeding, 5)}.")
        if unsure := [item.name for item in unmapped if item.status is Status.CANNOT_TELL]:
            lines.append(f"Possibly past their limits, but not mapped: {first_few(unsure, 5)}.")
        detected = [name for name in screening.detected_without_limit() if name not in self.samples.fields]
        if detected:
            lines.append(f"Detected, with no limit to judge by: {first_few(detected, 6)}.")
        return lines

    def summary(self) -> list[str]:
        """Each field's headline, and what to do next."""
        headlines = [headline(found, self.settings) for found in self.findings]
        advice = [f"What to do next: {line}" for line in self.next_steps.advice()]
        return [*headlines, *self.beyond_the_maps(), *advice]
