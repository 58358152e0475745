import hypothesis
import pytest
from headless import import_checkout, start_qgis

import_checkout()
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
    with start_qgis() as app:
        yield app


@pytest.fixture
def project(qgis_app):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
