"""Flaws that change shape or merge, against scipy's integration of the public K solutions."""

import numpy as np
import pytest
from life_scenarios import (
    HOT_GROWTH,
    HOT_STEEL,
    PIPE,
    PLATE,
    SURFACE,
    C,
    drawn_lives,
    first,
    integrate,
    life,
    paris_cycles,
    quietly,
    root,
    scenario,
)

import pfm
from pfm import mechanics
from pfm.lifetime import history
from pfm.lifetime.lives import Keep

EMBEDDED = {"kind": "embedded", "half_height": 1.5, "half_length": 4, "centre_depth": 7}


def paris_rates(name, **arguments):
    return [C * abs(k) ** 3 for k in quietly(mechanics.stress_intensity, name, thickness=20, **arguments).values()]


def surface_life(depth, half_length, name="plate_surface", **loads):
    def rates(a, c):
        return paris_rates(name, depth=min(a, 16), half_length=c, **(loads or {"membrane": 100}))

    return integrate(rates, [depth, half_length], lambda a, _: a - 16)


def embedded_life(name, **loads):
    """To the Y* rule. Returns the cycles, the new depth and half length, and whether it opens to the far side."""

    def shape(near, far):
        half, centre = (near + far) / 2, 7 + (far - near) / 2
        return half, centre, min(centre, 20 - centre) - half

    def rates(near, far, c):
        half, centre, cover = shape(near, far)
        return paris_rates(name, depth=min(half, 0.8 * (cover + half)), half_length=c, centre_depth=centre, **loads)

    def closeness(near, far, c):
        half, _, cover = shape(near, far)
        return (0.75 - 0.64 * np.sqrt(half / (2 * max(c, half)))) * half - cover

    cycles, (near, far, c) = integrate(rates, [1.5, 1.5, 4], closeness)
    half, centre, cover = shape(near, far)
    return cycles, 2 * half + cover, max(c, half) + cover, centre > 10


def test_an_embedded_flaw_becomes_a_surface_flaw_and_leaks():
    cycles, depth, half_length, far_side = embedded_life("plate_embedded", membrane=100, bending=30)
    result = pfm.assess(scenario(EMBEDDED, loads={"primary_membrane": 100, "secondary_bending": 30}))
    assert not far_side and result["surface_time"] == pytest.approx(cycles, rel=1e-3)
    rest = surface_life(depth, half_length, membrane=100, bending=30)[0]
    assert result["life"] - result["surface_time"] == pytest.approx(rest, rel=2e-3)
    assert result["geometry"].values[[0, -1]].tolist() == ["plate_embedded", "plate_surface"]


def test_an_embedded_flaw_can_open_to_the_far_side_where_the_pressure_is():
    x = np.linspace(0, 1, 50)
    lame = 5 * 190**2 / (210**2 - 190**2) * (1 + (210 / (190 + 20 * x)) ** 2)
    inside, outside = (np.polynomial.polynomial.polyfit(depth, lame, 3) for depth in (x, 1 - x))
    body = {"inner_radius": 190, "membrane": 50}
    cycles, *sizes, far_side = embedded_life("cylinder_axial_embedded", **body, polynomial=outside, bending=-200)
    rest = surface_life(*sizes, "cylinder_axial_inner", **body, polynomial=inside, bending=200, face_pressure=5)[0]
    flaw = EMBEDDED | {"orientation": "axial", "side": "outer"}
    result = pfm.assess(
        scenario(flaw, PIPE, loads={"pressure": 5, "secondary_membrane": 50, "secondary_bending": -200})
    )
    assert far_side and result["geometry"].values[-1] == "cylinder_axial_inner"
    assert [result["surface_time"], result["life"]] == pytest.approx([cycles, cycles + rest], rel=2e-3)


def test_a_flaw_that_opens_to_the_far_side_sees_the_stress_from_there():
    # Centred in the wall, a flaw under σ(x) and one under σ(t - x) are mirror images.
    flaw = EMBEDDED | {"centre_depth": 10}
    one, other = (
        pfm.assess(scenario(flaw, loads={"secondary_polynomial": terms})) for terms in ([200, -240, 90], [50, 60, 90])
    )
    assert one["surface_time"] < one["life"]
    for name in ("surface_time", "life"):
        assert one[name] == pytest.approx(other[name].item(), rel=1e-3)


@pytest.mark.parametrize(("half_length", "expected"), [(6, 6.5), (1, 2.5)])
def test_a_flaw_that_starts_too_near_the_surface_follows_table_c1(half_length, expected):
    state = first(scenario(EMBEDDED | {"half_height": 2, "half_length": half_length, "centre_depth": 2.5}))
    assert [state["depth"], state["half_length"]] == pytest.approx([4.5, expected])


def test_histories_run_on_through_a_change_of_shape():
    flaw = EMBEDDED | {"centre_depth": {"distribution": "uniform", "lower": 1, "upper": 19}}
    lives = drawn_lives(scenario(flaw), 200, keep=Keep.FAILING)[1]
    depths = lives.histories.sizes(np.linspace(0, lives.life.max(), 50), history.LOG_DEPTH)
    assert (np.diff(depths) >= -1e-9).all() and depths[:, -1] == pytest.approx(lives.depth)
    assert (lives.surface_time == 0).any() and (lives.depth > 15.99).all()


@pytest.mark.parametrize("half_length", [5, 40])
def test_a_leak_goes_on_as_a_through_crack(half_length):
    cycles, (_, length) = surface_life(2, half_length)
    limits = {"after_leak": "through", "critical_half_length": 100}
    result = pfm.assess(scenario(SURFACE | {"half_length": half_length}, assessment=limits))
    assert result.attrs["mode"] == "leak" and result["life"] == pytest.approx(cycles, rel=1e-3)
    assert result["break_time"] - result["life"] == pytest.approx(paris_cycles(max(length, 20), 100), rel=1e-3)


def test_a_leak_that_is_unstable_breaks_at_once():
    # Lr is about 0.7 for the surface flaw at the leak, and over 1 for the through crack.
    given = scenario(SURFACE, material={"yield_strength": 200, "toughness": 1e3}, assessment={"after_leak": "through"})
    result = pfm.assess(given | {"component": PLATE | {"bending_restraint": True}})
    assert result.attrs["mode"] == "leak" and result["break_time"] == result["life"]


def twins(merge, spacing=30, neighbour=None, **options):
    other = {"position": spacing, "depth": 3, "half_length": 4} | (neighbour or {})
    return pfm.assess(scenario(SURFACE, neighbour=[other], interaction={"merge": merge}, **options))


@pytest.mark.parametrize("merge", ["contact", "hpis", "asme"])
def test_two_cracks_merge_by_each_rule(merge):
    def one_crack(a, outer, inner, closeness):
        c = max(outer + inner, 1) / 2  # scipy's trial steps overshoot near contact
        deep, along = paris_rates("plate_surface", depth=min(a, 16), half_length=c, membrane=100)
        if merge == "asme":
            return [deep, deep * outer / a, deep * inner / a]
        faster = 1 + 0.227 * (a / c) ** 2 * (1 / np.cos(np.pi / 2 * np.clip(closeness, 0, 0.999)) - 1)
        return [deep, along, along * (faster if merge == "contact" else 1)]

    def rates(a, outer, inner, *other):
        closeness = (inner + other[2]) / 30
        return one_crack(a, outer, inner, closeness) + one_crack(*other, closeness)

    def met(a, outer, inner, b, far, near):
        allowed = {"contact": 0, "hpis": (outer + inner + far + near) / 2, "asme": 2 * max(a, b)}[merge]
        return allowed - (30 - inner - near)

    cycles, (a, outer, _, b, far, _) = integrate(rates, [2, 5, 5, 3, 4, 4], met)
    depth, half_length = max(a, b), (30 + outer + far) / 2
    if merge == "asme":
        rest = integrate(lambda a: one_crack(a, *[a * half_length / depth] * 2, 0)[:1], [depth], lambda a: a - 16)[0]
    else:
        rest = surface_life(depth, half_length)[0]
    result = twins(merge)
    assert result["merge_time"] == pytest.approx(cycles, rel=1e-3)
    assert result["life"] - result["merge_time"] == pytest.approx(rest, rel=5e-3)


def test_far_or_offset_cracks_grow_as_if_alone():
    alone = min(life(SURFACE), life(SURFACE | {"depth": 3, "half_length": 4}))
    # They meet Annex C's rule at a gap near 15 mm, where planes count as one up to twice that.
    for result in (twins("hpis", 1000), twins("hpis", neighbour={"offset": 35})):
        assert np.isinf(result["merge_time"]) and result["life"] == pytest.approx(alone, rel=1e-5)
    assert twins("hpis", neighbour={"offset": -25})["life"] == pytest.approx(twins("hpis")["life"].item(), rel=1e-6)


def test_three_cracks_in_any_order_merge_into_one():
    others = [{"position": x, "depth": a, "half_length": 3} for x, a in ((14, 3), (-13, 1))]
    state = first(scenario(SURFACE, neighbour=others))
    cracks = np.array([state[f"crack_{part}"] for part in ("depth", "start", "end")]).T
    assert cracks[0] == pytest.approx([3, -16, 17]) and np.isnan(cracks[1:]).all()


def test_cracks_merge_under_creep_fatigue_too():
    options = {
        "material": HOT_STEEL,
        "growth": HOT_GROWTH,
        "cycle": [{"every": 100, "hold": 100, "max": {"secondary_membrane": 150}}],
    }
    merged = twins("hpis", neighbour={"depth": 2, "half_length": 5}, **options)["merge_time"]
    # Like cracks 30 mm apart meet the rule when 30 - 2c = 2c.
    assert merged == pytest.approx(life(SURFACE, assessment={"critical_half_length": 7.5}, **options), rel=1e-5)


def test_drawn_positions_merge_at_once_exactly_where_the_rule_is_met():
    other = {"position": {"distribution": "uniform", "lower": -60, "upper": 60}, "depth": 3, "half_length": 4}
    values, lives = drawn_lives(scenario(SURFACE, neighbour=[other]), 300)
    assert ((lives.merge_time == 0) == (np.abs(values["neighbour.1.position"]) <= 18)).all()
    assert np.isfinite(lives.life).all()


def test_flaws_spread_wider_than_the_component_are_refused():
    with pytest.raises(pfm.InputError, match="span 309 mm"):
        twins("hpis", 300, component=PLATE | {"half_width": 100})


def test_the_surface_factor_scales_only_the_surface_growth():
    plain, slowed = (first(scenario(SURFACE | {"surface_factor": x}))["fatigue_growth"].values for x in (1, 0.824))
    assert slowed / plain == pytest.approx([1, 0.824**3])


def test_stress_as_points_a_polynomial_or_bending_is_the_same():
    x = np.array([0, 1, 2, 5, 9, 14, 20])
    for loads in (
        {"secondary_polynomial": [150, -100]},
        {"secondary_points": {"distance": x.tolist(), "stress": (75 - 2.5 * x).tolist(), "factor": 2}},
    ):
        expected = life(SURFACE, loads={"secondary_membrane": 100, "secondary_bending": 50})
        assert life(SURFACE, loads=loads) == pytest.approx(expected, rel=1e-6)


def test_a_cubic_stress_reads_table_d3_and_is_linearised_for_the_reference_stress():
    x = np.linspace(0, 1, 9)
    points = {"distance": (20 * x).tolist(), "stress": (100 - 300 * x + 200 * x**2 + 80 * x**3).tolist()}
    state = first(scenario({"kind": "edge", "depth": 8}, loads={"primary_points": points}))
    expected = 100 * 2.109 - 300 * 0.4 * 1.061 + 200 * 0.4**2 * 0.736 + 80 * 0.4**3 * 0.584
    assert state["K_max"].item() == pytest.approx(expected * root(8))
    membrane, bending = 100 - 300 / 2 + 200 / 3 + 80 / 4, 300 / 2 - 200 / 2 - 80 * 9 / 20
    assert [state[f"{part}_stress"][0] for part in ("membrane", "bending")] == pytest.approx([membrane, bending])


def test_a_custom_geometry_takes_both_stresses():
    table = {"size": [1, 9], "k_membrane": [1, 2], "k_bending": [1, 0], "reference_membrane": [1, 3]}
    flaw = {"kind": "custom", "depth": 3, "table": table | {"reference_bending": [0.5, 0.9]}}
    state = first(scenario(flaw, loads={"primary_membrane": 100, "secondary_bending": 40}))
    assert state["K_max"].item() == pytest.approx((125 + 30) * root(3))
    assert [state["sigma_ref"], state["sigma_ref_primary"]] == pytest.approx([150 + 24, 150])


def test_a_compact_specimens_k():
    component = {"shape": "compact_specimen", "thickness": 12.5, "net_thickness": 10, "width": 50}
    state = first(scenario({"kind": "edge", "depth": 25}, component, loads={"axial_force": "10 kN"}))
    assert state["K_max"].item() == pytest.approx(9.66 * 0.01 / np.sqrt(0.0125 * 0.010 * 0.050), rel=1e-3)


def test_a_notched_bars_k_has_the_two_exact_limits():
    shallow, deep = mechanics.stress_intensity("notched_bar", radius=10, depth=[0.001, 9.5], membrane=1)["tip"]
    assert shallow == pytest.approx(1.1215 * root(0.001), rel=2e-3)
    assert deep == pytest.approx(400 * root(0.5) / 2, rel=2e-3)  # half the net stress √(π × ligament radius)
