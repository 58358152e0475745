import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soiltrace.geostat import InputError, StoredModel, load_model, parse_model, resolve_model, save_model
from support import MEUSE_MODEL, REFERENCE, log_zinc, survey

VERSION_1 = REFERENCE / "model_v1.json"


def test_a_format_1_file_is_read_and_rewritten_without_loss():
    stored = load_model(VERSION_1)
    assert str(stored.model) == (
        "nugget(0.05) + matern(0.5, 400, nu=1.5) + exponential(0.4, inf, minor=9, azimuth=90) + power(0.001, 0.7) + error(0.02)"
    )
    assert (stored.fields, stored.transform.value, stored.unit) == (("zinc",), "log", "metres")
    assert json.loads(stored.to_json()) == json.loads(VERSION_1.read_text())


def test_a_coregionalization_is_saved_and_read_back_unchanged(tmp_path):
    samples, model = survey("meuse", "zinc", "lead"), parse_model("spherical([[2, 0.7], [0.7, 1]], 900)")
    save_model(tmp_path / "модель 1.json", model, samples)
    assert resolve_model(str(tmp_path / "модель 1.json"), samples) == model


def test_a_setting_is_text_a_path_or_empty():
    assert resolve_model(" ", log_zinc()) is None
    assert resolve_model(MEUSE_MODEL, log_zinc()) == parse_model(MEUSE_MODEL)
    with pytest.raises(InputError, match="cannot be read"):
        resolve_model("no such model.json", log_zinc())


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (survey("meuse", "lead").transformed("log"), "field zinc, not of lead"),
        (survey("meuse", "zinc"), "transform 'log', not 'none'"),
        (replace(log_zinc(), unit="feet"), "metres, not feet"),
    ],
)
def test_a_file_is_refused_for_other_samples(samples, message):
    with pytest.raises(InputError, match=message):
        resolve_model(str(VERSION_1), samples)


def test_a_newer_format_is_refused_with_advice_to_update():
    with pytest.raises(InputError, match=r"format 3.*update SoilTrace"):
        StoredModel.from_json('{"format": "soiltrace-model", "version": 3}', "m.json")


def test_vertical_ranges_make_format_2_and_flat_models_stay_format_1():
    stored = load_model(REFERENCE / "model_v2.json")
    assert (
        str(stored.model)
        == "nugget(0.1) + spherical(0.9, 60, vertical=1.5) + exponential(0.4, inf, vertical=10)"
    )
    assert stored.to_json() == (REFERENCE / "model_v2.json").read_text(encoding="utf-8")
    assert '"version": 1' in load_model(REFERENCE / "model_v1.json").to_json()


anything = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=6,
)


@settings(max_examples=300)
@given(st.data(), anything)
def test_a_damaged_file_gives_a_model_or_a_clear_error(data, value):
    content = json.loads(VERSION_1.read_text())
    part = data.draw(st.sampled_from([content, *content["structures"]]))
    part[data.draw(st.sampled_from(sorted(part)))] = value
    try:
        stored = StoredModel.from_json(json.dumps(content), "m.json")
    except InputError as error:
        assert str(error).startswith("m.json")
    else:
        assert parse_model(str(stored.model)) == stored.model
