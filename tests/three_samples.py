"""Three samples, as pieces from which tests write deliveries, and the check that they were read right."""

import numpy as np

from soiltrace import geostat
from soiltrace.geostat import Layout
from support import Log

XY = [[500010, 5700020], [500050, 5700013], [500088, 5700071]]
A, B, C = (f"BH{number},{x},{y}" for number, (x, y) in enumerate(XY, 1))
PLACES = f"Borehole,Easting,Northing\n{A}\n{B}\n{C}\n"
RESULTS = "Sample,Pb (mg/kg)\nBH1,213\nBH2,<5\nBH3,48\n"


def rows(header, *tails):
    return f"{header}\n" + "".join(f"{place},{tail}\n" for place, tail in zip([A, B, C] * 9, tails))


def wide(header, *tails):
    return rows(f"Sample,x,y,{header}", *tails)


def long(header, *tails):
    return wide(f"Analyte,Result,Unit{header}", *tails)


LEAD = ("Lead,213,mg/kg", "Lead,<5,mg/kg", "Lead,48,mg/kg")
PLAIN = wide("Pb (mg/kg)", "213", "<5", "48")
TURNED = "Sample ID,,BH1,BH2,BH3\nEasting,,500010,500050,500088\nNorthing,,5700020,5700013,5700071\n"


def write(tmp_path, content, name="lab.csv"):
    (tmp_path / name).write_text(content, encoding="utf-8")
    return tmp_path / name


def read(tmp_path, content, crs="EPSG:32631", places="", **layout):
    log = Log()
    locations = write(tmp_path, places, "places.csv") if places else None
    source = write(tmp_path, content) if isinstance(content, str) else content
    return geostat.read_delivery(source, crs, locations=locations, layout=Layout(**layout), feedback=log), log


def check(source, crs="EPSG:32631", **options):
    found = geostat.read_samples(source, "Pb", crs, feedback=Log(), **options)
    order = np.argsort(found.xy[:, 0])
    np.testing.assert_allclose(found.xy[order], XY, atol=1e-6, rtol=0)
    assert found.z[order].tolist() == [213, 2.5, 48]
    assert found.censoring.sides[order, 0].tolist() == [0, -1, 0]
    assert found.value_units[found.fields[0]].startswith("mg")
