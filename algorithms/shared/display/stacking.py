"""Orders a run's layers, so that its main result is on top and the samples stay visible."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core

from ..framework.compat import POINT_GEOMETRY
from ..outputs.open_layers import OWN, outermost_node

_SEE_THROUGH = "soiltrace/see_through"


def see_through(layer: Any) -> None:
    """Mark a layer whose style leaves most of the map under it visible."""
    layer.setCustomProperty(_SEE_THROUGH, True)


def _layers(node: Any) -> list[Any]:
    nodes = node.findLayers() if core.QgsLayerTree.isGroup(node) else [node]
    return [item.layer() for item in nodes if item.layer() is not None]


def _are_points(layers: Sequence[Any]) -> bool:
    """Tables count too, as they hide nothing."""
    return bool(layers) and all(
        isinstance(layer, core.QgsVectorLayer)
        and (layer.geometryType() == POINT_GEOMETRY or not layer.isSpatial())
        for layer in layers
    )


def covers_the_ground(node: Any) -> bool:
    """Whether it is a map of ours, or a group of them, that hides what lies under it."""
    maps = [layer for layer in _layers(node) if not _are_points([layer])]
    layers = [layer for layer in maps if not layer.customProperty(_SEE_THROUGH)]
    return bool(layers) and all(layer.customProperty(OWN) for layer in layers)


def _move(node: Any, parent: Any, index: int) -> None:
    # The copy goes in first, as a layer without a node leaves the project.
    parent.insertChildNode(index, node.clone())
    node.parent().removeChildNode(node)


def _place(node: Any) -> tuple[int, ...]:
    """Sorts as the layer tree is drawn, from the top."""
    parent = node.parent()
    return () if parent is None else (*_place(parent), parent.children().index(node))


class Stack:
    """The layers of one run. QGIS hands them over one by one, in no set order."""

    def __init__(self, sample_ids: Sequence[str]) -> None:
        self.sample_ids = sample_ids
        self.ranks: dict[str, int] = {}

    def lift(self, layer: Any) -> None:
        """QGIS puts a new layer beside the selected one, where older maps may hide it."""
        root = layer.project().layerTreeRoot() if layer.project() else None
        node = None if root is None else root.findLayer(layer.id())
        if node is not None and layer.isSpatial():
            results = core.QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
            _move(node, node.parent() if node.parent().name() == results else root, 0)

    def add(self, layer: Any, rank: int) -> None:
        """Of the maps that cover the ground, only the one of lowest ``rank`` is left ticked."""
        if layer.project() is None or outermost_node(layer) is None or not layer.isSpatial():
            return
        self.ranks[layer.id()], project = rank, layer.project()
        own = [
            item for item in map(project.mapLayer, self.ranks) if item and outermost_node(item) is not None
        ]
        maps = [item for item in own if not _are_points([item])]
        maps.sort(key=lambda item: (not item.customProperty(_SEE_THROUGH), self.ranks[item.id()]))
        covering = [item for item in maps if not item.customProperty(_SEE_THROUGH)]
        for item in covering:
            outermost_node(item).setItemVisibilityChecked(item is covering[0])
            outermost_node(item).setExpanded(item is covering[0])
        if maps:
            self._sink(maps)
            for samples in filter(None, map(project.layerTreeRoot().findLayer, self.sample_ids)):
                self._keep_visible(samples, maps)

    @staticmethod
    def _sink(maps: Sequence[Any]) -> None:
        """Line the maps up under the points that follow the first of them."""
        nodes = [outermost_node(layer) for layer in maps]
        first = min(nodes, key=_place)
        parent = first.parent()
        index = _place(first)[-1]
        for node in parent.children()[index:]:
            if node not in nodes and not _are_points(_layers(node)):
                break
            index += 1
        _line_up(maps, parent, index)

    @staticmethod
    def _keep_visible(samples: Any, maps: Sequence[Any]) -> None:
        first = outermost_node(maps[0])
        if not samples.isVisible() or _place(samples) < _place(first):
            return
        if samples.parent() is first.parent():
            _move(samples, first.parent(), _place(first)[-1])
        else:  # they stay in the user's group
            _line_up(maps, samples.parent(), _place(samples)[-1] + 1)


def _line_up(layers: Sequence[Any], parent: Any, index: int) -> None:
    for layer in layers:
        _move(outermost_node(layer), parent, index)
        index = _place(outermost_node(layer))[-1] + 1
