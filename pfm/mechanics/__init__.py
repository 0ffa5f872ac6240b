"""Published formulas and their tables: floats in, floats out. Every function here broadcasts over numpy arrays."""

from pfm.mechanics.blackburn import blackburn_hold_integral, blackburn_rate, blackburn_strain
from pfm.mechanics.creep import (
    creep_growth,
    creep_growth_rate,
    creep_j,
    larson_miller_rupture_time,
    norton_hold_integral,
    norton_rate,
    power_rupture_time,
    relaxed_stress,
)
from pfm.mechanics.geometries.compact_specimen import compact_specimen_intensity
from pfm.mechanics.geometries.newman_raju import newman_raju_factors
from pfm.mechanics.j_integral import (
    axial_pressure_j,
    circumferential_bending_j,
    plastic_slope_j,
    reference_stress_j,
    tearing_resistance,
)
from pfm.mechanics.laws.asme_2938 import hydrogen_growth
from pfm.mechanics.laws.delta_j import fatigue_growth
from pfm.mechanics.laws.growth_table import tabulated_growth
from pfm.mechanics.laws.paris import paris_growth
from pfm.mechanics.laws.primary_steady import primary_steady_strain
from pfm.mechanics.laws.swindeman_grade91 import swindeman_strain
from pfm.mechanics.laws.two_slope import two_slope_growth
from pfm.mechanics.laws.walker import walker_growth
from pfm.mechanics.notch import (
    circular_hole_factor,
    hole_stress,
    mcevily_driving_force,
    mcevily_growth,
    notch_factor,
    plastic_zone,
)
from pfm.mechanics.omega import omega_growth_rate, omega_power_strain, omega_rupture_time, omega_strain
from pfm.mechanics.plasticity import (
    elastic_j,
    fatigue_j_range,
    follow_up_factor,
    follow_up_strain,
    follow_up_stress,
    ramberg_osgood_strain,
    strain_from_strengths,
    tabulated_follow_up_stress,
    tabulated_strain,
)
from pfm.mechanics.proximity import (
    interaction_factor,
    interaction_rate_factor,
    merging_gap,
    offset_planes_interact,
    surface_proximity_factor,
)
from pfm.mechanics.solutions import reference_stress, stress_intensity
from pfm.mechanics.spectrum import rainflow_cycles
from pfm.mechanics.stability import (
    api_579_limit,
    master_curve_toughness,
    option_one_limit,
    plasticity_shift,
    strip_yield_limit,
)
from pfm.mechanics.stresses import axial_stresses, hoop_stresses, linearised, plate_stresses, sphere_stresses
from pfm.mechanics.threshold import ShortCrackMaterial, arrested_length, fatigue_limit, threshold_stress

__all__ = [
    "ShortCrackMaterial",
    "api_579_limit",
    "arrested_length",
    "axial_pressure_j",
    "axial_stresses",
    "blackburn_hold_integral",
    "blackburn_rate",
    "blackburn_strain",
    "circular_hole_factor",
    "circumferential_bending_j",
    "compact_specimen_intensity",
    "creep_growth",
    "creep_growth_rate",
    "creep_j",
    "elastic_j",
    "fatigue_growth",
    "fatigue_j_range",
    "fatigue_limit",
    "follow_up_factor",
    "follow_up_strain",
    "follow_up_stress",
    "hole_stress",
    "hoop_stresses",
    "hydrogen_growth",
    "interaction_factor",
    "interaction_rate_factor",
    "larson_miller_rupture_time",
    "linearised",
    "master_curve_toughness",
    "mcevily_driving_force",
    "mcevily_growth",
    "merging_gap",
    "newman_raju_factors",
    "norton_hold_integral",
    "norton_rate",
    "notch_factor",
    "offset_planes_interact",
    "omega_growth_rate",
    "omega_power_strain",
    "omega_rupture_time",
    "omega_strain",
    "option_one_limit",
    "paris_growth",
    "plastic_slope_j",
    "plastic_zone",
    "plasticity_shift",
    "plate_stresses",
    "power_rupture_time",
    "primary_steady_strain",
    "rainflow_cycles",
    "ramberg_osgood_strain",
    "reference_stress",
    "reference_stress_j",
    "relaxed_stress",
    "sphere_stresses",
    "strain_from_strengths",
    "stress_intensity",
    "strip_yield_limit",
    "surface_proximity_factor",
    "swindeman_strain",
    "tabulated_follow_up_stress",
    "tabulated_growth",
    "tabulated_strain",
    "tearing_resistance",
    "threshold_stress",
    "two_slope_growth",
    "walker_growth",
]
