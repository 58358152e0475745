import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soiltrace.geostat import InputError, Limit, Side, parse_limits

FIELDS = ["Cd", "pH"]


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("", {}),
        ("5", {"Cd": Limit(5), "pH": Limit(5)}),
        ("0.8; <4", {"Cd": Limit(0.8), "pH": Limit(4, Side.LOWER)}),
        (" ph < 4 , cd>8e-1", {"Cd": Limit(0.8), "pH": Limit(4, Side.LOWER)}),
    ],
)
def test_limits_are_read(text, limits):
    assert parse_limits(text, FIELDS) == limits


@pytest.mark.parametrize(
    "text", ["0,8", "Cd=0,8", "Zn=3", "Cd=1, Cd=2", "1, 2, 3", "Cd=", "Cd=1.2.3", "Cd=1e999"]
)
def test_doubtful_limits_are_refused(text):
    with pytest.raises(InputError, match="write them like"):
        parse_limits(text, FIELDS)


@settings(max_examples=300)
@given(st.text("Cd=<>,;. 01e-", max_size=12))
def test_any_text_gives_limits_or_a_clear_error(text):
    try:
        assert set(parse_limits(text, FIELDS)) <= set(FIELDS)
    except InputError as error:
        assert "write them like" in str(error)
