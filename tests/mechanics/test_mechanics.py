"""Properties of the geometries, and the public formulas as array functions."""

import itertools

import numpy as np
import pytest
from life_scenarios import quietly

import pfm
from pfm import mechanics
from pfm.mechanics.geometries import BY_NAME
from pfm.mechanics.geometries.base import Shape

WALL = 20.0
STANDARD = list(BY_NAME)[:16]


def spread(*ranges, count=150):
    """Every corner of a box, then seeded points inside it."""
    corners = np.array(list(itertools.product(*ranges)), dtype=float)
    return np.vstack([corners, np.random.default_rng(5).uniform(*np.array(ranges).T, (count, len(ranges)))]).T


def whole_range(name):
    """Sizes that fill the range which the geometry states."""
    body, size, aspect, place = spread((0, 1), (1e-3, 1), (0.02, 2), (0.02, 0.5))
    if name in ("compact_specimen", "notched_bar", "hole"):
        return {
            "compact_specimen": {"thickness": WALL, "width": 50, "depth": 10 + 37.5 * size},
            "notched_bar": {"radius": 10, "depth": 9.5 * size},
            "hole": {"radius": 2, "half_length": 2e-5 * 1e8**body},
        }[name]
    thinnest, thickest = {"sphere_through": (0.01, 0.333), "cylinder_circumferential_through": (0.0125, 1)}.get(
        name, (0.002, 1)
    )
    radius, width = WALL / (thinnest + body * (thickest - thinnest)), WALL * 2000**body
    sizes = {"thickness": WALL} | ({"half_width": width} if "plate" in name else {"inner_radius": radius})
    longest = {
        "plate_through": 0.944 * width,
        "plate_newman_raju": 0.5 * width,
        "cylinder_axial_through": 5 * np.sqrt((radius + WALL / 2) * WALL),
        "cylinder_circumferential_through": 0.611 * np.pi * (radius + WALL / 2),
        "sphere_through": 7.9 * np.sqrt(radius * WALL) / 1.818 / (1 + WALL / radius / 2),
    }.get(name, width if "plate" in name else np.pi * radius)
    shape = BY_NAME[name].shape
    if shape is Shape.THROUGH:
        return sizes | {"half_length": size * longest}
    depth = 0.8 * size * WALL * (place if shape is Shape.EMBEDDED else 1)
    sizes |= {"depth": depth} | ({} if shape is Shape.EDGE else {"half_length": np.minimum(depth / aspect, longest)})
    return sizes | ({"centre_depth": place * WALL} if shape is Shape.EMBEDDED else {})


def loads_of(name):
    loads = {"membrane": 80.0}
    if "plate" in name or name in STANDARD:
        loads["bending"] = 30.0
    if "circumferential" in name:
        loads["global_bending"] = 25.0
    return loads | ({"face_pressure": 5.0} if BY_NAME[name].face_pressure else {})


@pytest.mark.parametrize("name", [name for name in BY_NAME if name != "custom"])
def test_k_is_finite_and_linear_in_load_over_the_whole_range(name):
    sizes, loads = whole_range(name), loads_of(name)

    def intensity(**stresses):
        return np.array(list(quietly(mechanics.stress_intensity, name, **sizes, **stresses).values()))

    whole = intensity(**loads)
    assert np.isfinite(whole).all() and (intensity(membrane=1.0) >= 0).all()
    assert intensity(**{key: 3 * stress for key, stress in loads.items()}) == pytest.approx(3 * whole)
    if name != "sphere_through":  # its K is that of the worse face, which is not the same face for each load
        assert sum(intensity(**{key: stress}) for key, stress in loads.items()) == pytest.approx(whole)
    stress = quietly(mechanics.reference_stress, name, **sizes, **loads, yield_strength=200)
    assert np.isfinite(stress).all() and (stress >= 0.99 * 80).all()


@pytest.mark.parametrize("name", [name for name in STANDARD if name.endswith(("inner", "outer", "embedded"))][1:])
def test_a_thin_shell_tends_to_the_plate(name):
    size, aspect = spread((0.05, 0.8), (0.125, 1))
    buried = name.endswith("embedded")
    flaw = {"depth": size * (8 if buried else WALL), "half_length": size * (8 if buried else WALL) / aspect}
    flaw |= {"thickness": WALL, "membrane": 100, "bending": 20} | ({"centre_depth": 8} if buried else {})
    plate = quietly(mechanics.stress_intensity, "plate_embedded" if buried else "plate_surface", **flaw)
    shell = quietly(mechanics.stress_intensity, name, inner_radius=1e5 * WALL, **flaw)
    for point, expected in plate.items():
        assert shell[point] == pytest.approx(expected, rel=0.01)  # the tables agree to about 1 %


@pytest.mark.parametrize(
    ("name", "radius"), [("cylinder_axial_through", 1e7), ("cylinder_circumferential_through", 1600)]
)
def test_a_short_through_crack_in_a_thin_cylinder_sees_a_plate(name, radius):
    intensity = quietly(
        mechanics.stress_intensity, name, thickness=WALL, inner_radius=radius, half_length=2, membrane=1
    )
    assert intensity["tip"] == pytest.approx(np.sqrt(np.pi * 0.002), rel=0.01)


def test_a_flaw_outside_a_table_is_refused_and_a_rule_warns():
    flaw = {"thickness": WALL, "membrane": 100}
    with pytest.raises(pfm.InputError, match=r"a/t up to 0\.8"):
        mechanics.stress_intensity("plate_surface", depth=17, half_length=30, **flaw)
    with pytest.warns(UserWarning, match="a/c passed the end"):
        deep, round_ = mechanics.stress_intensity("plate_surface", depth=4, half_length=[2, 4], **flaw)["deepest"]
    assert deep == round_


def test_kamayas_deepest_point_has_a_value_everywhere_and_a_lost_block_is_refused():
    radius, depth, aspect, n = spread((200, 1200), (2, 30), (0.1, 1), (3, 13), count=400)
    steel = (200, 180_000, 0.3, 1.5)
    assert (mechanics.axial_pressure_j(5, depth, depth / aspect, 40, radius, *steel, n).plastic > 0).all()
    with pytest.raises(pfm.InputError, match="has no value"):
        mechanics.axial_pressure_j(5, 20, 25, 40, 1000, *steel, 7, at_surface=True)


CURVE = np.array([100.0, 200.0, 400.0]), np.array([0.0005, 0.002, 0.02])
PIPE = (40, 400, 200, 180_000, 0.3, 1.5, 5)
OMEGA = np.array([-34, 73201.8, -2709, -4673, -569]), np.array([-2.0, 7200, -1500, 0, 0])
FORMULAS = {
    "api_579_limit": (1, 300, 500),
    "axial_pressure_j": (10, 20, 40, *PIPE),
    "blackburn_hold_integral": (200, 150, 100, 38_500, 550, 0.9),
    "blackburn_rate": (200, 1e-3, 550),
    "blackburn_strain": (200, 10, 550),
    "circular_hole_factor": (0.5,),
    "circumferential_bending_j": (3e9, 20, 0.6, *PIPE),
    "compact_specimen_intensity": (1e4, 25, 50, 12.5, 10),
    "creep_growth": (0.3, 255, 2, 154_000, 0.0175, 0.9),
    "creep_growth_rate": (0.1, 0.0175, 0.9),
    "creep_j": (200, 1e-5, 255, 2, 154_000),
    "elastic_j": (20, 154_000),
    "fatigue_growth": (10, 6e-5, 1.4),
    "fatigue_j_range": (8.6, 255, 209),
    "follow_up_factor": (0.4,),
    "follow_up_strain": (255, 120, 154_000),
    "follow_up_stress": (255, 92.1, 0.0976, 3.68),
    "hydrogen_growth": (20, 5, 20, 20),
    "interaction_factor": (1, 0.8, 3),
    "interaction_rate_factor": (1, 0.8),
    "larson_miller_rupture_time": (100, 550, 20, 30_000, -4000),
    "master_curve_toughness": (20, 0),
    "mcevily_driving_force": (150, 0.1, 0.09, 1.8, 0.05, 0.0048, 5.5, 6, 3),
    "mcevily_growth": (2, 1e-6),
    "merging_gap": (8, 6),
    "newman_raju_factors": (1, 0.5),
    "norton_hold_integral": (200, 150, 100, 38_500, 2.71e-27, 9.77, 0.9),
    "norton_rate": (200, 2.71e-27, 9.77),
    "offset_planes_interact": (6, 11),
    "omega_growth_rate": (0.01, 100, 600, *OMEGA),
    "omega_power_strain": (100, 100, 1e-22, 8, 30),
    "omega_rupture_time": (100, 600, *OMEGA),
    "omega_strain": (100, 100, 600, *OMEGA),
    "option_one_limit": (1, 200_000, 300, 500),
    "paris_growth": (20, 1e-8, 3),
    "plastic_slope_j": (50, 200_000, 0.3, 4000, 0.5),
    "plasticity_shift": (0.8, 2),
    "power_rupture_time": (100, 1e16, 5),
    "primary_steady_strain": (100, 100, 1e-10, 3, 0.3, 1e-22, 8),
    "ramberg_osgood_strain": (200, 154_000, 92.1, 0.0976, 3.68),
    "reference_stress_j": (10, 200, 0.002, 200_000),
    "relaxed_stress": (218, 168, 38_500, 2.71e-27, 9.77),
    "strain_from_strengths": (300, 200_000, 300, 500, 0.3),
    "strip_yield_limit": (0.8,),
    "surface_proximity_factor": (1, 6),
    "swindeman_strain": (100, 100, 600),
    "tabulated_follow_up_stress": (250, 200_000, 4, *CURVE),
    "tabulated_growth": (250, 0, np.zeros(3), *CURVE),
    "tabulated_strain": (250, *CURVE),
    "tearing_resistance": (1, 200, 0.5),
    "two_slope_growth": (20, 1e-8, 3, 18, 5),
    "walker_growth": (20, 5, 1e-8, 3, 0.6),
}


@pytest.mark.parametrize(
    "name", [name for name in mechanics.__all__ if hasattr(getattr(mechanics, name), "__wrapped__")]
)
def test_a_formula_gives_the_same_values_for_numbers_small_arrays_and_compiled_arrays(name):
    function, (one, *rest) = getattr(mechanics, name), FORMULAS[name]
    values = one * np.linspace(0.5, 1.5, 2100).reshape(700, 3)
    compiled = np.array(function(values, *rest))[..., ::233, :]
    assert np.array(function(values[::233], *rest)) == pytest.approx(compiled, rel=1e-9, abs=0)
    assert np.array(function(values[0, 0], *rest)) == pytest.approx(compiled[..., 0, 0], rel=1e-9, abs=0)


def test_arguments_broadcast_against_each_other():
    growth = mechanics.paris_growth([[10], [20]], 1e-8, exponent=[2, 3], threshold=[0, 15])
    assert growth == pytest.approx(np.array([[1e-6, 0], [4e-6, 8e-5]]))


def test_a_formula_refuses_a_value_outside_its_range():
    with pytest.raises(pfm.InputError, match="temperature is 700, but must be at least 425 and at most 650"):
        mechanics.blackburn_strain(100, 1, [550, 700])
