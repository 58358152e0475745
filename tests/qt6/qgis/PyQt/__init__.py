import sys

from PyQt6 import QtCore, QtGui, QtTest, QtWidgets, sip

for module in (QtCore, QtGui, QtTest, QtWidgets, sip):
    sys.modules[module.__name__.replace("PyQt6", __name__)] = module
