"""Drives widgets with mouse and key events, as a user does."""

import time

from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit

LEFT = Qt.MouseButton.LeftButton


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        QApplication.processEvents()
        time.sleep(0.003)


def settle(dialog):
    QApplication.processEvents()
    wait_for(lambda: not dialog.session.is_busy)
    QApplication.processEvents()


def click(widget, point=None):
    QTest.mouseClick(widget, LEFT, pos=point or QPoint(min(widget.width() // 2, 10), widget.height() // 2))


def pick(box, text, tries=3):
    click(box)
    index = box.model().index(box.findText(text), 0)
    assert index.isValid()
    box.view().scrollTo(index)
    # A combo box ignores a click that follows its opening too closely.
    QTest.qWait(QApplication.doubleClickInterval() + 100)
    place = box.view().visualRect(index).intersected(box.view().viewport().rect()).center()
    move_held(box.view().viewport(), place)
    click(box.view().viewport(), place)
    if box.currentText() != text and tries > 1:  # on a busy machine the list may open late
        box.hidePopup()
        pick(box, text, tries - 1)
    assert box.currentText() == text


def click_field(dialog, name, on_box=False):
    fields = dialog.source.fields
    (item,) = fields.findItems(name, Qt.MatchFlag.MatchExactly)
    fields.scrollToItem(item)
    area = fields.visualItemRect(item)
    click(fields.viewport(), QPoint(area.left() + 9, area.center().y()) if on_box else area.center())


def open_tab(dialog, title):
    bar = dialog.tabs.tabBar()
    click(bar, bar.tabRect([bar.tabText(index) for index in range(bar.count())].index(title)).center())
    QApplication.processEvents()
    return dialog.tabs.currentWidget()


def pixel(view, x, y, down=False):
    across, up = (view.panels[1] if down else view.axes).transData.transform((x, y))
    return QPoint(round(across), round(view.canvas.height() - up))


def move_held(canvas, point):
    QApplication.sendEvent(
        canvas,
        QMouseEvent(
            QEvent.Type.MouseMove,
            QPointF(point),
            Qt.MouseButton.NoButton,
            LEFT,
            Qt.KeyboardModifier.NoModifier,
        ),
    )


def drag(view, handle, x, y):
    QTest.mousePress(view.canvas, LEFT, pos=pixel(view, handle.x, handle.y, handle.down))
    move_held(view.canvas, pixel(view, (x + handle.x) / 2, (y + handle.y) / 2, handle.down))
    move_held(view.canvas, pixel(view, x, y, handle.down))
    QTest.mouseRelease(view.canvas, LEFT, pos=pixel(view, x, y, handle.down))


def type_into(widget, text):
    widget.selectAll()
    QTest.keyClicks(widget, text)
    QTest.keyClick(widget, Qt.Key.Key_Return)


def cell_area(dialog, row, column):
    return dialog.model.table.visualItemRect(dialog.model.table.item(row, column))


def type_in_cell(dialog, row, column, text):
    table = dialog.model.table
    click(table.viewport(), cell_area(dialog, row, column).center())
    QTest.mouseDClick(table.viewport(), LEFT, pos=cell_area(dialog, row, column).center())
    type_into(next(item for item in table.viewport().findChildren(QLineEdit) if item.isVisible()), text)
    QApplication.processEvents()
    QTest.qWait(20)  # Qt 6 ignores a click in the instant that an editor closes


def lock(dialog, row, column):
    area = cell_area(dialog, row, column)
    click(dialog.model.table.viewport(), QPoint(area.left() + 9, area.center().y()))


def choose_file(button, path):
    def answer():
        chooser = QApplication.activeModalWidget()
        chooser.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        chooser.accept()

    QTimer.singleShot(150, answer)
    click(button)
