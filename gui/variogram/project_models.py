"""Keeps models in the QGIS project, one for each layer, fields, transform and campaign field."""

from __future__ import annotations

import hashlib
import json
from typing import Any

from ...geostat import InputError, Samples, StoredModel
from .editor import ModelEditor, Snapshot

_SCOPE = "SoilTrace"


def _key(subject: tuple) -> str:
    # An entry's name must be a valid XML tag.
    return "models/m" + hashlib.sha256(json.dumps(subject).encode()).hexdigest()[:24]


def store(project: Any, subject: tuple, editor: ModelEditor, samples: Samples) -> None:
    """Write the editor's model and locks into the project, if it has a model."""
    if editor.model:
        content = json.loads(StoredModel.of(editor.model, samples).to_json())
        project.writeEntry(_SCOPE, _key(subject), json.dumps({**content, "locks": sorted(editor.locks)}))


def restore(project: Any, subject: tuple, samples: Samples) -> Snapshot | None:
    """The stored model. One that no longer suits the samples raises `InputError`."""
    text, found = project.readEntry(_SCOPE, _key(subject))
    if not found:
        return None
    source = "The project's model"
    model = StoredModel.from_json(text, source).for_samples(samples, samples.transform, source)
    try:
        return Snapshot(
            model, frozenset((int(index), str(name)) for index, name in json.loads(text)["locks"])
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{source} is damaged: fit it again.") from None
