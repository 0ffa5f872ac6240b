"""The stress below which a crack at a circular hole stops growing. Ikeda and Endo, 2008, section 4.2."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.mechanics.formula import POSITIVE, require
from pfm.mechanics.notch import circular_hole_factor, mcevily_driving_force, plastic_zone

_SCANNED_LENGTHS = 120


class ShortCrackMaterial(NamedTuple):
    """The constants of McEvily's model of short cracks.

    Parameters
    ----------
    yield_strength : σY [MPa]
    intrinsic_length : the material's length r_e, which is also the length at which the crack starts [mm]
    closure : K_opmax, the opening K of a long crack [MPa√m]
    closure_rate : k, the rate at which closure builds up with growth [1/mm]
    threshold : ΔK_effth, the effective threshold [MPa√m]

    References
    ----------
    Ikeda and Endo, 2008, eq. (23) and section 4.2.
    """

    yield_strength: float  # MPa
    intrinsic_length: float  # r_e, mm; also the length at which the crack starts
    closure: float  # K_opmax, MPa√m
    closure_rate: float  # k, 1/mm
    threshold: float  # ΔK_effth, MPa√m


def _driving_force(stress: ArrayLike, length: ArrayLike, radius: ArrayLike, material: ShortCrackMaterial) -> Floats:
    relative = np.divide(length, radius)
    zone = np.multiply(radius, plastic_zone(relative, np.divide(stress, material.yield_strength)))
    grown = np.subtract(length, material.intrinsic_length)
    return mcevily_driving_force(stress, length, grown, circular_hole_factor(relative), zone, *material[1:])


def threshold_stress(length: ArrayLike, radius: ArrayLike, material: ShortCrackMaterial) -> Floats:
    """The stress amplitude at R = -1 that just makes a crack at a circular hole grow.

    Parameters
    ----------
    length : crack length from the hole's edge [mm]; at least the material's `intrinsic_length`
    radius : of the hole [mm]; above 0
    material : a `ShortCrackMaterial`

    Returns
    -------
    The stress amplitude [MPa], which is at most the yield strength.

    References
    ----------
    Ikeda and Endo, 2008, eq. (24).
    """
    require("radius", radius, POSITIVE)
    low = np.zeros(np.broadcast(length, radius).shape)
    high = low + material.yield_strength
    for _ in range(20):
        middle = (low + high) / 2
        grows = _driving_force(middle, length, radius, material) > 0
        low, high = np.where(grows, low, middle), np.where(grows, middle, high)
    return (low + high) / 2


def _lengths(radius: ArrayLike, material: ShortCrackMaterial) -> Floats:
    """From the start to where closure is complete, past which the threshold only falls. The last axis is length."""
    lengths = material.intrinsic_length + np.append(0, np.geomspace(1e-4, 10, _SCANNED_LENGTHS)) / material.closure_rate
    return lengths + np.zeros((*np.shape(radius), 1))


def fatigue_limit(radius: ArrayLike, material: ShortCrackMaterial) -> Floats:
    """The highest stress amplitude at R = -1 that a plate with a circular hole survives.

    It is the peak of `threshold_stress` over the length of the crack.

    Parameters
    ----------
    radius : of the hole [mm]; above 0
    material : a `ShortCrackMaterial`

    Returns
    -------
    The stress amplitude [MPa].

    References
    ----------
    Ikeda and Endo, 2008, eq. (24) and section 4.2.
    """
    return threshold_stress(_lengths(radius, material), np.asarray(radius)[..., None], material).max(axis=-1)


def arrested_length(stress: ArrayLike, radius: ArrayLike, material: ShortCrackMaterial) -> Floats:
    """The length at which a crack from a circular hole stops growing, at R = -1.

    Parameters
    ----------
    stress : stress amplitude [MPa]; at least 0 and below the yield strength
    radius : of the hole [mm]; above 0
    material : a `ShortCrackMaterial`

    Returns
    -------
    The crack length from the hole's edge [mm]; inf where the crack never stops.

    References
    ----------
    Ikeda and Endo, 2008, eq. (23) and section 4.2.
    """
    stress, radius = np.broadcast_arrays(stress, radius)
    lengths = _lengths(radius, material)
    stopped = _driving_force(stress[..., None], lengths, radius[..., None], material) <= 0
    first = stopped.argmax(axis=-1)[..., None]
    low, high = (np.take_along_axis(lengths, index, -1)[..., 0] for index in (np.maximum(first - 1, 0), first))
    for _ in range(16):
        middle = (low + high) / 2
        grows = _driving_force(stress, middle, radius, material) > 0
        low, high = np.where(grows, middle, low), np.where(grows, high, middle)
    return np.where(stopped.any(axis=-1), high, np.inf)
