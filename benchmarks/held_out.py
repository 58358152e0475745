"""Fits a model automatically for each fold, and predicts the fold. Usage: held_out.py SAMPLES.csv RESULT.bin"""

import sys
import time

import numpy as np
from headless import import_checkout

import_checkout()

from soiltrace import geostat  # noqa: E402

if __name__ == "__main__":
    table = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
    xy, z, folds = table[:, :2], table[:, 2], table[:, 3]
    geostat.fit(geostat.Samples.of(xy[:50], z[:50]))  # scipy loads parts of itself on first use
    predicted, start = np.zeros(len(z)), time.perf_counter()
    for fold in np.unique(folds):
        known = geostat.Samples.of(xy[folds != fold], z[folds != fold])
        kriger = geostat.Kriger(known, geostat.fit(known))
        predicted[folds == fold] = kriger.predict(xy[folds == fold]).estimate[0]
    seconds = time.perf_counter() - start
    predicted.tofile(sys.argv[2])
    print(seconds)
