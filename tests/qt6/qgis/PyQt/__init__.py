import sys

from PyQt6 import QtCore, QtGui, QtTest, QtWidgets

for module in (QtCore, QtGui, QtTest, QtWidgets):
    sys.modules[module.__name__.replace("PyQt6", __name__)] = module
