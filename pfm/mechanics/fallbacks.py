"""What stands in where a source has no value, or is known to err. Each life records the fallbacks that it used."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, Self

import numpy as np

NET_SECTION_SHARE = 2 / 3  # a ligament that is a smaller share of the net section draws THROUGH_REFERENCE
_SLIGHT_CURVE = 0.05
_UNSAFE = True  # it can make a life too long, so it matters to the survivors as well as to the failures


class Fallback(IntEnum):
    """One bit each. Results and checkpoints hold the names, lower-cased."""

    meaning: str
    unsafe: bool

    def __new__(cls, meaning: str, unsafe: bool = False) -> Self:
        member = int.__new__(cls, 1 << len(cls.__members__))
        member._value_, member.meaning, member.unsafe = int(member), meaning, unsafe
        return member

    DEEP_ASPECT = (
        "a/c passed the end of the K solution, so the last tabulated shape's coefficients were used, which errs high"
    )
    EMPTY_CELL = (
        "a cell of the K table is empty, so it was filled from a thinner wall (D.10, D.11), which errs high, or from "
        "its neighbours (D.12)"
    )
    ESTIMATED_TABLE = "G2 and G3 at the deepest point of Table D.8 are estimates, not published values"
    BENDING_FACTOR = "no factor for through-wall bending is published here, so an upper bound was used"
    SHORT_CRACK = (
        "the crack is shorter than Table D.6's first row, so K was interpolated to the flat plate's, which errs high"
    )
    NEAR_SURFACE = (
        "the flaw's centre is within 0.2 t of a surface, so Table D.5 was read for a thinner wall, which errs high"
    )
    LONG_EMBEDDED = "a/c is below 0.2, so Table D.5's end-point coefficients for 0.2 were used, which errs high"
    NEGATIVE_BENDING_WEIGHT = "g of Annex D eq. (21) fell below 0 and was held at 0, which errs high"
    NARROW_PLATE = (
        "the flaw is long for the plate's width, and the K table has no width correction, so K is too low and the "
        "life too long: at c/W = 0.5 a surface flaw's K is 7 to 14 % below Newman and Raju's (flaw.k_solution = "
        '"newman_raju")',
        _UNSAFE,
    )
    LARGE_SECONDARY = "χ of the Option 1 diagram passed 4, where ρ is capped at 0.25"
    API_579_SECONDARY = (
        "a secondary or residual stress opened the crack on API 579's diagram, and the ρ of R6 and BS 7910 stood in "
        "for API 579's plasticity interaction factor Φ, so Kr may be lower than that standard's and the life too long",
        _UNSAFE,
    )
    BELOW_GROWTH_TABLE = "ΔK or R fell below the growth table, so its lowest entry was used, which errs high"
    BELOW_J_TABLE = "the flaw is smaller than Kamaya's tables, so their nearest entry was used, which errs high"
    DEEP_NEWMAN_RAJU = (
        "Newman and Raju's K was continued past a/t = 0.8, where it is not validated and may be too low",
        _UNSAFE,
    )
    THROUGH_OUT_OF_RANGE = "after the leak the through crack left its solution's range, which counts as a break"
    THROUGH_REFERENCE = (
        "the reference stress of Annex D eqs. (4) and (17) gives the through crack a ligament only one wall thickness "
        "wide, so it is (c + t)/t times the net-section stress: it errs high, on the safe side"
    )
    HOLE_FACTOR = (
        "the hole's Y fell below a slit's √(1 + R/c), so K is up to 4 % too low and the life too long",
        _UNSAFE,
    )
    RIPPLE = (
        "a small cycle lay above the growth table's highest R and below its least ΔK, so the highest curve was "
        "continued downwards, which may err low",
        _UNSAFE,
    )
    ABOVE_GROWTH_TABLE = (
        "a cycle's R passed the growth table's highest at a ΔK that the table covers, which ends the life: add a "
        "curve for a higher R"
    )
    LOST_SURFACE_J = (
        "Kamaya's table for the surface point is lost here, so its J was scaled from the deepest point's by K², which "
        "is up to 10 % too low when elastic and too high when plastic",
        _UNSAFE,
    )
    RELAXED_SECONDARY = (
        "a compressive secondary stress that acts in both states would have shielded the crack, so creep growth was "
        "taken without it: such a stress relaxes early (commentary on 5.2.3)"
    )
    SHIELDING_SECONDARY = (
        "a compressive secondary stress that never goes off, such as a residual stress, lowered K, and the flaw got "
        "the credit: in stability, the stress ratio R or corrosion, or in creep if a cyclic stress is written under "
        "the same key. If it relaxes the life is too long, so assess the flaw without it too",
        _UNSAFE,
    )
    CREEP_AT_MINIMUM = (
        "K or the reference stress is higher at a cycle's min than at its max, and creep took the higher, as Annex E "
        "does: this errs on the safe side if the hold is really at max"
    )
    CLOSE_NEIGHBOURS = (
        "cracks were close enough for Annex C to merge them, so stability and creep rupture were judged on the merged "
        "flaw too, which must also stay within its solution's range: this errs on the safe side"
    )
    RUPTURE_TURNS_BACK = (
        "the Larson-Miller polynomial was used where its rupture time rises with stress, outside the range of its "
        "fit, so that time may be far too long",
        _UNSAFE,
    )
    OMEGA_TURNS_BACK = (
        "the Omega coefficients were used where their creep rate falls as stress rises, outside the range of their "
        "fit, so the life may be far too long",
        _UNSAFE,
    )


def irrelevant_fallbacks(*polynomials: Sequence[Any]) -> int:
    """Those that cannot touch an answer under these through-wall stresses, each A0..A4."""
    bent = any(np.any(term) for terms in polynomials for term in terms[1:])
    # Lamé's stress in a thin wall curves too little for an error of 1 % in G2 and G3 to show.
    curved = any(np.any(np.abs(term) > _SLIGHT_CURVE * np.abs(terms[0])) for terms in polynomials for term in terms[2:])
    for_bending = Fallback.BENDING_FACTOR | Fallback.NEGATIVE_BENDING_WEIGHT
    return (0 if curved else Fallback.ESTIMATED_TABLE) | (0 if bent else for_bending)
