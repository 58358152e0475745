"""The findings of an assessment, in plain words."""

from __future__ import annotations

from collections.abc import Sequence

from ..decision.classes import HIGH_RISK, LOW_RISK
from ..feedback import counted, plain
from ..labels import listed
from .settings import Settings
from .steps import Findings

METHODS = (
    "Models. Skewed concentrations are modelled as logs. Variogram models are fitted by restricted maximum "
    "likelihood, and a richer model is kept only if it is clearly better. Each is tested by predicting every "
    "location from the others. θ is a squared error over its kriging variance: a valid model has a mean θ near 1 "
    "and a median near 0.455 [1].",
    "Maps. The concentration map is made by ordinary kriging. After a log transform it shows the median: the true "
    "value is as likely to be above it as below.",
    "Uncertainty. The samples are declustered and turned into normal scores, and equally likely maps are drawn by "
    "sequential Gaussian simulation [3]. Areas, means and probabilities are counted across these maps, and a 90% "
    "interval holds nine in ten of them. They refer to volumes of soil like the samples'. The intervals take the "
    "model and the histogram as known, so those for the whole area are somewhat too narrow.",
    "Sources. After the natural background is taken off, a sample far above its neighbours is capped, and the excess "
    "counts as a point source [1]. The rest is kriged as diffuse pollution. Point sources between samples cannot be "
    "seen, and small excesses also arise by chance.",
    "Scales. Factorial kriging separates local from regional variation where the samples support two scales [2]. "
    "Neither a scale nor a point source proves a cause.",
)
REFERENCES = (
    "[1] Marchant, B. P., Tye, A. M. and Rawlins, B. G. (2011). The assessment of point-source and diffuse soil metal "
    "pollution using robust geostatistical methods: a case study in Swansea (Wales, UK).",
    "[2] Nanos, N. and Rodríguez Martín, J. A. (2012). Using a multi-scale geostatistical method for the source "
    "identification of heavy metals in soils. IntechOpen.",
    "[3] Sakizadeh et al. (2017). Journal of Mining and Environment 8(3).",
)


def cautions(findings: Sequence[Findings]) -> list[str]:
    """What a reader must know before trusting the figures."""
    lines = [line for found in findings for line in _cautions(found)]
    doubtful = [found.field for found in findings if found.split and not found.split.validated]
    if doubtful:
        lines.append(
            f"{listed(doubtful)}: the split into sources did not validate, so doubt the smaller point sources."
        )
    return lines


def _cautions(found: Findings) -> list[str]:
    lines = list(found.failures)
    checked = found.uncertainty or found.validation
    if checked and checked.lacks_structure:
        lines.append(
            f"{found.field} shows little or no spatial structure: its maps say little more than its mean does."
        )
    for validation, subject in (
        (found.uncertainty, "intervals and probabilities"),
        (found.validation, "concentration map"),
    ):
        if validation and not validation.verdict().valid:
            lines.append(
                f"{found.field}: the model behind the {subject} did not validate (mean θ {validation.theta_mean:.2f}, median θ "
                f"{validation.theta_median:.2f}). Its 90% intervals held {validation.coverage:.0%} of the samples."
            )
    return (
        lines
        + [
            f"{found.field}: {line}"
            for line in found.log.warnings
            if "very uncertain" in line or "one line" in line
        ][:1]
    )


def headline(found: Findings, settings: Settings) -> str:
    """The one sentence on a metal."""
    unit = found.samples.value_units.get(found.field, "")
    if found.mean is None:
        return f"{found.field}: no figures could be given."
    if found.area_past is None:
        return f"{found.field}: the mean over the {plain(found.area)} ha is {found.mean.text(unit)}. No limit was given."
    limit = f"{settings.limits[found.field]} {unit}".strip()
    return f"{found.field}: {found.area_past.text('ha')} of {plain(found.area)} ha is {limit}."


def details(found: Findings, settings: Settings) -> list[str]:
    samples, lines = found.samples, []
    unit = samples.value_units.get(found.field, "")
    if found.mean and found.area_past:
        passing = int(settings.limits[found.field].passed_by(samples.z).sum())
        lines.append(
            f"The area's mean is {found.mean.text(unit)}. {passing:,} of {len(samples):,} samples are {settings.limits[found.field]}."
        )
    if found.classes:
        clean, uncertain, contaminated = map(plain, found.classes["hectares"])
        lines.append(
            f"{contaminated} ha is contaminated (a probability of {HIGH_RISK:.0%} or more), {clean} ha is clean "
            f"({LOW_RISK:.0%} or less), and {uncertain} ha is uncertain and would need more samples."
        )
    if found.split:
        split, total = found.split, found.split.samples.z.sum()
        natural = f"{split.natural.sum() / total:.0%} is natural, " * bool(split.natural.any())
        diffuse = "diffuse" if natural else "diffuse or natural (no background was given)"
        lines.append(
            f"Of the {found.field} in the samples, {natural}{split.diffuse.sum() / total:.0%} is {diffuse}, and "
            f"{split.point_source.sum() / total:.0%} is point-source excess at {counted(int((split.point_source > 0).sum()), 'sample')}."
        )
    if found.scales:
        ranges = [plain(structure.reach, 2) for structure in found.scales.spatial]
        lines.append(
            f"It varies at two scales, of about {ranges[0]} and {ranges[1]} {samples.unit}.".replace(
                " .", "."
            )
            if len(ranges) > 1
            else "The samples do not support a separation into two scales."
        )
    return lines
