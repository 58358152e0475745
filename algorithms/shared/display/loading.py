"""Names and styles the outputs that the user asked to load."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingLayerPostProcessorInterface

from ..framework.job import Job
from ..outputs.open_layers import Presentation, as_own

# QGIS calls a post-processor long after the algorithm is gone, and does not keep its Python half alive.
_waiting: list[Any] = []


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Callable[[Any], None]) -> None:
        super().__init__()
        self.style = style
        self.done = False

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        as_own(layer)
        self.style(layer)
        self.done = True


def on_load(job: Job, name: str, destination: str, title: str, style: Callable[[Any], None] | None) -> None:
    """Give an output its title and its style, for when QGIS loads it."""
    will_load = job.context.willLoadLayerOnCompletion(destination)
    job.shown[Path(destination)] = Presentation(title, style, will_load)
    if not will_load:
        return
    details = job.context.layerToLoadOnCompletionDetails(destination)
    # A name from the user or from a model stands.
    if details.name in ("", job.algorithm.parameterDefinition(name).description()):
        details.name, details.forceName = title, True
    stack, rank = job.stack, job.algorithm.rank_of(name)

    def show(layer: Any) -> None:
        stack.lift(layer)
        if style:
            style(layer)
        stack.add(layer, rank)

    post_process(details, show)


def post_process(details: Any, style: Callable[[Any], None]) -> None:
    """Call ``style`` with a layer once it is loaded."""
    processor = _PostProcessor(style)
    _waiting[:] = [*(item for item in _waiting if not item.done), processor]
    details.setPostProcessor(processor)


def load_instead(job: Job, asked: str, written: str) -> str:
    """Have QGIS load the file that was written, if it was to load the one that was asked for."""
    loading = job.context.layersToLoadOnCompletion()
    job.context.setLayersToLoadOnCompletion(
        {written if path == asked else path: details for path, details in loading.items()}
    )
    return written


def do_not_load(job: Job, destination: str) -> None:
    """Keep an output out of the project."""
    loading = job.context.layersToLoadOnCompletion()
    job.context.setLayersToLoadOnCompletion(
        {path: details for path, details in loading.items() if path != destination}
    )
    job.shown.pop(Path(destination), None)
