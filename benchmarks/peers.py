"""One workload in PyKrige or gstlearn. Usage: peers.py PEER WORKLOAD SAMPLES.csv RESULT.bin. Prints the seconds."""

import sys
import time

import numpy as np

CENTRES = (np.arange(500) + 0.5) * 20


def with_pykrige(workload: str, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    kriging = OrdinaryKriging(x, y, z, "spherical", {"psill": 0.9, "range": 2000, "nugget": 0.1})
    options = {"backend": "C", "n_closest_points": 32} if workload == "local" else {"backend": "vectorized"}
    return np.array(kriging.execute("grid", 500_000 + CENTRES, 5_010_000 - CENTRES, **options))


def with_gstlearn(workload: str, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    samples = gl.Db.create()
    for name, column, role in (("x", x, None), ("y", y, None), ("z", z, gl.ELoc.Z)):
        samples[name] = column
        if role:
            samples.setLocator(name, role)
    samples.setLocators(["x", "y"], gl.ELoc.X)
    model = gl.Model.createFromParam(gl.ECov.SPHERICAL, range=2000, sill=0.9)
    model.addCovFromParam(gl.ECov.NUGGET, sill=0.1)
    model.setDriftIRF(0)
    gl.xvalid(samples, model, gl.NeighUnique.create(), flag_xvalid_est=-1, flag_xvalid_std=-1)
    return np.array([samples["*.estim"], samples["*.stdev"] ** 2])


if __name__ == "__main__":
    name, workload, source, target = sys.argv[1:]
    if name == "PyKrige":
        from pykrige.ok import OrdinaryKriging
    else:
        import gstlearn as gl
    columns = np.loadtxt(source, delimiter=",", skiprows=1).T.copy()
    start = time.perf_counter()
    result = (with_pykrige if name == "PyKrige" else with_gstlearn)(workload, *columns)
    seconds = time.perf_counter() - start
    result.astype(float).tofile(target)
    print(seconds)
