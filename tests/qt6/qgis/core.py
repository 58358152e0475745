"""Layers in memory, one project and background tasks. Any other name is an inert class."""

import enum
import itertools
import threading
from types import SimpleNamespace
from unittest.mock import MagicMock

from PyQt6.QtCore import QObject, pyqtSignal

Qgis = MagicMock(QGIS_VERSION_INT=40000)


def __getattr__(name):
    if not name.startswith("Qgs"):
        raise AttributeError(name)
    return globals().setdefault(name, type(name, (), {"__init__": lambda self, *arguments: None}))


class QgsCoordinateReferenceSystem:
    def isValid(self):
        return False


class QgsPoint(SimpleNamespace):
    def is3D(self):
        return False


class Feature:
    def __init__(self, number, place, values):
        self.number, self.values = number, values
        self.point = QgsPoint(x=lambda: place[0], y=lambda: place[1])

    def __getitem__(self, name):
        return self.values[name]

    def id(self):
        return self.number

    def attributes(self):
        return list(self.values.values())

    def geometry(self):
        return SimpleNamespace(constGet=lambda: self.point)


class Fields(list):
    def names(self):
        return [field.name() for field in self]

    def lookupField(self, name):
        return self.names().index(name) if name in self.names() else -1

    def at(self, index):
        return self[index]


class QgsFeatureRequest:
    ids = None

    def setFilterFids(self, ids):
        self.ids = ids


class QgsVectorLayer(QObject):
    layerModified, dataChanged, afterRollBack = pyqtSignal(), pyqtSignal(), pyqtSignal()
    subsetStringChanged, crsChanged = pyqtSignal(), pyqtSignal()
    updatedFields, selectionChanged = pyqtSignal(), pyqtSignal()
    numbers = itertools.count()

    def __init__(self, places, columns):
        super().__init__()
        self.key, self.columns, self.selected = f"layer{next(self.numbers)}", columns, []
        rows = (dict(zip(columns, row)) for row in zip(*(column.tolist() for column in columns.values())))
        self.features = [Feature(number, *row) for number, row in enumerate(zip(places, rows))]

    def id(self):
        return self.key

    def crs(self):
        return QgsCoordinateReferenceSystem()

    def fields(self):
        return Fields(
            SimpleNamespace(name=lambda name=name: name, isNumeric=lambda kind=column.dtype.kind: kind != "U")
            for name, column in self.columns.items()
        )

    def getFeatures(self, request):
        return [item for item in self.features if request.ids is None or item.id() in request.ids]

    def selectByIds(self, ids):
        self.selected = list(ids)
        self.selectionChanged.emit()

    def selectedFeatureIds(self):
        return self.selected

    def selectedFeatures(self):
        return [self.features[number] for number in self.selected]


def QgsVectorLayerFeatureSource(layer):
    return layer


class QgsProject(QObject):
    changed = pyqtSignal()
    only = None

    def __init__(self):
        super().__init__()
        self.layers, self.entries = [], {}

    @classmethod
    def instance(cls):
        cls.only = cls.only or cls()
        return cls.only

    def addMapLayer(self, layer):
        self.layers.append(layer)
        self.changed.emit()

    def clear(self):
        self.layers, self.entries = [], {}
        self.changed.emit()

    def transformContext(self):
        return None

    def writeEntry(self, scope, key, text):
        self.entries[scope, key] = text

    def readEntry(self, scope, key):
        return self.entries.get((scope, key), ""), (scope, key) in self.entries


class QgsTask(QObject):
    Flag = enum.Flag("Flag", "CanCancel")
    progressChanged, ended = pyqtSignal(float), pyqtSignal(bool)

    def __init__(self, title, flags):
        super().__init__()
        self.is_cancelled = False

    def setProgress(self, percent):
        self.progressChanged.emit(percent)

    def cancel(self):
        self.is_cancelled = True

    def isCanceled(self):
        return self.is_cancelled


class TaskManager:
    def __init__(self):
        self.active = set()

    def addTask(self, task):
        def end(result):
            self.active.discard(task)
            task.finished(result)

        self.active.add(task)
        task.ended.connect(end)
        threading.Thread(target=lambda: task.ended.emit(task.run())).start()

    def countActiveTasks(self):
        return len(self.active)


class QgsApplication:
    tasks = TaskManager()

    @classmethod
    def taskManager(cls):
        return cls.tasks

    @staticmethod
    def processingRegistry():
        return SimpleNamespace(
            algorithmById=lambda name: MagicMock(displayName=lambda: name.partition(":")[2])
        )


class QgsMessageLog:
    @staticmethod
    def logMessage(message, *_):
        print(message)
