"""Names and styles the outputs that the user asked to load."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsProcessingLayerPostProcessorInterface

from .job import Job

# QGIS calls a post-processor long after the algorithm is gone, and does not keep its Python half alive.
_waiting: list[Any] = []


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Callable[[Any], None]) -> None:
        super().__init__()
        self.style, self.done = style, False

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.style(layer)
        self.done = True


def on_load(job: Job, name: str, destination: str, title: str, style: Callable[[Any], None] | None) -> None:
    if not job.context.willLoadLayerOnCompletion(destination):
        return
    details = job.context.layerToLoadOnCompletionDetails(destination)
    # A name from the user or from a model stands.
    if details.name in ("", job.algorithm.parameterDefinition(name).description()):
        details.name, details.forceName = title, True
    if style is not None:
        post_process(details, style)


def post_process(details: Any, style: Callable[[Any], None]) -> None:
    processor = _PostProcessor(style)
    _waiting[:] = [*(item for item in _waiting if not item.done), processor]
    details.setPostProcessor(processor)
