"""The named laws of creep and fatigue in whole lives, against plain integrations of their published equations."""

import json

import numpy as np
import pytest
from fit_command import public
from life_scenarios import PLATE, drawn_lives, first, paris_cycles, root, scenario
from paris import lognormal
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import pfm
from pfm.verification import steel_laws, steel_tests
from pfm.verification.hpis_specimens import rows_of

pytestmark = pytest.mark.slow  # each law compiles its own kernels

MODULUS, POISSON, FOLLOW_UP = 150_000, 0.3, 4
ELASTIC = {"youngs_modulus": MODULUS, "poisson_ratio": POISSON}
GRADE_91 = [-34, 73201.8, -2709, -4673, -569], [-2, 7200, -1500, 0, 0]
ROW = {"law": "omega", "strain_rate_coefficients": GRADE_91[0], "omega_coefficients": GRADE_91[1]}
OMEGA, BY_J = {"law": "omega"}, {"law": "creep_j", "C2": 0.02, "m2": 0.7}
SWINDEMAN = {"law": "swindeman_grade91"}
PRIMARY = {"law": "primary_steady", "A": 1e-10, "n": 3, "p": 0.4, "B": 1e-22, "m": 8}
ALL_OMEGA = {"creep": ROW, "rupture": OMEGA}
IN_AIR = {"law": "bs7910", "environment": "air", "curve": "mean"}


def held(primary, secondary=0, hours=168, celsius=600, **keys):
    loads = {"primary_membrane": primary, "secondary_membrane": secondary}
    return {"every": hours, "hold": hours, "temperature": celsius, "max": loads} | keys


def hot(material, growth, *cycles, period=1e-9):
    """K = σ √(πa), and σref = σ (1 + (a - 2)/18), from a = 2 to 12 mm."""
    table = {"size": [2, 20], "k_membrane": [1, 1], "reference_membrane": [1, 2]}
    tables = {"material": ELASTIC | material, "growth": {"creep": growth}, "cycle": list(cycles)}
    limits = {"period": period, "critical_depth": 12}
    return scenario({"kind": "custom", "depth": 2, "table": table}, assessment=limits, **tables)


def omega_at(stress, celsius, coefficients=GRADE_91):
    """ε0, n and Ω."""
    (a, b), level, rankine = coefficients, np.log10(stress / 6.894757), 1.8 * celsius + 492
    rate, omega = (10 ** (c[0] + np.polyval(c[:0:-1], level) / rankine) for c in (a, b))
    return 1 / rate, -(a[2] + 2 * a[3] * level + 3 * a[4] * level**2) / rankine, omega


def growth_rate(law, j_star, stress, celsius=600):
    if law is BY_J:
        return 0.02 * j_star**0.7
    _, n, omega = omega_at(stress, celsius)
    return 25.4 * omega / 500 * (j_star / 175.127) ** (n / (n + 1))


def hardened_rate(law, stress, strain):
    """The slope of the curve for this stress, where it has this strain. At 600 °C."""
    primary, power, steady = 1e-10 * stress**3, 0.4, 1e-22 * stress**8
    if law is SWINDEMAN:
        primary, power = 5.45e4 * stress * np.exp(0.023 * stress - 23260 / 873.15), 1 / 3
        steady = 2.25e20 * stress**5 * np.exp(0.038 * stress - 77280 / 873.15)
    hours = np.exp(
        brentq(lambda x: np.log(primary * np.exp(power * x) + steady * np.exp(x)) - np.log(strain), -600, 60)
    )
    return power * primary * hours ** (power - 1) + steady


def growth_in_hold(creep, growth, primary, start, hours):
    """HPIS Z 103 Annex E, against the logarithm of strain. The last variable is Omega's ∫ Ωm dε."""
    j_factor = 1e3 * root(2) ** 2 * (1 - POISSON**2)

    def slopes(log_strain, state):
        strain = np.exp(log_strain)
        stress = max(start - MODULUS / FOLLOW_UP * strain, primary)
        initial_rate, n, omega = omega_at(stress, 600)
        rate = initial_rate * np.exp(state[2]) if creep is ROW else hardened_rate(creep, stress, strain)
        softening = max(omega - n, 3) * (stress > primary)
        return strain * np.array([1 / rate, growth_rate(growth, stress * rate * j_factor, stress) / rate, softening])

    def ended(_, state):
        return state[0] - hours

    ended.terminal = True
    path = solve_ivp(slopes, (-60, 0), [0, 0, 0], events=ended, rtol=1e-8, atol=[1e-9, 1e-16, 1e-12], max_step=0.5)
    return path.y_events[0][0][1]


@pytest.mark.parametrize("creep", [PRIMARY, SWINDEMAN, ROW], ids=["primary_steady", "swindeman", "omega"])
@pytest.mark.parametrize("growth", [BY_J, ROW], ids=["creep_j", "omega"])
@pytest.mark.parametrize(("primary", "secondary", "hours"), [(90, 0, 500), (20, 250, 10), (100, 60, 5000)])
def test_a_hold_hardens_and_relaxes_as_its_equations_do(creep, growth, primary, secondary, hours):
    """With no cyclic curve, the worse of the two extreme starts counts."""
    expected = max(growth_in_hold(creep, growth, primary, start, hours) for start in {primary, primary + secondary})
    given = hot({"creep": creep, "rupture": ROW}, growth, held(primary, secondary, hours))
    assert first(given)["creep_growth"].item() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("creep", [PRIMARY, SWINDEMAN, ROW], ids=["primary_steady", "swindeman", "omega"])
@pytest.mark.parametrize(("secondary", "hours"), [(250, 10), (30, 2e4)])
def test_having_no_cyclic_curve_errs_on_the_safe_side(creep, secondary, hours):
    material = {"creep": creep, "rupture": ROW}
    given = hot(material, BY_J, held(100, secondary, hours))
    assert "material.cyclic is not given" in "".join(pfm.Scenario(given).warnings)
    without = first(given)["creep_growth"].item()
    for strength in (60, 110, 200, 400):
        curve = {"cyclic": {"law": "ramberg_osgood", "sigma0": strength, "kappa": 1, "n": 10}}
        result = first(hot(material | curve, BY_J, held(100, secondary, hours)))
        start = max(result["hold_stress"].item(), 100)
        expected = growth_in_hold(creep, BY_J, 100, start, hours)
        assert result["creep_growth"].item() == pytest.approx(expected, rel=1e-4)
        assert expected < 1.0001 * without


def omega_life(*parts):
    """Each part is a stress, a temperature and a share of the time."""

    def slopes(_, state):
        (depth, damage), rates = state, np.zeros(2)
        for stress, celsius, share in parts:
            reference = stress * (1 + (depth - 2) / 18)
            rate, n, omega = omega_at(reference, celsius)
            j_star = rate / max(1 - damage, 1e-9) * 1e3 * (stress * root(depth)) ** 2 * (1 - POISSON**2) / reference
            rates += share * np.array([growth_rate(ROW, j_star, reference, celsius), rate * max(omega - n, 3)])
        return rates

    def ended(_, state):
        return max(state[0] / 12, state[1]) - 1

    ended.terminal = True
    return solve_ivp(slopes, (0, 1e7), [2, 0], events=ended, rtol=1e-9, atol=1e-12).t[-1]


@pytest.mark.parametrize(
    ("cycles", "parts"),
    [
        ([held(100, hours=1e6)], [(100, 600, 1)]),
        ([held(100, hold=68), held(100, hold=100)], [(100, 600, 1)]),
        ([held("14.503774 ksi", celsius="1112 degF")], [(100, 600, 1)]),
        ([held(100, 0, 100, 620, hold=30), held(120, 0, 100, 570, hold=60)], [(100, 620, 0.3), (120, 570, 0.6)]),
    ],
    ids=["one hold", "two kinds", "US units", "two temperatures"],
)
def test_an_omega_life_carries_its_tertiary_creep_from_hold_to_hold(cycles, parts):
    given, expected = hot(ALL_OMEGA, OMEGA, *cycles, period=1e6), omega_life(*parts)
    assert pfm.assess(given)["life"] == pytest.approx(expected, rel=1e-4)
    assert drawn_lives(given, 1)[1].life[0] == pytest.approx(expected, rel=2e-3)  # an ensemble's tolerance


def test_each_life_has_its_own_drawn_omega_constants():
    creep = ROW | {"delta_sr": {"distribution": "uniform", "lower": -0.5, "upper": 0.5}}
    cycle = held(100, celsius={"distribution": "uniform", "lower": 590, "upper": 610})
    values, lives = drawn_lives(hot({"creep": creep, "rupture": OMEGA}, OMEGA, cycle, period=1e7) | {"growth": {}}, 5)
    rate, n, omega = omega_at(100, values["cycle.1.temperature"])
    assert lives.life == pytest.approx(10 ** values["material.creep.delta_sr"] / (rate * (omega - n)), rel=5e-3)


@pytest.mark.parametrize(
    ("component", "depth", "loads", "material", "growth"),
    [
        ({"shape": "compact_specimen", "thickness": 20, "width": 50}, 25, {"axial_force": 8e3}, {}, BY_J),
        (PLATE, 4, {"primary_membrane": 70, "secondary_bending": 100}, {"name": "316H", "creep": OMEGA}, OMEGA),
    ],
    ids=["swindeman", "omega"],
)
def test_a_life_ends_although_the_stress_on_its_last_ligament_has_no_bound(component, depth, loads, material, growth):
    tables = {"material": ELASTIC | {"creep": SWINDEMAN} | material, "growth": {"creep": growth}}
    given = scenario({"kind": "edge", "depth": depth}, component, cycle=[held(0, hours=100, max=loads)], **tables)
    # The last millimetres take no time, so a limit well before them gives the same life.
    short = given | {"assessment": {"period": 1e8, "critical_depth": 12 if depth == 4 else 40}}
    assert drawn_lives(given, 1)[1].life[0] == pytest.approx(drawn_lives(short, 1)[1].life[0], rel=2e-3)


def test_every_study_calls_growth_by_omega_a_screening_estimate():
    given = hot(ALL_OMEGA, OMEGA, held(lognormal(100, 0.05), hours=10), period=1.5e4)
    given["inspection"] = {"every": 5e3, "pod": {"model": "lognormal", "a50": 1, "a90": 2}}
    no_hold = pfm.Scenario(given).replace({"cycle.1.hold": 0})
    results = [
        pfm.assess(given),
        pfm.run(given, 200),
        pfm.sensitivity(given, samples=500),
        pfm.margin(given, 0.2, samples=200, method="mc"),
        pfm.plan(given, 0.2, samples=200, method="mc"),
        pfm.sweep(no_hold, {"cycle.1.hold": [0, 10]}, samples=100),
    ]
    for result in results:
        assert all("screening estimate" in result.attrs[name] for name in ("answer", "warnings"))
    assert "screening" not in pfm.assess(no_hold).attrs["answer"]


def test_omega_growth_says_how_its_j_star_differs_from_its_sources():
    own, mixed = (pfm.assess(hot(laws, ROW, held(60))) for laws in (ALL_OMEGA, {"creep": SWINDEMAN, "rupture": ROW}))
    assert "early transient" in own.attrs["warnings"] and "Primary creep" not in own.attrs["assumptions"]
    assert any('takes J* from material.creep, "swindeman' in text for text in json.loads(mixed.attrs["warnings"]))
    assert "Primary creep starts afresh" in mixed.attrs["assumptions"]


def test_the_standards_smooth_bars_give_the_ratios_that_were_worked_out_apart_from_pfm():
    def mean_ratios(name):
        tests = list(steel_tests.ruptures(name))
        logs = ([np.log(x.measured / x.predicted) for x in tests if x.material == each] for each in steel_tests.STEELS)
        return [np.exp(np.mean(each)) for each in logs]

    # Those of WRC 541 took °R as °F + 460, which shortens its lives by up to 2 %.
    assert mean_ratios("mean") == pytest.approx([1.26, 1.23], rel=0.025)
    assert mean_ratios("omega") == pytest.approx([0.40, 0.91], abs=0.005)
    assert all(each.predicted < each.measured for each in steel_tests.ruptures("minimum"))


def compact_life(row):
    """By the handbook's K and plane-stress limit load, and the source's C* = ε0 K²/((1 - D) σref)."""
    width, net, force, constraint = row["W_mm"], row["BN_mm"], 1e3 * row["load_kN"], 2 / np.sqrt(3)
    coefficients = steel_tests.omega_coefficients(steel_tests.STEELS[row["material"]])

    def slopes(_, state):
        x = state[0] / width
        shape = (2 + x) / (1 - x) ** 1.5 * np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], x)
        stress = force / (net * width * (np.sqrt((1 + constraint) * (1 + constraint * x**2)) - 1 - constraint * x))
        rate, n, omega = omega_at(stress, row["temperature_C"], coefficients)
        c_star = rate * (force * shape) ** 2 / (row["B_mm"] * net * width) / (max(1 - state[1], 1e-9) * stress)
        return 25.4 * omega / 500 * (c_star / 175.127) ** (n / (n + 1)), rate * max(omega - n, 3)

    def ended(_, state):
        return max(state[0] / (0.8 * width), state[1]) - 1

    ended.terminal = True
    return solve_ivp(slopes, (0, 1e6), [row["a0_mm"], 0], events=ended, rtol=1e-9, atol=1e-12).t[-1]


def test_the_compact_specimens_lives_and_how_many_are_unsafe():
    rows = [row for _, row in rows_of("compact_specimen_tests") if row["material"] in steel_tests.STEELS]
    lives = [each.predicted for each in steel_tests.compact_lives(poisson_ratio=0)]  # C* has no 1 - ν²
    assert lives == pytest.approx(list(map(compact_life, rows)), rel=1e-3)
    for plane_strain, unsafe in ((False, 8), (True, 14)):
        assert sum(x.predicted > x.measured for x in steel_tests.compact_lives(plane_strain=plane_strain)) == unsafe


def cold(law, top, bottom=0, celsius=20, **tables):
    cycle = [{"temperature": celsius, "max": {"primary_membrane": top}, "min": {"primary_membrane": bottom}}]
    return scenario(law=law, cycle=cycle, assessment={"critical_half_length": 60, "period": 1e12}, **tables)


def two_stage_cycles(span, stage_a, stage_b):
    """Each stage is A and m, for mm and N/mm^1.5."""
    return quad(lambda c: 1 / min(a * (span * np.sqrt(np.pi * c)) ** m for a, m in (stage_a, stage_b)), 5, 60)[0]


@pytest.mark.parametrize(
    ("keys", "ratio", "stages"),
    [
        ({}, 0.1, ((4.8e-18, 5.1), (5.86e-13, 2.88))),
        ({"stress_ratio": "actual"}, 0.1, ((1.21e-26, 8.16), (3.98e-13, 2.88))),
        ({"stress_ratio": "actual", "curve": "upper"}, 0.5, ((2.1e-17, 5.1), (1.29e-12, 2.88))),
        ({"environment": "sea_water"}, 0, ((5.37e-14, 3.42), (5.67e-7, 1.11))),
        ({"environment": "sea_water_cp850", "curve": "upper"}, 0, ((2.1e-17, 5.1), (2.02e-11, 2.67))),
        ({"environment": "sea_water_cp1100", "stress_ratio": "actual"}, -1, ((1.21e-26, 8.16), (5.51e-8, 1.4))),
        ({"environment": "sea_water", "curve": "simple"}, 0, ((2.3e-12, 3), (2.3e-12, 3))),
    ],
)
@pytest.mark.parametrize("span", [30, 120])
def test_bs7910_takes_the_slower_of_its_two_stages(keys, ratio, stages, span):
    top = span / (1 - ratio)
    result = pfm.assess(cold(IN_AIR | keys, top, ratio * top))
    assert result["life"] == pytest.approx(two_stage_cycles(span, *stages), rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "ratio", "threshold"),
    [({}, 0, 63), *(({"welded": False, "stress_ratio": "actual"}, *pair) for pair in ((-1, 170), (0.25, 116.5)))],
)
def test_bs7910s_thresholds(keys, ratio, threshold):
    tops = (share * threshold / np.sqrt(np.pi * 5) / (1 - ratio) for share in (0.99, 1.01))
    assert [bool(pfm.assess(cold(IN_AIR | keys, top, ratio * top))["arrested"]) for top in tops] == [True, False]


def test_bs7910s_scatter_is_normal_in_the_logarithm_of_a():
    values, lives = drawn_lives(cold(IN_AIR | {"curve": "scatter"}, 200), 20)
    deviations = values["growth.fatigue.deviations"]
    # Stage B's printed SD is 0.171, to three digits.
    expected = paris_cycles(5, 60, 200, 5.86e-13 * 1000**1.44, 2.88) / 10 ** (0.171 * deviations)
    assert lives.life == pytest.approx(expected, rel=5e-3)
    assert deviations == pytest.approx(np.random.default_rng(1).standard_normal(20))


def test_bs7910s_hot_rule():
    law = IN_AIR | {"curve": "simple", "room_modulus": "210 GPa", "valid_temperature": [20, 600]}
    result = pfm.assess(cold(law, 100, celsius=550, material={"youngs_modulus": MODULUS}))
    assert result["life"] == pytest.approx(paris_cycles(5, 60, 100, 5.21e-13 * 1000**1.5 * 1.4**3), rel=1e-6)
    with pytest.raises(pfm.InputError, match="ends at 100 °C"):
        pfm.Scenario(cold(IN_AIR, 100, celsius=101))


@pytest.mark.parametrize("case", [1, 2, 3])
def test_the_x52_pipe_on_the_sheets_own_k(case):
    table = np.genfromtxt(public("hydrogen_x52_pipe_check.csv"), delimiter=",", skip_header=1)
    _, ratio, fraction, depths, cycles, intensity = table[table[:, 0] == case].T
    assert (ratio[0], fraction[0], cycles[-1]) == steel_laws.X52_CASES[case - 1]
    assert np.polynomial.Polynomial(steel_laws.X52_INTENSITY)(depths) == pytest.approx(intensity, rel=0.002)
    life = steel_laws.x52_life(lambda share: np.interp(share, depths, intensity), ratio[0], fraction[0])
    assert life == pytest.approx(cycles[-1], rel=0.01)  # an integral made apart from pfm is 0.5 to 0.8 % under
