"""From readings of strain against time to checked creep curves, one for each specimen."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Floats
from pfm.calibration import creep_shapes
from pfm.calibration.checks import enough, series
from pfm.calibration.creep_shapes import CreepTest
from pfm.calibration.regression import split_by
from pfm.errors import InputError

SAME_STRESS = 0.02  # in its logarithm
_LARGEST_STRAIN = 1.0
_LARGEST_FALL = 0.15  # of a curve's highest strain; more is not noise


def _members(stress: Floats, specimen: Sequence[object] | None) -> Iterator[tuple[str, np.ndarray]]:
    """Each curve's name and rows."""
    if specimen is None:
        for rows in split_by(np.log(stress), np.ones(len(stress), dtype=bool), SAME_STRESS):
            yield f"at {stress[rows].mean():.4g} MPa", rows
        return
    labels = np.array([str(label) for label in specimen])
    if len(labels) != len(stress):
        raise InputError(f"There are {len(labels)} specimen labels for {len(stress)} readings. Give one for each.")
    for name in dict.fromkeys(labels.tolist()):
        if np.ptp(np.log(stress[labels == name])) > SAME_STRESS:
            raise InputError(f"The stress of {name} changes. The fit takes each test's constant, nominal stress.")
        yield name, labels == name


def _test(name: str, stress: float, time: Floats, strain: Floats, loading: float) -> CreepTest:
    order = np.lexsort((strain, time))
    time, strain = time[order][time[order] > 0], strain[order][time[order] > 0] - loading
    enough(len(set(time)), creep_shapes.LEAST_READINGS, f"readings after time 0 in the curve {name}")
    fall = np.maximum.accumulate(strain) - strain
    if strain.max() <= 0 or strain.min() < -0.1 * strain.max():
        raise InputError(
            f"The curve {name} has a strain of {strain.min():.3g}, once a loading strain of {loading:.3g} is taken "
            "off. Check the unit of strain, and any modulus or initial strain."
        )
    if fall.max() > _LARGEST_FALL * strain.max():
        raise InputError(
            f"The strain of the curve {name} falls at {time[fall.argmax()]:g} h. Correct that reading; or if these "
            "are several tests, give each a specimen label."
        )
    if np.ptp(strain) < _LARGEST_FALL * strain.max():
        raise InputError(f"The strain of the curve {name} hardly rises. Check the columns, and the loading strain.")
    return CreepTest(name, stress, time, strain)


def tests_from_readings(
    time: ArrayLike,
    strain: ArrayLike,
    stress: ArrayLike,
    specimen: Sequence[object] | None,
    modulus: float | None,
    initial_strain: float | None,
) -> tuple[list[CreepTest], list[float | None]]:
    """The curves, and the loading strain of each: None where nothing gives it."""
    hours = series("time", time, positive=False)
    strains = series("strain", strain, count=len(hours), positive=False)
    stresses = series("stress", np.full(len(hours), stress) if np.ndim(stress) == 0 else stress, count=len(hours))
    enough(len(hours), creep_shapes.LEAST_READINGS, "readings")
    if hours.min() < 0:
        raise InputError(f"A time is {hours.min():g} h. Count it from when the load is reached.")
    if strains.max() > _LARGEST_STRAIN:
        raise InputError(
            f"A strain of {strains.max():g} is too large for a creep curve. If it is in %, give that unit."
        )
    if modulus is not None and initial_strain is not None:
        raise InputError("Both a modulus and an initial strain are given. Keep one.")
    if modulus is not None and not modulus > 20 * stresses.max():
        raise InputError(f'A modulus of {modulus:g} MPa is too small for these stresses. Give its unit: "150 GPa".')
    if initial_strain is not None and not initial_strain >= 0:
        raise InputError("The initial strain must be at least 0.")
    tests, loadings = [], []
    for name, rows in _members(stresses, specimen):
        level, at_start = float(stresses[rows].mean()), strains[rows & (hours == 0)]
        loading = initial_strain if modulus is None else level / modulus
        loadings.append(float(at_start.max()) if loading is None and len(at_start) else loading)
        tests.append(_test(name, level, hours[rows], strains[rows], loadings[-1] or 0.0))
    return tests, loadings
