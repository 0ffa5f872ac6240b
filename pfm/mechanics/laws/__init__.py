"""The list of laws. Each has a file of its own, and `base` says what that must hold."""

from typing import Any

from pfm.mechanics.laws import (
    asme_2938,
    blackburn_sus304,
    bs7910,
    corrosion_power,
    creep_j,
    delta_j,
    growth_table,
    larson_miller,
    master_curve,
    mcevily,
    norton,
    omega_creep,
    omega_growth,
    omega_rupture,
    paris,
    power_rupture,
    primary_steady,
    ramberg_osgood,
    strain_life,
    strengths,
    stress_strain_table,
    swindeman_grade91,
    two_slope,
    walker,
)

# By the scenario's key at which `law` chooses among them.
LAWS: dict[str, list[Any]] = {
    "growth.fatigue": [
        delta_j.LAW,
        paris.LAW,
        two_slope.LAW,
        walker.LAW,
        growth_table.LAW,
        mcevily.LAW,
        bs7910.LAW,
        asme_2938.LAW,
    ],
    "growth.creep": [creep_j.LAW, omega_growth.LAW],
    "growth.corrosion": [corrosion_power.LAW],
    "material.cyclic": [ramberg_osgood.CYCLIC, stress_strain_table.CYCLIC],
    "material.monotonic": [ramberg_osgood.MONOTONIC, stress_strain_table.MONOTONIC, strengths.LAW],
    "material.creep": [
        norton.LAW,
        primary_steady.LAW,
        *omega_creep.LAWS,
        *blackburn_sus304.LAWS,
        swindeman_grade91.LAW,
    ],
    "material.rupture": [power_rupture.LAW, larson_miller.LAW, omega_rupture.LAW],
    "material.toughness": [master_curve.LAW],
    "flaw.appears": [strain_life.LAW],
}
