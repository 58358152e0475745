"""The findings of an assessment, in plain words."""

from __future__ import annotations

from ..decision.classes import HIGH_RISK, LOW_RISK
from ..decision.undecided import undecided
from ..feedback import Doubt, Weight, counted, plain
from ..limits import SQUARE_METRES_PER_HECTARE
from .settings import Settings
from .steps import Findings

_NOTABLE_RISK = 0.05
_MAPS = (
    "Maps. The concentration map is made by ordinary kriging, of logs if the values are skewed. It then shows the "
    "median: the true value is as likely to be above it as below. Its variogram model is fitted by restricted "
    "maximum likelihood, and a richer model is kept only if it is clearly better."
)
_DEPTH = (
    "Depth. The ground is modelled in three dimensions, with its own range downwards and a mean that may change with "
    "depth. A cell stands for the centre of its layer. Validation leaves out whole holes. Volumes are of the ground "
    "in place, without the clean soil that digging takes with it, and tonnes take the density as exact."
)
_COUNTED = (
    "Areas, means and probabilities are counted across these maps, and a 90% interval holds nine in ten of them. "
    "They refer to volumes of soil like the samples'."
)
_PLAUSIBLE_MODELS = (
    "Uncertainty. Equally likely maps are drawn, each with its own mean, sill, range, nugget and histogram from among "
    f"those that the samples allow [4]. {_COUNTED} They cannot allow for a kind of contamination that no sample hit."
)
_ONE_MODEL = (
    "Uncertainty. The samples are declustered and turned into normal scores, and equally likely maps are drawn by "
    f"sequential Gaussian simulation [3]. {_COUNTED}"
)
_OTHER_METHODS = (
    "Validation. Each location is predicted from the others. A model validates if about nine in ten samples fall in "
    "their 90% intervals, and if its probabilities come true about as often as it states. θ is a squared error over "
    "its kriging variance, and should average about 1.",
    "Sources. After the natural background is taken off, a sample far above its neighbours is capped [1], and the "
    "rest is kriged as diffuse pollution. The excess is called a point source only if chance cannot well explain it, "
    "allowing for one false find in twenty. Point sources between samples cannot be seen.",
    "Scales. Factorial kriging separates local from regional variation where the samples support two scales [2]. "
    "Neither a scale nor a point source proves a cause.",
)
REFERENCES = (
    "[1] Marchant, B. P., Tye, A. M. and Rawlins, B. G. (2011). The assessment of point-source and diffuse soil metal "
    "pollution using robust geostatistical methods: a case study in Swansea (Wales, UK).",
    "[2] Nanos, N. and Rodríguez Martín, J. A. (2012). Using a multi-scale geostatistical method for the source "
    "identification of heavy metals in soils. IntechOpen.",
    "[3] Sakizadeh et al. (2017). Journal of Mining and Environment 8(3).",
    "[4] De Oliveira, V., Kedem, B. and Short, D. A. (1997). Bayesian prediction of transformed Gaussian random fields.",
)


def methods(settings: Settings, has_depth: bool) -> list[str]:
    paragraphs = [_MAPS, _PLAUSIBLE_MODELS if settings.uncertainty else _ONE_MODEL, *_OTHER_METHODS]
    return [_DEPTH, *paragraphs] if has_depth else paragraphs


def doubts_of(found: Findings) -> list[Doubt]:
    """What a reader must know of a metal's model before trusting its figures."""
    causes = []
    checked = found.uncertainty or found.validation
    if checked and checked.lacks_structure:
        causes.append(
            f"{found.field} shows little or no spatial structure. The samples tell how much of the site is affected, "
            "but hardly where, so the maps are flat. Only closer samples can show a pattern."
        )
    for validation, subject in ((checked, ""), (found.between_clusters, "With whole clusters left out: ")):
        if validation and not validation.verdict().valid:
            causes.append(f"{found.field}: {subject}{validation.verdict().finding}")
    shaky = [line for line in found.log.warnings if "very uncertain" in line or "one line" in line]
    causes += [f"{found.field}: {line}" for line in shaky[:1]]
    return [*found.failures, *(Doubt(cause, weight=Weight.CAUTION) for cause in causes)]


def headline(found: Findings, settings: Settings) -> str:
    """The one sentence on a metal."""
    unit = found.samples.value_units.get(found.field, "")
    if found.mean is None:
        return f"{found.field}: no figures could be given."
    depths = f" from {found.span.top:g} to {found.span.bottom:g} m" if found.span else ""
    if found.area_past is None:
        return f"{found.field}: the mean over the {plain(found.area)} ha{depths} is {found.mean.text(unit)}. No limit was given."
    limit = f"{settings.limits[found.field]} {unit}".strip()
    if found.amounts:
        volume, tonnes = found.amounts.total("volume"), found.amounts.total("tonnes")
        whole = found.area * SQUARE_METRES_PER_HECTARE * found.amounts.ground.thicknesses.sum()
        return (
            f"{found.field}: {volume.text('m³')} of the {plain(whole)} m³{depths} is {limit}. That is "
            f"{tonnes.text('t')} of soil at {plain(settings.density)} t/m³."
        )
    return f"{found.field}: {found.area_past.text('ha')} of {plain(found.area)} ha is {limit}."


def details(found: Findings, settings: Settings) -> list[str]:
    samples, lines = found.samples, []
    unit = samples.value_units.get(found.field, "")
    if found.amounts and found.area_past:
        holding = f"That soil holds {found.amounts.total('mass').text('kg')} of {found.field}. "
        lines.append(
            f"{holding if found.amounts.has_mass else ''}It lies under {found.area_past.text('ha')} of the {plain(found.area)} ha."
        )
    if found.mean and found.area_past:
        limit = settings.limits[found.field]
        open_results = undecided(samples, limit)
        passing = int((limit.passed_by(samples.z) & ~open_results).sum())
        cannot_tell = f", and {open_results.sum():,} cannot tell" if open_results.any() else ""
        lines.append(
            f"The {'ground' if found.amounts else 'area'}'s mean is {found.mean.text(unit)}. {passing:,} of {len(samples):,} samples are {limit}{cannot_tell}."
        )
    if found.uncertainty and found.uncertainty.verdict().valid:
        lines.append(found.uncertainty.verdict().finding)
    lines += found.remarks
    if found.classes:
        clean, uncertain, contaminated = map(plain, found.classes["hectares"])
        lines.append(
            f"{contaminated} ha is contaminated{' at some depth' if found.amounts else ''} (a probability of {HIGH_RISK:.0%} or more), {clean} ha is clean "
            f"({LOW_RISK:.0%} or less), and {uncertain} ha is uncertain and would need more samples."
        )
        if found.risk_in_clean >= _NOTABLE_RISK:
            lines.append(
                f"Clean is not certain: about {found.risk_in_clean:.0%} of that class is expected to be past the limit."
            )
    if found.layer and (found.split or found.scales):
        lines.append(
            f"Sources and scales are two-dimensional methods. They were run on the layer {found.layer}, the worst "
            "that many holes sampled, and what follows is of that layer alone."
        )
    if found.split:
        split, total = found.split, found.split.samples.z.sum()
        natural = f"{split.natural.sum() / total:.0%} is natural, " * bool(split.natural.any())
        diffuse = "diffuse" if natural else "diffuse or natural (no background was given)"
        sources = split.point_source[split.confirmed]
        rest = (total - split.natural.sum() - sources.sum()) / total
        confirmed = (
            f"{sources.sum() / total:.0%} is the excess at {counted(len(sources), 'confirmed point source')}"
            if len(sources)
            else "no point source is confirmed"
        )
        lines.append(
            f"Of the {found.field} in the samples, {natural}{rest:.0%} is {diffuse}, and {confirmed}."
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
