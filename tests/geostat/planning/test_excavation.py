import contextlib
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from soiltrace import geostat
from soiltrace.geostat import Goal, Grid, InputError, Layers, Limit, RasterFile
from soiltrace.geostat.data.raster import array_raster
from soiltrace.geostat.planning import polygons
from soiltrace.geostat.planning.excavation_order import with_cover
from soiltrace.geostat.simulation.realizations import realization_bands
from support import centres

GRID = Grid.covering((0, 0, 200, 200), 10)
LIMITS = {"Pb": Limit(1)}
WEST = {"type": "Polygon", "coordinates": [[(-9, -9), (63, -9), (63, 209), (-9, 209), (-9, -9)]]}


@pytest.fixture
def stack(tmp_path):
    """Opens values (layers, realizations, rows, columns) as a stack. One layer is flat."""
    with contextlib.ExitStack() as files:

        def opened(values, field="Pb"):
            layers = Layers.of(np.arange(len(values) + 1) / 2) if len(values) > 1 else None
            bands, path = (
                realization_bands(field, values.shape[1], layers),
                tmp_path / f"{len(list(tmp_path.iterdir()))}.tif",
            )
            geostat.write_geotiff(array_raster(GRID, bands, values.reshape(-1, 20, 20).astype(float)), path)
            return files.enter_context(RasterFile(path))

        yield opened


def plumes(count, seed=0):
    """A plume in the middle, with an edge that differs between realizations."""
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(count, 20, 20)), (0, 1, 1), mode="wrap")
    return (2.5 - np.linalg.norm(centres(GRID) - 100, axis=1).reshape(20, 20) / 35 + 2.5 * noise)[None]


def depths(plan):
    found = np.zeros(400)
    for floor in plan.floors:
        own = polygons.inside(polygons.as_shape(floor.polygon), centres(GRID))
        assert not found[own].any() and polygons.require().geometry.shape(floor.polygon).is_valid
        found[own] = 1 if np.isnan(floor.depth) else floor.depth
    return found.reshape(20, 20)


@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_the_promise_holds_on_realizations_that_the_plan_never_saw(stack, confidence):
    unseen, held, left = plumes(5000, 99)[0] > 1, [], []
    for seed in range(24):
        plan = geostat.dig_plan(stack(plumes(60, seed)), LIMITS, Goal(0.9, confidence))
        removed = (unseen * depths(plan)).sum(axis=(1, 2))
        held.append(np.mean(removed >= 0.9 * unseen.sum(axis=(1, 2))))
        left.append(plan.left.mean / (100 * (unseen.sum(axis=(1, 2)) - removed).mean()))
    assert np.mean(held) == pytest.approx(confidence, abs=0.04) and np.mean(left) == pytest.approx(
        1, abs=0.08
    )


def test_the_plan_is_about_as_small_as_the_best_circle(stack):
    unseen, radii = plumes(2000, 99)[0].reshape(2000, -1) > 1, np.linalg.norm(centres(GRID) - 100, axis=1)
    needed = (np.cumsum(unseen[:, radii.argsort()], axis=1) < 0.9 * unseen.sum(axis=1, keepdims=True)).sum(
        axis=1
    ) + 1
    plan = geostat.dig_plan(stack(plumes(200)), LIMITS)
    assert plan.area == pytest.approx(100 * np.quantile(needed, 0.9), rel=0.08)
    assert (np.diff(list(plan.amounts_by_confidence().values())) > 0).all() and (
        np.diff(plan.curve()["left"]) <= 1e-9
    ).all()


def test_with_prices_a_unit_is_dug_where_that_pays(stack):
    shares = np.tile([0.1, 0.2, 0.3, 0.9], (20, 5))
    values = 2.0 * (np.random.default_rng(0).permutation(50)[:, None, None] < 50 * shares)
    plan = geostat.dig_plan(
        stack(values[None]), LIMITS, Goal(dig_price=50, leave_price=200), depth=0.5, density=2
    )
    np.testing.assert_array_equal(depths(plan), 0.5 * (shares > 0.25))
    assert plan.table()["cost"].sum() == pytest.approx(200 * 100 * 0.5 * 2 * 50)
    assert plan.clean == pytest.approx(100 * 50 * (0.7 + 0.1))


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0.1, 2)), min_size=1, max_size=6), st.floats(0.01, 0.99))
def test_a_column_is_dug_to_its_cheapest_depth(layers, price):
    shares, thicknesses = np.array(layers).T
    worth = with_cover(shares[:, None], thicknesses)[:, 0]
    savings = [0, *itertools.accumulate((shares - price) * thicknesses)]
    assert (np.diff(worth) <= 0).all() and savings[(worth > price).sum()] == pytest.approx(
        max(savings), abs=1e-9
    )


def test_buried_ground_takes_its_cover_with_it(stack):
    values = np.zeros((3, 20, 20, 20))
    values[2, :, 2:6, 2:6] = values[0, :, 10:, 10:] = 2
    plan = geostat.dig_plan(stack(values), LIMITS, Goal(1.0, 0.9))
    table = plan.table()
    assert [table[name].tolist() for name in ("pit", "depth", "volume", "clean")] == [
        [1, 2],
        [0.5, 1.5],
        [5000, 2400],
        [0, 1600],
    ]
    assert [len(floor.polygon["coordinates"][0]) for floor in plan.floors] == [5, 5] and plan.left.high == 0


def test_a_limit_on_the_mean_forgives_specks_and_units_are_whole(stack):
    values = np.zeros((1, 20, 20, 20))
    values[..., :4, :4], values[..., 10, 10] = 2, 9
    by_point, by_mean = (
        geostat.dig_plan(stack(values), LIMITS, Goal(1.0), unit_size=40, basis=basis)
        for basis in geostat.Basis
    )
    assert (by_point.area, by_mean.area) == (3200, 1600) and depths(by_point)[8:12, 8:12].all()


def test_any_contaminant_counts(stack):
    lead, zinc = np.zeros((2, 1, 20, 20, 20))
    lead[..., :2, :], zinc[..., 1:5, :] = 2, 20
    plan = geostat.dig_plan([stack(lead), stack(zinc, "Zn")], {**LIMITS, "Zn": Limit(10)}, Goal(1.0))
    assert plan.area == 10_000
    with pytest.raises(InputError, match="simulate all fields alike"):
        geostat.dig_plan([stack(lead), stack(zinc[:, :5], "Zn")], LIMITS)


def test_excluded_ground_stays_and_counts_as_left(stack):
    with pytest.raises(InputError, match=r"ask for a capture of 0\.\d+ or less") as caught:
        geostat.dig_plan(stack(plumes(100)), LIMITS, Goal(0.95), exclude=WEST)
    capture = float(str(caught.value).split("capture of ")[1].split()[0])
    plan = geostat.dig_plan(stack(plumes(100)), LIMITS, Goal(capture), exclude=WEST, unit_size=40)
    assert min(x for floor in plan.floors for x, _ in floor.polygon["coordinates"][0]) == 63
    assert plan.left.mean >= 100 * (plumes(100)[..., :6] > 1).sum() / 100 and plan.confidence >= 0.9


@pytest.mark.parametrize(
    ("limit", "area", "answer"), [(99, 0, "nothing to dig"), (-99, 40_000, "nothing to choose")]
)
def test_a_limit_that_nothing_or_everything_passes_takes_none_or_all_of_the_ground(
    stack, limit, area, answer
):
    plan = geostat.dig_plan(stack(plumes(20)), {"Pb": Limit(limit)})
    assert plan.area == area and answer in plan.findings()[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": Goal(90)}, "such as 0.9"),
        ({"goal": Goal(leave_price=9)}, "give both"),
        ({"unit_size": 900}, "from 10, which is one cell"),
        ({"limits": {}}, "needs a limit"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(stack, options, message):
    with pytest.raises(InputError, match=message):
        geostat.dig_plan(stack(plumes(20)), **{"limits": LIMITS, **options})


def test_more_confidence_than_the_realizations_can_show_is_a_doubt(stack, log):
    geostat.dig_plan(stack(plumes(20)), LIMITS, Goal(0.9, 0.99), feedback=log)
    assert any("20 realizations can show a confidence of 95% at most" in doubt.cause for doubt in log.doubts)
