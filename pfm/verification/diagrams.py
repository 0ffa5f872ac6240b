"""The curve of API 579's failure assessment diagram. No printed values were found, so these are another program's."""

from collections.abc import Iterator

from pfm import mechanics
from pfm.verification.outcomes import Outcome, Source

_LIMITS = {0.5: 0.958174, 1.0: 0.572272, 1.8: 0.163920}  # Kr by Lr, from FFSeval's `Option1`, to six places


def outcomes() -> Iterator[Outcome]:
    for load_ratio, expected in _LIMITS.items():
        limit = mechanics.api_579_limit(load_ratio, 200, 600)
        yield Source("FFSeval 1.4.1").near(f"Kr of API 579's curve at Lr = {load_ratio:g}", expected, limit, 5e-7)
