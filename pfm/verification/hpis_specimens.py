"""The creep tests of the HPIS Z 103 commentary: 31 compact specimens and 6 notched bars."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pfm.mechanics.interpolation import published
from pfm.studies.assess import assess
from pfm.verification.outcomes import Outcome, Source

_STRESS_PERCENT = 0.5


class Specimen(NamedTuple):
    """One test under one limit load. Stresses are in MPa and times in hours."""

    number: int
    kind: str  # "plane stress" or "plane strain" for a compact specimen, or "notched bar"
    material: str
    measured_time: float
    printed_stress: float
    printed_time: float
    stress: float
    t_cd: float


def rows_of(name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    table = published(f"hpis/{name}")
    for index in range(len(table["material"])):
        yield index + 1, {title: column[index].item() for title, column in table.items()}


def _assessed(row: dict[str, Any], component: dict[str, Any], depth: float) -> tuple[float, float]:
    held = {"every": 1, "hold": 1, "temperature": row["temperature_C"], "max": {"axial_force": 1e3 * row["load_kN"]}}
    result = assess(
        {
            "component": component,
            "flaw": {"kind": "edge", "depth": depth},
            "material": {"name": row["material"]},
            "cycle": [held],
            "assessment": {"period": 1},
        }
    )
    return float(result["sigma_ref_primary"][0, 0]), float(result["t_cd"])


def specimens() -> Iterator[Specimen]:
    for number, row in rows_of("compact_specimen_tests"):
        sizes = {"width": row["W_mm"], "thickness": row["B_mm"], "net_thickness": row["BN_mm"]}
        for state in ("stress", "strain"):
            component = {"shape": "compact_specimen", "plane_strain": state == "strain", **sizes}
            printed = row[f"sigma_ref_plane_{state}_MPa"], row[f"t_CD_plane_{state}_h"]
            ours = _assessed(row, component, row["a0_mm"])
            yield Specimen(number, f"plane {state}", row["material"], row["test_time_h"], *printed, *ours)
    for number, row in rows_of("notched_bar_tests"):
        ours = _assessed(row, {"shape": "notched_bar", "diameter": row["diameter_mm"]}, row["notch_depth_mm"])
        printed = row["sigma_ref_MPa"], row["t_CD_h"]
        yield Specimen(number, "notched bar", row["material"], row["test_time_h"], *printed, *ours)


def outcomes() -> Iterator[Outcome]:
    source = Source("HPIS Z 103 commentary")
    for one in specimens():
        name = f"notched bar {one.number}" if one.kind == "notched bar" else f"compact {one.number}, {one.kind}"
        yield source.within(f"{name}: σref [MPa]", one.printed_stress, one.stress, _STRESS_PERCENT)
        # t = A σ^-n with n printed to 0.01, so half of that digit is worth a factor σ^0.005.
        rounding = 100 * math.expm1(0.005 * math.log(one.printed_stress))
        yield source.within(f"{name}: t_CD [h]", one.printed_time, one.t_cd, rounding)
