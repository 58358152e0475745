"""Times one algorithm, or edits in the dialog, in QGIS. Usage: in_qgis.py NAME PARAMETERS_AS_JSON REPEATS"""

import contextlib
import json
import statistics
import sys
import threading
import time
from typing import Any

from headless import start_qgis


def time_algorithm(name: str, parameters: dict[str, Any], repeats: int) -> float:
    import processing
    from qgis.core import QgsVectorLayer

    if parameters.get("INPUT", "").endswith(
        ".gpkg"
    ):  # in QGIS the layer is open already, though not yet read
        parameters = {**parameters, "INPUT": QgsVectorLayer(parameters["INPUT"])}
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        processing.run(f"soiltrace:{name}", parameters)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def time_cancel(name: str, parameters: dict[str, Any], seconds: int) -> float:
    """The longest wait for a cancel to be heard, in a run that is cancelled after ``seconds``, or for that run to end."""
    import processing
    from qgis.core import QgsProcessingException, QgsProcessingFeedback

    class Watched(QgsProcessingFeedback):
        def isCanceled(self) -> bool:
            is_due = time.perf_counter() > asked[0] + seconds
            if not is_due and threading.current_thread() is threading.main_thread():
                asked.append(time.perf_counter())
            return is_due

    asked = [time.perf_counter()]
    with contextlib.suppress(QgsProcessingException):
        processing.run(f"soiltrace:{name}", parameters, feedback=Watched())
    asked.append(time.perf_counter())
    return max(later - earlier for earlier, later in zip(asked, asked[1:]))


def time_dialog(app: Any, path: str, edits: int) -> float:
    """From a change of the range until the plot is painted, with validation running behind. The slowest in 20."""
    from qgis.core import QgsProject, QgsVectorLayer
    from qgis.PyQt.QtTest import QTest

    from soiltrace.gui.variogram.dialog import VariogramDialog

    QgsProject.instance().addMapLayer(QgsVectorLayer(path))
    dialog = VariogramDialog()
    dialog.show()
    while dialog.session.is_busy:
        app.processEvents()
        time.sleep(0.01)
    editor, seconds = dialog.session.editor, []
    for edit in range(edits):
        start = time.perf_counter()
        dialog.session.edit(lambda edit=edit: editor.change(1, True, range=3000 + 10 * edit))
        dialog.repaint()
        seconds.append(time.perf_counter() - start)
        QTest.qWait(100)
    dialog.close()
    QTest.qWait(500)
    return statistics.quantiles(seconds, n=20)[-1]


if __name__ == "__main__":
    with start_qgis() as qgis:
        name, parameters, repeats = sys.argv[1], json.loads(sys.argv[2]), int(sys.argv[3])
        if name == "dialog":
            print(time_dialog(qgis, parameters["INPUT"], repeats))
        elif name.startswith("cancel "):
            print(time_cancel(name.removeprefix("cancel "), parameters, repeats))
        else:
            print(time_algorithm(name, parameters, repeats))
