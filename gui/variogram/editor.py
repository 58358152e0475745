"""The model being edited, with its locks and its history. It needs no Qt."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...geostat import InputError, Model, Structure
from ...geostat.model import SHAPES, UNKNOWN
from ...geostat.runtime.arrays import significant

Lock = tuple[int, str]


class Snapshot(NamedTuple):
    """One step of the history."""

    model: Model | None
    locks: frozenset[Lock]


def parameters_of(structure: Structure) -> dict:
    """A structure's sill and geometry by name. With several fields, the sill is a matrix."""
    return {"sill": structure.sill if structure.sills.size == 1 else structure.sills, **structure.geometry}


class ModelEditor:
    """Every change is checked, so ``model`` is always complete and valid. A lock is a structure's index and a name."""

    def __init__(self) -> None:
        self.reset()

    def reset(self, model: Model | None = None, locks: frozenset[Lock] = frozenset()) -> None:
        """Start from this model, with no history."""
        self.model, self.locks = model, locks
        self.past: list[Snapshot] = []
        self.future: list[Snapshot] = []

    @property
    def structures(self) -> list[Structure]:
        return list(self.model.structures) if self.model else []

    def remember(self) -> None:
        """Make the present state a step that undo returns to."""
        if self.model:
            self.past.append(Snapshot(self.model, self.locks))
        self.future.clear()

    def undo(self) -> None:
        """Go one step back, if there is one."""
        self._travel(self.past, self.future)

    def redo(self) -> None:
        """Go one step forward, if there is one."""
        self._travel(self.future, self.past)

    def _travel(self, source: list[Snapshot], target: list[Snapshot]) -> None:
        if source:
            target.append(Snapshot(self.model, self.locks))
            self.model, self.locks = source.pop()

    def replace(self, model: Model, keep_locks: bool = False) -> None:
        """Take another model, as a step that can be undone."""
        self.remember()
        self.model = model
        if not keep_locks:
            self.locks = frozenset()

    def change(self, index: int, remember: bool = True, **values: float | None) -> None:
        """Set parameters. A minor range of None makes a structure isotropic."""
        structures = self.structures
        parameters = {**parameters_of(structures[index]), **values}
        if parameters.get("minor", 0) is None:
            del parameters["minor"]
            parameters.pop("azimuth", None)
        elif "azimuth" in values:
            parameters.setdefault("minor", parameters["range"])
        structures[index] = Structure.of(structures[index].shape, parameters)
        model = Model.of(structures)
        if not model.is_complete:
            raise InputError("A parameter needs a number: type one, or unlock it and refit.")
        if remember:
            self.remember()
        self.model = model
        self.locks = frozenset(lock for lock in self.locks if lock[1] in parameters_of(structures[lock[0]]))

    def set_locked(self, index: int, name: str, locked: bool) -> None:
        """A refit keeps the value of a locked parameter."""
        self.remember()
        self.locks = self.locks | {(index, name)} if locked else self.locks - {(index, name)}

    def add(self, shape: str, reach: float) -> None:
        """Add a structure of a modest size, for lags that ``reach`` this far. It is as flat as the others."""
        structures = self.structures
        level = sum(item.sills * item.unit_gamma(np.array([[reach, reach]]) / 2) for item in structures)
        sill = np.asarray(level) * 0.2
        distance = significant(reach / (2 + len(structures)), 2)
        down = {"vertical": distance / self.model.stretch} if self.model and self.model.has_depth else {}
        structures.append(
            _structure(shape, significant(sill.item(), 2) if sill.size == 1 else sill, distance, down)
        )
        self.replace(Model.of(structures), keep_locks=True)

    def reshape(self, index: int, shape: str, reach: float) -> None:
        """Give a structure another shape, with the same sill and practical range."""
        structures = self.structures
        old = structures[index]
        distance = old.reach if old.is_spatial and math.isfinite(old.reach) else reach / 3
        turned = {}
        if old.minor and math.isfinite(old.range):
            turned = {"minor": distance * old.minor / old.range, "azimuth": old.azimuth}
        if old.vertical is not None:
            turned["vertical"] = old.vertical * old.range_factor
        elif self.model and self.model.has_depth:
            turned["vertical"] = distance / self.model.stretch
        distance = math.inf if old.is_profile and shape != "hole" else distance
        structures[index] = _structure(shape, parameters_of(old)["sill"], distance, turned)
        self.replace(Model.of(structures), keep_locks=True)
        self.locks = frozenset(lock for lock in self.locks if lock[0] != index)

    def remove(self, index: int) -> None:
        """Drop a structure and its locks."""
        others = [item for place, item in enumerate(self.structures) if place != index]
        self.replace(Model.of(others), keep_locks=True)
        kept = [(place, name) for place, name in self.locks if place != index]
        self.locks = frozenset((place - 1 if place > index else place, name) for place, name in kept)

    def template(self, has_replicates: bool) -> Model:
        """The model with every unlocked parameter unknown, but for those that no fit can find."""
        structures = []
        for index, structure in enumerate(self.structures):
            fixed = {name for place, name in self.locks if place == index}
            if not structure.family.bounded or math.isinf(structure.range):
                fixed.add("range")
            if structure.shape == "error" and not has_replicates:
                fixed.add("sill")
            structures.append(
                structure.updated(**{name: UNKNOWN for name in parameters_of(structure) if name not in fixed})
            )
        return Model(tuple(structures))


def _structure(shape: str, sill: object, distance: float, turned: dict[str, float]) -> Structure:
    if SHAPES[shape].correlation is None:
        return Structure.of(shape, {"sill": sill})
    extra = {"matern": {"nu": 1.5}, "power": {"exponent": 1.0}}.get(shape, {})
    geometry = {"range": distance, **turned}
    if shape == "hole":
        geometry = {"range": math.inf, "minor": distance, "azimuth": 90}
    structure = Structure.of(shape, {"sill": sill, **geometry, **extra})
    lengths = {name: value for name, value in geometry.items() if name != "azimuth"}
    return structure.updated(
        **{name: significant(value / structure.range_factor, 4) for name, value in lengths.items()}
    )
