"""How a life ends."""

from enum import IntEnum
from typing import Any, cast

from pfm.mechanics.limits import LIMITS

SURVIVED = 0
OVERLOAD = "overload"  # it ends no life by itself: see `Lives.hazard`
# Results and checkpoints hold these names, lower-cased, beside any numbers.
_NAMES = ["survived", *(limit.name for limit in LIMITS), OVERLOAD]
_NUMBERS = {name.upper(): number for number, name in enumerate(_NAMES)}
Mode: Any = cast(Any, IntEnum)("Mode", _NUMBERS, module=__name__)
FAILURE_MODES = tuple(Mode)[1:]
MODE_NUMBERS = {mode.name.lower(): int(mode) for mode in FAILURE_MODES}

# These never reach a result: the life goes on with another shape, or is an error.
REACHED_SURFACE, MERGED, NOT_A_NUMBER, STEP_LIMIT = -1, -2, -3, -4
