import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Lags, Limit, Samples, Side
from support import centres, gaussian_field, scattered, spherical

GRID = Grid.covering((0, 0, 1000, 1000), 40)
XY = np.vstack([scattered(450), centres(GRID)])
PATTERN = gaussian_field(spherical(XY, 0.95, 250) + 0.05 * np.eye(len(XY)))
DAY = np.arange(450) % 3
LEVELS, SPREADS = np.array([4.4, 6.6, 5.5]), np.array([0.6, 1.2, 0.3])


def pooled(values=None, days=DAY + 9.0, **options):
    values = LEVELS[DAY] + SPREADS[DAY] * PATTERN[:450] if values is None else values
    return (
        Samples.of(XY[:450], values, "pH", unit="metres")
        .grouped(days.tolist())
        .transformed("normal scores", **options)
    )


def test_the_hidden_pattern_is_recovered():
    samples = pooled()
    assert geostat.check_pooling(samples).is_sound
    maps = geostat.campaign_krige(samples, geostat.fit(samples), GRID)
    scores, _, *campaigns = maps.raster.values.reshape(5, -1)
    raw = Samples.of(samples.xy, samples.measured)
    naive = geostat.krige(raw, geostat.fit(raw), GRID).values[0].ravel()
    knowing = (
        geostat.krige(Samples.of(samples.xy, PATTERN[:450]), "nugget(0.05) + spherical(0.95, 250)", GRID)
        .values[0]
        .ravel()
    )
    ours, mixed, best = np.corrcoef([PATTERN[450:], scores, naive, knowing])[0, 1:]
    assert ours > best - 0.015 > mixed + 0.05
    assert [band.name for band in maps.raster.bands[2:]] == [f"pH in {day} (median)" for day in (9, 10, 11)]
    for found, level, spread in zip(campaigns, LEVELS, SPREADS):
        assert np.sqrt(np.mean((found - level - spread * PATTERN[450:]) ** 2)) < 0.55 * spread


@pytest.mark.parametrize("block", [1, 2])
def test_the_mean_is_unbiased_where_the_median_is_low(block):
    samples = pooled(np.exp(PATTERN[:450]) * (1 + DAY))
    model = "nugget(0.3) + spherical(0.7, 150)"
    median, mean = (
        geostat.campaign_krige(samples, model, GRID, statistic=kind, block=block)
        .raster.values[2:]
        .mean(axis=(1, 2))
        for kind in ("median", "mean")
    )
    truth = [samples.measured[day == DAY].mean() for day in range(3)]
    np.testing.assert_allclose(mean, truth, rtol=0.08)
    assert (median < 0.85 * mean).all()


@pytest.mark.parametrize(("limit", "worst"), [(Limit(4.2, Side.LOWER), 0), (Limit(5.6), 1)])
def test_classes_follow_the_campaign_maps_and_rates_follow_validation(limit, worst):
    samples = pooled()
    maps = geostat.campaign_krige(samples, "nugget(0.05) + spherical(0.95, 250)", GRID, limit)
    campaigns, classes = (maps.raster.values[maps.parts[part]] for part in ("campaigns", "classes"))
    np.testing.assert_array_equal(classes[:3] == 2, limit.passed_by(campaigns))
    np.testing.assert_array_equal(classes[3], classes[:3].max(axis=0))
    rates, own = maps.rates(), worst == DAY
    assert rates["hectares"][3] == pytest.approx((classes[3] == 2).sum() * 0.16)
    table = list(samples.transforms[0].tables.values())[worst]
    said, truly = (
        limit.passed_by(table.inverse(maps.validation.predicted[own])),
        limit.passed_by(samples.measured[own, 0]),
    )
    assert (rates["false_positive"][worst], rates["false_negative"][worst]) == pytest.approx(
        ((said & ~truly).mean(), (truly & ~said).mean())
    )


def test_campaigns_with_different_patterns_get_a_warning(log):
    assert not geostat.check_pooling(pooled(PATTERN[:450] * np.where(DAY, 1, -1)), feedback=log).is_sound
    assert "should not be pooled" in log.warnings[0]


def test_the_stratified_variogram_joins_the_campaigns_own():
    samples, lags = pooled(), Lags(50, 6)
    own = [geostat.variogram(samples.subset(day == DAY), lags) for day in range(3)]
    joined = geostat.variograms(samples, lags, stratified=True)[0]
    np.testing.assert_allclose(joined.gamma * joined.pairs, sum(item.gamma * item.pairs for item in own))


def test_a_small_campaign_is_named(log):
    assert len(pooled(days=np.where(np.arange(450) < 4, "June", "May"), feedback=log)) == 446
    assert "campaign 'June' (4 samples)" in log.warnings[0]
    with pytest.raises(InputError, match="Every campaign is too small"):
        pooled(days=np.arange(450))
