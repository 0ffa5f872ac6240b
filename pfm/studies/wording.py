"""Times and probabilities as people read them."""

import itertools
import math
from collections.abc import Iterable

from pfm.io.units import HOURS_PER_YEAR
from pfm.lifetime.modes import OVERLOAD
from pfm.mechanics.limits import LIMITS


def in_years(time: float, unit: str) -> bool:
    return unit == "h" and time >= HOURS_PER_YEAR


def duration(time: float, unit: str, *, at_most: bool = False, within: float = math.inf) -> str:
    """Three digits, or more to be right `within` this much. `at_most` rounds down, for a limit not to be passed.

    >>> duration(39_900, "h"), duration(39_990, "h", at_most=True), duration(1_339_806, "cycle")
    ('4.55 years', '4.56 years', '1,339,806 cycles')
    """
    value, name = (time / HOURS_PER_YEAR, "years") if in_years(time, unit) else (time, "h" if unit == "h" else "cycles")
    if value <= 0 or not math.isfinite(value):
        return f"{value:g} {name}"
    places = max(2 - math.floor(math.log10(value)), -math.floor(math.log10(min(within / time, 1) * value)), 0)
    value = math.floor(value * 10**places + 1e-9) / 10**places if at_most else round(value, places)
    text = f"{value:,.{places}f}".rstrip("0").rstrip(".") if places else f"{value:,.0f}"
    return f"{text} {name.removesuffix('s') if text == '1' else name}"


def dates(times: Iterable[float], now: float, unit: str) -> list[str]:
    """Of visits. An early visit lengthens the wait for the next, so none is moved by over 0.2 % of the shortest wait.

    >>> dates([342_426.0, 350_640.0], 341_874.0, "h")
    ['39.0629 years', '40 years']
    """
    times = list(times)
    waits = [later - earlier for earlier, later in itertools.pairwise([now, *times]) if later > earlier]
    return [duration(time, unit, at_most=True, within=0.002 * min(waits, default=math.inf)) for time in times]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(probability: float) -> str:
    """
    >>> figure(0.2081), figure(0.00147), figure(1e-3)
    ('0.208', '1.47e-3', '1e-3')
    """
    if probability >= 1000:  # a count or a cost
        return f"{float(f'{probability:.4g}'):,.0f}"
    if probability >= 0.01 or not probability > 0:
        return f"{probability:.3g}"
    digits, power = f"{probability:.2e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def chance(estimate: float, lower: float, upper: float) -> str:
    """A probability with its 95 % bounds. Seeing no failure gives only the upper one."""
    if lower == upper:
        return figure(estimate)
    if estimate == 0:
        return f"below {figure(upper)} (95 % bound; no failure seen)"
    return f"{figure(estimate)} (95 % bounds {figure(lower)} to {figure(upper)})"


MODES = {limit.name: limit.words for limit in LIMITS} | {OVERLOAD: "a break by an overload"}
