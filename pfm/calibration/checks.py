"""What every fit asks of the arrays that it is given."""

import numpy as np
from numpy.typing import ArrayLike

from pfm.arrays import Flags, Floats
from pfm.errors import InputError


def series(name: str, values: ArrayLike, *, count: int | None = None, positive: bool = True) -> Floats:
    """One finite number a point."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be numbers.") from None
    if array.ndim != 1 or count not in (None, len(array)):
        raise InputError(f"The {name} must be a list of {count or 'several'} numbers, but its shape is {array.shape}.")
    good = np.isfinite(array) & ((array > 0) | (not positive))
    if not good.all():
        index = int(np.argmin(good))
        need = "finite and above 0" if positive else "finite"
        raise InputError(f"The {name} of point {index + 1} is {array[index]:g}. It must be {need}.")
    return array


def flags(name: str, values: ArrayLike | None, count: int) -> Flags:
    if values is None:
        return np.zeros(count, dtype=bool)
    array = series(name, values, count=count, positive=False)
    if not np.isin(array, (0, 1)).all():
        raise InputError(f"Each {name} must be true or false, or 1 or 0.")
    return array == 1


def enough(count: int, least: int, what: str) -> None:
    if count < least:
        raise InputError(f"Too few {what}: there are {count}, and the fit needs at least {least}.")
