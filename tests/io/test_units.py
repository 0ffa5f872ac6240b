"""Units are understood or refused. The factors are the definitions of the inch, pound-force, bar and atmosphere."""

import numpy as np
import paris
import pytest
from scipy import special, stats

import pfm
from pfm.io.units import Dimension as D
from pfm.io.units import to_number
from pfm.scenario.scenario import as_scenario
from pfm.studies.variations import with_settings

LBF = 0.45359237 * 9.80665
PSI = LBF / 25.4**2
KSI_ROOT_INCH = 1000 * PSI * 0.0254**0.5

SPELLINGS = [
    (D.NUMBER, 2e6, "2 Mcycles|2 megacycles|2 MCYCLES|2 million cycles|2000 kcycles|2000 thousands of cycles"),
    (D.STRESS, 2e6 * PSI, "2 Mpsi|2 Msi|2000 KSI"),
    (D.TIME, 2e6, "2 Mh|2000 kh"),
    (D.TIME, 1 / 3.6e6, "1 ms|1 Millisecond"),
    (D.FORCE, 2e6 * LBF, "2 Mlbf|2000 kips"),
    (D.FORCE, 1e-3, "1 mN|1e-9 MN"),
    (D.J, 2, "2 mJ/mm2|2 kJ/m²|0.002 MJ/m^2"),
    (
        D.STRESS,
        12,
        "120 bar|120 barg|120 bar(g)|120 bar g|12000 kPag|12 MPaG|12 mpa|121.01325 bara|12.101325 MPa (abs)",
    ),
    (D.STRESS, 100 * PSI, "100 psig|100 PSIG|114.69594878 psia"),
    (D.STRESS, 0.980665, "10 kg/cm2G|10 kgf/cm²(g)"),
    (D.J_RATE, 2, "2 kJ/m2h|2 kJ/m²·h|2 kJ/(m2 h)|2 N/mm h|2 N/mm/h"),
    (D.INTENSITY, 2, "2 MN/m^3/2|2 MN/m3/2|2 MNm-3/2|2 MN m^(-3/2)|2 MPam^0.5|2 MPa√m"),
    (D.INTENSITY, KSI_ROOT_INCH, "1 ksi√in.|1 ksi-in.^1/2|1 ksi(in)^0.5"),
    (D.TEMPERATURE, 100, "100 Deg C|100 deg. C|100 degrees C|212 DEG F|373.15 K|671.67 °R"),
]


@pytest.mark.parametrize(("dimension", "expected", "texts"), SPELLINGS, ids=[row[2][:12] for row in SPELLINGS])
def test_each_spelling(dimension, expected, texts):
    for text in texts.split("|"):
        assert to_number(text, dimension) == pytest.approx(expected, rel=1e-9), text


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        *((text, D.NUMBER) for text in ("2 mcycles", "2 turns", "2 deg", "2 byte")),
        *((text, D.TIME) for text in ("2 Myr", "2 Ma")),
        ("2 Nm", D.LENGTH),
        ("2 %", D.ANGLE),
        ("2 rpm", D.STRAIN_RATE),
        ("2 mm2g", D.LENGTH),
    ],
)
def test_what_would_be_misread_is_refused(text, dimension):
    with pytest.raises(pfm.InputError, match=r"not a unit|does not measure"):
        to_number(text, dimension)


def test_a_small_m_that_is_read_as_mega_says_so():
    scenario = paris.scenario({"cycle.max.primary_membrane": "100 mPa"})
    assert as_scenario(scenario)[1].medians.cycle[0].max.primary_membrane == 100
    assert any('"mPa" is read as mega' in warning for warning in scenario.warnings)


def drawn(key, distribution, scores, **more):
    model = as_scenario(paris.scenario({"flaw.half_length": 1, "growth.fatigue.C": paris.C, key: distribution} | more))[
        1
    ]
    points = np.zeros((len(scores), len(model.inputs)))
    points[:, model.inputs.names.index(key)] = scores
    return model.inputs.values(points)[key]


SCORES = np.array([-3.0, 0.0, 2.0])
SPREAD = np.sqrt(np.log1p(0.01**2))


@pytest.mark.parametrize(
    ("distribution", "celsius"),
    [
        ({"distribution": "normal", "mean": "823.15 K", "cov": 0.01}, 550 + 8.2315 * SCORES),
        ({"distribution": "normal", "mean": "823.15 K", "sd": "9 degF"}, 550 + 5 * SCORES),
        ({"distribution": "normal", "mean": "1000 degF", "cov": 0.01}, (1000 + 10 * SCORES - 32) / 1.8),
        ({"distribution": "normal", "mean": 550, "cov": 0.01}, 550 + 5.5 * SCORES),
        ({"distribution": "lognormal", "median": "800 K", "cov": 0.01}, 800 * np.exp(SPREAD * SCORES) - 273.15),
        (
            {"distribution": "lognormal", "mean": "280 K", "sd": "2.8 K"},
            280 * np.exp(SPREAD * SCORES - SPREAD**2 / 2) - 273.15,
        ),
        (
            {"distribution": "weibull", "shape": 80, "scale": "800 K"},
            stats.weibull_min(80, -273.15, 800).ppf(special.ndtr(SCORES)),
        ),
        (
            {"distribution": "weibull", "shape": 2, "scale": "20 K", "location": "800 K"},
            stats.weibull_min(2, 526.85, 20).ppf(special.ndtr(SCORES)),
        ),
        (
            {"distribution": "normal", "mean": {"distribution": "normal", "mean": "800 K", "sd": 5}, "cov": 0.01},
            526.85 + 8 * SCORES,
        ),
    ],
)
def test_a_temperature_keeps_its_offset(distribution, celsius):
    assert drawn("cycle.1.temperature", distribution, SCORES) == pytest.approx(celsius, rel=1e-9)


def test_a_swept_mean_keeps_the_scale_of_its_cov():
    scenario = paris.scenario({"cycle.1.temperature": {"distribution": "normal", "mean": "800 K", "cov": 0.01}})
    swept = with_settings(scenario, {"cycle.1.temperature.mean": 626.85}).inputs.distributions["cycle.1.temperature"]
    assert swept.values(SCORES) == pytest.approx(626.85 + 9 * SCORES)


def test_the_cov_of_an_absolute_pressure_is_of_that_pressure():
    pressure = {"distribution": "normal", "mean": "2 bara", "cov": 0.1}
    pipe = {"component": {"shape": "cylinder", "thickness": 10, "inner_radius": 100}, "flaw.orientation": "axial"}
    assert drawn("cycle.1.max.pressure", pressure, SCORES, **pipe) == pytest.approx(0.2 * (1 + 0.1 * SCORES) - 0.101325)


HUGE = {
    "dotted key": ("format = 1\n" + "a." * 30_000 + "a = 1", "line 2 has a key with over 100 dots"),
    "quoted dotted key": ("format = 1\n[" + '"a" . ' * 10_000 + "a]", "line 2 has a key with over 100 dots"),
    "number": ("format = 1\ncomponent.thickness = " + "9" * 400, "line 2 has a number of over 308 digits"),
    "hexadecimal": ("format = 1\ncomponent.thickness = 0x" + "f" * 5000, "must be finite"),
    "padded unit": ('format = 1\ncomponent.thickness = "1 m' + " " * 200_000 + 'm"', "200,004 characters"),
    "padded k_unit": (
        'format = 1\ngrowth.fatigue = { law = "paris", k_unit = "m' + " " * 200_000 + 'm" }',
        "not a unit",
    ),
    "unclosed text": ("format = 1\ntitle = " + '\\"' * 100_000, "not valid TOML"),
}


@pytest.mark.parametrize(("text", "words"), HUGE.values(), ids=HUGE)
def test_an_oversized_input_is_refused_in_a_short_message(text, words):
    with pytest.raises(pfm.InputError, match=words) as caught:
        pfm.Scenario.from_text(text)
    assert len(str(caught.value)) < 2000


def test_an_oversized_number_from_python():
    with pytest.raises(pfm.InputError, match="must be finite"):
        paris.scenario({"component.thickness": 10**400})
