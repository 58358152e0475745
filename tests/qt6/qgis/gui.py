from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox

from .core import QgsProject


class QgsMapLayerComboBox(QComboBox):
    layerChanged = pyqtSignal()

    def __init__(self):
        super().__init__()
        self.follow_project()
        QgsProject.instance().changed.connect(self.follow_project)
        self.currentIndexChanged.connect(self.layerChanged)

    def follow_project(self):
        layers = QgsProject.instance().layers
        if not layers:
            self.clear()
        for layer in layers[self.count() :]:
            self.addItem(layer.id(), layer)

    def setFilters(self, filters):
        pass

    def currentLayer(self):
        return self.currentData()

    def setLayer(self, layer):
        self.setCurrentIndex(self.findText(layer.id()))
