"""What the fits print, pasted into scenarios."""

import numpy as np
import pytest
from fit_command import HPIS, command, no_plots, public  # noqa: F401
from scipy import stats

import pfm
from pfm import calibration, mechanics
from pfm.flaws.annex_c import Finding, model_flaws

pytestmark = pytest.mark.usefixtures("no_plots")

X = np.linspace(100, 300, 30)
NOISE = np.random.default_rng(1).lognormal(0, 0.1, 30)
SIZES = stats.gamma(6, scale=0.3).ppf(np.linspace(0.02, 0.98, 30))
PIPE = {
    "component": '[component]\nshape = "cylinder"\nthickness = 25\ninner_radius = 250',
    "flaw": '[flaw]\nkind = "surface"\norientation = "axial"\nside = "inner"\ndepth = 2\nhalf_length = 8',
    "material": "[material]\nyoungs_modulus = 154000\npoisson_ratio = 0.3\nyield_strength = 200",
    "cyclic": 'cyclic = { law = "ramberg_osgood", sigma0 = 100, kappa = 0.0976, n = 3.68 }',
    "creep": 'creep = { law = "norton", B = 2.71e-27, m = 9.77 }',
    "rupture": "",
    "fatigue": '[growth.fatigue]\nlaw = "delta_j"\nC1 = 1e-4\nm1 = 1.4',
    "creep growth": '[growth.creep]\nlaw = "creep_j"\nC2 = 0.01\nm2 = 0.9',
    "inspection": "",
    "cycle": "[[cycle]]\nevery = 200\nhold = 168\ntemperature = 550\nmax = { pressure = 5 }",
    "assessment": "[assessment]\nperiod = 10000",
}


def load(folder, text):
    (folder / "scenario.toml").write_text(f"format = 1\n{text}", "utf-8")
    return pfm.load(folder / "scenario.toml")


def growth(law, **options):
    return calibration.fit_growth(X / 10, 1e-8 * X**1.5 * NOISE, law=law, **options).block()


def rupture(kind):
    return command("fit", "rupture", HPIS / "creep_rupture_tests.csv", "--only", "material=SUS316")[kind][0]["block"]


def depth(name, **options):
    line = calibration.fit_distribution(SIZES, candidates=[name], positive=True, **options).block("depth")
    return PIPE["flaw"].replace("depth = 2\n", line)


def flaw(*sizes):
    return model_flaws([Finding("1", *sizes)], 25).flaws[0].block()


BLOCKS = {
    "paris, epistemic": ("fatigue", lambda: growth("paris")),
    "delta_j, between specimens": ("fatigue", lambda: growth("delta_j", specimen=list(range(5)) * 6)),
    "creep_j": ("creep growth", lambda: growth("creep_j")),
    "power": ("rupture", lambda: rupture("fits")),
    "larson_miller": ("rupture", lambda: rupture("larson_miller")),
    "norton": ("creep", lambda: calibration.fit_norton(X, 1e-24 * X**8 * NOISE).block()),
    "cyclic": ("cyclic", lambda: calibration.fit_ramberg_osgood(X, X**2 / 1e7 * NOISE, 154_000).block()),
    "signal": ("inspection", lambda: calibration.fit_pod_signal(X / 50, X * NOISE, 150).block() + "every = 2000"),
    "hits": (
        "inspection",
        lambda: calibration.fit_pod_hits(X / 50, X * NOISE**3 > 180, scale="linear").block("length") + "every = 2000",
    ),
    **{
        name: ("flaw", lambda name=name: depth(name))
        for name in ("normal", "lognormal", "gumbel", "exponential", "gamma")
    },
    "weibull": ("flaw", lambda: depth("weibull", location=0.2)),
    "surface": ("flaw", lambda: flaw(17, 3)),
    "embedded": ("flaw", lambda: flaw(6, 2, 8)),
    "through": ("flaw", lambda: flaw(60, 25)),
}


@pytest.mark.parametrize(("place", "block"), BLOCKS.values(), ids=BLOCKS)
def test_a_block_loads_and_changes_the_scenario(tmp_path, place, block):
    pasted = PIPE | {place: block().replace("[material]\n", "")}
    assert load(tmp_path, "\n".join(pasted.values())).to_dict() != load(tmp_path, "\n".join(PIPE.values())).to_dict()


def test_the_fitted_curves_are_the_scenarios_laws():
    cyclic = calibration.fit_ramberg_osgood(X, X**2 / 1e7 * NOISE, 154_000)
    strain = mechanics.ramberg_osgood_strain(X, 154_000, cyclic.sigma0, cyclic.kappa, cyclic.n)
    assert strain == pytest.approx(cyclic.curve(X)[0])


def test_virklers_panels_fitted_and_then_simulated(tmp_path):
    path = public("virkler_1979.csv")
    block = command("fit", "growth", path, "--geometry", "centre", "--width", 152.4, "--stress-range", 48.28)["block"]
    panel = """
        [component]
        shape = "plate"
        thickness = 2.54
        half_width = 76.2
        [flaw]
        kind = "through"
        half_length = 9
        [[cycle]]
        max = { primary_membrane = 60.35 }
        min = { primary_membrane = 12.07 }
        [assessment]
        period = 5e6
        critical_half_length = 49.8
    """
    life = pfm.run(load(tmp_path, f"{panel}\n{block}"), samples=4000, seed=1)["life"].values
    # The 68 panels took 257,164 cycles on average, with an SD of 18,447.
    assert life.mean() == pytest.approx(257_164, rel=0.05)
    assert life.std() == pytest.approx(18_447, rel=0.25)
