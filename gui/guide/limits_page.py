"""The second step: the limits, and the contaminants in the order that screening gives."""

from __future__ import annotations

from typing import Any, Callable

from qgis import gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWizardPage,
)

from ...algorithms.shared.framework.compat import is_null, tr
from ...algorithms.shared.framework.parameters import TEMPORARY
from ...geostat import InputError
from ...geostat.data.limit import TYPED
from ...geostat.runtime.feedback import Transcript, plain
from ...geostat.screening.action_levels import ActionLevels, Standard
from ...geostat.screening.verdicts import Status
from ..widgets import choice_box
from .runner import Runner
from .samples_page import SamplesPage

_TITLES = (
    "Contaminant",
    "Limit",
    "Unit",
    "Results",
    "Past the limit",
    "Cannot tell",
    "Worst over limit",
    "Limit from",
)
_LIMIT = 1


class LimitsPage(QWizardPage):
    """``typed`` holds the limits that overrule the table, and ``choices`` the ticks that the user changed."""

    def __init__(self, samples: SamplesPage) -> None:
        super().__init__()
        self.setTitle(tr("2. Contaminants and limits"))
        self.setSubTitle(
            tr(
                "Choose the limits that apply, or double-click a limit to type one, such as 200 mg/kg. Tick what to assess."
            )
        )
        self.samples = samples
        self.typed: dict[str, str] = {}
        self.choices: dict[str, bool] = {}
        self.standard = choice_box(Standard)
        self.own_table = gui.QgsFileWidget()
        self.land_use = QComboBox()
        self.own_table.lineEdit().setPlaceholderText(tr("Optional: columns such as analyte, limit and unit"))
        self.table = QTableWidget(0, len(_TITLES))
        self.runner = Runner()
        self.table.setHorizontalHeaderLabels([tr(title) for title in _TITLES])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        form = QFormLayout()
        column = QVBoxLayout(self)
        form.addRow(tr("Limit table"), self.standard)
        form.addRow(tr("Your own table"), self.own_table)
        form.addRow(tr("Land use"), self.land_use)
        column.addLayout(form)
        column.addWidget(self.table, 3)
        column.addWidget(self.runner, 1)
        self.standard.currentIndexChanged.connect(self._table_changed)
        self.own_table.fileChanged.connect(self._table_changed)
        self.land_use.currentIndexChanged.connect(lambda _: self.screen())
        self.samples.job_changed.connect(self._start_afresh)
        self.table.itemChanged.connect(self._cell_changed)
        self.runner.changed.connect(self.completeChanged)

    def initializePage(self) -> None:
        """The samples or the table may have changed since the page was last shown."""
        self._table_changed()

    def _start_afresh(self) -> None:
        self.runner.cancel()
        self.typed = {}
        self.choices = {}
        self._fill([])

    def isComplete(self) -> bool:
        return bool(self.ticked()) and not self.runner.is_busy

    def ticked(self) -> list[str]:
        """The contaminants to assess."""
        items = (self.table.item(index, 0) for index in range(self.table.rowCount()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def parameters(self, fields: list[str]) -> dict[str, Any]:
        """The samples and their limits, as an algorithm's parameters. Only these fields keep a typed limit."""
        typed = [
            name + (text if text[0] in "<>" else f"={text}")
            for name, text in self.typed.items()
            if name in fields
        ]
        return {
            "INPUT": self.samples.source,
            "STANDARD": self.standard.currentIndex(),
            "LIMIT_TABLE": self.own_table.filePath() or None,
            "LAND_USE": self.land_use.currentText(),
            "LIMITS": "; ".join(typed),
        }

    def _table_changed(self) -> None:
        table = self.own_table.filePath() or self.standard.currentData()
        try:
            groups = [] if table is Standard.NONE else ActionLevels.read(table, Transcript()).groups
        except InputError:  # Screen reads it too, and says what is wrong
            groups = []
        chosen = self.land_use.currentText()
        self.land_use.blockSignals(True)
        self.land_use.clear()
        self.land_use.addItems(groups)
        self.land_use.setCurrentText(chosen)
        self.land_use.blockSignals(False)
        self.land_use.setEnabled(len(groups) > 1)
        self.screen()

    def screen(self, then: Callable[[], None] | None = None) -> None:
        """``then`` is called once the table is filled."""
        self.runner.cancel()
        self._fill([])
        if self.typed or self.own_table.filePath() or self.standard.currentData() is not Standard.NONE:
            outputs = {"OUTPUT": TEMPORARY, "TABLE": TEMPORARY, "WORKBOOK": ""}
            self.runner.start(
                "screen", {**self.parameters(list(self.typed)), **outputs}, self._screened, then
            )
        else:
            self.runner.log.setText(tr("Choose a limit table, or type limits, to see what passes them."))
            if then:
                then()

    def _screened(self, results: dict[str, Any], context: Any) -> None:
        self._fill(list(context.getMapLayer(results["TABLE"]).getFeatures()))

    def _fill(self, ranked: list[Any]) -> None:
        """The screened analytes first, and then the fields that have no limit."""
        rows = {item["analyte"]: item for item in ranked}
        names = list(dict.fromkeys([*rows, *self.samples.fields]))
        self.table.blockSignals(True)
        self.table.setRowCount(len(names))
        for index, name in enumerate(names):
            found = rows.get(name)
            if found:
                texts = [name, f"{found['limit']:g}", found["unit"] or "", *_figures(found)]
                tip = f"{found['status']}. {found['note'] or ''} Limit: {found['source']}."
            else:
                texts = [name, self.typed.get(name, ""), self.samples.fields.get(name, ""), *[""] * 5]
                tip = ""
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                flags = {0: Qt.ItemFlag.ItemIsUserCheckable, _LIMIT: Qt.ItemFlag.ItemIsEditable}
                item.setFlags(Qt.ItemFlag.ItemIsEnabled | flags.get(column, Qt.ItemFlag.ItemIsEnabled))
                item.setToolTip(tip)
                self.table.setItem(index, column, item)
            is_ticked = self.choices.get(name, bool(found and found["exceeding"]))
            self.table.item(index, 0).setCheckState(
                Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked
            )
        self.table.blockSignals(False)
        self.completeChanged.emit()

    def _cell_changed(self, item: Any) -> None:
        name = self.table.item(item.row(), 0).text()
        if item.column() == _LIMIT:
            self.typed[name] = item.text().strip()
            self.typed = {field: text for field, text in self.typed.items() if text}
            self.choices.setdefault(name, True)
            self.screen()
        else:
            self.choices[name] = item.checkState() == Qt.CheckState.Checked
            self.completeChanged.emit()


def _figures(found: Any) -> list[str]:
    counts = [f"{found[name]:,}" for name in ("results", "exceeding", "cannot_tell")]
    if found["status"] == str(Status.CANNOT_TELL) and not found["cannot_tell"]:
        counts[-1] = tr("some left out")
    worst = "" if is_null(found["worst_ratio"]) else f"{plain(found['worst_ratio'], 2)}×"
    return [*counts, worst, tr("typed") if found["source"] == TYPED else tr("the table")]
