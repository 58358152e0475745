import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat import (
    Grid,
    InputError,
    KnownMean,
    Lags,
    Model,
    Neighbourhood,
    Samples,
    Structure,
    parse_model,
)
from soiltrace.geostat.fitting.coregionalization import SillProblem
from support import METALS, MEUSE_GRID, centres, gaussian_field, gstat, scattered, spherical, survey

MODEL = "nugget([[0.05, 0.04], [0.04, 0.06]]) + spherical([[0.59, 0.53], [0.53, 0.52]], 900)"
JURA = "nugget(?) + spherical(?, 200) + spherical(?, 1300)"


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("global", {}),
        ("gaps", {}),
        ("gaps_local", {"neighbourhood": Neighbourhood(12)}),
        ("gaps_simple", {"mean": KnownMean((5.9, 4.8))}),
    ],
)
@pytest.mark.parametrize("variance", [True, False])
def test_cokriging_matches_gstat(case, options, variance):
    whole = survey("meuse", "zinc", "lead")
    gaps = (np.arange(1, 156)[:, None] % [3, 5] == 0) & (case != "global")
    samples = Samples.of(whole.xy, np.where(gaps, np.nan, whole.values), whole.fields).transformed("log")
    values = geostat.krige(
        samples, MODEL, MEUSE_GRID, statistic="transformed", variance=variance, **options
    ).values
    expected = list(gstat("cokriging", case).values())[1:]
    np.testing.assert_allclose(values.reshape(len(values), -1), expected[: len(values)], rtol=1e-6)


@pytest.mark.parametrize("cross_weight", [0.5, 1, 2])
def test_the_fit_is_valid_and_at_least_as_close_as_gstats(cross_weight):
    logs = survey("jura", *METALS).transformed("log").values
    samples = Samples.of(
        survey("jura", "Cd").xy, (logs - logs.mean(axis=0)) / logs.std(axis=0, ddof=1), METALS
    )
    table, sills = gstat("coregionalization"), np.zeros((3, 7, 7))
    for row, name in enumerate(table["id"]):
        u, v = METALS.index(name.split(".")[0]), METALS.index(name.split(".")[-1])
        sills[:, u, v] = sills[:, v, u] = [table[part][row] for part in ("nugget", "short", "long")]
    theirs = Model(
        (
            Structure("nugget", sills[0]),
            Structure("spherical", sills[1], 200),
            Structure("spherical", sills[2], 1300),
        )
    )
    ours = geostat.fit_coregionalization(samples, JURA, lags=Lags(100, 15), cross_weight=cross_weight)

    def squares(model):
        pairs = (
            (item, (METALS.index(item.first), METALS.index(item.second)))
            for item in geostat.variograms(samples, Lags(100, 15))
        )
        return sum(
            (1 if u == v else cross_weight)
            * np.sum(
                item.pairs / item.distance**2 * (model.gamma(item.distance, 0, (u, v)) - item.gamma) ** 2
            )
            for item, (u, v) in pairs
        )

    assert squares(ours) <= squares(theirs)
    assert all(np.linalg.eigvalsh(item.sills)[0] >= 0 for item in ours.structures)
    assert parse_model(str(ours)) == ours


def test_units_do_not_decide_the_fit():
    samples, factors = survey("jura", "Cd", "Ni", "Zn"), np.array([1e4, 1, 1e-3])
    one, other = (
        geostat.fit_coregionalization(Samples.of(samples.xy, samples.values * scale))
        for scale in (1, factors)
    )
    for first, second in zip(one.structures, other.structures):
        assert first.range == pytest.approx(second.range, rel=1e-3)
        np.testing.assert_allclose(first.sills, second.sills / np.outer(factors, factors), rtol=1e-3)


def test_fifteen_fields_with_gaps_get_a_valid_model():
    xy, generator = scattered(300), np.random.default_rng(0)
    values = gaussian_field(spherical(xy, 1, 400), count=3) @ generator.normal(
        size=(3, 15)
    ) + generator.normal(size=(300, 15))
    values[generator.random(300) < 0.3, 0] = np.nan
    samples = Samples.of(xy, values)
    model = geostat.fit_coregionalization(samples, "nugget(?) + spherical(?, ?)")
    assert parse_model(str(model)).variables == 15
    assert model.spatial[0].range == pytest.approx(400, rel=0.4)
    assert SillProblem(samples, geostat.variograms(samples), 0.5).misfit(model) < 0.2


def test_known_factors_are_recovered_at_each_scale(log):
    grid = Grid.covering((0, 0, 1000, 1000), 40)
    xy = np.vstack([scattered(900), centres(grid)])
    short, long = gaussian_field(spherical(xy, 1, 90), 1), gaussian_field(spherical(xy, 1, 500), 2)
    loadings = np.array([[1, 0.9, 0, 0, 0.6], [0, 0, 1, 0.9, 0.6]])
    values = np.column_stack([short, long])[:900] @ loadings + np.random.default_rng(0).normal(
        0, 0.3, (900, 5)
    )
    samples = Samples.of(xy[:900], values * [1, 10, 100, 1, 1], ["Cu", "Pb", "Ni", "Co", "Zn"])
    model = geostat.fit_coregionalization(samples)
    _, *scales = geostat.scales_of(model, samples)
    for scale, truth in zip(scales, loadings / values.std(axis=0)):
        assert (
            scale.loadings[:, 0] @ truth / np.linalg.norm(scale.loadings[:, 0]) / np.linalg.norm(truth) > 0.98
        )
        np.testing.assert_allclose((scale.circle**2).sum(axis=1), 1)
    maps = geostat.regionalized_factors(samples, model, grid, 1, feedback=log).values.reshape(2, -1)
    assert np.corrcoef(maps[0], short[900:])[0, 1] > 0.8
    assert np.corrcoef(maps[1], long[900:])[0, 1] > 0.9
    assert np.polyfit(maps[0], short[900:], 1)[0] == pytest.approx(1, abs=0.15)
    assert "Cu, Pb and Zn vary together" in log.text
    assert "Ni, Co and Zn vary together" in log.text


@pytest.mark.parametrize(
    "method", [geostat.fit_coregionalization, geostat.factor_analysis, geostat.maf, geostat.fit_joint]
)
def test_unusable_fields_are_named(method):
    samples = survey("jura", "Cd", "Cu", "Pb")
    for extra, message in (
        (samples.values[:, 1:].sum(axis=1), "Cu, Pb and Sum are collinear"),
        (np.ones(359), "Sum is constant"),
    ):
        with pytest.raises(InputError, match=message):
            method(Samples.of(samples.xy, np.column_stack([samples.values, extra]), [*samples.fields, "Sum"]))
    with pytest.raises(InputError, match="8 locations cannot support the 3 fields Cd, Cu, Pb"):
        method(samples.subset(np.arange(8)))


def test_fields_that_never_meet_are_named():
    samples = survey("jura", "Cd", "Cu")
    with pytest.raises(InputError, match="Cd with Cu"):
        geostat.fit_coregionalization(
            Samples.of(
                samples.xy,
                np.where(np.arange(359)[:, None] % 2 == [0, 1], samples.values, np.nan),
                samples.fields,
            )
        )
