"""What must hold for any scenario: one problem has one answer, and nothing that adds to the demand lengthens a life."""

import copy
import functools
import itertools

import numpy as np
import pytest
from life_scenarios import drawn_lives
from random_scenarios import is_quick, life_errors, random_scenario

import pfm

SEEDS = range(60)
PSI, INCH = 0.006894757293168, 25.4
KSI_ROOT_INCH = 1e3 * PSI * np.sqrt(INCH / 1e3)


def life(given):
    return min(drawn_lives(given, 1, tolerance=1e-5)[1].life[0], given["assessment"]["period"])


@functools.cache
def original_life(seed):
    return life(random_scenario(seed))


def states(given):
    for cycle in given["cycle"]:
        owner = cycle.get("history", cycle)
        yield from (owner[name] for name in ("max", "min", "per_unit", "steady") if name in owner)


def histories(given):
    return [cycle["history"] for cycle in given["cycle"] if "history" in cycle]


def scale(state, factor):
    state |= {key: np.multiply(value, factor).tolist() for key, value in state.items() if key != "temperature"}


def swap_states(given):
    for cycle in given["cycle"]:
        if "max" in cycle:
            cycle["max"], cycle["min"] = cycle["min"], cycle["max"]


def rotate_histories(given):
    for history in histories(given):
        history["values"] = np.roll(history["values"], 2).tolist()


def negate_histories(given):
    for history in histories(given):
        history["values"] = [-value for value in history["values"]]
        scale(history["per_unit"], -1)


def states_as_a_history(given):
    for cycle in given["cycle"]:
        if "max" in cycle and "temperature" not in cycle["min"]:
            highest, lowest = cycle.pop("max"), cycle.pop("min")
            rise = {key: np.subtract(highest.get(key, 0), lowest.get(key, 0)).tolist() for key in highest | lowest}
            cycle["history"] = {"values": [0, 1], "per_unit": rise, "steady": lowest}


def other_units(given):
    for table in (given["component"], given["flaw"]):
        for key in {"thickness", "inner_radius", "half_width", "depth", "half_length", "centre_depth"} & set(table):
            table[key] = f"{table[key] / INCH!r} in"
    for state in states(given):
        for key in (key for key, value in state.items() if key != "temperature" and np.isscalar(value)):
            state[key] = f"{state[key] / PSI!r} psi"
    for cycle in given["cycle"]:
        cycle |= {key: f"{60 * cycle[key]!r} min" for key in ("every", "hold", "start") if key in cycle}
        cycle["temperature"] = "1022 degF"
    if "C" in (law := given["growth"]["fatigue"]):
        law |= {"C": law["C"] * KSI_ROOT_INCH ** law["m"] / INCH, "rate_unit": "in/cycle", "k_unit": "ksi in^0.5"}


def split_in_two(given):
    """In time, at the start of a cycle; and where no hold fixes its place, into two of half the frequency."""
    first, every = given["cycle"][0], given["cycle"][0]["every"]
    later = first | {"start": 3 * every}
    given["cycle"][:1] = [
        first | {"end": 3 * every},
        *([later] if "hold" in first else [later | {"every": 2 * every}] * 2),
    ]


def reverse_cycles(given):
    given["cycle"].reverse()


def law_as_a_table(given):
    law = given["growth"]["fatigue"]
    if law["law"] in ("paris", "two_slope"):
        knee = law.get("knee", 10)
        ranges = np.array([1e-9, knee, 1e6])
        slopes = np.where(ranges < knee, law.get("m_low", law["m"]), law["m"])
        rates = law["C"] * knee ** law["m"] * (ranges / knee) ** slopes
        kept = {key: law[key] for key in ("rate_unit", "k_unit", "threshold") if key in law}
        given["growth"]["fatigue"] = kept | {"law": "table", "delta_k": ranges.tolist(), "rate": rates.tolist()}


def changed(change, count):
    """The seed and the changed scenario, for the first scenarios that the change applies to."""
    found = []
    for seed in range(2000):
        given = random_scenario(seed)
        before = copy.deepcopy(given)
        change(given)
        if given != before:
            found.append((seed, given))
        if len(found) == count:
            return found
    raise AssertionError(f"Too few scenarios suit {change.__name__}.")


@pytest.mark.parametrize(
    "change",
    [
        swap_states,
        rotate_histories,
        negate_histories,
        states_as_a_history,
        other_units,
        split_in_two,
        reverse_cycles,
        law_as_a_table,
    ],
)
def test_one_problem_described_in_two_ways_has_one_life(change):
    # Steps and spans may fall differently, which the integrator's promise of 0.5 % covers.
    lives = {seed: life(given) for seed, given in changed(change, 60)}
    assert lives == pytest.approx({seed: original_life(seed) for seed in lives}, rel=0.005)


def only_k(given):
    """Leave only what depends on K: for pressure, the standard's reference stress is not that of Lamé's stress."""
    given["growth"] = {"fatigue": given["growth"]["fatigue"]}
    given["material"], given["assessment"]["after_leak"] = {}, "stop"
    given.pop("ductile", None)


def pressure_as_a_profile(given):
    component, flaw = given["component"], given["flaw"]
    hoop = component["shape"] == "sphere" or flaw.get("orientation") == "axial"
    if not hoop or flaw["kind"] != "surface" or given["growth"]["fatigue"]["law"] == "delta_j":
        return
    inner, wall, power = component["inner_radius"], component["thickness"], 3 if component["shape"] == "sphere" else 2
    depths = np.linspace(0, wall, 41)
    radii, outer = inner + (depths if flaw["side"] == "inner" else wall - depths), inner + wall
    lame = inner**power / (outer**power - inner**power) * (1 + (outer / radii) ** power / (power - 1))
    for state in (state for state in states(given) if "pressure" in state):
        stress = state.pop("pressure") * (lame + (flaw["side"] == "inner"))
        state["primary_points"] = {"distance": depths.tolist(), "stress": stress.tolist(), "degree": 4}


def test_pressure_and_its_stress_profile_give_one_life():
    for seed, given in changed(pressure_as_a_profile, 30):
        before = random_scenario(seed)
        only_k(given), only_k(before)
        assert life(given) == pytest.approx(life(before), rel=0.005), seed


def more_load(given):
    for state in states(given):
        scale(state, 1.1)


def one_more_cycle(given):
    given["cycle"].append(given["cycle"][0] | {"hold": 0, "every": 5 * given["cycle"][0]["every"]})


def check_stability(given):
    given["material"].setdefault("toughness", 40)


def check_ductile_failure(given):
    given["material"]["monotonic"] = {"law": "ramberg_osgood", "alpha": 1.5, "n": 5}
    given.setdefault("ductile", {"initiation": 10})


def check_rupture(given):
    if any("hold" in cycle for cycle in given["cycle"]):
        given["material"].setdefault("rupture", {"law": "power", "A": 1e17, "n": 6})


@pytest.mark.parametrize("change", [more_load, one_more_cycle, check_stability, check_ductile_failure, check_rupture])
def test_more_load_or_one_more_check_never_lengthens_a_life(change):
    ratios = {seed: life(given) / original_life(seed) for seed, given in changed(change, 60) if original_life(seed)}
    assert {seed: ratio for seed, ratio in ratios.items() if ratio > 1.005} == {}
    assert min(ratios.values()) < 0.95


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if is_quick(random_scenario(seed))])
def test_every_scenario_gets_a_verdict_and_an_ensemble(seed):
    result = pfm.assess(random_scenario(seed))
    assert result.attrs["verdict"] in ("continue", "repair or rerate")
    assert np.isfinite(result["use"]).all() and np.isfinite(result["K_max"].max("point")).all()
    assert min(result["life"], result.attrs["period"]) == pytest.approx(original_life(seed), rel=0.005)
    assert np.isfinite(pfm.run(random_scenario(seed, scatter=True), 32)["failure_probability"]).all()


def test_lives_agree_with_small_fixed_steps():
    scenarios = {seed: random_scenario(seed, scatter=True) for seed in SEEDS}
    errors = np.concatenate([life_errors(given, 64, seed) for seed, given in scenarios.items() if is_quick(given)])
    assert len(errors) > 1000
    assert errors.max() < 0.03 and np.quantile(np.abs(errors), 0.99) < 0.005


CORROSION = {"law": "power", "C": 1e-13, "m": 1.6, "threshold": 3, "rate_unit": "m/s", "k_unit": "MPa m^0.5"}


def weld_scenarios(suits, count=25):
    found = (given for given in map(random_scenario, range(2000)) if is_quick(given) and suits(given))
    return list(itertools.islice(found, count))


def takes_any_stress(given):
    return given["flaw"]["kind"] in ("surface", "embedded", "through") and "k_solution" not in given["flaw"]


def test_residual_stress_is_a_secondary_stress_in_every_state():
    terms = [120, -500, 450]
    for given in weld_scenarios(lambda given: takes_any_stress(given) and "secondary_poly" not in str(given)):
        written = copy.deepcopy(given)
        for cycle in written["cycle"]:
            owner = cycle.get("history", cycle)
            for name in ("steady",) if "history" in cycle else ("max", "min"):
                owner[name] = owner.get(name, {}) | {"secondary_polynomial": terms}
        assert life(given | {"residual": {"polynomial": terms, "in_creep": True}}) == pytest.approx(
            life(written), rel=0.005
        )


def test_a_straight_residual_stress_is_the_same_as_points_and_as_a_polynomial():
    for given in weld_scenarios(lambda given: given["flaw"]["kind"] in ("surface", "through")):
        wall = given["component"]["thickness"]
        points = {"distance": [0, wall / 8, wall], "stress": [200, 150, -200]}
        one, other = (life(given | {"residual": form}) for form in ({"points": points}, {"polynomial": [200, -400]}))
        assert one == pytest.approx(other, rel=0.005)


def test_a_flaw_that_appears_after_some_whole_cycles_lives_as_long_from_then():
    for given in weld_scenarios(lambda given: len(given["cycle"]) == 1 and "rupture" not in given["material"]):
        delay, own = 3 * given["cycle"][0]["every"], life(given)
        given["flaw"]["appears"] = delay
        given["assessment"]["period"] += delay
        assert life(given) == pytest.approx(own + delay, rel=0.005)


def test_corrosion_never_lengthens_a_life():
    ratios = [
        life(given | {"growth": given["growth"] | {"corrosion": CORROSION}}) / own
        for given in weld_scenarios(lambda given: "hold" in given["cycle"][0])
        if (own := life(given))
    ]
    assert min(ratios) < 0.95 and max(ratios) < 1.005


def test_a_flaw_is_critical_under_an_overload_from_when_that_load_would_break_it():
    for given in weld_scenarios(lambda given: "toughness" in given["material"] and "max" in given["cycle"][0]):
        load = dict(given["cycle"][0]["max"])
        scale(load, 1.6)
        event, period = {"temperature": 550, "load": load, "return_period": 1e5}, given["assessment"]["period"]
        lives = drawn_lives(given | {"overload": [event]}, 1, tolerance=1e-5)[1]
        given["cycle"].append({"every": 1, "fatigue": False, "temperature": 550, "max": load})
        assert min(lives.critical_times[0, 0], lives.life[0], period) == pytest.approx(life(given), rel=0.005)


def test_leak_detection_changes_neither_the_leak_nor_the_break_without_it():
    detection = {"opening_area": 20, "probability": 1, "shutdown_time": 0}
    for given in weld_scenarios(lambda given: given["assessment"].get("after_leak") == "through"):
        plain, watched = (
            drawn_lives(given | more, 1, tolerance=1e-5)[1] for more in ({}, {"leak_detection": detection})
        )
        assert [*watched.life, *watched.break_time] == pytest.approx([*plain.life, *plain.break_time], rel=0.005)
