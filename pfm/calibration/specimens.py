"""The Paris law from crack length against cycles."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.calibration.checks import enough, series
from pfm.calibration.growth import GrowthFit, fit_growth
from pfm.errors import InputError, located

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_STEPS = 200


@dataclass(frozen=True)
class CrackRecord:
    """One specimen's readings of crack length against cycles, for `fit_crack_records`.

    Parameters
    ----------
    name : the specimen's label
    cycles : the count at each reading [cycles]; at least 2 readings, in any order
    length : the crack length at each reading [mm]; above 0
    intensity_range : a function that gives ΔK [MPa√m] for an array of lengths, as from `specimen_intensity_range`
    """

    name: str
    cycles: ArrayLike
    length: ArrayLike
    intensity_range: Callable[[Floats], ArrayLike]


def specimen_intensity_range(
    geometry: str, load_range: float, width: float, thickness: float | None = None, net_thickness: float | None = None
) -> Callable[[Floats], Floats]:
    """ΔK against crack length in a standard specimen, for a `CrackRecord`.

    Parameters
    ----------
    geometry : "compact", or a plate with a "centre" or an "edge" crack
    load_range : of force for a compact specimen [N], and of gross stress for a plate [MPa]; above 0
    width : W, the whole width [mm]; above 0
    thickness : B [mm]; above 0. Only a compact specimen needs it
    net_thickness : BN, between a compact specimen's side grooves [mm]; above 0 and at most B, by default B

    Returns
    -------
    A function from an array of crack lengths [mm] to ΔK [MPa√m]. The length of a centre crack is its half length.

    References
    ----------
    `mechanics.compact_specimen_intensity`, and "plate_through" and "plate_edge" of `mechanics.stress_intensity`, give
    the sources and the ranges of length.
    """
    if geometry not in ("compact", "centre", "edge"):
        raise InputError(f'"{geometry}" is not a specimen. Use compact, centre or edge.')
    if geometry == "compact" and thickness is None:
        raise InputError("A compact specimen needs its thickness (--thickness).")
    for name, value in ("load range", load_range), ("width", width), ("thickness", thickness):
        if value is not None and not value > 0:
            raise InputError(f"The specimen's {name} is {value:g}. It must be above 0.")
    if net_thickness is not None and not (geometry == "compact" and 0 < net_thickness <= (thickness or 0)):
        raise InputError("The net thickness belongs to a compact specimen, and lies between 0 and its thickness.")

    def intensity_range(length: Floats) -> Floats:
        from pfm import mechanics

        if geometry == "compact":
            return np.asarray(
                mechanics.compact_specimen_intensity(load_range, length, width, thickness, net_thickness or thickness)
            )
        if geometry == "edge":
            # The crack runs across the specimen's width, which is the wall of the standard's edge-cracked plate.
            points = mechanics.stress_intensity("plate_edge", depth=length, thickness=width, membrane=load_range)
            return np.asarray(points["deepest"])
        points = mechanics.stress_intensity(
            "plate_through", half_length=length, thickness=thickness or 1.0, half_width=width / 2, membrane=load_range
        )
        return np.asarray(points["tip"])

    return intensity_range


def fit_crack_records(
    records: Sequence[CrackRecord], *, step: float | None = None, lower: float = 0.0, upper: float = np.inf
) -> GrowthFit:
    """Fit Paris's law to crack length against cycles, through secant rates.

    Parameters
    ----------
    records : a `CrackRecord` for each specimen, each with its own name
    step : the least growth over which a rate is taken [mm]; above 0, by default 1/200 of each specimen's growth
    lower, upper : the range of ΔK that is fitted [MPa√m]

    Returns
    -------
    A `GrowthFit`, with its `life_ratios`.
    """
    enough(len(records), 1, "specimens")
    if len({record.name for record in records}) < len(records):
        raise InputError("Two specimens have the same name. Give each its own.")
    if step is not None and not step > 0:
        raise InputError(f"The step is {step:g} mm. It must be above 0.")
    parts = [_intervals(record, step) for record in records]
    growth, cycles, intensity = (np.concatenate(part) for part in zip(*parts, strict=True))
    names = np.repeat([record.name for record in records], [len(part[0]) for part in parts])
    middle = intensity[:, len(_NODES) // 2]
    keep = (middle >= lower) & (middle <= upper)
    growth, cycles, intensity, names, driving = (array[keep] for array in (growth, cycles, intensity, names, middle))
    # A secant rate belongs to the ΔK that gives the same cycles, which depends a little on the exponent.
    for _ in range(4):
        fit = fit_growth(driving, growth / cycles, specimen=names.tolist())
        exponent = np.array([fit.by_specimen.get(name, (0, fit.exponent))[1] for name in names]).clip(0.1, 20)
        driving = (intensity ** -exponent[:, None] @ _WEIGHTS / 2) ** (-1 / exponent)

    predicted = growth * (intensity**-fit.exponent @ _WEIGHTS / 2) / fit.constant
    ratios = {
        name: float(predicted[names == name].sum() / cycles[names == name].sum())
        for name in dict.fromkeys(fit.specimen)
    }
    warnings = list(fit.warnings)
    if not keep.all():
        warnings.append(f"{np.count_nonzero(~keep)} of {len(keep)} intervals are outside the ΔK range and left out.")
    if not 0.8 < (typical := float(np.median(list(ratios.values())))) < 1.25:
        warnings.append(f"The law gives {typical:.2f} times the measured cycles. Limit ΔK to the plot's straight part.")
    return dataclasses.replace(fit, life_ratios=ratios, warnings=warnings)


def _intervals(record: CrackRecord, step: float | None) -> tuple[Floats, Floats, Floats]:
    """Each interval's growth, cycles, and ΔK at its quadrature points.

    Noise makes single increments zero or negative. Dropping those would bias the rate up, so readings are joined.
    """
    with located(f"Specimen {record.name}"):
        length = series("crack length", record.length)
        cycles = series("cycle count", record.cycles, count=len(length), positive=False)
        enough(len(length), 2, "readings")
        order = np.lexsort((length, cycles))
        length, cycles = length[order], cycles[order]
        total = length[-1] - length[0]
        if total <= 0 or cycles[-1] == cycles[0]:
            raise InputError("The crack does not grow with cycles. Check the columns.")
        fall = np.maximum.accumulate(length) - length
        if fall.max() > total / 5:
            raise InputError(
                f"The crack shortens by {fall.max():.3g} mm at {cycles[fall.argmax()]:g} cycles. "
                "Correct the reading or, if the file holds several specimens, name their column (--specimen)."
            )
        least = min(step or total / _STEPS, total)
        ends = [0]
        for index in range(1, len(length) - 1):
            if cycles[ends[-1]] < cycles[index] < cycles[-1] and (
                length[ends[-1]] + least <= length[index] + 1e-9 and length[index] + least <= length[-1] + 1e-9
            ):
                ends.append(index)
        ends.append(len(length) - 1)
        growth = np.diff(length[ends])
        points = length[ends][:-1, None] + growth[:, None] * (1 + _NODES) / 2
        intensity = series("ΔK", record.intensity_range(points.ravel()), count=points.size)
    return growth, np.diff(cycles[ends]), intensity.reshape(points.shape)
