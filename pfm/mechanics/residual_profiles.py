"""Upper bounds of weld residual stress, from API 579 Annex 9D as Sandia's HELPR transcribes it.

Each is σ/σr as a polynomial in z = x/t, with z from the side opposite the last pass. They are not self-balanced.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

# After heat treatment the stress is uniform: eqs. (9D.3) and (9D.4).
TREATED_ACROSS, TREATED_ALONG = 0.2, 0.3


class WeldProfile(NamedTuple):
    terms: Callable[[Any], Sequence[Any]]  # from the wall's thickness [mm]
    heat_treated: float
    opens: str | None = None  # the orientation of the flaws that it opens in a cylinder, where the weld fixes that
    second_source: bool = False  # whether another transcription was found to agree


def _along_girth(thickness: Any) -> list[Any]:
    at_bore = np.clip(1 - 0.0143 * (thickness - 15), 0, 1)
    return [at_bore, 1 - at_bore]


def _fixed(*terms: float) -> Callable[[Any], Sequence[Any]]:
    return lambda thickness: terms


PROFILES = {
    "girth_low": WeldProfile(_fixed(1, -6.8, 24.3, -28.68, 11.18), TREATED_ACROSS, "circumferential"),
    "girth_medium": WeldProfile(_fixed(1, -4.33, 13.53, -16.93, 7.03), TREATED_ACROSS, "circumferential"),
    "girth_high": WeldProfile(_fixed(1, -0.22, -3.06, 1.88), TREATED_ACROSS, "circumferential"),
    "girth_along": WeldProfile(_along_girth, TREATED_ALONG, "axial"),
    "seam": WeldProfile(_fixed(1.23, -9.269, 17.641, -8.66), TREATED_ACROSS, "axial", second_source=True),
    "seam_along": WeldProfile(_fixed(1), TREATED_ALONG, "circumferential"),
    "nozzle": WeldProfile(_fixed(1, 0, -16, 32, -16), TREATED_ACROSS),
    "nozzle_along": WeldProfile(_fixed(1), TREATED_ALONG),
    "branch_ferritic_across": WeldProfile(_fixed(0.97, 2.327, -24.125, 42.485, -21.087), TREATED_ACROSS),
    "branch_ferritic_along": WeldProfile(_fixed(1.025, 3.478, -27.861, 45.788, -21.799), TREATED_ALONG),
}
