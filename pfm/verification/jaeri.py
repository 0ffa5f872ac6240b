"""The twin surface cracks of JAERI-M 82-208, and the Newman-Raju K that it uses."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from pfm import mechanics
from pfm.arrays import Floats
from pfm.mechanics.interpolation import interpolate, published
from pfm.mechanics.proximity import JAERI_SURFACE_FACTOR
from pfm.studies.assess import assess
from pfm.verification.outcomes import Outcome, Source

SPECIMENS = ("FL-3", "FL-4", "FL-5", "FL-6")
_THICKNESS, _HALF_WIDTH, _STRESS_RANGE, _RATIO = 24.0, 100.0, 137.3, 0.05
# The report's growth curve is lost. This is a secant fit to the depth of FL-4's right-hand crack alone.
_LAW = {"law": "paris", "C": 3.9e-9, "m": 3.06, "rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}
_NOTCH = {"depth": 5.0, "half_length": 6.0}
_GROWN = 9.0  # mm of mean tip length: the cracks have left their notches
_NEWMAN_RAJU = {
    0.4: (1.1317, 0.4540, 0.8499, 0.6867),
    1.0: (0.6904, 0.2227, 0.8199, 0.6354),
    2.0: (0.4227, 0.0762, 0.6837, 0.5812),
}


class Twin(NamedTuple):
    """A specimen from its first record with grown cracks. Positions [mm] are from the left crack's centre then."""

    cycles: Floats  # since that record
    tips: Floats  # [record, tip], from left to right
    predicted: xr.Dataset

    def _predicted_gaps(self) -> tuple[Floats, Floats]:
        """Cycles, and the gap [mm] between the inner tips while there is one."""
        apart = self.predicted.isel(time=self.predicted["crack_depth"].notnull().all("crack"))
        return apart["time"].values, apart["crack_start"].values[:, 1] - apart["crack_end"].values[:, 0]

    @property
    def last_gap(self) -> float:
        return float(self.tips[-1, 2] - self.tips[-1, 1])

    @property
    def reaches_back_face(self) -> bool:
        """Whether a predicted crack is through the wall, where its solution ends, before the gap is that small."""
        return bool(self._predicted_gaps()[1][-1] > self.last_gap and np.isinf(self.predicted["merge_time"]))

    @property
    def predicted_cycles(self) -> float:
        """Until the gap is that of the last record. Past the back face, the tips go on at their last speed."""
        cycles, gaps = self._predicted_gaps()
        return float(interpolate(-self.last_gap, -gaps, cycles))


def _grown(left: dict[str, float], right: dict[str, float], merge: str, surface_factor: float) -> xr.Dataset:
    peak = _STRESS_RANGE / (1 - _RATIO)
    flaw: dict[str, Any] = {"kind": "surface", "k_solution": "newman_raju", "surface_factor": surface_factor}
    return assess(
        {
            "component": {"shape": "plate", "thickness": _THICKNESS, "half_width": _HALF_WIDTH},
            "flaw": flaw | left,
            "neighbour": [right],
            "interaction": {"merge": merge, "tip_factor": surface_factor != 1},
            "growth": {"fatigue": _LAW},
            "cycle": [{"max": {"primary_membrane": peak}, "min": {"primary_membrane": _RATIO * peak}}],
            "assessment": {"period": 5e6, "leak_depth_ratio": 1.0},
        }
    )


def _measured_depths(cycles: float) -> list[float]:
    """Only FL-4's are recorded. The other specimens start as semicircles."""
    table = published("jaeri/fl4_depth_and_length")
    return [table[f"{side}_depth_mm"][table["cycles"] == cycles].item() for side in ("left", "right")]


def twin(specimen: str) -> Twin:
    table = published("jaeri/twin_crack_tips")
    grown = np.column_stack([table[f"{tip}_mm"] for tip in ("left_outer", "left_inner", "right_inner", "right_outer")])
    rows = table["specimen"] == specimen
    rows &= table["cycles"] >= table["cycles"][rows & (grown.mean(axis=1) >= _GROWN)][0]
    tips = grown[rows] * [-1, 1, -1, 1] + np.outer(table["centre_spacing_mm"][rows], [0, 0, 1, 1])
    tips -= tips[0, :2].mean()
    lengths = np.diff(tips[0].reshape(2, 2)).ravel() / 2
    depths = _measured_depths(table["cycles"][rows][0]) if specimen == "FL-4" else lengths
    left, right = ({"half_length": c, "depth": a} for c, a in zip(lengths, depths, strict=True))
    predicted = _grown(left, right | {"position": tips[0, 2:].mean()}, "contact", JAERI_SURFACE_FACTOR)
    return Twin(table["cycles"][rows] - table["cycles"][rows][0], tips, predicted)


def _from_the_notch(spacing: float) -> Iterator[Outcome]:
    source, where = Source("JAERI-M 82-208 section 5"), f"notches {spacing:g} mm apart"
    corrected, plain, asme = (
        _grown(_NOTCH, _NOTCH | {"position": spacing}, merge, factor)
        for merge, factor in (("contact", JAERI_SURFACE_FACTOR), ("contact", 1.0), ("asme", 1.0))
    )
    yield source.above(f"{where}: life with Cs and Ci over life without", 1, corrected["life"] / plain["life"])
    yield source.above(f"{where}: life without them over the ASME life", 1, plain["life"] / asme["life"])
    yield source.above(f"{where}: highest a/c with Cs", 1, (corrected["depth"] / corrected["half_length"]).max())
    yield source.below(f"{where}: highest a/c without", 1, (plain["depth"] / plain["half_length"]).max())


def outcomes() -> Iterator[Outcome]:
    for specimen in SPECIMENS:
        test = twin(specimen)
        name = f"{specimen}: cycles from 9 mm to the last recorded gap between the tips"
        yield Source("JAERI-M 82-208 tests").within(name, test.cycles[-1], test.predicted_cycles, 17)
    for spacing in (42.0, 60.0):
        yield from _from_the_notch(spacing)
    for aspect, values in _NEWMAN_RAJU.items():
        factors = mechanics.newman_raju_factors(aspect, 0.5)
        for point, expected, computed in zip(factors._fields, values, factors, strict=True):
            name = f"K/σ√(πa) at a/t = 0.5, a/c = {aspect:g}: {point.replace('_', ' point, ')}"
            yield Source("Newman and Raju, recomputed").near(name, expected, computed, 5e-5)
