import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat import Chemistry, InputError
from soiltrace.geostat.workflows.natural_background import apply_levels

GENERATOR = np.random.default_rng(0)
IRON, MANGANESE, NOISE = GENERATOR.uniform(1, 5, 40), GENERATOR.uniform(1, 5, 40), GENERATOR.normal(0, 1, 40)
MANGANESE -= np.polyfit(IRON, MANGANESE, 1)[0] * IRON  # or it follows iron by chance


def chemistry(materials=("",), **columns):
    return Chemistry(columns, np.resize(materials, 40))


REFERENCE = chemistry(As=2 + 6 * IRON + NOISE, Pb=40 + NOISE, Fe=IRON, Mn=MANGANESE)


@pytest.mark.parametrize(
    ("field", "study", "method", "reason"),
    [
        ("As", chemistry(Fe=IRON[::-1], Mn=MANGANESE), "regression", "Fe is not raised"),
        ("As", chemistry(Fe=IRON + 2, Mn=MANGANESE), "median", "Fe is itself raised"),
        ("As", None, "median", "without study samples"),
        ("Pb", chemistry(Fe=IRON, Mn=MANGANESE), "median", "does not rise significantly with Fe"),
    ],
)
def test_the_regression_is_used_only_where_it_is_sound(field, study, method, reason, log):
    (level,) = geostat.natural_levels(REFERENCE, study, [field], ["Mn", "Fe"], log)
    assert level.method == method
    assert reason in log.text
    natural = apply_levels(
        [level], field, np.array(["", ""]), lambda name: {"Fe": np.array([3, np.nan])}[name]
    )
    median = np.median(REFERENCE.columns[field])
    assert natural == pytest.approx(
        [
            np.polyval(np.polyfit(IRON, REFERENCE.columns["As"], 1), 3) if method == "regression" else median,
            median,
        ]
    )


def test_each_parent_material_gets_its_own_level(log):
    materials = ["till"] * 20 + ["sand"] * 18 + ["peat"] * 2
    lead = np.repeat([50.0, 20, 5], [20, 18, 2])
    levels = geostat.natural_levels(chemistry(materials, Pb=lead), None, ["Pb"], [], log)
    assert apply_levels(levels, "Pb", np.array(["sand", "till", "peat"]), None, log).tolist() == [20, 50, 35]
    assert "Pb on peat has only 2 reference samples" in log.text
    with pytest.raises(InputError, match="not for Cd"):
        apply_levels(levels, "Cd", np.array([""]), None)
