"""Model files: JSON that records what a model describes, so that it is not used for anything else."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..data.samples import Samples
from ..data.transforms import Transform
from ..model import Model, Structure, parse_model
from ..runtime.errors import InputError
from .atomic import Drafts

FORMAT = "soiltrace-model"
# Format 2 adds vertical ranges. A model without any is still written as format 1, which every release reads.
FLAT_VERSION, VERSION = 1, 2
_MAX_BYTES = 5_000_000


@dataclass(frozen=True)
class StoredModel:
    """A model with what it is for, as a model file holds it.

    Attributes
    ----------
    model : Model
        The variogram model.
    fields, transform
        What it was fitted to.
    unit : str
        That of its distances, or "" if it is unknown.
    trend : str
        What it describes the residuals from, if anything.
    """

    model: Model
    fields: tuple[str, ...]
    transform: Transform
    unit: str
    trend: str = ""

    @classmethod
    def of(cls, model: Model, samples: Samples, trend: str = "") -> StoredModel:
        """A model with the fields, transform and CRS unit of the samples that it describes."""
        return cls(model, samples.fields, samples.transform, samples.unit, trend)

    def to_json(self) -> str:
        """In the oldest format that can hold it."""
        if not self.model.is_complete:
            raise InputError(f"The model {self.model} still has a '?': fit it before saving it.")
        structures = [
            {
                "shape": item.shape,
                "sill": item.sill if item.sills.size == 1 else item.sills.tolist(),
                **{name: "inf" if math.isinf(value) else value for name, value in item.geometry.items()},
            }
            for item in self.model.structures
        ]
        content = {
            "format": FORMAT,
            "version": VERSION if self.model.has_depth else FLAT_VERSION,
            "fields": self.fields,
            "transform": self.transform.value,
            "unit": self.unit,
            "trend": self.trend,
            "structures": structures,
        }
        return json.dumps(content, indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes, source: str) -> StoredModel:
        """Read what `to_json` wrote. ``source`` names it in messages."""
        try:
            content = json.loads(text)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f"{source} is not a SoilTrace model file: choose one saved by Fit variogram.")
        version = content.get("version")
        if isinstance(version, int) and version > VERSION:
            raise InputError(
                f"{source} is in model format {version}, which is newer than this SoilTrace's {VERSION}: "
                "update SoilTrace."
            )
        try:
            return cls._from_content(content)
        except InputError as error:
            raise InputError(f"{source} is damaged. {error}") from None

    @classmethod
    def _from_content(cls, content: dict[str, Any]) -> StoredModel:
        def entry(name: str, kind: Any, of: Any = None) -> Any:
            value: Any = content.get(name)
            if not isinstance(value, kind) or (of and not all(isinstance(item, of) for item in value)):
                raise InputError(f"Its '{name}' is missing or of the wrong kind: save the model again.")
            return value

        entry("version", int)
        terms = [dict(term) for term in entry("structures", list, dict)]
        model = Model.of(Structure.of(str(term.pop("shape", "")), term) for term in terms)
        fields = tuple(entry("fields", list, str))
        if not model.is_complete or len(fields) != model.variables:
            raise InputError("Its sills do not match its fields: save the model again.")
        transform = Transform.named(entry("transform", str))
        return cls(model, fields, transform, entry("unit", str), str(content.get("trend") or ""))

    def for_samples(self, samples: Samples, transform: Transform, source: str, trend: str = "") -> Model:
        """The model, if it describes these samples."""
        remedy = "or fit a new model"
        if self.fields != samples.fields:
            raise InputError(
                f"{source} is a model of the field {', '.join(self.fields)}, not of "
                f"{', '.join(samples.fields)}: choose the same fields in that order, {remedy}."
            )
        if self.transform is not transform:
            raise InputError(
                f"{source} is a model for the transform '{self.transform.value}', not "
                f"'{transform.value}': choose that transform, {remedy}."
            )
        if self.unit and samples.unit and self.unit != samples.unit:
            raise InputError(
                f"{source} has distances in the unit {self.unit}, not {samples.unit}: choose a target CRS "
                f"in {self.unit}, {remedy}."
            )
        if self.trend and self.trend != trend:
            raise InputError(
                f"{source} describes the residuals from {self.trend}: choose that method, {remedy}."
            )
        return self.model


def save_model(path: Path | str, model: Model, samples: Samples) -> None:
    """Write a model file, which records the fields, the transform and the distance unit.

    Parameters
    ----------
    path : Path or str
        Where it goes. It usually ends in .json.
    model : Model
        The model to keep.
    samples : Samples
        Those that it is for.
    """
    with Drafts() as drafts:
        drafts.text(path, StoredModel.of(model, samples).to_json())


def load_model(path: Path | str) -> StoredModel:
    """Read a model file of any format version.

    Parameters
    ----------
    path : Path or str
        A file that `save_model` or Fit variogram wrote.

    Returns
    -------
    StoredModel
        The model, with what it is for.
    """
    try:
        with Path(path).open("rb") as file:
            return StoredModel.from_json(file.read(_MAX_BYTES), str(path))
    except OSError as error:
        raise InputError(
            f"The model file {path} cannot be read ({error.strerror}): check its path."
        ) from None


def resolve_model(
    setting: str | None, samples: Samples, transform: Transform | None = None, trend: str = ""
) -> Model | None:
    """What a MODEL setting stands for.

    Parameters
    ----------
    setting : str, optional
        Model text, or the path of a model file.
    samples, transform, trend
        What a file must be for. Give the transform if it is still to be applied.

    Returns
    -------
    Model or None
        None if the setting is empty.
    """
    found = read_model_setting(setting)
    if isinstance(found, tuple):
        stored, name = found
        return stored.for_samples(samples, transform or samples.transform, name, trend)
    return found


def read_model_setting(setting: str | None) -> Model | tuple[StoredModel, str] | None:
    """The model of a text, or a file's content and name."""
    setting = (setting or "").strip().strip("\"'")
    if not setting:
        return None
    # Model text ends in a bracket and has no folders.
    if not setting.endswith(")") and (Path(setting).suffix[1:].isalpha() or set(setting) & set("/\\")):
        return load_model(setting.replace("\0", "")), Path(setting).name
    return parse_model(setting)
