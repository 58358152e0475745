"""Finds the packages. The checkout is itself the top one, as QGIS needs, which pyproject.toml cannot search."""

from setuptools import find_packages, setup

setup(
    packages=["soiltrace", *(f"soiltrace.{name}" for name in find_packages(include=["command*", "geostat*"]))]
)
