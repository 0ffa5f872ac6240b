"""Loads to stresses [MPa] in the uncracked wall. HPIS Z 103 Annex D. These run in numpy, before the life loop."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pfm.mechanics.formula import POSITIVE, require
from pfm.mechanics.state import TERMS

# The membrane and bending stress that each power of x/t is worth.
MEMBRANE_SHARE = np.array([1 / (power + 1) for power in range(TERMS)])
BENDING_SHARE = np.array([3 / (power + 1) - 6 / (power + 2) for power in range(TERMS)])
# Row j holds (1 - x)^j in powers of x: it turns a stress polynomial to face the other surface.
MIRROR = np.array([[math.comb(j, k) * (-1.0) ** k for k in range(TERMS)] for j in range(TERMS)])
# A quartic through these depths x/t follows Lamé's stress to 0.3 % up to t/Ri = 1, and in a sphere to 0.8 %.
_LAME_DEPTHS = (1 - np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))) / 2
_THROUGH_DEPTHS = np.linalg.inv(np.vander(_LAME_DEPTHS, increasing=True))


class Stresses(NamedTuple):
    """Bending is positive when it pulls on the inner surface of a shell."""

    membrane: Any
    bending: Any = 0.0
    global_bending: Any = 0.0


def _radii(inner_radius: ArrayLike, thickness: ArrayLike) -> tuple[Any, Any]:
    require("inner_radius", inner_radius, POSITIVE)
    require("thickness", thickness, POSITIVE)
    return np.asarray(inner_radius, dtype=float), np.add(inner_radius, thickness, dtype=float)


def plate_stresses(force: ArrayLike, moment: ArrayLike, thickness: ArrayLike, half_width: ArrayLike) -> Stresses:
    """The stresses in a plate under a force and a bending moment.

    Parameters
    ----------
    force : tensile force [N]
    moment : bending moment on the whole width [N·mm]
    thickness, half_width : of the plate [mm]; above 0

    Returns
    -------
    The `membrane` and `bending` stress [MPa]; `global_bending` is 0.

    References
    ----------
    HPIS Z 103, Annex D eqs. (1) and (2).
    """
    require("thickness", thickness, POSITIVE)
    require("half_width", half_width, POSITIVE)
    area = 2.0 * np.multiply(thickness, half_width)
    return Stresses(np.divide(force, area), np.divide(moment, np.multiply(area, thickness) / 6))


def hoop_stresses(pressure: ArrayLike, inner_radius: ArrayLike, thickness: ArrayLike) -> Stresses:
    """The stresses that open an axial flaw in a cylinder.

    The bending stress is a thin-wall series: 8 % too high at t/Ri = 1/3, and 3.8 times at 1.

    Parameters
    ----------
    pressure : internal pressure [MPa]
    inner_radius, thickness : of the cylinder [mm]; above 0

    Returns
    -------
    The `membrane` and `bending` stress [MPa]; positive bending pulls on the inner surface. `global_bending` is 0.

    References
    ----------
    HPIS Z 103, Annex D eqs. (14) and (15).
    """
    inner, outer = _radii(inner_radius, thickness)
    wall, scale = outer / inner - 1, pressure / (outer**2 - inner**2)
    return Stresses(scale * (outer**2 + 3 * inner**2) / 2, scale * outer**2 * wall * (1 - 1.5 * wall + 1.8 * wall**2))


def axial_stresses(
    pressure: ArrayLike, force: ArrayLike, moment: ArrayLike, inner_radius: ArrayLike, thickness: ArrayLike
) -> Stresses:
    """The stresses that open a circumferential flaw in a cylinder with closed ends.

    Parameters
    ----------
    pressure : internal pressure [MPa]
    force : axial force, beside that of the pressure on the ends [N]
    moment : bending moment on the whole section [N·mm]
    inner_radius, thickness : of the cylinder [mm]; above 0

    Returns
    -------
    The `membrane` stress, and the `global_bending` stress at the outer surface [MPa]; `bending` is 0.

    References
    ----------
    HPIS Z 103, Annex D eqs. (44) and (45).
    """
    inner, outer = _radii(inner_radius, thickness)
    membrane = (pressure * inner**2 + np.divide(force, np.pi)) / (outer**2 - inner**2)
    return Stresses(membrane, 0.0, moment * outer / (np.pi * (outer**4 - inner**4) / 4))


def sphere_stresses(pressure: ArrayLike, inner_radius: ArrayLike, thickness: ArrayLike) -> Stresses:
    """The stresses in a sphere under pressure.

    The bending stress is a thin-wall series, which is too high for a thick wall.

    Parameters
    ----------
    pressure : internal pressure [MPa]
    inner_radius, thickness : of the sphere [mm]; above 0

    Returns
    -------
    The `membrane` and `bending` stress [MPa]; positive bending pulls on the inner surface. `global_bending` is 0.

    References
    ----------
    HPIS Z 103, Annex D eqs. (83) and (84).
    """
    inner, outer = _radii(inner_radius, thickness)
    wall = outer / inner - 1
    bending = pressure * outer**3 / (outer**3 - inner**3) * wall * (0.75 - 1.5 * wall + 2.25 * wall**2)
    return Stresses(pressure * inner**2 / (outer**2 - inner**2), bending)


def lame_stress(depth_ratio: Any, wall_ratio: Any, *, sphere: bool) -> Any:
    """Lamé's hoop stress over the internal pressure, at x/t from the inner surface of a wall of this t/Ri."""
    power = 3 if sphere else 2
    outer = (1 + wall_ratio) ** power
    return (1 + outer / ((power - 1) * (1 + wall_ratio * depth_ratio) ** power)) / (outer - 1)


def lame_polynomial(wall_ratio: Any, *, sphere: bool, from_outside: bool) -> list[Any]:
    """A0..A4 of the same, with x from either surface. D.6.2.1 and D.6.4.1."""
    depths = 1 - _LAME_DEPTHS if from_outside else _LAME_DEPTHS
    stress = [lame_stress(depth, wall_ratio, sphere=sphere) for depth in depths]
    return [sum(weight * value for weight, value in zip(row, stress, strict=True)) for row in _THROUGH_DEPTHS]


def wall_polynomial(membrane: Any, bending: Any, polynomial: Sequence[Any] = ()) -> list[Any]:
    """A0..A4 of σ(x/t), with x from the surface that positive bending pulls on. Eq. (86)."""
    terms = [*polynomial, *[0.0] * (TERMS - len(polynomial))]
    return [terms[0] + membrane + bending, terms[1] - 2 * bending, *terms[2:]]


def linearised(polynomial: Sequence[Any]) -> Stresses:
    """The membrane and bending stress with the same force and moment as σ(x/t) = A0 + A1 x/t + ...

    Parameters
    ----------
    polynomial : A0, A1 and so on, up to A4 [MPa]

    Returns
    -------
    The `membrane` and `bending` stress [MPa]; positive bending pulls on the surface x = 0. `global_bending` is 0.

    References
    ----------
    Equilibrium of the wall. It inverts HPIS Z 103 Annex D eq. (86) where the stress is linear.

    >>> [round(float(stress), 6) for stress in linearised([0.0, 0.0, 6.0])[:2]]
    [2.0, -3.0]
    """
    return Stresses(
        *(
            sum(share * term for share, term in zip(shares, polynomial, strict=False))
            for shares in (MEMBRANE_SHARE, BENDING_SHARE)
        )
    )


def mirrored(polynomial: Sequence[Any]) -> list[Any]:
    """The same stress with x measured from the other surface."""
    return [sum(MIRROR[power, term] * polynomial[power] for power in range(term, TERMS)) for term in range(TERMS)]
