import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from soiltrace.geostat import InputError, parse_model
from support import scattered

VANDERLINDEN_PH = (
    "nugget(0.09) + exponential(0.485, inf, minor=9, azimuth=90) + exponential(0.775, 950, minor=35, azimuth=0)"
    " + hole(0.26, inf, minor=21, azimuth=90)"
)


@pytest.mark.parametrize(
    ("text", "distance", "gamma"),
    [
        ("spherical(2, 100)", 50, 1.375),
        ("exponential(2, 100)", 100, 2 * (1 - np.exp(-3))),
        ("gaussian(2, 100)", 50, 2 * (1 - np.exp(-0.75))),
        ("cubic(1, 100)", 50, 7 / 4 - 35 / 32 + 7 / 64 - 3 / 512),
        ("cubic(1, 100)", 150, 1),
        ("matern(1, 100, nu=1)", 100, 1 - 0.6019072302),
        ("hole(1, inf, minor=21, azimuth=90)", 21, 2),
        ("power(3, 1.5)", 4, 24),
        ("linear(3, range=10)", 40, 12),
        ("nugget(1) + error(0.5)", 1e-9, 1.5),
    ],
)
def test_shapes_match_their_closed_forms(text, distance, gamma):
    np.testing.assert_allclose(parse_model(text).gamma([0, distance]), [0, gamma], atol=1e-9)


@pytest.mark.parametrize("nu", [0.05, 0.3, 0.5, 1, 1.5, 2.2, 2.5, 10])
def test_the_matern_table_matches_bessel(nu):
    r = np.geomspace(1e-9, 200, 20000)
    exact = 1 - r**nu * special.kv(nu, r) / (2 ** (nu - 1) * special.gamma(nu))
    np.testing.assert_allclose(parse_model(f"matern(1, 1, nu={nu})").gamma(r), exact, atol=1e-9, rtol=0)


def test_azimuth_is_clockwise_from_north():
    model = parse_model("spherical(1, 400, minor=100, azimuth=30)")
    np.testing.assert_allclose(model.gamma([200, 50, 200], [30, 120, 210]), 0.6875)


def test_model_text_can_express_vanderlindens_table_3():
    model = parse_model(VANDERLINDEN_PH)
    h = np.array([5.0, 21, 60])
    along_y = (
        0.09
        + 0.485 * (1 - np.exp(-3 * h / 9))
        + 0.775 * (1 - np.exp(-3 * h / 950))
        + 0.26 * (1 - np.cos(np.pi * h / 21))
    )
    np.testing.assert_allclose(model.gamma(h, 0), along_y)
    np.testing.assert_allclose(model.gamma(h, 90), 0.09 + 0.775 * (1 - np.exp(-3 * h / 35)))


@pytest.mark.parametrize(
    ("nuggets", "sills", "expected"),
    [
        ([[1.057, 2.411], [2.411, 8.825]], [[0.58, 2.17], [2.17, 9.79]], [0.789, 0.830]),
        ([[467.94, 826.5], [826.5, 3358.82]], [[555.21, 1213.52], [1213.52, 5272.45]], [0.659, 0.686]),
    ],
    ids=["Co-Ni", "Pb-Zn"],
)
def test_codispersion_matches_zawadzkis(nuggets, sills, expected):
    model = parse_model(f"nugget({nuggets}) + spherical({sills}, 9000)")
    np.testing.assert_allclose(model.codispersion([1e-6, 20000], (0, 1)), expected, atol=5e-4)


def test_zawadzkis_table_4_is_no_valid_coregionalization():
    with pytest.raises(InputError, match=r"spherical \(range 8538\) is not positive semi-definite"):
        parse_model(
            "spherical([[0.58, 0], [0, 0]], 9770) + spherical([[0, 0], [0, 9.79]], 7879)"
            " + spherical([[0, 2.17], [2.17, 0]], 8538)"
        )


@pytest.mark.parametrize(
    ("nugget", "name"), [(0.24, "strong"), (0.25, "moderate"), (0.75, "moderate"), (0.8, "weak")]
)
def test_the_nuggets_share_gives_the_class_of_spatial_dependence(nugget, name):
    assert parse_model(f"nugget({nugget}) + spherical({1 - nugget}, 9)").dependence() == (nugget, name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spherial(1, 2)", "'spherial' is not a variogram shape"),
        ("spherical(1)", "lacks its range"),
        ("spherical(0,5, 200)", "point for decimals"),
        ("spherical(-1, 2)", "negative"),
        ("spherical(1, 0)", "0 or negative"),
        ("spherical(1, inf)", "no finite range"),
        ("spherical(1, 2, minor=3)", "swap them"),
        ("spherical(1, 2, azimuth=3)", "no minor range"),
        ("spherical(1, 2, nu=3)", "no parameter 'nu'"),
        ("spherical(1, 2", "at its end"),
        ("nugget(1) spherical(1, 2)", r"needs '\+'"),
        ("matern(1, 2)", "lacks its nu"),
        ("hole(1, 20)", "one dimension"),
        ("power(1, 2)", "0.01 to 1.99"),
        ("nugget(0) + error(1)", "no variance"),
        ("nugget(1) + nugget(2)", "more than one"),
        ("nugget(1) + spherical([[1, 0], [0, 1]], 2)", "differ in size"),
        ("spherical([[1, 0.2], [0.3, 1]], 2)", "not symmetric"),
        pytest.param("nugget(1) + " * 20_000, "keep it to 200,000", id="long"),
        pytest.param("+".join(["linear(1)"] * 21), "give 1 to 20", id="many"),
        ("__import__('os')", "not a variogram shape"),
    ],
)
def test_bad_text_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_model(text)


positive = st.floats(1e-6, 1e6)


@st.composite
def structure_texts(draw):
    shape = draw(st.sampled_from(["spherical", "exponential", "gaussian", "cubic", "matern"]))
    major = draw(st.floats(10, 1e4))
    text = f"{shape}({draw(positive)}, {major}" + (
        f", nu={draw(st.floats(0.05, 10))}" if shape == "matern" else ""
    )
    if draw(st.booleans()):
        text += f", minor={major * draw(st.floats(0.01, 1))}, azimuth={draw(st.floats(-360, 360))}"
    return text + ")"


@given(st.lists(structure_texts(), min_size=1, max_size=3))
def test_text_round_trips_and_covariances_are_valid(terms):
    model = parse_model(" + ".join(terms))
    assert [item.geometry for item in parse_model(str(model)).structures] == [
        item.geometry for item in model.structures
    ]
    xy = scattered(70)
    covariances = sum(item.sill * item.correlation(xy, xy) for item in model.structures)
    assert np.linalg.eigvalsh(covariances)[0] > -1e-7 * model.sill


TOKENS = "nugget spherical matern hole power linear ( ( ) ) , , + ? [ [ ] ] minor= azimuth= nu= range= inf -inf 0 1 2.5 -1 1e400 1e-400"


@settings(max_examples=600)
@given(
    st.one_of(
        st.text(max_size=30),
        st.lists(st.sampled_from(TOKENS.split()), max_size=14).map("".join),
        st.tuples(
            st.sampled_from(TOKENS.split()[:6]), st.lists(st.sampled_from(TOKENS.split()[12:]), max_size=5)
        ).map(lambda parts: f"{parts[0]}({', '.join(parts[1]).replace('=,', '=')})"),
    )
)
def test_any_text_gives_a_model_or_a_clear_error(text):
    try:
        model = parse_model(text)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert parse_model(str(model)) == model
