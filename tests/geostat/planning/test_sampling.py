import math

import numpy as np
import planning_trials
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist
from scipy.special import ndtr

from soiltrace import geostat
from soiltrace.geostat import Field, Grid, Hotspot, InputError, Kriger, Limit, Samples, Side, parse_model
from soiltrace.geostat.planning.point_posterior import misclassified_share, uncertain_share
from support import Log, boreholes, centres, gaussian_field, scattered, simulated, spherical

MODEL = parse_model("nugget(0.1) + spherical(0.9, 300)")
GRID = Grid.covering((0, 0, 1000, 1000), 50)


def box(left, bottom, right, top):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return {"type": "Polygon", "coordinates": [corners]}


def field(limit=0.5, seed=0):
    return Field(simulated(40, seed), MODEL, Limit(limit))


def test_a_square_grid_meets_the_closed_form():
    plan = geostat.sampling_plan(box(0, 0, 100, 100), 100, hotspot=Hotspot(4), pattern="square", pairs=0)
    assert plan.spacing == pytest.approx(10) and set(plan.kinds) == {"main"}
    assert plan.chance == pytest.approx(math.pi * 4**2 / 10**2, abs=0.005)
    np.testing.assert_allclose(np.linalg.norm(np.diff(plan.xy, axis=0), axis=1), 10)  # a walk with no jump


@pytest.mark.parametrize(
    ("pattern", "shape", "count"), [("square", 0.4, None), ("triangular", 1, None), ("even", 0.6, 25)]
)
def test_hotspots_are_hit_as_often_as_stated(pattern, shape, count):
    stated, hit = planning_trials.hotspot_hits(pattern, shape, count)
    assert hit == pytest.approx(stated, abs=0.012)
    assert count or 0.9 <= stated < 0.92


@settings(max_examples=12)
@given(st.integers(1, 60), st.sampled_from(geostat.Pattern), st.floats(0, 180), st.floats(3, 200))
def test_a_plan_has_its_count_and_avoids_what_is_excluded(count, pattern, azimuth, height):
    plan = geostat.sampling_plan(
        box(0, 0, 100, height),
        count,
        pattern=pattern,
        azimuth=azimuth,
        exclude=box(20, -1, 50, 300),
        feedback=Log(),
    )
    x, y = plan.xy.T
    assert len(np.unique(plan.xy, axis=0)) == count and ((x < 20) | (x > 50)).all()
    assert ((x > 0) & (x < 100) & (y > 0) & (y < height)).all()
    partners = np.flatnonzero(plan.kinds == "pair")
    assert (np.linalg.norm(plan.xy[partners] - plan.xy[partners - 1], axis=1) < 0.21 * plan.spacing).all()
    assert len(partners) >= 2 * (count >= 8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give a number of samples, or the radius"),
        ({"hotspot": Hotspot(0.2)}, r"give a radius of 1\.\d or more"),
        ({"hotspot": Hotspot(5), "exclude": box(0, 0, 50, 100)}, r"no plan finds it with more than 5\d%"),
        ({"count": 10, "exclude": box(-1, -1, 101, 101)}, "No ground is left"),
        ({"count": 10, "pairs": 6}, "at most 5"),
        ({"count": 10, "confidence": 95}, "such as 0.95"),
    ],
)
def test_an_impossible_survey_says_what_would_do(options, message):
    with pytest.raises(InputError, match=message):
        geostat.sampling_plan(box(0, 0, 100, 100), **options)


def test_the_expected_shares_are_those_of_a_simulation():
    learnt, rest = np.random.default_rng(0).normal(size=(2, 400_000))
    estimate = 0.7 + math.sqrt(0.4) * learnt
    assert misclassified_share(np.array(0.7), 0.4) == pytest.approx(
        np.mean((estimate > 0) != (estimate + math.sqrt(0.6) * rest > 0)), abs=0.002
    )
    assert uncertain_share(np.array(0.7), 0.4) == pytest.approx(
        np.mean(abs(ndtr(estimate / math.sqrt(0.6)) - 0.5) < 0.3), abs=0.002
    )


def test_the_forecast_comes_true_on_ground_that_follows_the_model():
    samples, cells = simulated(40), centres(GRID)
    found = geostat.next_samples([Field(samples, MODEL, Limit(0.5), geostat.KnownMean((0.0,)))], GRID, 20)
    points = np.vstack([samples.xy, cells])
    covariances = spherical(points, 0.9, 300) + 0.1 * np.eye(len(points))

    def weights(known):
        return np.linalg.solve(covariances[np.ix_(known, known)], covariances[known]).T

    old = np.arange(40)
    truths = gaussian_field(covariances, count=4000)
    truths += weights(old) @ (samples.z[:, None] - truths[old])
    (forecast,) = found.forecasts
    areas = np.mean(truths[40:] > 0.5, axis=0)
    assert forecast.interval[0] == pytest.approx(3.29 * areas.std(), rel=0.12)
    for count in (0, 10, 20):
        known = np.append(old, 40 + cdist(found.xy[:count], cells).argmin(axis=1))
        wrong = np.mean(((weights(known) @ truths[known] > 0.5) != (truths > 0.5))[40:])
        assert forecast.wrong[forecast.counts == count] == pytest.approx(wrong, abs=0.002)
    assert forecast.counts.tolist() == [0, 5, 10, 20, 40] and (np.diff(forecast.interval) < 0).all()


def test_the_first_place_is_the_best_of_all_by_brute_force():
    own, grid = field(), Grid.covering((0, 0, 1000, 1000), 125)
    cells = centres(grid)
    (estimate,), (variance,) = Kriger(own.samples, MODEL).predict(cells)

    def wrong(cell):
        more = Samples.of(np.vstack([own.samples.xy, cell + 1e-3]), np.append(own.samples.z, 0))
        return misclassified_share(
            (estimate - 0.5) / np.sqrt(variance),
            1 - Kriger(more, MODEL).predict(cells).variance[0] / variance,
        ).sum()

    assert geostat.next_samples([own], grid, 1).xy.tolist() == [min(cells, key=wrong).tolist()]


def test_a_lower_limit_is_the_mirror_of_an_upper_one():
    own = field()
    mirrored = Field(Samples.of(own.samples.xy, -own.samples.z), MODEL, Limit(-0.5, Side.LOWER))
    first, second = (geostat.next_samples([item], GRID, 5) for item in (own, mirrored))
    np.testing.assert_allclose(
        np.column_stack([first.xy, first.chances]), np.column_stack([second.xy, second.chances])
    )


def test_several_fields_share_the_places_and_the_rules_hold():
    xy = scattered(40)
    west, east = (
        Field(
            Samples.of(xy, 8 * (xy[:, 0] - middle) / 300),
            parse_model("nugget(0.1) + spherical(9, 900)"),
            Limit(0),
        )
        for middle in (250, 750)
    )
    allowed = centres(GRID)[:, 1].reshape(GRID.shape) < 700
    found = geostat.next_samples([west, east], GRID, 10, allowed=allowed, spacing=70)
    x, y = found.xy.T
    assert (
        3 <= (x < 500).sum() <= 7
        and (np.minimum(abs(x - 250), abs(x - 750)) < 50).sum() >= 8
        and (y < 700).all()
    )
    assert min(pdist(found.xy).min(), cdist(found.xy, xy).min()) >= 70
    assert (np.diff(found.gains) < 0.1 * found.gains[0]).all()


def test_a_spacing_that_does_not_fit_is_told_one_that_does():
    with pytest.raises(InputError, match=r"ask for \d+, or give a spacing of \d+ or less") as caught:
        geostat.next_samples([field()], GRID, 30, spacing=140)
    count, spacing = (
        int(word.strip(",")) for word in str(caught.value).split(":")[1].split() if word[0].isdigit()
    )
    assert len(geostat.next_samples([field()], GRID, 30, spacing=spacing, feedback=Log()).xy) == 30
    assert len(geostat.next_samples([field()], GRID, count, spacing=140, feedback=Log()).xy) == count


@pytest.mark.parametrize(("limit", "answer"), [(30, "None of the ground"), (-30, "All of the ground")])
def test_a_limit_far_from_the_samples_gets_a_plain_answer(limit, answer):
    found = geostat.next_samples([field(limit)], GRID, 5)
    assert not len(found.xy) and answer in found.findings()[0]


def test_noise_is_said_not_to_yield_to_sampling():
    noisy = Field(simulated(40), parse_model("nugget(0.8) + spherical(0.2, 20)"), Limit(0.5))
    grid = Grid.covering((0, 0, 1000, 1000), 10)
    assert "will not help" in geostat.next_samples([noisy], grid, 5).findings()[0]
    assert "will not help" not in geostat.next_samples([field()], grid, 5).findings()[0]


def test_holes_go_one_layer_past_the_last_that_may_be_over_the_limit():
    samples = boreholes(25, fall=1.5).transformed("log")
    model = parse_model(
        "nugget(0.1) + spherical(0.9, 70, vertical=1.5) + matern(9, inf, nu=1.5, vertical=2.5)"
    )
    found = geostat.next_samples([Field(samples, model, Limit(100))], Grid.covering((0, 0, 160, 160), 8), 6)
    for xy, depth in zip(found.xy, found.depths):
        (estimate,), (variance,) = Kriger(samples, model).predict(
            np.column_stack([np.tile(xy, (6, 1)), samples.layers.centres])
        )
        last = np.flatnonzero(ndtr((estimate - math.log(100)) / np.sqrt(variance)) >= 0.1).max()
        assert depth == min(0.5 * (last + 2), 3)
    assert found.depths.min() < 3 and (found.unit, found.whole) == ("m³", 160 * 160 * 3)


@pytest.mark.slow
def test_next_samples_beat_filling_gaps():
    """benchmarks/planning.py counts this on far more sites."""
    own, _, gaps, at_random, _ = np.mean(
        [planning_trials.next_samples("Lognormal", number) for number in range(10)], axis=0
    )
    assert own > 1.15 * gaps and own > 1.7 * at_random
