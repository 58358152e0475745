from __future__ import annotations

import math
from typing import Any

from ... import geostat
from ...geostat.risk.stacks import stack_labels, stack_layers
from ...geostat.screening.matching import limits_in_words
from ..shared.display.styling import style_pits
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POLYGONS, TABLES, WKB_POLYGON, tr
from ..shared.framework.job import Job
from ..shared.framework.projecting import native_crs
from ..shared.inputs import limit_tables, shared_values
from ..shared.inputs.grids import merged_polygons
from ..shared.inputs.rasters import read_flat_raster, read_rasters
from ..shared.outputs import files
from ..shared.outputs.sinks import Shapes, polygon_geometries, write_layer, write_table


class PlanExcavation(Algorithm):
    """Plans where to dig, and how deep, from realizations.

    It gives the smallest plan that removes a share of the ground past the limit with a stated confidence. Given
    the price of digging and that of leaving such ground, it gives the cheapest instead. A unit is dug only with
    all those above it. What cannot be dug counts as left behind.

    Each polygon has its area in m², its depth, volume, tonnes and cost. Its fields past and clean are the ground
    in it that is expected to pass the limit and not to, and left_below is what is expected to pass under it.
    Those are in m³, or in m² for flat realizations without a depth. The walls are vertical.

    The report plots what is dug against what is left, and says what more certainty costs. For several
    contaminants, use joint realizations, or add each one's own.
    """

    ID = "digplan"
    TITLE = "Dig plan"
    TAGS = "remediation, excavation, clean-up, cost, tonnes, volume"

    def definitions(self) -> list[Any]:
        return [
            p.raster("INPUT", "Realizations"),
            *p.limits("THRESHOLD", "A number, or limits by name such as Cd=0.8, Pb=50 mg/kg."),
            *p.advanced(*limit_tables.parameters()),
            p.share("CAPTURE", "Share to remove", "Of the ground past the limit, from 0 to 1.", 0.9),
            p.share("CONFIDENCE", "Confidence", "The chance of removing that share, from 0 to 1.", 0.9),
            p.number("UNIT_SIZE", "Dig unit", "Its side, in CRS units. Unset: one cell."),
            p.choice("BASIS", "The limit holds for", geostat.Basis.POINT),
            p.layer("EXCLUDE", "Cannot be dug", POLYGONS, "Such as buildings and roads.", optional=True),
            p.density(),
            p.number("DIG_PRICE", "Price of digging", "Per tonne, with its disposal."),
            *p.advanced(
                p.number(
                    "LEAVE_PRICE",
                    "Price of leaving",
                    "Per tonne past the limit. With it, the plan is the cheapest.",
                ),
                p.number(
                    "DEPTH", "Depth to dig", "In metres, for flat realizations. Unset: they get no volume."
                ),
                p.rasters("MORE", "Further contaminants", "Their realizations, on the same grid."),
            ),
            p.layer_output("OUTPUT", "Dig plan", POLYGONS),
            p.layer_output("TABLE", "Dug against left", TABLES, optional=True, shown=False),
            p.report_output(),
            *p.number_results(
                AREA="Square metres dug",
                VOLUME="Cubic metres dug",
                TONNES="Tonnes dug",
                COST="Cost of digging",
                CLEAN="Clean ground dug, in m³ or m²",
                LEFT="Ground left past the limit, likewise",
                LEFT_HIGH="Its 95% quantile",
                CONFIDENCE_MET="Share of realizations in which the capture is met",
            ),
        ]

    def execute(self, job: Job) -> None:
        first, crs = read_flat_raster(job, "INPUT")
        stacks = [first, *(raster for raster, _ in read_rasters(job, "MORE"))]
        limits = shared_values.read_limits(job, "THRESHOLD", stack_labels(*stacks))
        if stack_layers(first):
            job.warn_unused(["DEPTH"], tr("the realizations have layers"))
        plan = geostat.dig_plan(
            stacks,
            limits,
            geostat.Goal(
                capture=job.read("Double", "CAPTURE"),
                confidence=job.read("Double", "CONFIDENCE"),
                dig_price=job.number("DIG_PRICE"),
                leave_price=job.number("LEAVE_PRICE"),
            ),
            unit=crs.area_unit if crs else "",
            unit_size=job.number("UNIT_SIZE"),
            basis=job.choice("BASIS", geostat.Basis),
            exclude=merged_polygons(job, "EXCLUDE", native_crs(crs)),
            depth=job.number("DEPTH"),
            density=shared_values.read_density(job),
            feedback=job.feedback.stage(0, 0.9),
        )
        for finding in plan.findings():
            job.feedback.info(finding)
        job.results.update(
            {name: float(value) for name, value in _figures(plan).items() if not math.isnan(value)}
        )
        floors = polygon_geometries(floor.polygon for floor in plan.floors)
        shapes = Shapes(floors, WKB_POLYGON, native_crs(crs))
        write_layer(job, "OUTPUT", plan.table(), shapes, tr("Dig plan"), style_pits)
        write_table(job, "TABLE", plan.curve(), tr("Dug against left"))
        subject = ", ".join(f"{name} {limit.text('')}" for name, limit in limits.items())
        if page := files.new_report(job, subject):
            from ...geostat.reports.sections.plans import add_dig_curve, add_plan_map

            page.bullets(plan.findings(), "findings")
            page.text(limits_in_words(limits))
            if plan.floors:
                add_plan_map(page, plan.site, crs.unit if crs else "", plan, None, None)
            add_dig_curve(page, plan)
            files.write_report(job, page)


def _figures(plan: geostat.DigPlan) -> dict[str, float]:
    return {
        "AREA": plan.area,
        "VOLUME": plan.volume_of(plan.amount),
        "TONNES": plan.tonnes_of(plan.amount),
        "COST": plan.cost_of(plan.amount),
        "CLEAN": plan.clean,
        "LEFT": plan.left.mean,
        "LEFT_HIGH": plan.left.high,
        "CONFIDENCE_MET": plan.confidence,
    }
