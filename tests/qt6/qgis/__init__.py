"""Stands in for QGIS 4, which Debian does not ship: real PyQt6, and the little of QGIS that the dialog uses."""
