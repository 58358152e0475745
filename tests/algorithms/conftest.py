import pytest


@pytest.fixture(autouse=True)
def in_a_clean_project(project):
    """Every test here runs in QGIS."""
