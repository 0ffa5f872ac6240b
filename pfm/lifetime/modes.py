"""How a life ends."""

from enum import IntEnum


class Mode(IntEnum):
    """Stored results hold these names, lower-cased; the numbers are internal."""

    SURVIVED = 0
    LEAK = 1
    CRITICAL_SIZE = 2
    INSTABILITY = 3
    CREEP_RUPTURE = 4
    DUCTILE = 5
    OUT_OF_RANGE = 6
    # The rest never reach a result: the life goes on with another shape, or is an error.
    REACHED_SURFACE = 7
    MERGED = 8
    NOT_A_NUMBER = 9
    STEP_LIMIT = 10


FAILURE_MODES = tuple(mode for mode in Mode if Mode.SURVIVED < mode <= Mode.OUT_OF_RANGE)
