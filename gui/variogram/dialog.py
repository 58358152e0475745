"""The variogram dialog."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QFrame,
    QGridLayout,
    QProgressBar,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.shared.framework.base import icon
from ...algorithms.shared.framework.compat import tr
from ...geostat import FitMethod, InputError, Transform, load_model, parse_model, save_model
from ...geostat.storage.atomic import Drafts, writing
from ..widgets import button, message_label, row
from .lag_panel import LagPanel
from .model_panel import ModelPanel
from .pair_views import CloudView, ScatterView
from .session import Session
from .source_panel import SourcePanel
from .summary_views import HistogramView, MapView, MultivariateView, ValidationView
from .variogram_views import DirectionsView, VariogramView

ONE_FIELD = ("krige", "factorialkriging", "pollutionsplit", "simulate")
SEVERAL_FIELDS = ("cokrige", "regionalizedfactors")
CAMPAIGNS = ("campaignkriging",)
WITH_DEPTH = ("krige", "simulate")
_VERDICT = (
    "Each sample is left out and predicted from the others. RMSE is the typical error.\n"
    "θ is a squared error over the variance that the model stated for it: its mean should be near 1, and its median near 0.455."
)
# Letters that fit the status lines. The tooltip has the rest.
_LONGEST_STATUS = 330


def _verdict(check: Any) -> str:
    figures = tr("Cross-validation: RMSE {:.3g}, mean θ {:.2f}, median θ {:.2f}. {}")
    verdict = "The model validates." if check.verdict().valid else "It does not validate: see the tab."
    return figures.format(check.rmse, check.theta_mean, check.theta_median, tr(verdict))


class VariogramDialog(QDialog):
    """Lays out the panels and the views, and passes what the user does to its `Session`."""

    def __init__(self, iface: Any = None) -> None:
        super().__init__(iface.mainWindow() if iface else None)
        self.iface = iface
        self.setWindowTitle(tr("SoilTrace: fit a variogram"))
        self.setWindowIcon(icon("variogram"))
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.source = SourcePanel()
        self.lags = LagPanel()
        self.session = Session(self.source, self.lags, self)
        self.model = ModelPanel(self.session.editor, self.session.edit)
        self.variogram = VariogramView()
        self.cloud = CloudView()
        self.scatter = ScatterView()
        self.views = [
            self.variogram,
            DirectionsView(),
            MapView(),
            self.scatter,
            self.cloud,
            HistogramView(),
            ValidationView(),
            MultivariateView(),
        ]
        self.tabs = QTabWidget()
        for view in self.views:
            self.tabs.addTab(view, tr(view.TITLE))
        self.verdict = message_label()
        self.status = message_label()
        self.progress = QProgressBar()
        self.verdict.setToolTip(tr(_VERDICT))
        self.progress.setMaximumWidth(140)
        self.stop = button("Cancel", "Stop the work under way", self.session.cancel)
        self.save = button("Save…", "Save the model as a file", self._save)
        self.load = button("Load…", "Load a model file", self._load)
        self.copy = button(
            "Copy", "Copy the model as text", lambda: QApplication.clipboard().setText(self.model.text.text())
        )
        self.export = button("Export plot…", "Save the plot that is shown", self._export)
        registry = QgsApplication.processingRegistry()
        self.launchers = {
            name: button(
                registry.algorithmById(f"soiltrace:{name}").displayName() + "…",
                "Open it with this model",
                partial(self._launch, name),
            )
            for name in (*ONE_FIELD, *SEVERAL_FIELDS, *CAMPAIGNS)
        }
        self.launched: Any = None
        self._lay_out()
        self._connect()
        self.resize(1080, 680)

    def _lay_out(self) -> None:
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.source, 1)
        column.addWidget(self.lags)
        self.source.fields.setMinimumHeight(3 * self.fontMetrics().height() + 12)
        scroller = QScrollArea()
        scroller.setWidget(side)
        scroller.setWidgetResizable(True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setFixedWidth(side.minimumSizeHint().width() + 24)
        grid = QGridLayout(self)
        grid.addWidget(scroller, 0, 0, 3, 1)
        for place, widget in enumerate((self.tabs, self.model, self.verdict)):
            grid.addWidget(widget, place, 1)
        grid.setRowStretch(0, 1)
        messages = row(self.status, self.progress, self.stop)
        messages.setStretch(0, 1)
        # Work that starts and ends must not move the plot under the pointer.
        self.status.setMinimumHeight(self.stop.sizeHint().height())
        grid.addLayout(messages, 3, 0, 1, 2)
        grid.addLayout(
            row(self.save, self.load, self.copy, self.export, None, *self.launchers.values()), 4, 0, 1, 2
        )

    def _connect(self) -> None:
        session = self.session
        editor = session.editor
        session.changed.connect(self._refresh)
        session.said.connect(self._say)
        session.tasks.changed.connect(self._show_work)
        session.tasks.progressed.connect(lambda percent: self.progress.setValue(int(percent)))
        self.lags.counts.toggled.connect(self._refresh)
        self.model.refit.clicked.connect(lambda: session.refit(self.model.method.currentData()))
        self.variogram.to_dots.clicked.connect(lambda: session.refit(FitMethod.LEAST_SQUARES))
        self.model.choose.clicked.connect(lambda: session.fit(None, self.model.method.currentData()))
        self.model.typed.connect(self._typed)
        self.variogram.grabbed.connect(lambda: session.edit(editor.remember, settled=False))
        self.variogram.moved.connect(
            lambda index, values: session.edit(lambda: editor.change(index, False, **values), settled=False)
        )
        self.variogram.released.connect(lambda: session.edit(lambda: None))
        for view in (self.cloud, self.scatter):
            view.picked.connect(self._select)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.source.follow_layer()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if not event.spontaneous():
            self.session.keep()
            self.session.cancel()
            self.source.release_layer()

    def _refresh(self) -> None:
        scene = self.session.scene()
        self.model.reach = scene.seen.lags.cutoff if scene.seen else 1.0
        self.model.has_depth = bool(self.source.depth.top)
        self.model.setEnabled(scene.seen is not None)
        self.model.refresh()
        for view in self.views:
            view.present(scene)
        self.verdict.setText(_verdict(scene.validation) if scene.validation else " ")
        suited = self._suited_algorithms()
        for name, launcher in self.launchers.items():
            launcher.setVisible(name in suited)
        for widget in (*self.launchers.values(), self.save, self.copy, self.variogram.to_dots):
            widget.setEnabled(self.session.is_ready)
        for widget in (self.load, self.export):
            widget.setEnabled(scene.seen is not None)

    def _suited_algorithms(self) -> tuple[str, ...]:
        if self.source.depth.top:
            return WITH_DEPTH
        if len(self.source.names) > 1:
            return SEVERAL_FIELDS
        by_campaign = self.source.group and self.source.transform.currentData() is Transform.NORMAL_SCORES
        return CAMPAIGNS if by_campaign else ONE_FIELD

    def _say(self, message: str, is_problem: bool) -> None:
        shown = message if len(message) <= _LONGEST_STATUS else message[:_LONGEST_STATUS] + "…"
        self.status.setText(f"⚠ {shown}" if is_problem else shown)
        self.status.setToolTip(message.replace("<", "‹"))
        font = self.status.font()
        font.setBold(is_problem)
        self.status.setFont(font)

    def _show_work(self) -> None:
        purposes = list(self.session.tasks.current)
        self.progress.setFormat(tr(purposes[-1]) if purposes else "")
        for widget in (self.progress, self.stop):
            widget.setVisible(bool(purposes))

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._say(str(error), True)

    def _typed(self, text: str) -> None:
        with self._explaining():
            model = parse_model(text)
            count = len(self.source.names)
            if model.variables not in (count, count if model.is_complete else 1):
                message = (
                    "The model's sills do not match the ticked fields: give each a row per field, or a '?'."
                )
                raise InputError(tr(message))
            self.session.fit(model, self.model.method.currentData())

    def _select(self, rows: list[int]) -> None:
        survey = self.session.survey
        layer = self.source.layer
        if not (survey and layer):
            return
        ids = [survey.points.ids[number] for number in rows]
        # A new selection would replace the samples that are being looked at.
        if self.source.selected_only.isChecked():
            self._say(tr("The selection holds the samples, so the pair only flashes on the map."), False)
        else:
            layer.selectByIds(ids)
        if self.iface:
            self.iface.mapCanvas().flashFeatureIds(layer, ids)

    def _ask_path(self, title: str, kinds: str, suffix: str = "") -> Path | None:
        """A file to write if it has a default ``suffix``, and otherwise one to read."""
        chooser = QFileDialog(self, tr(title), "", tr(kinds))
        chooser.setDefaultSuffix(suffix)
        chooser.setAcceptMode(
            QFileDialog.AcceptMode.AcceptSave if suffix else QFileDialog.AcceptMode.AcceptOpen
        )
        return Path(chooser.selectedFiles()[0]) if chooser.exec() else None

    def _save(self) -> None:
        model = self.session.editor.model
        samples = self.session.samples
        if model and samples and (path := self._ask_path("Save the model", "Model files (*.json)", "json")):
            with self._explaining():
                save_model(path, model, samples)
                self._say(tr("Saved {}.").format(path), False)

    def _load(self) -> None:
        path = self._ask_path("Load a model", "Model files (*.json)")
        samples = self.session.samples
        if path and samples:
            self.session.edit(
                lambda: self.session.editor.replace(
                    load_model(path).for_samples(samples, samples.transform, path.name)
                )
            )

    def _export(self) -> None:
        if path := self._ask_path("Export the plot", "Pictures (*.png *.svg *.pdf)", "png"):
            with self._explaining(), Drafts() as drafts, writing(path):
                if path.suffix.lower() not in (".png", ".svg", ".pdf"):
                    message = tr("A plot cannot be saved as {}: end its name in .png, .svg or .pdf.")
                    raise InputError(message.format(path.suffix))
                figure = self.tabs.currentWidget().figure
                figure.savefig(drafts.file(path), format=path.suffix[1:].lower(), dpi=200)
                self._say(tr("Saved {}.").format(path), False)

    def parameters_for(self, name: str) -> dict[str, Any]:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"soiltrace:{name}")
        known = {**self.source.parameters(), "MODEL": str(self.session.editor.model)}
        return {key: value for key, value in known.items() if algorithm.parameterDefinition(key)}

    def _launch(self, name: str) -> None:
        import processing

        self.session.keep()
        self.launched = processing.createAlgorithmDialog(f"soiltrace:{name}", self.parameters_for(name))
        self.launched.show()
