"""One workload in a Python peer. Usage: peers.py PEER WORKLOAD SAMPLES.csv RESULT.bin. Prints the seconds."""

import importlib
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

_MEAN = 10.0


def _centres(cells: int) -> tuple[np.ndarray, np.ndarray]:
    steps = (np.arange(cells) + 0.5) * 10_000 / cells
    return 500_000 + steps, 5_010_000 - steps


def with_pykrige(pykrige: Any, workload: str, table: np.ndarray) -> np.ndarray:
    kriging = pykrige.OrdinaryKriging(
        *table.T.copy(), "spherical", {"psill": 0.9, "range": 2000, "nugget": 0.1}
    )
    options = {"backend": "C", "n_closest_points": 32} if workload == "local" else {"backend": "vectorized"}
    return np.array(kriging.execute("grid", *_centres(500), **options))


def with_gstlearn(gl: Any, workload: str, table: np.ndarray) -> np.ndarray:
    samples = gl.Db.create()
    for name, column in zip("xyz", table.T.copy()):
        samples[name] = column
    samples.setLocator("z", gl.ELoc.Z)
    samples.setLocators(["x", "y"], gl.ELoc.X)
    model = gl.Model.createFromParam(gl.ECov.SPHERICAL, range=2000, sill=0.9)
    model.addCovFromParam(gl.ECov.NUGGET, sill=0.1)
    model.setDriftIRF(0)
    gl.xvalid(samples, model, gl.NeighUnique.create(), flag_xvalid_est=-1, flag_xvalid_std=-1)
    return np.array([samples["*.estim"], samples["*.stdev"] ** 2])


def with_krigekit(krigekit: Any, workload: str, table: np.ndarray) -> np.ndarray:
    simulates = workload == "simulation"
    cells = np.stack(np.meshgrid(*_centres(250 if simulates else 500)), axis=-1).reshape(-1, 2)
    kriging = krigekit.Kriging(ndim=2, nsim=100, unbias=0, seed=1) if simulates else krigekit.Kriging(ndim=2)
    kriging.set_obs(ivar=1, coord=table[:, :2], value=table[:, 2] - _MEAN)
    kriging.set_grid(coord=cells)
    kriging.set_vgm(1, 1, vtype="sph", nugget=0.1, sill=0.9, a_major=2000)
    if simulates:
        kriging.set_sim()
    kriging.set_search(ivar=1, nmax=24 if simulates else 32)
    kriging.solve()
    estimate, variance = kriging.get_results()
    estimate = estimate + _MEAN
    return np.reshape(estimate, (len(cells), 100)).T if simulates else np.array([estimate, variance])


def with_gpboost(gpboost: Any, workload: str, table: np.ndarray) -> np.ndarray:
    """Fits an exponential model by likelihood for each fold, and predicts the fold."""
    xy, z, folds = table[:, :2] - table[:, :2].mean(axis=0), table[:, 2], table[:, 3]
    predicted = np.zeros(len(z))
    for fold in np.unique(folds):
        known, held = folds != fold, folds == fold
        model = gpboost.GPModel(gp_coords=xy[known], cov_function="exponential", likelihood="gaussian")
        model.fit(y=z[known], X=np.ones((known.sum(), 1)))
        found = model.predict(gp_coords_pred=xy[held], X_pred=np.ones((held.sum(), 1)), predict_var=True)
        predicted[held] = found["mu"]
    return predicted


PEERS = {
    "pykrige": with_pykrige,
    "gstlearn": with_gstlearn,
    "krigekit": with_krigekit,
    "gpboost": with_gpboost,
}

if __name__ == "__main__":
    name, workload, source, target = sys.argv[1:]
    package, table = importlib.import_module(name.lower()), np.loadtxt(source, delimiter=",", skiprows=1)
    os.chdir(Path(target).parent)  # krigekit leaves a file wherever it runs
    start = time.perf_counter()
    result = PEERS[name.lower()](package, workload, table)
    seconds = time.perf_counter() - start
    result.astype(float).tofile(target)
    print(seconds)
