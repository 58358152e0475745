"""Debian 11 has the oldest Python stack that is supported, but QGIS 3.10. These few later methods let the plugin start there."""

from qgis import core


def add_missing_methods():
    if core.Qgis.QGIS_VERSION_INT >= 32200:
        return
    core.QgsProcessingParameterDefinition.setHelp = lambda self, text: None
    core.QgsProcessingFeedback.pushWarning = core.QgsProcessingFeedback.pushInfo
