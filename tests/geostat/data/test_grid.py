import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soiltrace.geostat import Grid, InputError, Samples
from soiltrace.geostat.data.raster import Band, evaluate_raster
from support import centres, scattered


def test_the_grid_starts_top_left_and_covers_the_extent():
    grid = Grid.covering((10, 20, 35, 41), 10)
    assert grid.extent == (10, 11, 40, 41)
    assert centres(grid)[0].tolist() == [15, 36]


def test_tenths_far_from_the_origin_add_no_row():
    assert Grid.covering((9999990.1, 9999990.3, 9999993.1, 9999991.0), 0.1).shape == (7, 30)


@given(st.integers(0, 1000), st.sampled_from([None, 0.7, 25, 333.0]))
def test_the_default_grid_holds_every_sample(seed, size):
    samples = Samples.of(np.round(scattered(8, seed), -1) + 5e6, range(8))
    assert Grid.around(samples, size).locate(samples.xy)[2].all()


@pytest.mark.parametrize(
    ("extent", "size", "message"),
    [
        ((0, 0, 5000, 4000), 0.02, "250,000 × 200,000 cells"),
        ((0, 0, 5000, 4000), 0, "above 0"),
        ((0, 0, 5000, 4000), 1e5, "smaller than the area"),
        ((0, 0, 0, 4000), 10, "with an area"),
        ((0, 0, np.inf, 4000), 10, "with an area"),
    ],
)
def test_absurd_grids_are_refused(extent, size, message):
    with pytest.raises(InputError, match=message):
        Grid.covering(extent, size)


def test_a_grid_far_from_the_samples_is_refused(log):
    with pytest.raises(InputError, match="check the extent and its CRS"):
        Grid.covering((1e6, 1e6, 1.1e6, 1.1e6)).check_near(Samples.of(scattered(9), range(9)), log)


def test_tiles_cover_the_grid_and_skip_masked_cells(log):
    grid = Grid.covering((0, 0, 600, 300), 1)
    mask = np.hypot(*(centres(grid) - 150).T).reshape(grid.shape) < 100
    seen = []
    raster = evaluate_raster(
        grid.masked(mask), [Band("x"), Band("y")], lambda xy: seen.append(len(xy)) or xy.T, log
    )
    np.testing.assert_array_equal(raster.values, np.where(mask, centres(grid).T.reshape(2, 300, 600), np.nan))
    assert sum(seen) == mask.sum()
    assert log.fractions[-1] == 1
