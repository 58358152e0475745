"""The helpers of tests/in_qgis.py that the dialog's tests use, for the stand-in."""

import numpy as np
from qgis.core import QgsVectorLayer

from support import DATA, boreholes, columns


def memory_layer(places, **fields):
    return QgsVectorLayer(places.tolist(), {name: np.asarray(values) for name, values in fields.items()})


def borehole_layer(samples=None):
    samples = boreholes() if samples is None else samples
    return memory_layer(samples.xy, top=samples.depths[:, 0], bottom=samples.depths[:, 1], Pb=samples.z)


def sample_layer(name):
    table = columns(DATA / f"{name}.csv")
    return QgsVectorLayer(list(zip(table["x"], table["y"])), table)
