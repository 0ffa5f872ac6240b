"""Test data to distributions. Arrays are in mm, MPa, h and °C; every fit has `block()`, `summary()` and `warnings`."""

from pfm.calibration.creep_curves import CreepCurveFit, fit_creep_curves
from pfm.calibration.deformation import NortonFit, RambergOsgoodFit, fit_norton, fit_ramberg_osgood
from pfm.calibration.distributions import DistributionFit, fit_distribution
from pfm.calibration.growth import GrowthFit, fit_growth
from pfm.calibration.pod import PodCurve, PodFit, fit_pod_hits, fit_pod_signal
from pfm.calibration.rupture import RuptureFit, fit_rupture
from pfm.calibration.specimens import CrackRecord, fit_crack_records, specimen_intensity_range

__all__ = [
    "CrackRecord",
    "CreepCurveFit",
    "DistributionFit",
    "GrowthFit",
    "NortonFit",
    "PodCurve",
    "PodFit",
    "RambergOsgoodFit",
    "RuptureFit",
    "fit_crack_records",
    "fit_creep_curves",
    "fit_distribution",
    "fit_growth",
    "fit_norton",
    "fit_pod_hits",
    "fit_pod_signal",
    "fit_ramberg_osgood",
    "fit_rupture",
    "specimen_intensity_range",
]
