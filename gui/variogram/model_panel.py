"""The model as a table with a row for each structure, and as text."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHeaderView,
    QLineEdit,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.shared.framework.compat import tr
from ...geostat import FitMethod, InputError, Structure
from ...geostat.model import SHAPES
from ..widgets import button, choice_box, row
from .editor import ModelEditor, parameters_of

_TITLES = {
    "Shape": "How the curve rises. The nugget is its jump at distance 0: measurement error, and variation finer than the sampling.",
    "Partial sill": "The variance that this structure adds. All of them add up to the sill, where the curve levels off.",
    "Range": "The distance over which samples are alike. The curve levels off there, except for a Matérn, which takes longer.",
    "Minor range": "The range across the azimuth, if samples are alike for longer in one direction.",
    "Azimuth": "The direction of the longest range, in degrees clockwise from north.",
    "ν or exponent": "How smoothly a Matérn or power curve starts.",
    "Vertical range": "The range downwards, in metres.",
}


def _names(structure: Structure) -> list[str]:
    """The parameter in each column, or "" where the shape has none."""
    if not structure.is_spatial:
        return ["", "sill", "", "", "", structure.family.extra, ""]
    return ["", "sill", "range", "minor", "azimuth", structure.family.extra, "vertical"]


class ModelPanel(QWidget):
    """Edits go through ``edit``, which runs them, reports what fails, and calls `refresh`."""

    typed = pyqtSignal(str)

    def __init__(self, editor: ModelEditor, edit: Callable[[Callable[[], None]], None]) -> None:
        super().__init__()
        self.editor = editor
        self.edit = edit
        self.reach = 1.0
        self.has_depth = False
        self.table = QTableWidget(0, len(_TITLES))
        self.table.setHorizontalHeaderLabels([tr(title) for title in _TITLES])
        for column, tip in enumerate(_TITLES.values()):
            self.table.horizontalHeaderItem(column).setToolTip(tr(tip))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        height = self.fontMetrics().height() + 8
        self.table.verticalHeader().setMinimumSectionSize(height)
        self.table.verticalHeader().setDefaultSectionSize(height)
        self.table.setFixedHeight(5 * height + 6)
        self.table.setToolTip(
            tr("Tick a value to lock it, so that Refit keeps it. Type a minor range for anisotropy.")
        )
        self.table.itemChanged.connect(self._cell_changed)
        self.text = QLineEdit()
        self.text.setToolTip(tr("The model as text. Type another and press Enter. Each ? is fitted."))
        self.text.returnPressed.connect(lambda: self.typed.emit(self.text.text()))
        self.add = button("Add", "Add a structure")
        menu = QMenu(self.add)
        for shape in SHAPES:
            menu.addAction(shape).triggered.connect(partial(self._add, shape))
        self.add.setMenu(menu)
        self.remove = button("Remove", "Remove the selected structure, or the last", self._remove)
        self.undo = button("Undo", "Take back the last change", lambda: edit(editor.undo))
        self.redo = button("Redo", "Make it again", lambda: edit(editor.redo))
        self.undo.setShortcut(QKeySequence(QKeySequence.StandardKey.Undo))
        self.redo.setShortcut(QKeySequence(QKeySequence.StandardKey.Redo))
        self.method = choice_box(FitMethod)
        self.method.setMinimumContentsLength(10)
        self.method.setToolTip(tr("Automatic: least squares for Refit, and likelihood for Choose model."))
        self.refit = button("Refit unlocked", "Fit every value that is not ticked")
        self.choose = button("Choose model", "Compare shapes, scales and anisotropy, and keep the best")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        editing = (self.add, self.remove, self.undo, self.redo)
        layout.addLayout(row(*editing, None, self.method, self.refit, self.choose))
        layout.addWidget(self.table)
        layout.addWidget(self.text)

    def refresh(self) -> None:
        """Show the editor's model, and enable the buttons that apply to it."""
        structures = self.editor.structures
        self.table.blockSignals(True)
        self.table.setRowCount(len(structures))
        self.table.setColumnHidden(len(_TITLES) - 1, not self.has_depth)
        for index, structure in enumerate(structures):
            self._shape_box(index).setCurrentText(structure.shape)
            values = parameters_of(structure)
            for column, name in list(enumerate(_names(structure)))[1:]:
                if self.table.item(index, column) is None:
                    self.table.setItem(index, column, QTableWidgetItem())
                self._fill(
                    self.table.item(index, column), name, values.get(name), (index, name) in self.editor.locks
                )
        self.table.blockSignals(False)
        self.text.setText(str(self.editor.model or ""))
        self.text.setCursorPosition(0)
        enabled = (
            (self.undo, self.editor.past),
            (self.redo, self.editor.future),
            (self.remove, structures[1:]),
            (self.add, structures),
            (self.refit, structures),
        )
        for widget, reason in enabled:
            widget.setEnabled(bool(reason))

    def _shape_box(self, index: int) -> Any:
        if self.table.cellWidget(index, 0) is None:
            box = QComboBox()
            box.addItems(list(SHAPES))
            box.setFrame(False)
            box.setToolTip(tr(_TITLES["Shape"]))
            box.textActivated.connect(
                lambda shape: self.edit(lambda: self.editor.reshape(index, shape, self.reach))
            )
            self.table.setCellWidget(index, 0, box)
        return self.table.cellWidget(index, 0)

    @staticmethod
    def _fill(item: Any, name: str, value: Any, locked: bool) -> None:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        is_matrix = hasattr(value, "__len__")
        if name and not is_matrix:
            flags |= Qt.ItemFlag.ItemIsEditable
        item.setFlags(flags if value is None else flags | Qt.ItemFlag.ItemIsUserCheckable)
        if value is None:
            item.setText("")
            item.setData(Qt.ItemDataRole.CheckStateRole, None)
        else:
            item.setText(tr("matrix") if is_matrix else f"{value:.8g}")
            item.setCheckState(Qt.CheckState.Checked if locked else Qt.CheckState.Unchecked)

    def _cell_changed(self, item: Any) -> None:
        index = item.row()
        text = item.text().strip()
        name = _names(self.editor.structures[index])[item.column()]
        locked = item.checkState() == Qt.CheckState.Checked
        if locked != ((index, name) in self.editor.locks):
            self.edit(lambda: self.editor.set_locked(index, name, locked))
        elif not text and name in ("minor", "azimuth"):
            self.edit(lambda: self.editor.change(index, minor=None))
        else:
            self.edit(lambda: self.editor.change(index, True, **{name: _number(text)}))

    def _add(self, shape: str) -> None:
        self.edit(lambda: self.editor.add(shape, self.reach))

    def _remove(self) -> None:
        selected = self.table.currentRow()
        self.edit(lambda: self.editor.remove(selected if selected >= 0 else self.table.rowCount() - 1))


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(tr("'{}' is no number: type one, such as 0.25.").format(text))
    return value
