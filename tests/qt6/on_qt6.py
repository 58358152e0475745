"""The fixtures for a run on PyQt6, in place of tests/conftest.py."""

import pytest
from headless import import_checkout
from PyQt6.QtWidgets import QApplication
from qgis.core import QgsProject

import_checkout()
APPLICATION = QApplication([])
# These test QGIS's own project files, edit buffer, algorithms and task manager, of which the stand-in knows nothing.
NEED_QGIS = (
    "test_models_and_locks_persist",
    "test_it_follows_edits",
    "test_algorithms_get_everything",
    "test_a_task_is_not_collected",
)


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if item.name.startswith(NEED_QGIS)])
    items[:] = [item for item in items if not item.name.startswith(NEED_QGIS)]


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()
