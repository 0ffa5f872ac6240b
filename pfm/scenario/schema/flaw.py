"""The component and its flaws."""

from typing import Any, ClassVar

from pfm.io.keys import plain_name
from pfm.io.units import Dimension
from pfm.mechanics.formula import ANY, NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.geometries import BODIES, GEOMETRIES, SHAPES
from pfm.mechanics.geometries.base import STANDARD, Geometry
from pfm.mechanics.plugins.decorators import REGISTERED
from pfm.scenario.blocks import Block, Value, choice, flag, number, physical
from pfm.scenario.described import law_at, users_table, with_keys
from pfm.scenario.values import Quantity, Reading

LENGTH, NUMBER = Dimension.LENGTH, Dimension.NUMBER
KINDS = tuple(dict.fromkeys(["surface", "embedded", *SHAPES]))


class _Sized(Block):
    @property
    def sizes(self: Any) -> tuple[Value, Value]:
        """a and c, once the values are drawn. Either is None where the flaw has none."""
        depth, half_length = getattr(self, "half_height", None) if self.depth is None else self.depth, self.half_length
        if self.aspect_ratio is None:
            return depth, half_length
        return (half_length * self.aspect_ratio, half_length) if depth is None else (depth, depth / self.aspect_ratio)


@with_keys(*(body.keys for body in BODIES.values()))
class Component(Block):
    shape: str = choice(tuple(BODIES), "What holds the flaw.")
    thickness: Value = physical(LENGTH, POSITIVE, "Wall thickness t, or a compact specimen's B.", None)
    inner_radius: Value = physical(LENGTH, POSITIVE, "Ri of a cylinder or sphere.", None)
    outer_diameter: Value = physical(
        LENGTH, POSITIVE, "In place of `inner_radius`, which then follows the thickness as that varies.", None
    )
    half_width: Value = physical(LENGTH, POSITIVE, "W of a plate. Left out, the plate is infinitely wide.", None)
    bending_restraint: bool = flag("Whether a plate with a surface flaw is held against bending.")
    ligament_cap: float = number(NOT_NEGATIVE, "The cap on kp of Annex D eq. (26), which the draft lost.", 2.0)

    @property
    def bore_radius(self) -> Value:
        """Ri, however it is given, once the values are drawn. None where there is no bore."""
        return self.inner_radius if self.outer_diameter is None else self.outer_diameter / 2 - self.thickness


@with_keys(*(geometry.keys for geometry in GEOMETRIES))
class _FlawSizes(_Sized):
    kind: str = choice(KINDS, " ".join(geometry.summary for geometry in GEOMETRIES if geometry.summary))
    orientation: str | None = choice(("axial", "circumferential"), "In a cylinder.", None)
    side: str | None = choice(
        ("inner", "outer"), "The surface that it opens to, or is nearer. Positive bending pulls on this side.", None
    )
    depth: Value = physical(LENGTH, POSITIVE, "a of a surface, edge or custom flaw.", None)
    half_length: Value = physical(LENGTH, POSITIVE, "c.", None)
    aspect_ratio: Value = physical(NUMBER, POSITIVE, "a/c, in place of one of the two.", None)
    half_height: Value = physical(LENGTH, POSITIVE, "a of an embedded flaw.", None)
    centre_depth: Value = physical(LENGTH, POSITIVE, "From `side` to an embedded flaw's centre.", None)
    fixed_shape: bool = flag("Keep a/c as it starts: the depth grows, and the length follows it.")
    k_solution: str = choice(
        tuple(dict.fromkeys(geometry.k_solution for geometry in GEOMETRIES)),
        "Another than the standard's, for a surface flaw in a plate; or the name of a geometry of your own.",
        STANDARD,
        users=REGISTERED["flaw"],
    )
    surface_factor: Value = physical(NUMBER, POSITIVE, "Cs, on K for growth at the surface; JAERI found 0.824.", 1.0)


class Flaw(_FlawSizes):
    users_geometries: ClassVar[tuple[Geometry, ...]] = ()
    probability: Value = physical(
        NUMBER, Range(0, 1, open_lower=True), "The chance that the flaw exists.", 1.0, fixed=True
    )
    expected_count: Value = physical(NUMBER, POSITIVE, "The mean of a Poisson number of such flaws.", None, fixed=True)
    appears: Value = law_at(
        "flaw.appears",
        "The time at which the flaw, at its given size, starts to exist. Left out, time 0.",
        otherwise=Quantity(Dimension.TIME, NOT_NEGATIVE, clock=True),
    )


def read_flaw(raw: Any, reading: Reading) -> Flaw:
    """A geometry of the user's own brings its keys."""
    written = {plain_name(key): value for key, value in raw.items()} if isinstance(raw, dict) else {}
    find = REGISTERED["flaw"].get(plain_name(written.get("k_solution", STANDARD)))
    return (users_table(find(), Flaw) if find else Flaw).model_validate(raw, context=reading)


class Neighbour(_Sized):
    """A further surface flaw, on the same side and in line with the first."""

    position: Value = physical(LENGTH, ANY, "Its centre, along the line from the first flaw's centre.")
    offset: Value = physical(LENGTH, ANY, 'Its plane, from the first flaw\'s plane. Needs merge = "hpis".', 0.0)
    depth: Value = physical(LENGTH, POSITIVE, "a.", None)
    half_length: Value = physical(LENGTH, POSITIVE, "c.", None)
    aspect_ratio: Value = physical(NUMBER, POSITIVE, "a/c, in place of one of the two.", None)


class Interaction(Block):
    merge: str = choice(
        ("hpis", "contact", "asme"),
        "Merge at a gap of the mean length (Annex C), on contact, or at twice the depth with fixed shapes "
        "(old ASME XI).",
        "hpis",
    )
    tip_factor: bool | None = flag('Speed facing tips by JAERI\'s Ci. On by default with merge = "contact".', None)
