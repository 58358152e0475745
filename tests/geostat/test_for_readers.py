"""Colours, the steps through a raster, and the cloud's extremes."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from soiltrace import geostat
from soiltrace.geostat import Layer, Limit
from soiltrace.geostat.data.limit import Side
from soiltrace.geostat.data.raster import Band, Quantity
from soiltrace.geostat.reports.figures.colours import RAMPS
from soiltrace.geostat.risk.browsing import describe_place, steps_around
from soiltrace.geostat.runtime.labels import without_paths
from soiltrace.geostat.screening.typed_limits import parse_limits
from soiltrace.geostat.storage.band_tags import band_of, tags_of
from soiltrace.geostat.variography.cloud import EXTREME_PAIRS, variogram_cloud

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHT = {
    "normal, or in grey": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize("sight", SIGHT)
@pytest.mark.parametrize("quantity", RAMPS)
def test_each_step_of_a_ramp_is_visibly_darker(quantity, sight):
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in RAMPS[quantity]]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    luminance = (linear @ np.transpose(SIGHT[sight])).clip(0, 1) @ (0.2126, 0.7152, 0.0722)
    assert np.diff(116 * np.cbrt(luminance)).max() < -5  # in CIE lightness


def test_bands_are_arranged_as_layers_by_realizations():
    stack = [
        band_of(f"Pb: realization {number}, {layer} m", {})
        for layer in ("0–1", "1–2")
        for number in (1, 2, 3)
    ]
    assert steps_around(stack, 4).tolist() == [[0, 1, 2], [3, 4, 5]]
    joint = [Band(f"{field}: realization {number}") for field in ("Cd", "Pb") for number in (1, 2)]
    assert steps_around(joint, 3).tolist() == [[2, 3]]
    maps = [
        band_of(f"Pb: {share} quantile, {layer} m", {}) for share in ("5%", "95%") for layer in ("0–1", "1–2")
    ]
    assert steps_around(maps, 2).tolist() == [[2], [3]]


def test_a_band_s_tags_outrank_its_name():
    band = Band("", Quantity.PROBABILITY, unit="µg/kg", layer=Layer(0, 1 / 3), limit=Limit(4.25, Side.LOWER))
    name = "Probability that Pb [mg/kg] is over 50, 1–2 m"
    assert band_of(name, tags_of(band)) == band._replace(name=name)


def test_a_place_is_described_against_its_limit():
    limit = band_of("Probability that pH is under 10.5", {}).limit
    assert limit == (10.5, Side.LOWER) and band_of("Pb (median)", {}).limit is None
    assert describe_place(np.arange(1.0, 101), limit, "").startswith(
        "10 of 100 realizations are under 10.5: a chance of 10%."
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_cloud_always_holds_the_most_extreme_pairs(seed):
    generator = np.random.default_rng(seed)
    xy = generator.uniform(0, 100, (1200, 2))
    z = np.exp(generator.normal(size=1200)) + seed * xy[:, 0]
    cloud = variogram_cloud(geostat.Samples.of(xy, z), geostat.Lags(4, 10))
    every = np.sort(pdist(z[:, None])[pdist(xy) <= 40])[-EXTREME_PAIRS:]
    assert cloud.share < 0.2
    assert np.sort(np.abs(z[cloud.heads] - z[cloud.tails]))[-EXTREME_PAIRS:] == pytest.approx(every)
    assert cloud.distance == pytest.approx(np.hypot(*(xy[cloud.heads] - xy[cloud.tails]).T))


def test_a_limit_can_name_a_field_with_commas():
    fields = ["Benzo(g,h,i)perylene", "1,2-DCA", "Pb"]
    limits = parse_limits("Pb=2, Benzo(g,h,i)perylene=1;1,2-DCA<3", fields)
    assert [limits[field].value for field in fields] == [1, 3, 2]


@pytest.mark.parametrize(
    "folder", ["/home/a b/lab/", "C:\\Users\\Jo Doe\\", "\\\\server\\share\\", "file:///data/"]
)
def test_folders_are_removed_from_paths_in_a_report(folder):
    assert without_paths(f"Read {folder}a.csv, in mg/kg and/or 1/2.") == "Read a.csv, in mg/kg and/or 1/2."
