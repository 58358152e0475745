import contextlib
import os
import sys

import hypothesis
import pytest
from headless import import_checkout, start_qgis

import_checkout()
RUNNING, STATUS = contextlib.ExitStack(), pytest.StashKey()
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def log():
    from support import Log

    return Log()


@pytest.fixture(scope="session")
def qgis_app():
    import old_qgis

    old_qgis.add_missing_methods()
    return RUNNING.enter_context(start_qgis())


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """pytest holds on to layers, and QGIS crashes if it shuts down before them. So the process just ends."""
    if "processing" in sys.modules and STATUS in config.stash:
        sys.stdout.flush()
        os._exit(config.stash[STATUS])


@pytest.fixture
def project(qgis_app):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
