"""Users' own laws and geometries, against closed forms, plain integrations and pfm's own models."""

import json
import math
import pickle
import subprocess
import sys
from math import exp

import numpy as np
import pytest
from life_scenarios import (
    HOT_GROWTH,
    HOT_STEEL,
    PARIS,
    PIPE,
    PLATE,
    SURFACE,
    UNITS,
    C,
    M,
    drawn_lives,
    first,
    life,
    paris_cycles,
    root,
    scenario,
)
from paris import lognormal
from scipy.integrate import quad, solve_ivp

import pfm

GAS_CONSTANT = 8.314
DIP = [19.0, 19.5, 20.0]  # MPa√m
LIMIT = {"critical_half_length": 25}
PLUGIN = """import pfm


@pfm.fatigue_law("from_a_file")
def growth(delta_k, C):
    return C * delta_k**3
"""


@pfm.fatigue_law("forman", units={"K_c": "MPa m^0.5"})
def forman(delta_k, ratio, C, m, K_c):
    left = (1 - ratio) * K_c - delta_k
    return C * delta_k**m / left


def equivalent_range(k_max, ratio, gamma):
    return k_max * (1 - ratio) ** gamma


@pfm.fatigue_law("my_walker", interpolate={"C": "log"})
def my_walker(k_max: float, ratio: float, C: float, m: float, gamma: float, threshold: float = 0) -> float:
    if k_max <= 0 or equivalent_range(k_max, ratio, gamma) <= threshold:
        return 0
    return C * math.pow(equivalent_range(k_max, ratio, gamma), m)


@pfm.creep_growth_law("my_creep_j")
def my_creep_j(j_star, C2, m2):
    return C2 * j_star**m2


@pfm.creep_growth_law("j_above_threshold")
def j_above_threshold(j_star, C2, m2, least):
    return C2 * j_star**m2 if j_star > least else 0.0


@pfm.creep_growth_law("creep_in_k")
def creep_in_k(k_max, A):
    return A * k_max**3


@pfm.creep_strain_law("my_norton")
def my_norton(stress, temperature, B, m, Q):
    return B * exp(-Q / (GAS_CONSTANT * (temperature + 273.15))) * (stress / 100) ** m


@pfm.creep_strain_law("bailey")
def bailey(stress, strain, time, A, m, n, by_strain):
    """ε = A σ^m t^n at a constant stress."""
    if by_strain:
        time = (strain / (A * stress**m)) ** (1 / n)
    return n * A * stress**m * time ** (n - 1)


@pfm.geometry("secant", kind="through", length_ratio=0.9)
def secant(half_length, half_width, membrane, Y=1):
    share = half_length / half_width
    return Y * membrane * np.sqrt(np.pi * half_length / 1000 / np.cos(np.pi * share / 2)), membrane / (1 - share)


@pfm.geometry("my_newman_raju", kind="surface", aspect_ratio=(0.1, 2))
def my_newman_raju(depth, half_length, thickness, membrane, bending):
    y, unit = (
        pfm.mechanics.newman_raju_factors(depth / half_length, depth / thickness, 0.0),
        math.sqrt(depth * math.pi / 1e3),
    )
    deepest = unit * (y.deepest_tension * membrane + y.deepest_bending * bending)
    return deepest, unit * (y.surface_tension * membrane + y.surface_bending * bending), membrane + bending


def test_formans_law_against_quadrature():
    law = {"law": "forman", "C": 5e-7, "m": 2.8, "K_c": "60 MPa m^0.5"}
    cycle = [{"max": {"primary_membrane": 100}, "min": {"primary_membrane": 20}}]
    expected = quad(lambda c: (0.8 * 60 - 80 * root(c)) / (5e-7 * (80 * root(c)) ** 2.8), 5, 25)[0]
    assert life(law=law, cycle=cycle, assessment=LIMIT) == pytest.approx(expected, rel=1e-6)


def test_a_negative_rate_is_an_error_with_its_line():
    with pytest.raises(pfm.LifeError, match=r"(?s)test_plugins.py, line \d+: forman\(delta_k = 20.*gives -.*/ left"):
        life(law={"law": "forman", "C": 5e-7, "m": 2.8, "K_c": 20}, assessment=LIMIT)


def test_a_trial_step_past_a_laws_range_is_no_error():
    law, material = {"law": "forman", "C": 5e-7, "m": 2.8, "K_c": 20}, {"toughness": 19.9}
    expected = quad(lambda c: (20 - 100 * root(c)) / (5e-7 * (100 * root(c)) ** 2.8), 5, (0.199 / root(1)) ** 2)[0]
    assert drawn_lives(scenario(law=law, material=material), 1)[1].life == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "cycle",
    [
        {"max": {"primary_bending": 150}, "min": {"primary_membrane": -20}},
        {"history": {"values": np.sin(np.arange(400.0) ** 2).tolist(), "per_unit": {"primary_membrane": 90}}},
    ],
)
def test_a_copy_of_walkers_law_gives_the_same_lives(cycle):
    constants = {"m": M, "gamma": 0.6, "threshold": lognormal(6, 0.3)}
    constants["C"] = {"temperature": [20, 400], "value": [C, 100 * C]}
    own, built_in = (
        drawn_lives(scenario(SURFACE, law=law | constants, cycle=[cycle | {"temperature": 100}]), 200)[1].life
        for law in ({"law": "my_walker"}, {"law": "walker", **UNITS})
    )
    assert np.isfinite(built_in).sum() > 20
    assert own == pytest.approx(built_in, rel=2e-3)


def hot(creep_law=HOT_GROWTH["creep"], strain_law=HOT_STEEL["creep"], hold=100):
    loads = {"primary_membrane": 60, "secondary_membrane": 90}
    return scenario(
        material=HOT_STEEL | {"creep": strain_law},
        growth={"creep": creep_law},
        cycle=[{"every": 200, "hold": hold, "temperature": 550, "max": loads}],
        assessment={"critical_half_length": 6},
    )


def test_copies_of_the_creep_laws_give_the_same_lives():
    c2, b = {"C2": lognormal(0.0175, 0.5)}, 2.71e-27 * 100**9.77 * exp(3e5 / (GAS_CONSTANT * 823.15))
    own = hot({"law": "my_creep_j", "m2": 0.9} | c2, {"law": "my_norton", "B": b, "m": 9.77, "Q": 3e5})
    expected = drawn_lives(hot(HOT_GROWTH["creep"] | c2), 100)[1].life
    assert np.isfinite(expected).all()
    # Rounding can move a life across the choice of a shorter span, which is worth no more than the tolerance.
    errors = np.abs(drawn_lives(own, 100)[1].life / expected - 1)
    assert (np.median(errors) < 1e-9, errors.max() < 2e-3) == (True, True)


def test_a_hold_that_is_integrated_step_by_step_agrees_with_the_closed_form():
    stepped = hot({"law": "j_above_threshold", "C2": 0.0175, "m2": 0.9, "least": 0})
    assert drawn_lives(stepped, 1)[1].life == pytest.approx(drawn_lives(hot(), 1)[1].life, rel=1e-3)


@pytest.mark.parametrize(("by_strain", "least"), [(0, 0), (1, 0), (1, 2e-3)])
def test_primary_creep_in_a_hold_against_an_ode_solver(by_strain, least):
    a, m, n, modulus = 3e-13, 4.0, 0.4, HOT_STEEL["youngs_modulus"]
    given = hot(
        {"law": "j_above_threshold", "C2": 0.0175, "m2": 0.9, "least": least},
        {"law": "bailey", "A": a, "m": m, "n": n, "by_strain": by_strain},
    )
    found = first(given | {"assessment": {"period": 1e-3, "critical_half_length": 6}})
    start, floor, elastic = (float(found[name]) for name in ("hold_stress", "sigma_ref_primary", "sigma_ref"))
    j_factor = 1e3 * (150 * root(5)) ** 2 * (1 - 0.306**2) / elastic**2

    def slopes(log_time, state):
        stress = max(start - modulus / 4 * np.exp(state[0]), floor)
        rate = bailey(stress, np.exp(state[0]), np.exp(log_time), a, m, n, by_strain)
        return np.exp(log_time) * np.array(
            [rate / np.exp(state[0]), j_above_threshold(stress * rate * j_factor, 0.0175, 0.9, least)]
        )

    expected = solve_ivp(slopes, (-70, np.log(100)), [np.log(a * start**m) - 70 * n, 0], rtol=1e-9, atol=1e-14).y[1, -1]
    assert expected > 0
    assert float(found["creep_growth"][0]) == pytest.approx(expected, rel=1e-4)


def test_creep_growth_in_k_needs_no_creep_strain_law():
    cycle = [{"every": 10, "hold": 4, "max": {"primary_membrane": 100}}]
    given = scenario(growth={"creep": {"law": "creep_in_k", "A": 1e-8}}, cycle=cycle, assessment=LIMIT)
    assert float(pfm.assess(given)["life"]) == pytest.approx(paris_cycles(5, 25) / 0.4, rel=1e-5)


def test_a_geometry_against_quadrature_and_its_range():
    flaw, plate = {"kind": "through", "half_length": 5, "k_solution": "secant", "Y": 1.1}, PLATE | {"half_width": 50}
    result = pfm.assess(scenario(flaw, plate))
    expected = quad(lambda c: math.cos(math.pi * c / 100) ** 1.5 / (C * (110 * root(c)) ** M), 5, 45)[0]
    assert (float(result["life"]), result.attrs["mode"]) == (pytest.approx(expected, rel=1e-6), "out_of_range")
    assert float(result["sigma_ref"][0, 0]) == pytest.approx(100 / 0.9)
    with pytest.raises(pfm.InputError, match="Add that argument to secant"):
        pfm.Scenario(scenario(flaw, plate, loads={"primary_bending": 10}))
    with pytest.raises(pfm.InputError, match="which is for plates"):
        pfm.Scenario(scenario(flaw | {"orientation": "axial"}, PIPE))


def test_a_copy_of_newman_and_raju_gives_the_same_lives_through_a_leak():
    flaw, loads = SURFACE | {"depth": lognormal(2, 0.2)}, {"primary_membrane": 60, "secondary_bending": 50}
    limits = {"after_leak": "through", "critical_half_length": 80}
    own, built_in = (
        drawn_lives(scenario(flaw | {"k_solution": name}, loads=loads, assessment=limits), 50)[1]
        for name in ("my_newman_raju", "newman_raju")
    )
    assert np.all(built_in.life < built_in.break_time)
    assert np.array([own.life, own.break_time]) == pytest.approx(
        np.array([built_in.life, built_in.break_time]), rel=1e-3
    )


def opposed(depth, membrane, bending):
    return (membrane + abs(bending)) * math.sqrt(depth / 300), membrane


def closing(depth, membrane):
    return max(membrane, 0) * math.sqrt(depth / 300), membrane


def yielding(depth, membrane):
    return membrane * math.sqrt(depth / 300) * (1.2 if membrane > 300 else 1), membrane


@pytest.mark.parametrize("function", [opposed, closing, yielding])
def test_a_k_that_is_not_linear_is_refused(function):
    pfm.geometry("curved", kind="edge")(function)
    with pytest.raises(pfm.InputError, match="not proportional to its stresses"):
        pfm.Scenario(scenario({"kind": "edge", "depth": 2, "k_solution": "curved"}))


def test_a_k_that_is_linear_only_at_the_medians_stops_the_run():
    @pfm.geometry("residual", kind="edge")
    def residual(depth, membrane, locked_in):
        return (membrane + locked_in) * math.sqrt(depth / 300), membrane

    scatter = {"distribution": "normal", "mean": 0, "sd": 10}
    with pytest.raises(pfm.LifeError, match="not proportional to its stresses"):
        drawn_lives(scenario({"kind": "edge", "depth": 2, "k_solution": "residual", "locked_in": scatter}), 5)


def test_an_ensemble_does_not_pass_over_a_peak_of_k():
    @pfm.geometry("peaked", kind="edge", depth_ratio=0.6)
    def peaked(depth, membrane, bending):
        factor = 1 + exp(-(((depth - 8) / 0.4) ** 2))
        return factor * membrane * math.sqrt(math.pi * depth / 1000), membrane * (1 + bending / (6 * membrane))

    flaw = {"kind": "edge", "depth": lognormal(2, 0.2), "k_solution": "peaked"}
    # K reaches 200 √(π 0.008) = 31.7 at the peak, and only 19.4 at the end of the range.
    assert np.all(np.abs(drawn_lives(scenario(flaw, material={"toughness": 31}), 50)[1].depth - 8) < 0.2)
    result = pfm.assess(scenario(flaw))
    assert (float(result["depth"][-1]), result.attrs["mode"]) == (pytest.approx(12), "out_of_range")


def dip_by_table(delta_k):
    return 1e-8 * delta_k**3 * np.exp(np.interp(np.log(delta_k), np.log(DIP), np.log(np.array([1, 0.05, 1]))))


def dip_by_sign(delta_k):
    return 1e-8 * delta_k**3 * np.where((delta_k - 19 > 0) & (delta_k - 20 < 0), 0.05, 1)


@pytest.mark.parametrize("function", [dip_by_table, dip_by_sign])
def test_an_ensemble_does_not_pass_over_a_dip_in_the_rate(function):
    pfm.fatigue_law("dipped")(function)
    kinks = [(k / 100 / root(1)) ** 2 for k in DIP]
    expected = quad(lambda c: 1 / function(100 * root(c)), 5, 25, points=kinks)[0]
    assert drawn_lives(scenario(law={"law": "dipped"}, assessment=LIMIT), 1)[1].life == pytest.approx(
        expected, rel=5e-3
    )


def test_whole_numbers_do_not_overflow():
    modulus = 210_000

    @pfm.fatigue_law("by_power")
    def by_power(delta_k):
        return np.clip(C * delta_k**3 * 210_000.0**4 / modulus**4, 0, 1)

    @pfm.fatigue_law("by_product")
    def by_product(delta_k):
        return C * delta_k**3 * 210_000.0**4 / (modulus * modulus * modulus * modulus)

    assert life(law={"law": "by_power"}, assessment=LIMIT) == pytest.approx(paris_cycles(5, 25), rel=1e-6)
    with pytest.raises(pfm.InputError, match="another result when it is compiled"):
        pfm.Scenario(scenario(law={"law": "by_product"}))


def test_a_helper_whose_file_was_edited_runs_as_it_was_imported(tmp_path):
    text = "def scale(): return 1e-8\ndef law(delta_k): return scale() * delta_k**3\n"
    (file := tmp_path / "edited.py").write_text(text)
    exec(compile(text, str(file), "exec"), names := {})
    pfm.fatigue_law("edited")(names["law"])
    file.write_text(text.replace("1e-8", "2.0e-8"))
    assert life(law={"law": "edited"}, assessment=LIMIT) == pytest.approx(paris_cycles(5, 25), rel=1e-6)


def test_slips_that_would_be_silent_draw_warnings():
    @pfm.fatigue_law("with_r")
    def with_r(delta_k, R=0.0):
        return C * delta_k**3 / (1 - R)

    @pfm.geometry("in_mm", kind="edge")
    def in_mm(depth, membrane):
        return membrane * math.sqrt(math.pi * depth), membrane

    warnings = "".join(
        pfm.Scenario(scenario({"kind": "edge", "depth": 2, "k_solution": "in_mm"}, law={"law": "with_r"})).warnings
    )
    assert ("call it ratio" in warnings, "K = 31.6 σ" in warnings) == (True, True)


def nan_on_the_way(delta_k):
    excess = math.sqrt(15 - delta_k)
    return 1e-5 * excess + 1e-5


def raises_on_the_way(delta_k):
    if delta_k > 15:
        raise ValueError("too high")
    return 1e-5


def uses_text(delta_k):
    rate = 1e-8 * delta_k
    return rate + "mm"


def uses_a_library(delta_k):
    return json.loads("1e-8") * delta_k


def sometimes_returns(delta_k):
    if delta_k > 5:
        return 1e-5
    return None


@pytest.mark.parametrize(
    ("function", "error", "words", "lines_down"),
    [
        (nan_on_the_way, pfm.LifeError, "gives nan", 1),
        (raises_on_the_way, pfm.LifeError, "too high", 2),
        (uses_text, pfm.InputError, "cannot be compiled", 2),
        (uses_a_library, pfm.InputError, "json cannot be compiled", 1),
        (sometimes_returns, pfm.InputError, "on each of its paths", 0),
    ],
)
def test_a_faulty_law_is_a_plain_error_with_its_line(function, error, words, lines_down):
    pfm.fatigue_law("faulty")(function)
    line = function.__code__.co_firstlineno + lines_down
    with pytest.raises(error, match=rf"test_plugins.py, line {line}: .*{words}"):
        life(law={"law": "faulty"}, assessment=LIMIT)
    assert life(law=PARIS, assessment=LIMIT) == pytest.approx(paris_cycles(5, 25), rel=1e-6)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("def law(dk, C): return 0", {}, "must take delta_k or k_max or delta_j"),
        ("def law(delta_k, K_max): return 0", {}, "Write K_max as k_max"),
        ("def law(delta_k, C, c): return 0", {}, "ignore letter case"),
        ("def law(delta_k, *rest): return 0", {}, "plain argument"),
        ("def law(delta_k, result): return 0", {}, "cannot be a key"),
        ("def law(delta_k, source): return 0", {}, "another meaning"),
        ("def law(delta_k, C): return 0", {"units": {"m": "mm"}}, "not one of its keys"),
        ("def law(delta_k, C): return 0", {"units": {"C": "ksi"}}, 'units gives C "ksi"'),
    ],
)
def test_careless_arguments_are_refused(text, options, words):
    exec(text, names := {})
    with pytest.raises(pfm.InputError, match=words):
        pfm.fatigue_law("careless", **options)(names["law"])
        pfm.Scenario(scenario(law={"law": "careless"}))


def test_a_law_typed_at_the_prompt_works_and_says_what_is_lost():
    exec("M = 3\ndef cube(x): return x**M\ndef law(delta_k, C=1e-8): return C * cube(delta_k)", names := {})
    pfm.fatigue_law("typed")(names["law"])
    given = scenario(law={"law": "typed"}, assessment=LIMIT)
    assert float(pfm.assess(given)["life"]) == pytest.approx(paris_cycles(5, 25), rel=1e-6)
    assert "did not keep the source text" in "".join(pfm.Scenario(given).warnings)


def test_a_law_in_metres_is_doubted_and_a_table_needs_its_interpolation():
    law = {"law": "forman", "C": 1e-10, "m": 3, "K_c": 60}
    assert "implausibly slow" in "".join(pfm.Scenario(scenario(law=law)).warnings)
    with pytest.raises(pfm.InputError, match=r"growth\.fatigue\.C"):
        pfm.Scenario(scenario(law=law | {"C": {"temperature": [20, 400], "value": [1e-7, 1e-5]}}))


@pytest.mark.slow
def test_a_scenario_carries_its_code_to_a_process_that_lacks_the_file(tmp_path):
    law = {"law": "my_walker", "C": C, "m": M, "gamma": 1}
    flaw = {"kind": "through", "half_length": 5, "k_solution": "secant"}
    given = pfm.Scenario(scenario(flaw, PLATE | {"half_width": 1e7}, law=law, assessment=LIMIT))
    code = "import pickle, sys, pfm; print(float(pfm.assess(pickle.load(sys.stdin.buffer))['life']))"
    ran = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(given), capture_output=True, cwd=tmp_path)
    assert float(ran.stdout) == pytest.approx(paris_cycles(5, 25), rel=1e-6)


@pytest.mark.slow
def test_the_commands_take_a_plugin_and_its_result_opens_without_it(pfm_command, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    built_in = pfm.Scenario(scenario(law=PARIS | {"C": lognormal(C, 0.3)}, assessment=LIMIT | {"period": 3e5}))
    lines = [line for line in built_in.text.splitlines() if not line.startswith(("m =", "rate_unit", "k_unit"))]
    (tmp_path / "s.toml").write_text("\n".join(lines).replace('"paris"', '"from_a_file"'))
    status, _, errors = pfm_command("check", "s.toml")
    assert (status, "--plugin" in errors) == (2, True)
    run = ("run", "s.toml", "--samples", "2000", "--out", "out", "--plugin", "mine.py", "--no-report")
    assert pfm_command("check", "s.toml", "--plugin", "mine.py")[0] == 0
    status, _, errors = pfm_command(*run)
    assert status == 0, errors

    del pfm.mechanics.plugins.decorators.REGISTERED["growth.fatigue"]["from_a_file"]
    result = pfm.load_result(tmp_path / "out")
    assert result["failure_probability"].values == pytest.approx(pfm.run(built_in, 2000)["failure_probability"].values)
    assert "return C * delta_k**3" in result.attrs["plugins"]
    assert "return C * delta_k**3" in pfm.write_report(result, tmp_path).read_text(encoding="utf-8")
    with pytest.raises(pfm.InputError, match="There is no law"):
        pfm.Scenario.from_text(result.attrs["scenario"])

    (tmp_path / "mine.py").write_text(PLUGIN.replace("**3", "**3.01"))
    status, _, errors = pfm_command(*run, "--resume")
    assert (status, "another plugin" in errors) == (2, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1", "registers no model"),
        (PLUGIN + PLUGIN, "a second time"),
        ("x = 1\ny = (", "line 2: SyntaxError"),
        ("\n\n1 / 0", "line 3: ZeroDivision"),
    ],
)
def test_a_broken_plugin_file(text, words, pfm_command, tmp_path):
    (tmp_path / "mine.py").write_text(text)
    status, _, errors = pfm_command("check", "s.toml", "--plugin", "mine.py")
    assert (status, words in errors) == (2, True)
