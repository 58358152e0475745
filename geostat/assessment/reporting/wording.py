"""The findings of an assessment, in plain words."""

from __future__ import annotations

from collections.abc import Sequence

from ...data.limit import SQUARE_METRES_PER_HECTARE
from ...risk.classes import HIGH_RISK, LOW_RISK
from ...runtime.feedback import counted, plain
from ...screening.undecided import undecided
from ...workflows.split import Split
from ..one_field import Findings
from ..settings import Settings

ALWAYS = "No figure allows for contamination that no sample hit, for wrong coordinates, or for a laboratory's bias."
FAR = "Hatched ground is far from every sample."
VALIDATION = (
    "Each place was left out in turn, and predicted from the others. A model holds if about nine in ten samples then "
    "fall in their 90% intervals, and if its probabilities come true about as often as it states. The real error "
    "should be about as large as the stated one. All amounts and intervals rest on the model for the probabilities."
)
THETA = "θ is a sample's squared error over its stated variance, and c is where outliers are capped. θ should average 1, with a median of 0.455."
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
    """The appendix's paragraphs, on the methods that this run used."""
    paragraphs = [_MAPS, _PLAUSIBLE_MODELS if settings.uncertainty else _ONE_MODEL, *_OTHER_METHODS]
    return [_DEPTH, *paragraphs] if has_depth else paragraphs


def how_sure(findings: Sequence[Findings]) -> str:
    """What a 90% interval means, and how often those of the cross-validation held."""
    checked = [found.uncertainty.coverage for found in findings if found.uncertainty]
    if not checked:
        return "No interval could be given."
    low, high = (f"{share:.0%}" for share in (min(checked), max(checked)))
    return (
        "A 90% interval is meant to hold the true figure nine times in ten. As a test, each sample was predicted from "
        f"those elsewhere, and {low if low == high else f'{low} to {high}'} fell inside their own 90% intervals."
    )


def headline(found: Findings, settings: Settings) -> str:
    """The one sentence on a field."""
    unit = found.samples.value_unit
    if found.mean is None:
        return f"{found.field}: no figures could be given."
    depths = f" from {found.span.top:g} to {found.span.bottom:g} m" if found.span else ""
    if found.area_past is None:
        return f"{found.field}: the mean over the {plain(found.area)} ha{depths} is {found.mean.text(unit)}. No limit was given."
    limit = settings.limits[found.field].text(unit)
    if found.amounts:
        volume, tonnes = found.amounts.total("volume"), found.amounts.total("tonnes")
        whole = found.area * SQUARE_METRES_PER_HECTARE * found.amounts.ground.thicknesses.sum()
        return (
            f"{found.field}: {volume.text('m³')} of the {plain(whole)} m³{depths} is {limit}. That is "
            f"{tonnes.text('t')} of soil at {plain(settings.density)} t/m³."
        )
    return f"{found.field}: {found.area_past.text('ha')} of {plain(found.area)} ha is {limit}."


def details(found: Findings, settings: Settings) -> list[str]:
    """The sentences that follow the headline of a field."""
    samples, lines = found.samples, []
    unit = samples.value_unit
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
            f"The {'ground' if found.amounts else 'area'}'s mean is {found.mean.text(unit)}. {passing:,} of {len(samples):,} samples are {limit.text(unit)}{cannot_tell}."
        )
    if found.uncertainty and found.uncertainty.verdict().valid:
        lines.append(found.uncertainty.verdict().finding)
    lines += found.remarks
    if found.classes and found.area_past and found.area_past.mean:
        lines.append(_where(found.classes["hectares"], found.past_by_class, found))
    if found.layer and (found.split or found.scales):
        lines.append(
            f"Sources and scales are two-dimensional methods. They were run on the layer {found.layer}, the worst "
            "that many holes sampled, and what follows is of that layer alone."
        )
    if found.split:
        lines.append(_sources(found.field, found.split))
    if found.scales:
        ranges = [plain(structure.reach, 2) for structure in found.scales.spatial]
        if len(ranges) > 1:
            sizes = f"{ranges[0]} and {ranges[1]} {samples.unit}".strip()
            lines.append(f"It varies at two scales, of about {sizes}.")
        else:
            lines.append("The samples do not support a separation into two scales.")
    return lines


def _where(hectares: Sequence[float], shares: Sequence[float], found: Findings) -> str:
    """Why the ground that is likely past the limit is less than all that is expected to be."""
    unlikely, uncertain, likely = map(plain, hectares)
    depth = " at some depth" if found.amounts else ""
    return (
        f"Where it lies is less sure than how much there is. Passing the limit{depth} is likely on {likely} ha (a chance "
        f"of {HIGH_RISK:.0%} or more), uncertain on {uncertain} ha, and unlikely on {unlikely} ha ({LOW_RISK:.0%} or less). "
        f"Of the area past the limit, about {shares[2]:.0%} lies in the first, {shares[1]:.0%} in the second and "
        f"{shares[0]:.0%} in the third."
    )


def _sources(field: str, split: Split) -> str:
    count = int(split.confirmed.sum())
    confirmed = counted(count, "confirmed point source")
    values = split.samples.z
    excess = float(split.point_source[split.confirmed].sum())
    # Shares mean nothing where some of the parts are negative.
    if values.min() < 0 or split.natural.min() < 0:
        return f"{field} has {confirmed if count else 'no confirmed point source'}."
    natural = split.natural.sum() / values.sum()
    rest = 1 - (split.natural.sum() + excess) / values.sum()
    parts = [f"{natural:.0%} is natural", f"{rest:.0%} is diffuse"]
    parts = parts if natural else [f"{rest:.0%} is diffuse or natural (no background was given)"]
    at_sources = f"{excess / values.sum():.0%} is the excess at {confirmed}"
    last = at_sources if count else "no point source is confirmed"
    return f"Of the {field} in the samples, {', '.join(parts)}, and {last}."
