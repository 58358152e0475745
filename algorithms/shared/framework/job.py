"""One run of an algorithm: its parameters, its log and its results."""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Callable, TypeVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsProperty,
    QgsSettings,
)
from qgis.PyQt.QtCore import QThread, QUrl

from ....about import version
from ....geostat import InputError, RasterFile
from ....geostat.runtime.choices import Choice
from ....geostat.runtime.feedback import MOST_DOUBTS, Doubt, Transcript, grouped
from ....geostat.runtime.parallel import using_threads
from ....geostat.storage.atomic import Drafts, writing
from ..display.stacking import Stack
from ..outputs.open_layers import OpenLayers, Presentation
from .compat import POINTS, is_null, tr
from .projecting import QgisProjector

Option = TypeVar("Option", bound=Choice)


class ProcessingFeedback(Transcript):
    def __init__(self, feedback: Any) -> None:
        super().__init__()
        self.target = feedback or QgsProcessingFeedback()
        self.holds_doubts = False

    def show_doubt(self, doubt: Doubt, is_first: bool) -> None:
        if not self.holds_doubts:
            super().show_doubt(doubt, is_first)

    @contextlib.contextmanager
    def doubts_together(self) -> Iterator[None]:
        """Show the doubts of a short run at its end: by cause, the gravest first, and then their detail."""
        self.holds_doubts, earlier = True, len(self.every_doubt)
        try:
            yield
        finally:
            self.holds_doubts, held = False, self.every_doubt[earlier:]
            shown = grouped(held, MOST_DOUBTS)
            for doubt in shown:
                self.show(str(doubt), True)
            for doubt in (doubt for doubt in held if not any(doubt.cause in other.cause for other in shown)):
                self.show(doubt.cause, False)

    def show(self, message: str, is_warning: bool) -> None:
        (self.target.pushWarning if is_warning else self.target.pushInfo)(message)

    def show_progress(self, fraction: float) -> None:
        self.target.setProgress(100 * fraction)

    def is_cancelled(self) -> bool:
        return bool(self.target.isCanceled())


class Job:
    """Reads typed parameters. Unset optional ones are None."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm = algorithm
        self.parameters = algorithm.with_defaults(parameters)
        self.context = context
        self.projector = QgisProjector(context.transformContext())
        self.given = {name for name, value in parameters.items() if not is_null(value)}
        self.feedback = ProcessingFeedback(feedback)
        self.results: dict[str, Any] = {}
        self.layers = OpenLayers(context.project() or QgsProject.instance())
        self.shown: dict[Path, Presentation] = {}
        self.stack = Stack(self._sample_ids())
        self.drafts = Drafts(self.layers)
        self.open_files = contextlib.ExitStack()

    def run(self, execute: Callable[[Job], None]) -> None:
        """Run the work. Its files appear together at the end, or not at all."""
        loading = dict(self.context.layersToLoadOnCompletion())
        self.drafts.inputs = self._input_files()
        try:
            with using_threads(_thread_limit(self.context)), self.drafts, self.open_files:
                outputs = self._output_files()
                self.layers.refuse_edited([path for path in outputs if path.exists()])
                self.drafts.check(outputs)
                execute(self)
                self._remove_unwritten(outputs)
                self.feedback.progress(1.0)
        except Exception:
            self.context.setLayersToLoadOnCompletion(loading)
            raise
        self.layers.renew(self.shown)

    def _sample_ids(self) -> list[str]:
        """The project's point layers that this run reads."""
        sources = (item for item in self.algorithm.parameterDefinitions() if item.type() == "source")
        layers = (self.project_layer(item.name()) for item in sources if POINTS in item.dataTypes())
        return [layer.id() for layer in layers if layer is not None]

    def project_layer(self, name: str) -> Any:
        """The open layer that a parameter names, or None if it names a file."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.staticValue()
        if isinstance(value, str) and self.context.project():
            value = QgsProcessingUtils.mapLayerFromString(value, self.context, False)
        return value if isinstance(value, QgsMapLayer) else None

    def file_of(self, name: str) -> str:
        """The file that an output replaces, or "" for temporary ones, databases and appending."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = "" if value.useRemapping() else value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self.context.expressionContext())[0]
        is_file = isinstance(value, str) and Path(value).suffix and ":" not in value[2:] and "|" not in value
        return value if is_file else ""

    def _output_files(self) -> list[Path]:
        outputs = self.algorithm.destinationParameterDefinitions()
        names = [item.name() for item in outputs if item.type() != "folderDestination"]
        files = [Path(file).absolute() for file in map(self.file_of, names) if file]
        for path in files:
            with writing(path):
                path.exists()  # it fails in a folder that cannot be entered
        return files

    def _remove_unwritten(self, outputs: list[Path]) -> None:
        """An output that this run has nothing for must not go on holding the last run's."""
        for path in outputs:
            if path not in self.drafts.pending and path.is_file():
                if _maker_of(path) == self.algorithm.id():
                    self.drafts.remove(path)
                else:
                    self.feedback.warn(
                        tr("This run has nothing for {}, so that file is left as it was.").format(path)
                    )

    def read(self, kind: str, name: str, *more: Any) -> Any:
        """QGIS's ``parameterAs<kind>``."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context, *more)

    def has(self, name: str) -> bool:
        """Whether the algorithm has such a parameter."""
        return self.algorithm.parameterDefinition(name) is not None

    def is_set(self, name: str) -> bool:
        """Whether a parameter has a value, given or by default."""
        if not self.has(name):
            return False
        value = self.parameters.get(name)
        # Batch mode makes one for an empty cell too.
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext(), None)[0]
        if is_null(value) and not self.algorithm.parameterDefinition(name).isDestination():
            value = self.algorithm.parameterDefinition(name).defaultValue()
        return not (is_null(value) or (isinstance(value, (str, list)) and not value))

    def warn_unused(self, names: Iterable[str], reason: str) -> None:
        """Say which of these parameters were changed to no effect."""
        for name in filter(self.is_set, names):
            default = self.algorithm.parameterDefinition(name).defaultValue()
            read = self.flag if isinstance(default, bool) else self.number
            if is_null(default) or read(name) != default:
                self.feedback.warn(tr("{} is not used, as {}.").format(name, reason))

    def _input_files(self) -> set[Path]:
        files = set()
        for name, value in self.settings().items():
            if self.algorithm.parameterDefinition(name).type() in ("source", "raster", "multilayer", "file"):
                for source in value if isinstance(value, list) else [value]:
                    place = str(source).removesuffix(" (selected features)").split("|")[0]
                    place = place.removeprefix("delimitedtext://")
                    path = Path(QUrl(place).toLocalFile() if place.startswith("file:") else place)
                    files.add(path.absolute())
        return files

    def text(self, name: str) -> str:
        """A parameter's text, trimmed, or ""."""
        return str(self.read("String", name)).strip() if self.is_set(name) else ""

    def file(self, name: str) -> str | None:
        """The path of a file to read, or None."""
        return self.read("File", name) if self.is_set(name) else None

    def number(self, name: str) -> float | None:
        """A finite number, or None."""
        value = float(self.read("Double", name)) if self.is_set(name) else None
        if value is not None and not math.isfinite(value):
            raise InputError(tr("{} is {}: give a finite number, or leave it unset.").format(name, value))
        return value

    def integer(self, name: str) -> int | None:
        """A whole number, or None."""
        return int(self.read("Int", name)) if self.is_set(name) else None

    def count(self, name: str) -> int:
        """A whole number that has a default."""
        return int(self.read("Int", name))

    def flag(self, name: str) -> bool:
        """False too if the algorithm has no such parameter."""
        return self.has(name) and bool(self.read("Boolean", name))

    def choice(self, name: str, options: type[Option]) -> Option:
        """The member at the position that was chosen."""
        return list(options)[self.read("Enum", name)]

    def fields(self, name: str) -> list[str]:
        """The names of the chosen fields, each once."""
        if not self.is_set(name):
            return []
        names = self.read("Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields", name)
        return list(dict.fromkeys(names))

    def numbers(self, name: str) -> list[float]:
        """A list of numbers, given as text with commas, semicolons or spaces between them."""
        value = self.parameters.get(name)
        if isinstance(value, list):
            text = " ".join(map(str, value))
        else:
            text = repr(value) if type(value) is float else self.text(name)
        try:
            numbers = [float(part) for part in re.split(r"[,;\s]+", text) if part]
        except ValueError:
            numbers = [math.nan]
        if not all(map(math.isfinite, numbers)):
            raise InputError(
                tr("{} is '{}': give numbers with commas between them, such as 0, 45.5.").format(name, text)
            )
        return numbers

    def settings(self) -> dict[str, Any]:
        """Each input parameter that has a value, as plain data."""
        settings = {}
        for item in self.algorithm.parameterDefinitions():
            if not item.isDestination() and self.is_set(item.name()):
                value = self.parameters.get(item.name())
                settings[item.name()] = self._plain(item.defaultValue() if is_null(value) else value)
        return settings

    def _plain(self, value: Any) -> Any:
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            source = self._plain(value.source)
            return f"{source} (selected features)" if value.selectedFeaturesOnly else source
        if isinstance(value, QgsProperty):
            return self._plain(value.value(self.context.expressionContext(), None)[0])
        if isinstance(value, str):
            project = self.context.project()
            layer = project.mapLayer(value) if project else None
            # Results get passed on, and a database source may hold a password.
            return self._plain(layer) if layer else re.sub(r"password=('[^']*'|[^\s&]*)", "", value)
        if isinstance(value, QgsMapLayer):
            return value.name() if value.providerType() == "memory" else self._plain(value.publicSource())
        if isinstance(value, (list, tuple)):
            return [self._plain(item) for item in value]
        if isinstance(value, (bool, int, float)):
            return value
        method = next((name for name in ("authid", "toString") if hasattr(value, name)), "__str__")
        return getattr(value, method)()

    def provenance(self) -> dict[str, str]:
        """What a raster's metadata records of this run."""
        tags = {
            "SOILTRACE_VERSION": version(),
            "SOILTRACE_ALGORITHM": self.algorithm.id(),
            "SOILTRACE_PARAMETERS": json.dumps(self.settings()),
        }
        if "MODEL_TEXT" in self.results:
            tags["SOILTRACE_MODEL"] = self.results["MODEL_TEXT"]
        if self.has("SEED"):
            tags["SOILTRACE_SEED"] = str(self.count("SEED"))
        return tags


def _maker_of(path: Path) -> str:
    """The algorithm that a raster's metadata names, or ""."""
    with contextlib.suppress(InputError), RasterFile(path) as raster:
        return str(raster.info.tags.get("SOILTRACE_ALGORITHM", ""))
    return ""


def _thread_limit(context: Any) -> int:
    """Processing's own, or 0 for none. From QGIS 3.32 on, a run can overrule it. Untouched, that says all cores."""
    if hasattr(context, "maximumThreads") and context.maximumThreads() != QThread.idealThreadCount():
        return max(int(context.maximumThreads()), 0)
    setting = str(QgsSettings().value("Processing/Configuration/MAX_THREADS", ""))
    return int(setting) if setting.isdecimal() else 0
