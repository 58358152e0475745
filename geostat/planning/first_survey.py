"""The sampling plan for a first survey: a systematic design, sized by count or to detect a hotspot.

Close pairs are added so that the variogram's nugget can be fitted.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..fitting.fit import FEW_SITES
from ..runtime.arrays import Array, along_axes, significant
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Doubt, Feedback, Weight, counted, plain
from ..runtime.labels import listed
from .hotspots import Hotspot, smallest_radii
from .patterns import Pattern, PointPattern, lay_out, probes_in
from .polygons import as_shape, inside

MAX_SAMPLES = 5_000
_PROBES = 20_000
# One sample in this many is a close partner of another, but no more than so many in all.
_SAMPLES_PER_PAIR = 10
_MOST_PAIRS = 10
# Partners lie these shares of the spacing away, in turn.
_PAIR_DISTANCES = (0.05, 0.1, 0.2)


@dataclass(frozen=True, eq=False)
class SamplingPlan:
    """Points in the order of a walk over the site. Make one with `sampling_plan`.

    Attributes
    ----------
    xy : ndarray
        The points, as (points, 2).
    kinds : ndarray
        "main", "gap" for one that fills a gap in the grid, or "pair" for a close partner of the point before it.
    spacing : float
        The distance between neighbours.
    chance : float
        Of hitting the ``hotspot``, or NaN if none was given.
    radii : ndarray
        Those of hotspots of its shape that are hit with a chance of 0%, 0.5% and so on, up to 100%.
    """

    xy: Array
    kinds: Array
    pattern: Pattern
    spacing: float
    hotspot: Hotspot | None
    confidence: float
    chance: float
    radii: Array

    @property
    def sure_radius(self) -> float:
        """Of the smallest such hotspot that is hit with the confidence that was asked for."""
        return float(np.interp(self.confidence, np.linspace(0, 1, len(self.radii)), self.radii))

    def findings(self, unit: str) -> list[str]:
        """``unit`` is that of the CRS."""
        gaps, pairs = (int((self.kinds == kind).sum()) for kind in ("gap", "pair"))
        parts = [f"{gaps} to fill gaps at the edges"] if gaps else []
        parts += [f"{pairs} as close partners of others"] if pairs else []
        among = f", with {listed(parts)}" if parts else ""
        lines = [
            f"{counted(len(self.xy), 'sample')}, {self.pattern.value}, about {plain(self.spacing)} {unit} apart{among}."
        ]
        if self.hotspot:
            lines.append(
                f"The chance of hitting {self.hotspot} {unit}, anywhere on the site, is {self.chance:.1%}."
            )
        sure = Hotspot(self.sure_radius, self.hotspot.shape if self.hotspot else 1.0)
        return [*lines, f"The smallest that is hit with a chance of {self.confidence:.0%} is {sure} {unit}."]


def sampling_plan(
    site: Mapping | Any,
    count: int | None = None,
    *,
    hotspot: Hotspot | None = None,
    confidence: float = 0.95,
    pattern: Pattern | str = Pattern.TRIANGULAR,
    azimuth: float = 0.0,
    pairs: int | None = None,
    exclude: Mapping | Any | None = None,
    seed: int = 0,
    feedback: Feedback = LOGGING,
) -> SamplingPlan:
    """Spread samples over a site: so many, or as many as it takes to hit a hotspot.

    Parameters
    ----------
    site, exclude : dict or object
        GeoJSON or shapely polygons in a projected CRS. Hotspots may lie in excluded ground too.
    count : int, optional
        The number of all samples, with the close pairs.
    hotspot : Hotspot, optional
        What must be found.
    confidence : float
        The chance with which the hotspot must be hit, where there is no ``count``.
    pattern : Pattern or str
        How the points are laid out.
    azimuth : float
        Of the grid's columns, in degrees clockwise from north.
    pairs : int, optional
        How many samples are close partners of others, which lets the nugget be fitted. By default one in ten.
    seed : int
        The same seed gives the same result.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    SamplingPlan
        The points, and what they are likely to find.

    Examples
    --------
    >>> square = {"type": "Polygon", "coordinates": [[(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]]}
    >>> sampling_plan(square, 30).xy.shape
    (30, 2)
    >>> bool(sampling_plan(square, hotspot=Hotspot(10)).chance >= 0.95)
    True
    """
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is {confidence:g}: give a share between 0 and 1, such as 0.95.")
    whole = as_shape(site)
    allowed = whole if exclude is None else whole.difference(as_shape(exclude))
    if not allowed.area > 0:
        raise InputError("No ground is left to sample: check the site's polygons, and what is excluded.")
    centres = probes_in(whole, _PROBES)
    probes = probes_in(allowed, max(_PROBES, 10 * min(count or 0, MAX_SAMPLES)))

    def laid_out(main: int) -> PointPattern:
        return lay_out(allowed, probes, main, Pattern.named(pattern), azimuth, seed, feedback)

    if count is not None:
        pairs = _checked_pairs(count, pairs)
        layout = laid_out(count - pairs)
    elif hotspot is not None:
        _check_reachable(hotspot, confidence, probes, centres, allowed.area)
        layout = _sized_for(hotspot, confidence, laid_out, centres, allowed.area)
        pairs = _usual_pairs(len(layout.xy)) if pairs is None else min(pairs, len(layout.xy))
    else:
        raise InputError(
            "The plan has no size: give a number of samples, or the radius of a hotspot to find."
        )
    xy, kinds = _in_walking_order(layout, azimuth)
    xy, kinds = _with_pairs(xy, kinds, pairs, layout.spacing, allowed, np.random.default_rng([seed, 1]))
    radii = smallest_radii(xy, centres, hotspot.shape if hotspot else 1.0)
    if len(xy) < FEW_SITES:
        cause = f"A map needs about {FEW_SITES} samples or more, and this plan has {len(xy)}."
        remedy = "It can show whether there is contamination, but hardly where it ends."
        feedback.doubt(Doubt(cause, remedy, Weight.CAUTION))
    return SamplingPlan(
        xy=xy,
        kinds=kinds,
        pattern=Pattern.named(pattern),
        spacing=layout.spacing,
        hotspot=hotspot,
        confidence=confidence,
        chance=float(np.mean(radii <= hotspot.radius)) if hotspot else math.nan,
        radii=np.quantile(radii, np.linspace(0, 1, 201)),
    )


def _usual_pairs(count: int) -> int:
    return min(max(count // _SAMPLES_PER_PAIR, 2), _MOST_PAIRS, count // 4)


def _checked_pairs(count: int, pairs: int | None) -> int:
    if not 1 <= count <= MAX_SAMPLES:
        raise InputError(f"There cannot be {count:,} samples: give 1 to {MAX_SAMPLES:,}.")
    if pairs is not None and not 0 <= 2 * pairs <= count:
        raise InputError(f"{counted(count, 'sample')} cannot hold {pairs} pairs: give at most {count // 2}.")
    return _usual_pairs(count) if pairs is None else pairs


def _check_reachable(hotspot: Hotspot, confidence: float, probes: Array, centres: Array, area: float) -> None:
    needed = confidence * area / hotspot.area
    if needed > MAX_SAMPLES / 2:
        radius = significant(1.05 * hotspot.radius * math.sqrt(2 * needed / MAX_SAMPLES), 2)
        raise InputError(
            f"Finding {hotspot} takes over {plain(needed, 2)} samples, which is more than can be planned: give a "
            f"radius of {radius:g} or more, or a smaller site."
        )
    best = hotspot.chance(probes, centres)
    if best < confidence:
        raise InputError(
            f"The excluded ground can hide {hotspot}, so no plan finds it with more than {math.floor(100 * best)}%: "
            "ask for less, or take that ground out of the site."
        )


def _sized_for(
    hotspot: Hotspot, confidence: float, laid_out: Callable[[int], PointPattern], centres: Array, area: float
) -> PointPattern:
    """The fewest points that reach the confidence on this site, edges and all."""
    # No layout beats one in which no two samples can hit the same hotspot.
    too_few = max(math.ceil(confidence * area / hotspot.area) - 1, 0)
    enough = max(round(1.3 * too_few), too_few + 1)
    while hotspot.chance((best := laid_out(enough)).xy, centres) < confidence:
        if enough >= MAX_SAMPLES:
            raise InputError(
                f"{MAX_SAMPLES:,} samples do not find {hotspot} with {confidence:.0%}: ask for less, or give a larger one."
            )
        too_few = enough
        enough = min(math.ceil(1.3 * enough), MAX_SAMPLES)
    while enough - too_few > max(1, enough // 100):
        middle = (enough + too_few) // 2
        layout = laid_out(middle)
        if hotspot.chance(layout.xy, centres) >= confidence:
            best, enough = layout, middle
        else:
            too_few = middle
    return best


def _in_walking_order(layout: PointPattern, azimuth: float) -> tuple[Array, Array]:
    """Row by row from the far end, turning at the end of each."""
    along, across = along_axes(layout.xy - layout.xy[0], azimuth, 1.0, 1.0).T
    row = np.unique(np.round(-along / (0.86 * layout.spacing)), return_inverse=True)[1]
    order = np.lexsort((np.where(row % 2, -across, across), row))
    kinds = np.where(order >= len(order) - layout.fillers, "gap", "main").astype(object)
    return layout.xy[order], kinds


def _with_pairs(
    xy: Array, kinds: Array, pairs: int, spacing: float, site: Any, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Their anchors are spread along the walk."""
    anchors = ((np.arange(pairs) + 0.5) * len(xy) / max(pairs, 1)).astype(int)
    partners = []
    for number, anchor in enumerate(anchors):
        # Where the site is narrower than the distance, a shorter one is taken.
        distances = spacing * _PAIR_DISTANCES[number % len(_PAIR_DISTANCES)] * 0.5 ** (np.arange(320) // 16)
        angles = generator.uniform(0, 2 * math.pi, len(distances))
        tries = xy[anchor] + distances[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])
        partners.append(tries[inside(site, tries).argmax()])
    xy = np.insert(xy, anchors + 1, np.reshape(partners, (-1, 2)), axis=0)
    return xy, np.insert(kinds, anchors + 1, "pair")
