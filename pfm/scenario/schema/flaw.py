"""The component and its flaws."""

from typing import Self

from pydantic import model_validator

from pfm.io.units import Dimension
from pfm.mechanics.formula import ANY, NOT_NEGATIVE, POSITIVE, Range
from pfm.scenario.blocks import Block, Value, block, choice, flag, need, number, numbers, physical, rising_table, source

LENGTH, NUMBER = Dimension.LENGTH, Dimension.NUMBER


class Component(Block):
    shape: str = choice(("plate", "cylinder", "sphere", "compact_specimen", "notched_bar"), "What holds the flaw.")
    thickness: Value = physical(LENGTH, POSITIVE, "Wall thickness t, or a compact specimen's B.", None)
    inner_radius: Value = physical(LENGTH, POSITIVE, "Ri of a cylinder or sphere.", None)
    outer_diameter: Value = physical(
        LENGTH, POSITIVE, "In place of `inner_radius`, which then follows the thickness as that varies.", None
    )
    half_width: Value = physical(LENGTH, POSITIVE, "W of a plate. Left out, the plate is infinitely wide.", None)
    bending_restraint: bool = flag("Whether a plate with a surface flaw is held against bending.")
    ligament_cap: float = number(NOT_NEGATIVE, "The cap on kp of Annex D eq. (26), which the draft lost.", 2.0)
    width: Value = physical(LENGTH, POSITIVE, "W of a compact specimen, from the load line.", None)
    net_thickness: Value = physical(LENGTH, POSITIVE, "BN of a compact specimen with side grooves.", None)
    plane_strain: bool = flag("Take a compact specimen's limit load in plane strain, not plane stress.")
    diameter: Value = physical(LENGTH, POSITIVE, "Of a notched bar.", None)

    @property
    def bore_radius(self) -> Value:
        """Ri, however it is given, once the values are drawn. None where there is no bore."""
        return self.inner_radius if self.outer_diameter is None else self.outer_diameter / 2 - self.thickness


class FactorTable(Block):
    """K = (k_membrane σm + k_bending σb) √(π size), and σref = reference_membrane σm + reference_bending σb."""

    size: tuple = numbers(LENGTH, POSITIVE, "The flaw's size.", columns=("size", "depth", "a"))
    k_membrane: tuple = numbers(NUMBER, POSITIVE, "K factor for membrane stress.", columns=("k_membrane",))
    k_bending: tuple | None = numbers(NUMBER, ANY, "K factor for bending stress.", None, columns=("k_bending",))
    reference_membrane: tuple = numbers(
        NUMBER, POSITIVE, "Reference stress over membrane stress.", columns=("reference_membrane",)
    )
    reference_bending: tuple | None = numbers(
        NUMBER, NOT_NEGATIVE, "Reference stress over bending stress.", None, columns=("reference_bending",)
    )
    source: str | None = source()

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        rising_table(
            "size", self.size, self.k_membrane, self.k_bending, self.reference_membrane, self.reference_bending
        )
        return self


class NotchProfile(Block):
    """The stress ahead of a notch with no crack. Past the last row it keeps its last value."""

    distance: tuple = numbers(NUMBER, NOT_NEGATIVE, "From the notch root, over flaw.radius.", columns=("distance",))
    concentration: tuple = numbers(NUMBER, POSITIVE, "Stress over remote stress.", columns=("concentration",))
    source: str | None = source()

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        rising_table("distance", self.distance, self.concentration)
        need(self.distance[0] == 0, "Start the profile at distance 0.")
        return self


class Flaw(Block):
    kind: str = choice(
        ("surface", "embedded", "through", "edge", "hole", "custom"), "`hole` is a pair of cracks at a hole or notch."
    )
    orientation: str | None = choice(("axial", "circumferential"), "In a cylinder.", None)
    side: str | None = choice(
        ("inner", "outer"), "The surface that it opens to, or is nearer. Positive bending pulls on this side.", None
    )
    depth: Value = physical(LENGTH, POSITIVE, "a of a surface, edge or custom flaw.", None)
    half_length: Value = physical(LENGTH, POSITIVE, "c. At a hole, the crack's length from its edge.", None)
    aspect_ratio: Value = physical(NUMBER, POSITIVE, "a/c, in place of one of the two.", None)
    half_height: Value = physical(LENGTH, POSITIVE, "a of an embedded flaw.", None)
    centre_depth: Value = physical(LENGTH, POSITIVE, "From `side` to an embedded flaw's centre.", None)
    fixed_shape: bool = flag("Keep a/c as it starts: the depth grows, and the length follows it.")
    k_solution: str = choice(("hpis", "newman_raju"), "For a surface flaw in a plate.", "hpis")
    surface_factor: Value = physical(NUMBER, POSITIVE, "Cs, on K for growth at the surface; JAERI found 0.824.", 1.0)
    radius: Value = physical(LENGTH, POSITIVE, "A hole's semi-axis along the crack.", None)
    axis_ratio: float = number(Range(0.01, 100), "That semi-axis over the other; 1 is a circle.", 1.0)
    profile: NotchProfile | None = block(NotchProfile, "Any other notch, in place of `axis_ratio`.")
    table: FactorTable | None = block(
        FactorTable, "The solution of a custom flaw. It leaks as a surface flaw does, at `leak_depth_ratio`."
    )
    probability: Value = physical(
        NUMBER, Range(0, 1, open_lower=True), "The chance that the flaw exists.", 1.0, fixed=True
    )
    expected_count: Value = physical(NUMBER, POSITIVE, "The mean of a Poisson number of such flaws.", None, fixed=True)

    @property
    def kamaya_load(self) -> str:
        """The one load that Kamaya's table for this orientation knows."""
        return "pressure" if self.orientation == "axial" else "bending_moment"


class Neighbour(Block):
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
