"""The base class of every SoilTrace algorithm."""

from __future__ import annotations

import inspect
from html import escape
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputDefinition
from qgis.PyQt.QtGui import QIcon

from ....about import RESOURCES
from ....geostat import Cancelled, InputError
from ....geostat.runtime.errors import OUT_OF_MEMORY
from .compat import OPTIONAL, is_null, tr
from .job import Job

GROUPS = {
    "prepare": "Prepare",
    "explore": "Explore",
    "model": "Model",
    "map": "Map",
    "sources": "Find sources",
    "simulate": "Simulate",
    "decide": "Decide",
    "plan": "Plan",
}


def icon(name: str = "soiltrace") -> QIcon:
    """One of the plugin's icons."""
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def _acceptable(parameter: Any) -> str:
    if parameter.type() == "enum":
        return ", ".join(f"{index} ({name})" for index, name in enumerate(parameter.options()))
    if parameter.maximum() < 1e300:
        return tr("a number from {:g} to {:g}").format(parameter.minimum(), parameter.maximum())
    if parameter.minimum() > -1e300:
        return tr("a number from {:g} up").format(parameter.minimum())
    return tr("a number")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's folder is its toolbox group, and its docstring is its help."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    TAGS: ClassVar[str] = ""
    # The outputs that go above the others when they are loaded. The rest follow in their own order.
    ON_TOP: ClassVar[tuple[str, ...]] = ()

    def definitions(self) -> list[Any]:
        """The parameters and further outputs, in the order shown."""
        raise NotImplementedError

    def execute(self, job: Job) -> None:
        """Read the parameters, call the engine, and write the results."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def tags(self) -> list[str]:
        return tr(self.TAGS).split(", ")

    def icon(self) -> QIcon:
        return icon()

    def help_paragraphs(self) -> list[str]:
        return [tr(" ".join(part.split())) for part in inspect.cleandoc(self.__doc__ or "").split("\n\n")]

    def shortDescription(self) -> str:
        return self.help_paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n\n".join(escape(paragraph, quote=False) for paragraph in self.help_paragraphs())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for definition in self.definitions():
            if definition.name() == "REPORT":  # the Results Viewer lists it under this name
                definition.setDescription(tr("{} report").format(self.displayName()))
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def rank_of(self, output: str) -> int:
        """An output's place in the stack of layers, from the top."""
        return [*self.ON_TOP, *(item.name() for item in self.destinationParameterDefinitions())].index(output)

    def with_defaults(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The parameters of a call, and the defaults of those that it leaves out."""
        defaults = {
            item.name(): item.defaultValue()
            for item in self.parameterDefinitions()
            if item.name() not in parameters
            or (is_null(parameters[item.name()]) and not item.flags() & OPTIONAL)
        }
        return {**parameters, **{name: value for name, value in defaults.items() if not is_null(value)}}

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS's own check, with the cause and the remedy for the usual slips."""
        parameters = self.with_defaults(parameters)
        for item in self.parameterDefinitions():
            value = parameters.get(item.name())
            is_checked = item.type() in ("number", "enum") and not is_null(value)
            if is_checked and not item.checkValueIsAcceptable(value, context):
                message = tr("{} ({}) cannot be {}: give {}.")
                return False, message.format(item.description(), item.name(), value, _acceptable(item))
        return super().checkParameterValues(parameters, context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        job = Job(self, parameters, context, feedback)
        try:
            job.run(self.execute)
        except Cancelled:
            return {}
        except InputError as error:
            message = str(error)
        except MemoryError:
            message = tr(OUT_OF_MEMORY)
        else:
            return job.results
        # Raised out here, it carries no traceback of the engine.
        raise QgsProcessingException(message)
