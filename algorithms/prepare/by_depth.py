from __future__ import annotations

from typing import Any

import numpy as np

from ... import geostat
from ...geostat.laboratory.checks.account import LeftOut, Record, not_plain
from ...geostat.laboratory.formats.imported import (
    ACCOUNT_FIELD,
    CAS_SUFFIX,
    FLAG_SUFFIX,
    UNIT_SUFFIX,
    doubts_field,
)
from ...geostat.laboratory.holes import HoleStatistic
from ...geostat.laboratory.tables.roles import Role, with_role
from ...geostat.laboratory.values.notation import censored_text
from ...geostat.runtime.feedback import Relay
from ...geostat.runtime.labels import naming_column
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, tr
from ..shared.framework.job import Job
from ..shared.inputs.survey import LayerPoints, depth_choice, number_rules, read_points
from ..shared.outputs.sinks import Shapes, write_layer


class OneValuePerHole(Algorithm):
    """Gives one value for each hole: the mean over a depth range, or the maximum.

    Maps of samples from several depths mix clean ground with contaminated ground. Run this first, and map its
    result. Samples at one place are a hole.

    The mean weighs each sample by its length inside the range. A sample with only a top counts if that lies
    from FROM up to, but not at, TO. Duplicates share their weight.

    Non-detects stay bounds. The maximum of 3 and <5 is <5. A mean is a non-detect if non-detects could make up
    most of it.
    """

    ID = "bydepth"
    TITLE = "One value per hole"
    TAGS = "depth, borehole, composite, interval, layer, topsoil, maximum"

    def definitions(self) -> list[Any]:
        return [
            p.layer("INPUT", "Samples"),
            p.field("FIELDS", "Fields", "Empty: all that hold results.", several=True, optional=True),
            p.field(
                "TOP",
                "Top field",
                "Depths, or ranges such as 0.5-1.0. Unset: found by its name.",
                optional=True,
            ),
            p.field("BOTTOM", "Bottom field", optional=True),
            p.number("FROM", "From depth", "In metres. Unset: the ground.", minimum=None),
            p.number("TO", "To depth", "In metres. Unset: the end of each hole.", minimum=None),
            p.choice("STATISTIC", "Statistic", HoleStatistic.MEAN),
            *p.advanced(p.non_detects(), p.depth_unit()),
            p.layer_output("OUTPUT", "Holes", POINTS),
        ]

    def execute(self, job: Job) -> None:
        points, rules = read_points(job), number_rules(job)
        depth = depth_choice(job, points, True)
        lasting = Relay(job.feedback)
        chosen = list(map(points.stored_name, job.fields("FIELDS")))
        reading = points.reading(chosen, rules, job.feedback, depth, wants_all=not chosen)
        if reading.delivery.is_rebuilt:
            points = LayerPoints.of(reading.delivery, points.crs)
            reading = points.reading([], rules, job.feedback.muted(), wants_all=True)
        delivery = reading.delivery
        delivery.require_true_depths()
        fields = chosen or [name for name in delivery.measurements() if name not in (depth.top, depth.bottom)]
        choice = geostat.ByDepth(*_depth_range(job, delivery), job.choice("STATISTIC", HoleStatistic))
        delivery.repeat_doubts(fields)
        holes = choice.combine(
            reading.placed(points.xy), reading.depths, points.columns(reading, fields), rules, lasting
        )
        titles = points.layer_fields.names
        naming = [*with_role(Role.LOCATION, titles), naming_column(titles)][0]
        names = points.labels(naming)[holes.rows] if naming else np.arange(1, len(holes.rows) + 1)
        columns: dict[str, Any] = {"location": list(map(str, names)), "samples": holes.counts}
        beside = {}
        for name, column in holes.columns.items():
            columns[name] = column.values
            flags = [censored_text(flag, limit) or None for flag, limit in zip(column.flags, column.limits)]
            for suffix, cells in (
                (FLAG_SUFFIX, flags),
                (UNIT_SUFFIX, [column.unit] * len(flags)),
                (CAS_SUFFIX, [delivery.cas(name)] * len(flags)),
            ):
                beside.update({name + suffix: cells} if any(cells) else {})
        beside.update(doubts_field(delivery.lasting.every_doubt + lasting.every_doubt, len(names)))
        if unshown := _unshown(delivery, fields):
            beside[ACCOUNT_FIELD] = [Record(unshown).to_json()] * len(names)
        shapes = Shapes.points(points.xy[holes.rows], points.crs)
        write_layer(job, "OUTPUT", {**columns, **beside}, shapes, str(choice).capitalize())


def _unshown(delivery: geostat.Delivery, fields: list[str]) -> list[LeftOut]:
    """What a screening of the holes must still allow for, before it clears them."""
    is_unplaced = np.isnan(delivery.xy[:, 0])
    own = (not_plain(name, delivery.analyte(name), delivery.names, is_unplaced) for name in fields)
    return [*(item for item in delivery.left_out() if item.may_be_soil), *filter(None, own)]


def _depth_range(job: Job, delivery: geostat.Delivery) -> tuple[float | None, float | None]:
    """FROM and TO in metres. Saved chains give them in centimetres where the layer's depths are."""
    start, end = job.number("FROM"), job.number("TO")
    if not (delivery.has_depths_in_centimetres() and max(start or 0, end or 0) > np.nanmax(delivery.depths)):
        return start, end
    job.feedback.warn(tr("FROM and TO are taken to be in centimetres, like the layer's depths."))
    return start and start / 100, end and end / 100
