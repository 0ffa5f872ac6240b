"""A surface flaw with the scenario's own influence coefficients, as from finite elements."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.mechanics.description import KeyGroup, Series, Setting, Subtable, Tables, need
from pfm.mechanics.formula import ANY, NOT_NEGATIVE, Range
from pfm.mechanics.geometries.base import LEAK_DEPTH, OUTSIDE, ROUNDING, Geometry, root_size, shape_factor, weights_by
from pfm.mechanics.geometries.bodies import WALLS, has_hoop_stress, varies_through_wall
from pfm.mechanics.geometries.surface_tables import set_from_table, with_quartic
from pfm.mechanics.geometries.tables import NO_AXIS, Coefficients, Nodes
from pfm.mechanics.interpolation import locate
from pfm.mechanics.state import TERMS, FlawState, Shape

_POINTS = ("deepest", "surface")
_COEFFICIENTS = {f"G{power}_{point}": (power, point) for power in range(4) for point in _POINTS}
_WITH_Q = "sqrt_pi_a_over_q"
_NEAR_NODE = 0.01


def _column(table: Tables, power: int, point: str) -> tuple[float, ...] | None:
    return getattr(table, f"G{power}_{point}")


def _check(table: Tables) -> None:
    given = [name for name in _COEFFICIENTS if getattr(table, name)]
    need(
        given in (list(_COEFFICIENTS)[:count] for count in (2, 4, 8)),
        "Give G0; or G0 and G1; or G0 to G3; each for the deepest and for the surface point.",
    )
    lengths = {len(getattr(table, name)) for name in ("depth_ratio", "aspect_ratio", *given)}
    need(len(lengths) == 1, "Its columns must all have the same length.")
    axes = sorted(set(table.depth_ratio)), sorted(set(table.aspect_ratio))
    need(min(map(len, axes)) > 1, "Give two or more values of depth_ratio, and two or more of aspect_ratio.")
    rows = Counter(zip(table.depth_ratio, table.aspect_ratio, strict=True))
    for pair in itertools.product(*axes):
        need(
            rows[pair] == 1,
            f"It has {rows[pair]} rows for a/t = {pair[0]:g} and a/c = {pair[1]:g}. Give each pair once.",
        )


def _table(flaw: Tables) -> Coefficients:
    table = flaw.influence
    (aspects, rows), (depths, columns) = (
        np.unique(axis, return_inverse=True) for axis in (table.aspect_ratio, table.depth_ratio)
    )
    grid = np.zeros((len(_POINTS), len(aspects), len(depths), 5))
    for (place, point), power in itertools.product(enumerate(_POINTS), range(4)):
        grid[place, rows, columns, power] = _column(table, power, point) or 0.0
    grid[..., 4] = grid[..., 0]  # global bending counts as membrane stress
    return Coefficients(NO_AXIS, aspects, depths, np.concatenate(list(with_quartic(grid)), axis=-1)[None])


def _intensity(flaw: FlawState, with_q: bool, longest_half_length: float) -> float:
    aspects, depths = flaw.table.rows, flaw.table.columns
    aspect, depth = flaw.depth / flaw.half_length, flaw.depth / flaw.thickness
    row = locate(aspects, min(max(aspect, aspects[0]), aspects[-1]))
    column = locate(depths, min(max(depth, depths[0]), depths[-1]))
    set_from_table(flaw, row, column, root_size(flaw.depth / (shape_factor(min(aspect, 1 / aspect)) if with_q else 1)))
    # Where the table goes as deep as a leak, the leak ends the life.
    too_deep = depth / depths[-1] if flaw.leak_depth > depths[-1] * flaw.thickness * (1 + ROUNDING) else 0.0
    fraction = max(aspect / aspects[-1], aspects[0] / aspect, too_deep, flaw.half_length / longest_half_length)
    return fraction * (1 - ROUNDING) if depth >= depths[0] * (1 - ROUNDING) else OUTSIDE


def _highest_power(flaw: Tables) -> int:
    return TERMS - 1 if flaw.influence.G3_deepest else 1


def _load_mend(key: str, spec: Tables) -> str | None:
    if varies_through_wall(key, spec.component, spec.flaw) and not spec.flaw.influence.G1_deepest:
        return "Its stress varies through the wall. Add G1_deepest and G1_surface to flaw.influence"
    return None


def _conflicts(spec: Tables) -> Iterator[str]:
    if "k_solution" in spec.flaw.model_fields_set:
        yield "flaw has both influence and k_solution.\n  Keep one."


def _assumptions(spec: Tables) -> Iterator[str]:
    if spec.assessment.leak_depth_ratio > LEAK_DEPTH:
        yield "The standard's reference stress is continued past a/t = 0.8, where it is not validated."
    if spec.flaw.orientation == "circumferential":
        yield "With flaw.influence, global bending counts as a membrane stress of its peak value, which errs high."
    if spec.is_pressurised and has_hoop_stress(spec.component, spec.flaw) and not spec.flaw.influence.G3_deepest:
        yield "flaw.influence has no G2 and G3, so the hoop stress is the chord of Lamé's curve, which errs high."


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    curved = uses.hoop_stress or any(key.endswith(("polynomial", "points")) for key in uses.loads)
    for name, (power, _) in _COEFFICIENTS.items():
        if power > (1 if uses.bends_wall else 0) and not curved:
            yield f"flaw.influence.{name}", "no load has such a term through the wall"


_TABLE = KeyGroup(
    name="InfluenceTable",
    summary=(
        "K = Σ Gi σi × root, for a stress σ = Σ σi (x/a)^i with x from the flaw's side. Give a row for each pair of "
        "a/t and a/c; they are interpolated linearly. A flaw that grows out of the table ends its life as "
        "`out_of_range`."
    ),
    keys={
        "root": Setting(
            "√(π a) as in HPIS Z 103, or √(π a/Q) with Q = 1 + 1.464 (a/c)^1.65, or (c/a)^1.65 where a > c.",
            ("sqrt_pi_a", _WITH_Q),
        ),
        "depth_ratio": Series("a/t.", Range(0, 1), headers=("depth_ratio", "a/t", "a_over_t")),
        "aspect_ratio": Series("a/c.", NOT_NEGATIVE, headers=("aspect_ratio", "a/c", "a_over_c")),
        **{
            name: Series(
                f"G{power} at the {point} point.",
                ANY if power else NOT_NEGATIVE,
                default=None if power else ...,
                headers=(name, f"{point}_G{power}"),
            )
            for name, (power, point) in _COEFFICIENTS.items()
        },
    },
    check=_check,
)
GEOMETRY = Geometry(
    name="influence_table",
    source="the scenario's own influence coefficients",
    valid="the a/t and a/c of flaw.influence",
    bodies=WALLS,
    shape=Shape.SURFACE,
    keys={"influence": Subtable("A surface flaw's own K solution. The reference stress stays the standard's.", _TABLE)},
    chosen_by="influence",
    intensity=weights_by(_intensity),
    section=lambda flaw: {"with_q": flaw.influence.root == _WITH_Q},
    table=_table,
    nodes=lambda table, state, flaw: Nodes(table.columns, state.thickness, _NEAR_NODE),
    highest_power=_highest_power,
    load_mend=_load_mend,
    leaks=True,
    deepest_leak=0.95,
    has_range=True,
    conflicts=_conflicts,
    assumptions=_assumptions,
    idle_keys=_idle_keys,
)
