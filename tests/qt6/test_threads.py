import threading
from concurrent.futures import ThreadPoolExecutor

import driving as ui
from qgis.PyQt.QtCore import QT_VERSION_STR

from soiltrace.algorithms.shared.framework.main_thread import in_main_thread


def test_a_worker_reaches_the_main_thread():
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(in_main_thread, threading.current_thread)
        ui.wait_for(asked.done)
    assert (asked.result(), QT_VERSION_STR[0]) == (threading.main_thread(), "6")
