"""The rules that stand in where a table has no value. Each life records those that it leaned on."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np


class Rule(IntEnum):
    """One bit each. Stored results hold the names, lower-cased."""

    DEEP_ASPECT = 1
    EMPTY_CELL = 2
    ESTIMATED_TABLE = 4
    BENDING_FACTOR = 8
    SHORT_CRACK = 16
    NEAR_SURFACE = 32
    LONG_EMBEDDED = 64
    NEGATIVE_BENDING_WEIGHT = 128
    NARROW_PLATE = 256
    LARGE_SECONDARY = 512
    BELOW_GROWTH_TABLE = 1024
    BELOW_J_TABLE = 2048
    DEEP_NEWMAN_RAJU = 4096
    THROUGH_OUT_OF_RANGE = 8192


DESCRIPTIONS = {
    Rule.DEEP_ASPECT: "a/c passed the end of the K solution, so the last tabulated shape's coefficients were used",
    Rule.EMPTY_CELL: "a cell of the K table is empty, so it was filled from a thinner wall (D.10, D.11) "
    "or from its neighbours (D.12)",
    Rule.ESTIMATED_TABLE: "G2 and G3 at the deepest point of Table D.8 are estimates, not published values",
    Rule.BENDING_FACTOR: "no factor for through-wall bending is published here, so an upper bound was used",
    Rule.SHORT_CRACK: "the crack is shorter than Table D.6's first row, so K was interpolated to the flat plate's",
    Rule.NEAR_SURFACE: "the flaw's centre is within 0.2 t of a surface, so Table D.5 was read for a thinner wall",
    Rule.LONG_EMBEDDED: "a/c is below 0.2, so Table D.5's end-point coefficients for 0.2 were used",
    Rule.NEGATIVE_BENDING_WEIGHT: "g of Annex D eq. (21) fell below 0 and was held at 0",
    Rule.NARROW_PLATE: "the flaw spans over half the plate's width, and the K table has no width correction, "
    "so K may be too low",
    Rule.LARGE_SECONDARY: "χ of the Option 1 diagram passed 4, where ρ is capped at 0.25",
    Rule.BELOW_GROWTH_TABLE: "ΔK or R fell below the growth table, so its lowest entry was used",
    Rule.BELOW_J_TABLE: "the flaw is smaller than Kamaya's tables, so their nearest entry was used",
    Rule.DEEP_NEWMAN_RAJU: "Newman and Raju's K was continued past a/t = 0.8, where it is not validated",
    Rule.THROUGH_OUT_OF_RANGE: "after the leak the through crack left its solution's range, which counts as a break",
}


def idle_rules(*polynomials: Sequence[Any]) -> int:
    """The rules that cannot touch an answer under these through-wall stresses, each A0..A4."""
    bent = any(np.any(term) for terms in polynomials for term in terms[1:])
    curved = any(np.any(term) for terms in polynomials for term in terms[2:])
    return (0 if curved else Rule.ESTIMATED_TABLE) | (0 if bent else Rule.BENDING_FACTOR | Rule.NEGATIVE_BENDING_WEIGHT)
