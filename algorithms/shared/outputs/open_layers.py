"""The project's layers on files that a run replaces. None may keep a file locked, or go on showing its old data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Callable, NamedTuple

from qgis import core

from ....geostat import InputError
from ....geostat.storage.atomic import Readers
from ..framework.compat import tr
from ..framework.main_thread import in_main_thread

OWN = "soiltrace/own"


class Presentation(NamedTuple):
    """How a result is shown. ``will_load`` says that QGIS loads it when the run ends."""

    title: str
    style: Callable[[Any], None] | None
    will_load: bool


def as_own(item: Any) -> Any:
    """Mark a layer or a group as one that a rerun may replace."""
    item.setCustomProperty(OWN, True)
    return item


def outermost_node(layer: Any) -> Any:
    """A layer's node in its project, or the group that we made for it."""
    node = layer.project().layerTreeRoot().findLayer(layer.id())
    while node is not None and node.parent().customProperty(OWN):
        node = node.parent()
    return node


def file_of(layer: Any) -> Path | None:
    parts = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]).resolve() if parts.get("path") else None


class _Closed(NamedTuple):
    path: Path
    source: str
    provider: str
    style: Any


class OpenLayers(Readers):
    """A closed layer stays in the project, so that it can come back as it was if the run fails."""

    def __init__(self, project: Any) -> None:
        self.project = project
        self.closed: dict[str, _Closed] = {}

    def refuse_edited(self, paths: Sequence[Path]) -> None:
        """Stop the run if a layer on one of these files is being edited."""
        if paths:
            in_main_thread(lambda: self._on(paths))

    def release(self, paths: Sequence[Path]) -> bool:
        """Close the layers on these files. Returns whether there were any."""
        return bool(in_main_thread(lambda: self._close(paths)))

    def reopen(self) -> None:
        """Open again what `release` closed."""
        if self.closed:
            in_main_thread(lambda: [self._open(layer, closed) for layer, closed in self._taken()])

    def renew(self, shown: Mapping[Path, Presentation]) -> None:
        """Once the files are new: replace our own layers, and let the others read their files again."""
        if self.closed:
            in_main_thread(lambda: self._renew({path.resolve(): item for path, item in shown.items()}))

    def _on(self, paths: Sequence[Path]) -> list[Any]:
        files = {path.resolve() for path in paths}
        layers = [layer for layer in self.project.mapLayers().values() if file_of(layer) in files]
        for layer in layers:
            if isinstance(layer, core.QgsVectorLayer) and layer.isEditable():
                message = "The layer {} is being edited, and this run would replace its file: stop editing, or choose another file."
                raise InputError(tr(message).format(layer.name()))
        return layers

    def _close(self, paths: Sequence[Path]) -> bool:
        layers = self._on(paths)
        for layer in layers:
            style = core.QgsMapLayerStyle()
            style.readFromLayer(layer)
            self.closed[layer.id()] = _Closed(
                file_of(layer) or Path(), layer.source(), layer.providerType(), style
            )
            layer.reload()  # or OGR's spare connections stay open for a minute
            _set_source(layer, "", layer.providerType())
        return bool(layers)

    def _taken(self) -> list[tuple[Any, _Closed]]:
        closed, self.closed = self.closed, {}
        return [
            (layer, item) for key, item in closed.items() if (layer := self.project.mapLayer(key)) is not None
        ]

    @staticmethod
    def _open(layer: Any, closed: _Closed) -> None:
        _set_source(layer, closed.source, closed.provider)
        closed.style.writeToLayer(layer)
        layer.triggerRepaint()

    def _renew(self, shown: dict[Path, Presentation]) -> None:
        replaced = set()
        for layer, closed in self._taken():
            presentation = shown.get(closed.path)
            is_own = bool(layer.customProperty(OWN))
            if not is_own and closed.path.exists() and not (presentation and presentation.will_load):
                self._open(layer, closed)
                continue
            if presentation and not presentation.will_load and closed.path not in replaced:
                self._show(closed, type(layer), presentation, outermost_node(layer))
                replaced.add(closed.path)
            self._remove(layer)

    def _show(self, closed: _Closed, kind: type, presentation: Presentation, place: Any) -> None:
        layer = as_own(kind(str(closed.path), presentation.title))
        self.project.addMapLayer(layer, False)
        if place is not None:
            place.parent().insertLayer(place.parent().children().index(place), layer)
        if presentation.style:
            presentation.style(layer)

    def _remove(self, layer: Any) -> None:
        node = self.project.layerTreeRoot().findLayer(layer.id())
        group = None if node is None else node.parent()
        self.project.removeMapLayer(layer.id())
        while group is not None and group.customProperty(OWN) and not group.children():
            emptied, group = group, group.parent()
            group.removeChildNode(emptied)


def _set_source(layer: Any, source: str, provider: str) -> None:
    layer.setDataSource(source, layer.name(), provider, core.QgsDataProvider.ProviderOptions())
