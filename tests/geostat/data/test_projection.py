import numpy as np
import pytest

from soiltrace.geostat import InputError
from soiltrace.geostat.data.projection import check_degrees, metric_crs


@pytest.mark.parametrize(
    ("points", "crs"),
    [
        ([(-53.79, -29.65), (-53.7, -29.6)], "EPSG:32722"),
        ([(179.5, -17), (-179.9, -16.5)], "EPSG:32760"),
        ([(-124, 48), (-70, 26)], "+proj=laea +lat_0=37 +lon_0=-97 "),
        ([(10, 85), (12, 86)], "+proj=laea"),
    ],
)
def test_a_metric_crs_suits_the_survey(points, crs):
    assert metric_crs(np.array(points, dtype=float)).startswith(crs)


def test_impossible_degrees_are_explained():
    with pytest.raises(InputError, match="swap X and Y"):
        check_degrees(np.array([(67.6, -163.7), (67.7, -163.2)]))
    with pytest.raises(InputError, match="true CRS"):
        check_degrees(np.array([(2555378.0, 1221067.0)]))
