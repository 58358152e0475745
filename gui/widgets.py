"""Small widgets that the panels share."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QPushButton, QSizePolicy

from ..algorithms.shared.framework.compat import tr
from ..geostat.runtime.choices import Choice


def narrow(box: Any, letters: int = 8) -> Any:
    """A combo box that a long entry does not widen."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(letters)
    return box


def choice_box(options: type[Choice]) -> Any:
    """A combo box whose entries hold the members as their data."""
    box = narrow(QComboBox())
    for member in options:
        box.addItem(tr(member.value[0].upper() + member.value[1:]), member)
    return box


def button(title: str, tip: str, action: Callable[[], None] | None = None) -> Any:
    """A push button. Its title and its tip are translated here."""
    widget = QPushButton(tr(title))
    widget.setToolTip(tr(tip))
    widget.setAutoDefault(False)  # or Enter in a field would press it
    if action:
        widget.clicked.connect(lambda: action())
    return widget


def message_label() -> Any:
    """Wrapped text that shows a field's name as it is, and never widens the dialog."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def row(*widgets: Any) -> Any:
    """Widgets side by side. None is a gap that stretches."""
    layout = QHBoxLayout()
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return layout
