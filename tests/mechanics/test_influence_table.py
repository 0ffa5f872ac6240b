"""A surface flaw with its own influence coefficients."""

import numpy as np
import pytest
from life_scenarios import PIPE, PLATE, SURFACE, first, life, paris_cycles, root, scenario

import pfm
from pfm.mechanics.interpolation import gridded

AXIAL = SURFACE | {"orientation": "axial", "side": "inner"}
FLAT = {
    "root": "sqrt_pi_a",
    "depth_ratio": [0.05, 0.05, 0.8, 0.8],
    "aspect_ratio": [0.1, 1, 0.1, 1],
    "G0_deepest": [1.2] * 4,
    "G0_surface": [0.0] * 4,
}


def flat(**changes):
    return SURFACE | {"half_length": 18, "influence": FLAT | changes}


def test_constant_coefficients_give_the_closed_form_up_to_a_leak():
    result = pfm.assess(scenario(flat()))
    assert (float(result["life"]), result.attrs["mode"]) == (pytest.approx(paris_cycles(2, 16, 120), rel=1e-6), "leak")


@pytest.mark.parametrize(
    ("changes", "depth"), [({"depth_ratio": [0.05, 0.05, 0.5, 0.5]}, 10), ({"aspect_ratio": [0.1, 0.4, 0.1, 0.4]}, 7.2)]
)
def test_the_life_ends_where_the_flaw_leaves_the_table(changes, depth):
    result = pfm.assess(scenario(flat(**changes)))
    expected = pytest.approx(paris_cycles(2, depth, 120), rel=1e-6)
    assert (float(result["life"]), result.attrs["mode"]) == (expected, "out_of_range")


def test_a_leak_may_be_as_deep_as_the_table():
    found = life(flat(depth_ratio=[0.05, 0.05, 0.9, 0.9]), assessment={"leak_depth_ratio": 0.85})
    assert found == pytest.approx(paris_cycles(2, 17, 120), rel=1e-6)


def test_coefficients_on_q():
    found = first(scenario(flat(root="sqrt_pi_a_over_q")))["K_max"].sel(point="deepest")
    assert float(found) == pytest.approx(120 * root(2) / np.sqrt(1 + 1.464 * (2 / 18) ** 1.65))


def test_the_standards_table_from_a_file_gives_the_standards_life(tmp_path):
    axes, names = ("t_over_Ri", "a_over_c", "a_over_t", "point"), ("G0", "G1", "G2", "G3")
    (walls, aspects, depths, _), grid = gridded("hpis/d07_cylinder_axial_inner", axes, names)
    wall = list(walls).index(0.1)
    header = ["a/c", "a/t", *(f"{point} {name}" for point in ("deepest", "surface") for name in names)]
    rows = [[c, t, *grid[wall, i, j].ravel()] for j, t in enumerate(depths) for i, c in enumerate(aspects) if c]
    (tmp_path / "g.csv").write_text("\n".join(",".join(map(str, row)) for row in [header, *rows[::-1]]))
    pipe, options = PIPE | {"inner_radius": 200}, {"loads": {"pressure": 10, "secondary_polynomial": [40, -60, 30]}}
    options |= {"material": {"yield_strength": 300, "toughness": 45}}
    own = AXIAL | {"influence": {"root": "sqrt_pi_a", "file": str(tmp_path / "g.csv")}}
    assert life(own, pipe, **options) == pytest.approx(life(AXIAL, pipe, **options), rel=1e-6)


@pytest.mark.parametrize(
    ("flaw", "component", "loads", "words"),
    [
        (flat(root=None), PLATE, None, "root is missing"),
        (flat(aspect_ratio=[0.1, 1, 0.1, 0.9]), PLATE, None, "0 rows for a/t = 0.05 and a/c = 0.9"),
        (flat(G1_deepest=[1] * 4), PLATE, None, "each for the deepest and for the surface point"),
        (flat(), PLATE, {"primary_bending": 10}, "Add G1_deepest"),
        (flat() | {"orientation": "axial", "side": "inner"}, PIPE, {"pressure": 10}, "Add G1_deepest"),
        (flat(G1_deepest=[1] * 4, G1_surface=[1] * 4), PLATE, {"primary_polynomial": [1, 2, 3]}, "knows only"),
        (flat() | {"depth": 0.5, "half_length": 2}, PLATE, None, "outside the range of influence_table"),
        (flat() | {"k_solution": "newman_raju"}, PLATE, None, "both influence and k_solution"),
    ],
)
def test_what_the_table_cannot_answer_is_refused(flaw, component, loads, words):
    with pytest.raises(pfm.InputError, match=words):
        pfm.Scenario(scenario(flaw, component, loads=loads))
