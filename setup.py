"""Gives what pyproject.toml cannot: the version in metadata.txt, and the packages.

The checkout is itself the top package, as QGIS needs, and pyproject.toml cannot search that.
"""

import configparser

from setuptools import find_packages, setup

metadata = configparser.ConfigParser()
metadata.read("metadata.txt", encoding="utf-8")
packages = find_packages(include=["command*", "geostat*"])

setup(
    version=metadata["general"]["version"],
    packages=["soiltrace", *(f"soiltrace.{name}" for name in packages)],
)
