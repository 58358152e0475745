"""Keeps the samples, their variograms, the model and its validation in step."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.shared.framework.compat import tr
from ...algorithms.shared.framework.projecting import described_crs
from ...algorithms.shared.inputs.survey import Survey
from ...geostat import FitMethod, InputError, Model, Samples, Validation, cross_validate
from ...geostat.data.censoring import LEFT_CENSORED
from ...geostat.runtime.feedback import Transcript, counted
from ..view import Scene
from . import analysis, project_models
from .analysis import Exploration
from .editor import ModelEditor
from .lag_panel import LagPanel
from .source_panel import SourcePanel
from .tasks import Tasks

READ, EXPLORE, FIT, VALIDATE = "reading", "variograms", "fitting", "validating"


class Session(QObject):
    """``changed`` asks for a redraw. ``said`` carries a message, and whether it is a problem."""

    changed = pyqtSignal()
    said = pyqtSignal(str, bool)

    def __init__(self, source: SourcePanel, lags: LagPanel, parent: Any) -> None:
        super().__init__(parent)
        self.source = source
        self.lags = lags
        self.editor = ModelEditor()
        self.tasks = Tasks(self)
        self.survey: Survey | None = None
        self.samples: Samples | None = None
        self.seen: Exploration | None = None
        self.validation: Validation | None = None
        self.stabilized: Model | None = None
        self.subject: tuple = ()
        self.notes = ""
        self._shown: tuple[Any, Any, Model | None] = None, None, None
        # A burst of edits leads to one run.
        self.timers = {action: QTimer(self) for action in (READ, EXPLORE, VALIDATE)}
        for timer, action in zip(self.timers.values(), (self._read, self._explore, self._validate)):
            timer.setSingleShot(True)
            timer.setInterval(60)
            timer.timeout.connect(action)
        source.changed.connect(self._source_changed)
        lags.changed.connect(lambda: self.timers[EXPLORE].start())
        self.tasks.failed.connect(lambda message: self.said.emit(message, True))

    @property
    def is_busy(self) -> bool:
        return bool(self.tasks.current) or any(timer.isActive() for timer in self.timers.values())

    @property
    def is_ready(self) -> bool:
        """Whether there is a model for the samples now chosen."""
        return self.scene().model is not None

    def scene(self) -> Scene:
        """What the views are to show now."""
        seen, whole = self.seen, self.editor.model
        if self._shown[0] is not seen or self._shown[1] is not whole:
            self._shown = seen, whole, analysis.shown_model(seen, whole) if seen else None
        return Scene(
            seen=seen,
            model=self._shown[2],
            whole=whole,
            validation=self.validation,
            counts=self.lags.counts.isChecked(),
            stabilized=self.stabilized,
        )

    def cancel(self) -> None:
        """Stop all work, running or waiting."""
        for timer in self.timers.values():
            timer.stop()
        self.tasks.cancel()

    def _source_changed(self) -> None:
        self.cancel()
        self.survey = self.samples = self.seen = self.validation = self.stabilized = None
        if self.source.subject != self.subject:
            self.subject = self.source.subject
            self.editor.reset()
        if self.source.isVisible():
            self.timers[READ].start()
        self.changed.emit()

    def _read(self) -> None:
        if not (self.source.layer and self.source.names):
            self.said.emit(tr("Choose a point layer and a field."), False)
        else:
            self.tasks.start(READ, self.source.reader(), self._was_read)

    def _was_read(self, result: tuple[Survey, Samples], log: Transcript) -> None:
        self.survey, self.samples = result
        self.notes = " ".join(
            [counted(len(self.samples), "sample") + ".", *log.warnings, *_changes(self.survey)]
        )
        if self.editor.model is None:
            try:
                self.editor.reset(
                    *(project_models.restore(QgsProject.instance(), self.subject, self.samples) or ())
                )
            except InputError as error:
                self.notes += f" {error}"
        self.said.emit(self.notes, False)
        self.lags.list_fields(list(self.samples.fields))
        self._explore()

    def _explore(self) -> None:
        if self.samples:
            self.tasks.start(
                EXPLORE, partial(analysis.explore, self.samples, self.lags.settings()), self._was_explored
            )

    def _was_explored(self, seen: Exploration, _: Transcript) -> None:
        self.seen, self.validation = seen, None
        self.lags.show_lags(seen.lags)
        self.said.emit(self.notes, False)
        self.changed.emit()
        if self.editor.model is None:
            # Least squares gives a curve at once, while the likelihood is still at work.
            is_quick = seen.samples.depths is None or bool(seen.downhole)
            method = FitMethod.LEAST_SQUARES if is_quick else FitMethod.AUTOMATIC
            self._start_fit(None, method, self._first_fit if is_quick else self._adopt_first)
        else:
            self.timers[VALIDATE].start()

    def _first_fit(self, model: Model, log: Transcript) -> None:
        self._adopt_first(model, log)
        if model.variables == 1:
            self._start_fit(None, FitMethod.AUTOMATIC, self._adopt_first)

    def _adopt_first(self, model: Model, log: Transcript) -> None:
        self.editor.reset(model)
        self.said.emit(" ".join([self.notes, *log.warnings]), False)
        self.changed.emit()
        self.timers[VALIDATE].start()

    def fit(self, template: Model | None, method: FitMethod, keep_locks: bool = False) -> None:
        """Fit a template, or choose a model, as a step that can be undone."""

        def done(model: Model, log: Transcript) -> None:
            self.edit(lambda: self.editor.replace(model, keep_locks))
            self.said.emit(" ".join([self.notes, *log.warnings]), False)

        self._start_fit(template, method, done)

    def _start_fit(self, template: Model | None, method: FitMethod, done: Callable[..., None]) -> None:
        if self.seen:
            self.tasks.start(FIT, partial(analysis.fit_model, self.seen, template, method), done)

    def refit(self, method: FitMethod) -> None:
        """Fit the model that is being edited again, keeping what is locked."""
        if self.samples:
            self.fit(
                self.editor.template(len(self.samples) > len(self.samples.sites)), method, keep_locks=True
            )

    def edit(self, change: Callable[[], None], settled: bool = True) -> None:
        """Make a change to the model. It overrules any fit under way. A drag is ``settled`` when it ends."""
        self.tasks.cancel(FIT, VALIDATE)
        self.stabilized = None
        try:
            change()
        except InputError as error:
            self.said.emit(str(error), True)
        else:
            self.said.emit(self.notes, False)
        self.changed.emit()
        if settled:
            self.keep()
            self.timers[VALIDATE].start()

    def keep(self) -> None:
        """Store the model in the project."""
        if self.samples and self.is_ready:
            project_models.store(QgsProject.instance(), self.subject, self.editor, self.samples)

    def _validate(self) -> None:
        seen, model = self.seen, self.scene().model
        if seen and model:
            self.tasks.start(
                VALIDATE,
                lambda feedback: cross_validate(seen.shown, model, feedback=feedback),
                partial(self._was_validated, model),
            )

    def _was_validated(self, asked: Model, validation: Validation, _: Transcript) -> None:
        self.validation = validation
        has_more_nugget = (validation.model.sills_of("nugget") > asked.sills_of("nugget")).any()
        self.stabilized = validation.model if has_more_nugget else None
        if has_more_nugget:
            message = tr(
                "The model is too smooth for the closest samples. To stabilize it, a nugget was added: {}"
            )
            self.said.emit(message.format(validation.model), True)
        self.changed.emit()


def _changes(survey: Survey) -> Iterator[str]:
    """How the samples differ from the layer's own numbers."""
    source, working = described_crs(survey.points.crs), described_crs(survey.crs)
    if source and working and source.is_geographic:
        yield tr("Degrees are projected to {}. Distances are in metres.").format(working.name)
    censoring = survey.samples.censoring
    for column, field in enumerate(survey.samples.fields):
        if censoring and (count := len(censoring.limits_on(LEFT_CENSORED, column))):
            yield tr("{}: {}, with a substitute for each.").format(field, counted(count, "non-detect"))
