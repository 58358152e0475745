"""Excavation plans from conditional simulations: where to excavate, and how deep.

A plan removes a share of the contaminated ground with a given confidence. With prices it minimizes the expected
cost: a block goes where its share past the action level, times the price of leaving, is over that of excavation.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..data.grid import Grid
from ..data.limit import SQUARE_METRES_PER_HECTARE
from ..data.projection import metres_per_unit
from ..risk.quantiles import Interval, interval_ends
from ..risk.stacks import area_unit, stack_limits
from ..risk.volumes import DEFAULT_DENSITY, Ground, check_density
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Doubt, Feedback, Weight, counted, plain
from ..screening.matching import Limits
from ..storage.raster_file import RasterFile
from . import polygons
from .excavation_order import ExcavationOrder, HeldOutOutcomes
from .excavation_units import Basis, ExcavationUnits, excavation_unit_side, read_excavation_units

CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99)
# With this share of the ground past the limit, there is nothing to choose.
_EVERYTHING = 0.999
# From so many m² up, an area is given in hectares.
_LARGE = 100_000


class Goal(NamedTuple):
    """What an excavation plan must achieve. Given both prices, it costs least instead.

    Attributes
    ----------
    capture : float
        The share of the ground past the limit to remove.
    confidence : float
        The chance with which it must do so.
    dig_price, leave_price : float or None
        Per tonne: of excavating any soil, and of leaving soil that is past the limit.
    """

    capture: float = 0.9
    confidence: float = 0.9
    dig_price: float | None = None
    leave_price: float | None = None

    def check(self) -> None:
        """Refuse shares and prices that make no sense."""
        for name, share in (("capture", self.capture), ("confidence", self.confidence)):
            if not 0 < share <= 1:
                raise InputError(f"The {name} is {share:g}: give a share above 0 and up to 1, such as 0.9.")
        if self.leave_price is not None and self.dig_price is None:
            raise InputError(
                "The price of leaving soil needs the price of digging it: give both, or neither."
            )
        if any(
            price is not None and not 0 < price < math.inf for price in (self.dig_price, self.leave_price)
        ):
            raise InputError("A price is 0 or negative: give one above 0, or none.")


class Floor(NamedTuple):
    """A GeoJSON polygon that is excavated to one depth, in metres. That is NaN where no depth is known.

    Floors that touch are one ``pit``. Pits are numbered from 1, the largest first.

    ``area`` is in m². ``past`` is the ground past the limit that is expected in it, and ``below`` that left under it.
    """

    polygon: dict
    pit: int
    depth: float
    area: float
    amount: float
    past: float
    below: float


@dataclass(frozen=True, eq=False)
class DigPlan:
    """Where to excavate, and what that leaves. Make one with `dig_plan`.

    Attributes
    ----------
    floors : tuple of Floor
        The polygons to excavate, each with its depth.
    site : Grid
        The cells that can be excavated.
    unit : str
        That of all amounts of ground: "m³", or "m²" where no depth is known.
    past, left : Interval
        All the ground past the limit, and what of it stays.
    confidence : float
        The share of realizations in which the goal's capture is met.
    trial : HeldOutOutcomes
        What is left after excavating more or less.
    scale : float
        Turns the trial's amounts into ``unit``.
    """

    floors: tuple[Floor, ...]
    site: Grid
    goal: Goal
    unit: str
    density: float
    past: Interval
    left: Interval
    confidence: float
    is_everything: bool
    trial: HeldOutOutcomes
    scale: float

    @property
    def area(self) -> float:
        return sum(floor.area for floor in self.floors)

    @property
    def amount(self) -> float:
        return sum(floor.amount for floor in self.floors)

    @property
    def clean(self) -> float:
        """The ground that is expected to be excavated though it does not pass the limit."""
        return max(sum(floor.amount - floor.past for floor in self.floors), 0.0)

    def volume_of(self, amount: Any) -> Any:
        """An amount of ground in m³, or NaN where no depth is known."""
        return amount * (1.0 if self.unit == "m³" else math.nan)

    def tonnes_of(self, amount: Any) -> Any:
        """Its mass, likewise."""
        return self.volume_of(amount) * self.density

    def cost_of(self, amount: Any) -> Any:
        """The cost of excavating it, or NaN without a depth or a price."""
        return self.tonnes_of(amount) * (self.goal.dig_price or math.nan)

    def table(self) -> dict[str, Array]:
        """Columns with a row for each floor."""
        figures = np.array([floor[1:] for floor in self.floors]).reshape(-1, 6)
        pit, depth, area, amount, past, below = figures.T
        return {
            "pit": pit.astype(int),
            "area": area,
            "depth": depth,
            "volume": self.volume_of(amount),
            "tonnes": self.tonnes_of(amount),
            "cost": self.cost_of(amount),
            "past": past,
            "clean": np.maximum(amount - past, 0),
            "left_below": below,
        }

    def curve(self) -> dict[str, Array]:
        """Columns of what is left against what is excavated, and of how often the capture is then met."""
        left = self.scale * self.trial.left
        amounts = self.trial.amounts
        low, high = interval_ends(left.T)
        met = (self.trial.needs <= amounts[:, None] * (1 + 1e-9)).mean(axis=1)
        return {
            "dug": self.scale * amounts,
            "left": left.mean(axis=1),
            "left_low": low,
            "left_high": high,
            "confidence": met,
        }

    def amounts_by_confidence(self) -> dict[float, float]:
        """What the goal's capture takes at each usual confidence that these realizations can show."""
        shown = [share for share in CONFIDENCES if share <= _surest(self.trial)]
        needs = {share: self.scale * self.trial.needed_for(share) for share in shown}
        return {share: amount for share, amount in needs.items() if math.isfinite(amount)}

    def findings(self) -> list[str]:
        """Sentences on what to excavate, and on what that leaves."""
        if not self.past.mean:
            return ["Nothing passes the limit on any of the simulated maps, so there is nothing to dig."]
        left = f"{self.left.text(self.unit)} past the limit is likely to stay in the ground."
        if not self.floors:
            reason = f"With a confidence of at least {self.goal.confidence:.0%}, nothing passes the limit"
            if self.goal.leave_price:
                reason = "Digging costs more than it saves everywhere"
            return [f"{reason}, so the plan digs nothing.", left]
        area = f"{plain(self.area)} m²"
        if self.area >= _LARGE:
            area = f"{plain(self.area / SQUARE_METRES_PER_HECTARE)} ha"
        dig = f"Dig {area} in {counted(self.floors[-1].pit, 'pit')}"
        if self.unit == "m³":
            deepest = max(floor.depth for floor in self.floors)
            dig += f", down to at most {deepest:g} m: {plain(self.amount)} m³, or {plain(self.tonnes_of(self.amount))} t"
            dig += f", at a cost of {plain(self.cost_of(self.amount))}" if self.goal.dig_price else ""
        if self.is_everything:
            return [f"All of the ground passes the limit, so there is nothing to choose. {dig}."]
        return [
            f"{dig}.",
            f"That removes at least {self.goal.capture:.0%} of the ground past the limit, with a confidence of {self.confidence:.0%}.",
            f"About {plain(self.clean)} {self.unit} of what is dug, or {self.clean / self.amount:.0%}, is expected to be clean.",
            left,
        ]


def dig_plan(
    stacks: RasterFile | Sequence[RasterFile],
    limits: Limits,
    goal: Goal = Goal(),  # noqa: B008 (it is a tuple)
    *,
    unit: str | None = None,
    unit_size: float | None = None,
    basis: Basis | str = Basis.POINT,
    exclude: Mapping | Any | None = None,
    depth: float | None = None,
    density: float = DEFAULT_DENSITY,
    feedback: Feedback = LOGGING,
) -> DigPlan:
    """The smallest plan that meets a goal, or the cheapest. It is judged on realizations that did not choose it.

    Parameters
    ----------
    stacks : RasterFile or sequence of RasterFile
        Realizations on one grid. Ground counts if any field that has a limit passes it.
    limits : dict or str or ActionLevels
        By any name of each field that has one, or as text such as "Pb=200 mg/kg", or a `limit_table`.
    goal : Goal
        What to remove, and how surely.
    unit : str, optional
        That of the CRS, if the rasters do not tell.
    unit_size : float, optional
        The side of an excavation unit. By default it is one cell.
    basis : Basis or str
        Whether the limit holds for any point in a unit, or for its mean.
    exclude : dict or object, optional
        A GeoJSON or shapely polygon that cannot be excavated. What lies in it counts as left behind.
    depth : float, optional
        The thickness, in metres, that flat realizations stand for.
    density : float
        The soil's density, in t/m³.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    DigPlan
        Its `table` and `findings` describe it.

    Examples
    --------
    >>> import tempfile
    >>> from soiltrace import geostat
    >>> xy = np.random.default_rng(1).uniform(0, 100, (30, 2))
    >>> ensemble = geostat.plausible_models(geostat.Samples.of(xy, xy[:, 0], "Pb"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     geostat.write_geotiff(ensemble.simulate(geostat.Grid.covering((0, 0, 100, 100), 5)), f"{folder}/Pb.tif")
    ...     with RasterFile(f"{folder}/Pb.tif") as stack:
    ...         plan = dig_plan(stack, "Pb=50")
    >>> plan.unit, round(plan.past.mean, -3), plan.confidence >= 0.9
    ('m²', 5000.0, True)
    """
    stacks = [stacks] if isinstance(stacks, RasterFile) else stacks
    goal.check()
    check_density(density)
    if depth is not None and not depth > 0:
        raise InputError(f"The depth to dig is {depth:g}: give metres above 0, or none.")
    barred = None if exclude is None else polygons.as_shape(exclude)
    polygons.require()
    grid = stacks[0].grid
    ground = Ground.of(stacks[0], density, False, feedback.muted())
    limits = stack_limits(stacks, limits, feedback)
    excluded = None if barred is None else polygons.cells_inside(barred, grid)
    side = excavation_unit_side(grid, unit_size, feedback)
    blocks = read_excavation_units(
        stacks, limits, ground, side, Basis.named(basis), excluded, feedback.stage(0, 0.4)
    )
    trial = HeldOutOutcomes.best(blocks, goal.capture, feedback.stage(0.4, 0.9))
    expected = blocks.past.mean(axis=0)
    order = ExcavationOrder.of(blocks, expected, trial.smoothing)
    is_everything = bool(np.sum(expected * blocks.thicknesses[:, None]) >= _EVERYTHING * order.excavated[-1])
    amount = _amount_to_excavate(goal, order, trial, blocks, is_everything, feedback)
    levels = np.bincount(order.first(amount, blocks.per_layer) % blocks.per_layer, minlength=blocks.per_layer)
    amount = float(np.append(0.0, np.cumsum(blocks.thicknesses))[levels] @ blocks.cells)
    crs_unit = unit or area_unit(stacks[0])
    measure = _Measure((metres_per_unit(crs_unit) or 1.0) ** 2, 1.0 if ground else depth, ground)
    _warn_of_the_base(blocks, expected, ground, feedback)
    scale = measure.per_cell(grid)
    (left,) = HeldOutOutcomes.of(
        blocks, goal.capture, trial.smoothing, np.array([amount]), feedback.stage(0.9, 1)
    ).left
    floors = _floors(blocks, levels, expected, barred, measure)
    return DigPlan(
        floors=tuple(sorted(floors, key=lambda floor: (floor.pit, floor.depth))),
        site=grid.masked(blocks.excavatable),
        goal=goal,
        unit="m³" if ground or depth else "m²",
        density=density,
        past=Interval.of(scale * blocks.totals, True),
        left=Interval.of(scale * left, True),
        confidence=float(np.mean(trial.needs <= amount * (1 + 1e-9))),
        is_everything=is_everything,
        trial=trial,
        scale=scale,
    )


def _surest(trial: HeldOutOutcomes) -> float:
    return len(trial.needs) / (len(trial.needs) + 1)


def _amount_to_excavate(
    goal: Goal,
    order: ExcavationOrder,
    trial: HeldOutOutcomes,
    blocks: ExcavationUnits,
    is_everything: bool,
    feedback: Feedback,
) -> float:
    if goal.dig_price and goal.leave_price:
        pays = np.minimum(order.worth, 1.0) * goal.leave_price > goal.dig_price
        return float(order.excavated[pays].max(initial=0.0))
    amount = trial.needed_for(goal.confidence)
    if math.isinf(amount):
        shares = np.sort(1 - trial.left[-1] / np.maximum(blocks.totals, 1e-300))[::-1]
        most = shares[min(math.ceil(goal.confidence * (len(shares) + 1) - 1e-9), len(shares)) - 1]
        raise InputError(
            f"No plan removes {goal.capture:.0%} with a confidence of {goal.confidence:.0%}, as too much of that ground "
            f"cannot be dug: ask for a capture of {math.floor(100 * most) / 100:g} or less, or exclude less."
        )
    if goal.confidence > _surest(trial):
        cause = f"{len(trial.needs)} realizations can show a confidence of {math.floor(100 * _surest(trial))}% at most."
        feedback.doubt(Doubt(cause, "The plan suits them all. Simulate more, or ask for less."))
    return float(order.excavated[-1]) if is_everything else amount


def _warn_of_the_base(
    blocks: ExcavationUnits, expected: Array, ground: Ground | None, feedback: Feedback
) -> None:
    if ground and (expected[-1] > blocks.cells / 2).any():
        cause = f"In places the ground is probably still past the limit at {ground.span.bottom:g} m, where the evidence ends."
        remedy = "Nothing deeper is planned or counted, so test the floor there."
        feedback.doubt(Doubt(cause, remedy, Weight.CAUTION))


class _Measure(NamedTuple):
    """The m² in a squared CRS unit, and the metres that a thickness of 1 stands for, if any."""

    square_metres: float
    metres: float | None
    ground: Ground | None

    def per_cell(self, grid: Grid) -> float:
        return grid.cell_size**2 * self.square_metres * (self.metres or 1.0)

    def depth(self, level: int) -> float:
        return float(self.ground.bottoms[level - 1]) if self.ground else self.metres or math.nan


def _floors(
    blocks: ExcavationUnits, levels: Array, expected: Array, barred: Any, measure: _Measure
) -> list[Floor]:
    """``levels`` is the number of layers removed in each excavation unit."""
    grid = blocks.grid
    floors = []
    cell_levels = blocks.on_cells(levels) * blocks.excavatable
    pits = ndimage.label(cell_levels > 0)[0]
    numbers = np.argsort(np.argsort(-np.bincount(pits.ravel(), cell_levels.ravel()), kind="stable")) + 1
    per_cell = expected * blocks.thicknesses[:, None] / np.maximum(blocks.cells, 1)
    for level in np.unique(levels[levels > 0]).tolist():
        labels = ndimage.label(cell_levels == level)[0]
        excavated, below = (blocks.on_cells(part.sum(axis=0)) for part in np.split(per_cell, [level]))
        for label, window in enumerate(ndimage.find_objects(labels), start=1):
            cells = labels[window] == label
            whole = polygons.outline(cells, grid, (window[0].start, window[1].start))
            for polygon in polygons.polygons_of(whole if barred is None else whole.difference(barred)):
                area = polygon.area * measure.square_metres
                per_metre = area * (measure.metres or 1.0)
                floor = Floor(
                    polygon=polygons.as_geojson(polygon),
                    pit=int(numbers[pits[window][cells][0]]),
                    depth=measure.depth(level),
                    area=area,
                    amount=per_metre * float(blocks.thicknesses[:level].sum()),
                    past=per_metre * float(excavated[window][cells].mean()),
                    below=per_metre * float(below[window][cells].mean()),
                )
                floors.append(floor)
    return floors
