"""A stress-strain curve given as points, cyclic or monotonic."""

import dataclasses

import numpy as np

from pfm.arrays import Floats
from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Conditions, Series, Tables, need, rising_table
from pfm.mechanics.formula import NOT_NEGATIVE
from pfm.mechanics.interpolation import interpolate
from pfm.mechanics.laws.base import FollowUpInputs, StressInputs, StressStrainCurve, Values
from pfm.mechanics.plasticity import tabulated_follow_up_stress
from pfm.mechanics.state import FlawState, note_range


def _follow_up(
    flaw: FlawState, elastic_stress: float, youngs_modulus: float, qp: float, stresses: Floats, strains: Floats
) -> float:
    highest = stresses[-1] + max(youngs_modulus * strains[-1] - stresses[-1], 0.0) / qp
    note_range(flaw, elastic_stress / highest)
    return tabulated_follow_up_stress(min(elastic_stress, highest), youngs_modulus, qp, stresses, strains)


def _strain(flaw: FlawState, stress: float, stresses: Floats, strains: Floats) -> float:
    note_range(flaw, stress / stresses[-1])
    return interpolate(stress, stresses, strains)


def _from_origin(law: Tables, values: Values, conditions: Conditions) -> Values:
    origin = (0.0,) if law.stress[0] > 0 else ()
    return {"stresses": np.array(origin + law.stress), "strains": np.array(origin + law.strain)}


def _check(law: Tables) -> None:
    rising_table("stress", law.stress, law.strain)
    rising_table("strain", law.strain)
    need(law.strain[-1] <= 2, 'Give strain as a fraction, not per cent: 0.002 or "0.2 %".')


CYCLIC = StressStrainCurve(
    name="table",
    summary="Straight lines from the origin through these points.",
    source="the scenario's own table",
    keys={
        "stress": Series(
            "Stress; on a cyclic curve, its amplitude.",
            NOT_NEGATIVE,
            Dimension.STRESS,
            headers=("stress", "stress_amplitude"),
        ),
        "strain": Series("Total strain; likewise.", NOT_NEGATIVE, headers=("strain", "strain_amplitude")),
    },
    check=_check,
    function=Binding(_follow_up, FollowUpInputs),
    derived=_from_origin,
    has_range=True,
)
# [ductile] itself reports where this one ends.
MONOTONIC = dataclasses.replace(CYCLIC, function=Binding(_strain, StressInputs), has_range=False)
