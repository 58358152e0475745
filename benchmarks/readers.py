"""Reads one table in a process of its own, and prints the seconds. Usage: readers.py pandas|soiltrace|refusal FILE"""

import resource
import sys
import time

import pandas as pd
from headless import import_checkout

import_checkout()

from soiltrace import geostat  # noqa: E402

CAP = 4 * 10**9


def by_pandas(path: str) -> None:
    pd.read_csv(path).pivot(index=["Sample", "Easting", "Northing"], columns="Analyte", values="Result")


def by_soiltrace(path: str) -> None:
    geostat.read_delivery(path, "EPSG:32632", feedback=geostat.Feedback().muted()).to_frame()


def refusal(path: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    try:
        by_soiltrace(path)
    except geostat.InputError as error:
        if "10,000,000 samples" in str(error):
            return
    raise RuntimeError("The table was not refused by the sample limit.")


if __name__ == "__main__":
    start = time.perf_counter()
    {"pandas": by_pandas, "soiltrace": by_soiltrace, "refusal": refusal}[sys.argv[1]](sys.argv[2])
    print(time.perf_counter() - start)
