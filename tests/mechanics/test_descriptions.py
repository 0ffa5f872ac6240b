"""What pfm infers from a model's function, and that a life does not depend on its lane."""

import dataclasses

import numpy as np
import pytest
from life_scenarios import HOT_GROWTH, HOT_STEEL, PARIS, PLATE, SURFACE, life, paris_cycles, scenario
from paris import lognormal

import pfm
from pfm.ensemble.growing import grow_points
from pfm.mechanics import stress_intensity
from pfm.mechanics.binding import Binding, result_in_python
from pfm.mechanics.description import Conditions
from pfm.mechanics.lanes.structs import fields_of
from pfm.mechanics.laws import paris, power_rupture
from pfm.mechanics.laws.base import FatigueInputs, StressInputs
from pfm.mechanics.limits import leak
from pfm.mechanics.limits.base import LimitCheck
from pfm.mechanics.state import FlawState
from pfm.scenario.batches import Settings
from pfm.scenario.scenario import as_scenario


def law(function, inputs=FatigueInputs, like=paris.LAW):
    return dataclasses.replace(like, function=Binding(function, inputs))


def test_a_constant_with_no_annotation_is_a_float():
    binding = Binding(lambda delta_k, C: C * delta_k, FatigueInputs)
    assert fields_of(binding.struct)["C"].item is float
    assert result_in_python(binding.formula(FlawState(), None, {"C": 1e-8, "delta_k": 3})) == pytest.approx(3e-8)


def test_a_laws_arguments_say_what_it_needs():
    assert law(lambda delta_k, temperature: 0).temperature_range(None) == (-273.15, np.inf)
    assert law(lambda delta_k: 0).temperature_range(None) is None
    assert set(law(lambda delta_j: 0).material_needs(None)) == {"youngs_modulus", "poisson_ratio", "cyclic"}
    rupture = law(lambda stress, tensile_strength: 0, StressInputs, power_rupture.LAW)
    assert set(rupture.material_needs(None)) == {"tensile_strength"}
    assert [law(x).takes_mean for x in (lambda delta_k: 0, lambda ratio: 0, lambda formula: 0)] == [False, True, True]


def test_a_limit_that_reads_a_temperature_must_be_checked_in_each_state():
    limit = dataclasses.replace(leak.LIMIT, function=lambda spec: Binding(lambda temperature: 0, LimitCheck))
    with pytest.raises(TypeError, match="per_state=True"):
        limit.check_in(Conditions(None, None, FlawState()))


def test_a_life_does_not_depend_on_its_place_in_the_batch():
    cycle = [{"every": 200, "hold": 100, "max": {"primary_membrane": 60, "secondary_membrane": 90}}]
    given = scenario(SURFACE | {"depth": lognormal(2, 0.3)}, material=HOT_STEEL, growth=HOT_GROWTH, cycle=cycle)
    model, points = as_scenario(given)[1], np.linspace(-2, 2, 71)[:, None]
    together = grow_points(model, points, Settings(model.period)).life
    assert np.isfinite(together).all()
    assert list(together[::7]) == [grow_points(model, x[None], Settings(model.period)).life[0] for x in points[::7]]


def test_no_flaws_have_no_k():
    found = stress_intensity("plate_surface", thickness=10, depth=np.empty((0, 3)), half_length=5, membrane=100)
    assert found["deepest"].shape == (0, 3)


def test_a_custom_flaw_past_its_wall_has_leaked():
    table = {"size": [1, 40], "k_membrane": [1, 1], "reference_membrane": [1, 1]}
    flaw = {"kind": "custom", "depth": 2, "table": table}
    assert pfm.assess(scenario(flaw, PLATE | {"thickness": 1})).attrs["mode"] == "leak"
    assert life(flaw, law=PARIS) == pytest.approx(paris_cycles(2, 16), rel=1e-6)
