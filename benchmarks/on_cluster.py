"""Times the command on a local cluster that is already up. Usage: on_cluster.py WORKERS FOLDER"""

import contextlib
import statistics
import sys
import time

from distributed import LocalCluster
from headless import ROOT, import_checkout

import_checkout()  # the workers run this file too

from soiltrace import command  # noqa: E402

if __name__ == "__main__":
    workers, seconds = int(sys.argv[1]), []
    arguments = [
        "assess",
        str(ROOT / "resources/data/jura.csv"),
        "--fields",
        "Cd",
        "Pb",
        "--crs",
        "EPSG:2056",
    ]
    arguments += ["--limits", "Cd=0.8, Pb=50", "--cell-size", "20", "--output", sys.argv[2]]
    with contextlib.ExitStack() as stack:
        if workers:
            cluster = LocalCluster(
                n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            )
            arguments += ["--scheduler", stack.enter_context(cluster).scheduler_address]
        for _ in range(3):
            start = time.perf_counter()
            if command.main(arguments):
                sys.exit("The assessment failed.")
            seconds.append(time.perf_counter() - start)
    print(statistics.median(seconds))
