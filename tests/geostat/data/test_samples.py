import numpy as np
import pytest

from soiltrace.geostat import InputError, Samples
from support import scattered


def test_rows_without_value_or_place_are_counted(log):
    xy = [(0, 0), (1, 0), (np.nan, 1), (2, 2), (3, 1)]
    samples = Samples.of(xy, [1, np.nan, 3, np.inf, 5], "Zn", feedback=log)
    assert samples.rows.tolist() == [0, 4]
    assert log.warnings == [
        "Left out 1 sample with no location.",
        "Left out 2 samples with no value (NULL) for Zn.",
    ]


def test_a_row_stays_while_any_field_has_a_value():
    samples = Samples.of(scattered(3), [[1, np.nan], [np.nan, np.nan], [2, 3]], ["a", "b"])
    assert samples.rows.tolist() == [0, 2]
    assert samples.select("b").rows.tolist() == [2]


def test_colocated_and_almost_colocated_samples_share_a_site():
    samples = Samples.of([(0, 0), (1000, 0), (0, 0), (1000, 1e-7), (0, 1)], [1, 2, 3, 6, 5])
    means, counts = samples.sites.means(samples.z)
    assert means[samples.sites.of_sample].tolist() == [2, 4, 2, 4, 5]
    assert sorted(counts) == [1, 2, 2]


@pytest.mark.parametrize(
    ("xy", "values", "message"),
    [
        (scattered(2), [1, 2], "2 locations.*at least 3"),
        (np.ones((9, 2)), range(9), "1 location,"),
        (scattered(9), [4] * 9, "constant"),
        (scattered(9), [np.nan] * 9, "has no values"),
        (np.zeros((0, 2)), [], "no samples"),
        (scattered(4), [1, 2], "do not match"),
    ],
)
def test_unusable_samples_are_refused(xy, values, message):
    with pytest.raises(InputError, match=message):
        Samples.of(xy, values).require()
