import numpy as np
import pytest
from scipy.spatial.distance import cdist

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Neighbourhood, Samples
from support import MEUSE_GRID, centres, gaussian_field, gstat, log_zinc, scattered, spherical


def test_components_add_up_to_gstats_ordinary_kriging():
    raster = geostat.factorial_krige(
        log_zinc(), "exponential(0.3, 1500) + nugget(0.05) + spherical(0.25, 400)", MEUSE_GRID
    )
    assert [band.name for band in raster.bands] == [
        "log zinc: component at range 400",
        "log zinc: component at range 1,500, with the mean",
    ]
    np.testing.assert_allclose(
        raster.values.sum(axis=0).ravel(), gstat("kriging", "nested")["estimate"], rtol=1e-9
    )


@pytest.mark.parametrize("neighbourhood", [Neighbourhood(0), Neighbourhood(15), Neighbourhood(15, 400)])
@pytest.mark.parametrize("longest", ["gaussian(0.3, 2000)", "linear(0.0003)"])
def test_components_add_up_in_any_neighbourhood(neighbourhood, longest):
    model = f"nugget(0.05) + spherical(0.1, 200) + matern(0.2, 150, nu=1.5, minor=80, azimuth=30) + {longest}"
    grid = Grid.around(log_zinc(), 99.7)
    whole = geostat.krige(
        log_zinc(), model, grid, neighbourhood=neighbourhood, statistic="transformed"
    ).values[0]
    parts = geostat.factorial_krige(log_zinc(), model, grid, neighbourhood=neighbourhood).values
    np.testing.assert_allclose(parts.sum(axis=0), whole, rtol=1e-9)


def test_known_components_are_recovered():
    grid = Grid.covering((0, 0, 1000, 1000), 40)
    xy = np.vstack([scattered(900), centres(grid)])
    short, long = gaussian_field(spherical(xy, 1, 90), 1), gaussian_field(spherical(xy, 1, 700), 2) + 10
    samples = Samples.of(xy[:900], (short + long)[:900])
    found = geostat.factorial_krige(samples, "spherical(1, 90) + spherical(1, 700)", grid).values.reshape(
        2, -1
    )
    matrix = np.block(
        [[spherical(xy[:900], 1, 90) + spherical(xy[:900], 1, 700), np.ones((900, 1))], [np.ones(900), 0]]
    )
    dual = np.linalg.solve(matrix, np.append(samples.z, 0))
    np.testing.assert_allclose(found[0], spherical(xy, 1, 90)[900:, :900] @ dual[:900], atol=1e-9)
    np.testing.assert_allclose(
        found[1], spherical(xy, 1, 700)[900:, :900] @ dual[:900] + dual[900], atol=1e-9
    )
    for component, truth in zip(found, (short[900:], long[900:])):
        assert np.mean((component - truth) ** 2) < 0.5 * truth.var()


def test_a_short_component_is_zero_or_masked_beyond_its_range():
    model, grid = "spherical(0.3, 300) + spherical(0.3, 1500)", Grid.around(log_zinc(), 100)
    far = cdist(centres(grid), log_zinc().xy).min(axis=1).reshape(grid.shape) >= 300
    assert (geostat.factorial_krige(log_zinc(), model, grid).values[0][far] == 0).all()
    masked = geostat.factorial_krige(log_zinc(), model, grid, mask_beyond_range=True).values
    np.testing.assert_array_equal(np.isnan(masked), [far, np.zeros_like(far)])


def test_a_pure_nugget_has_no_scale():
    with pytest.raises(InputError, match="no scale to map"):
        geostat.factorial_krige(log_zinc(), "nugget(1)", MEUSE_GRID)
