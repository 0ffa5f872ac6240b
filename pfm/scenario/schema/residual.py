"""Weld residual stress."""

from typing import Self

from pydantic import model_validator

from pfm.io.units import Dimension
from pfm.mechanics.description import need
from pfm.mechanics.formula import ANY, POSITIVE
from pfm.mechanics.residual_profiles import PROFILES
from pfm.scenario.blocks import Block, Value, block, choice, flag, physical, physicals
from pfm.scenario.schema.loads import POINT_METHODS, StressPoints


class ResidualPoints(StressPoints):
    """Residual stress through the whole wall, as from a measurement or a weld simulation."""

    method: str = choice(POINT_METHODS, 'An embedded flaw needs "polynomial", which is fitted.', "weight_function")


class Residual(Block):
    """A secondary stress in every load state: see [Welds](welds.md#residual-stress). Give one of the first three."""

    profile: str | None = choice(tuple(PROFILES), "An upper bound of API 579 Annex 9D.", None)
    polynomial: tuple | None = physicals(Dimension.STRESS, 5, "[A0, A1, ...] of σ(x/t), from the flaw's side.", None)
    points: ResidualPoints | None = block(ResidualPoints, "Stress as points, from the flaw's side.")
    factor: Value = physical(Dimension.NUMBER, ANY, "On the whole stress.", 1.0)
    yield_strength: Value = physical(
        Dimension.STRESS,
        POSITIVE,
        "σr of a profile: the actual yield strength when cold, or the specified minimum plus 69 MPa. Left out, "
        "material.yield_strength.",
        None,
    )
    heat_treated: bool = flag("True lowers a profile to a uniform 0.2 σr across the weld, or 0.3 σr along it.")
    last_pass: str = choice(("outer", "inner"), "The side of the weld's last pass, to which a profile runs.", "outer")
    in_creep: bool = flag("Whether it counts in creep growth. Every hold then starts from it afresh.")

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        forms = [key for key in ("profile", "polynomial", "points") if getattr(self, key)]
        need(len(forms) == 1, "Give exactly one of profile, polynomial and points.")
        for key in sorted(self.model_fields_set & {"yield_strength", "heat_treated", "last_pass"}):
            need(
                self.profile or getattr(self, key) is False,
                f"{key} is for a named profile. Remove it, and give the stress as it is now, from the flaw's side.",
            )
        return self
