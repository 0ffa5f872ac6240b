"""Each key of the named laws changes an answer, or is refused or warned of. See `key_effects`."""

import key_effects
import pytest
from key_effects import PULL, WEEKLY, base
from life_scenarios import HOT_GROWTH, PLATE, SURFACE

ELASTIC = {"youngs_modulus": 150_000, "poisson_ratio": 0.3}
OMEGA = {
    "law": "omega",
    "strain_rate_coefficients": [-34, 73201.8, -2709, -4673, -569],
    "omega_coefficients": [-2, 7200, -1500, 0, 0],
}
SHIFTED = OMEGA | {"delta_sr": -0.2, "delta_cd": 0.1, "alpha": 1, "delta_multiaxial": 0.1}
IN_AIR = {"law": "bs7910", "environment": "air"}


def cold(law, load=100, **tables):
    return base(PLATE, SURFACE, {"primary_membrane": load}, law, cycle={"temperature": 20}, **tables)


def hot(growth, loads=PULL, **material):
    cycle = {"cycle": WEEKLY | {"temperature": 600, "every": 10, "hold": 9}}
    return base(PLATE, SURFACE, loads, growth={"creep": growth}, material=ELASTIC | material, **cycle)


BASES = [
    cold(IN_AIR | {"curve": "scatter", "deviations": 1, "stage_a_deviations": 0.5}, 70),
    cold(IN_AIR | {"curve": "mean", "stress_ratio": "actual", "welded": False}, 85),
    cold(IN_AIR | {"curve": "simple", "room_modulus": 2e5, "valid_temperature": [0, 500]}, material=ELASTIC),
    cold({"law": "asme_2938", "gas_pressure": 20, "hydrogen_fraction": 0.5}),
    hot(HOT_GROWTH["creep"], creep={"law": "primary_steady", "A": 1e-10, "n": 3, "p": 0.4, "B": 1e-22, "m": 8}),
    hot({"law": "omega"}, creep={"law": "omega_power", "B": 1e-22, "m": 8, "omega": 30}, rupture={"law": "omega"}),
    hot({"law": "omega"}, creep=SHIFTED, rupture={"law": "omega"}),
    hot(OMEGA | {"delta_cd": 0.1}, creep=SHIFTED, rupture=SHIFTED),
]


@pytest.mark.slow
def test_every_key_of_the_named_laws_changes_an_answer_and_none_is_idle_in_silence():
    def skipped(path):
        return path.count(".") < 2 or not path.startswith(("growth", "material"))

    found = [row for given in BASES for row in key_effects.effects(given, skipped)]
    assert key_effects.faults(found) == []
    wanted = set(filter(key_effects.OF_NAMED_LAWS.search, key_effects.schema_keys()))
    assert wanted - {key for key, _, verdict in found if verdict == "changes"} == set()
