"""What a reader of the tolerable sizes is told: the answer, the warnings and the assumptions."""

import itertools
import math
from collections.abc import Iterator

import xarray as xr

from pfm.mechanics.fallbacks import Fallback
from pfm.scenario import advice
from pfm.scenario.initiation import initiation_assumptions
from pfm.scenario.leaks import leak_assumptions
from pfm.scenario.model import Model
from pfm.scenario.overloads import overload_assumptions
from pfm.studies.assess import left_unchecked
from pfm.studies.trial_flaws import TrialFlaws
from pfm.studies.wording import MODES, duration

PASSES, SURFACE, OUT_OF_RANGE = "survived", "surface", "out_of_range"
NO_FAILURES = (OUT_OF_RANGE, SURFACE)  # they bound what can be assessed
SIZE_WORDS = {"depth": "depth a", "half_height": "half height a", "half_length": "half length c"}
_LIMIT_WORDS = MODES | {SURFACE: "the surface"}


def bound_words(limit: str) -> str:
    return _LIMIT_WORDS[limit] + (", not a failure" if limit in NO_FAILURES else "")


def case_words(result: xr.Dataset, case: str) -> str:
    return case if case == "now" else f"for {duration(result.attrs['period'], result.attrs['time_unit'])}"


def rounded_down(size: float) -> str:
    """To three digits, so that a flaw of the printed size is still tolerable.

    >>> rounded_down(20.0), rounded_down(0.012349), rounded_down(12345.6)
    ('19.9', '0.0123', '12300')
    """
    step = 10.0 ** (math.floor(math.log10(size)) - 2)
    # A round size on a limit passes only by rounding error.
    return f"{math.floor(size / step - 1e-9) * step:.7g}"


def _largest(at: xr.Dataset) -> str:
    size, limit = float(at["tolerable_size"]), at["limit"].item()
    if math.isnan(size):
        return "not known"
    return f"{f'{rounded_down(size)} mm' if size else 'none'} ({bound_words(limit)})"


def answer(model: Model, flaws: TrialFlaws, found: xr.Dataset) -> str:
    period, size = duration(model.period, model.time_unit), SIZE_WORDS[flaws.size_key]
    own = found.sel(length=flaws.own_length) if flaws.has_length else found
    now, later = (_largest(own.sel(case=case)) for case in ("now", "period"))
    opening = f"At the flaw's full length, 2c = {flaws.own_length:.4g} mm, the" if flaws.has_length else "The"
    grows = "" if flaws.spec.growth.laws else ", if it does not grow"
    first, last = found["flaw_limit"].values
    if first != PASSES:
        verdict = f"is past the limit for {_LIMIT_WORDS[first]} as it stands: repair or rerate"
    elif last != PASSES:
        verdict = f"passes now, but reaches {_LIMIT_WORDS[last]} within {period}: repair or rerate"
    else:
        verdict = "passes both: continue"
    return (
        f"{opening} largest tolerable {size} is {now} now, and {later} for {period}{grows}. The flaw, with "
        f"{size} = {flaws.own_size:.4g} mm, {verdict}.{left_unchecked(model, math.inf)}"
    )


def _where(holds: xr.DataArray) -> str:
    """Such as " at 2c = 5 to 12, 40 mm". Nothing, for a flaw of one size."""
    if "length" not in holds.dims:
        return ""
    flags = holds.any("case") if "case" in holds.dims else holds
    runs = itertools.groupby(zip(flags.values, flags["length"].values, strict=True), key=lambda pair: pair[0])
    spans = [[f"{length:.4g}" for _, length in run] for flag, run in runs if flag]
    return f" at 2c = {', '.join(' to '.join(dict.fromkeys([span[0], span[-1]])) for span in spans)} mm"


def _of_the_curves(flaws: TrialFlaws, found: xr.Dataset) -> Iterator[str]:
    size, geometry = found["tolerable_size"], flaws.geometry
    valid = f"{geometry.name} holds for {geometry.valid}; a law or a limit can have a range too."
    if (unknown := size.isnull()).any():
        yield f"No flaw can be assessed{_where(unknown)}, as none is within the solutions' range. {valid}"
    if (small := found["smallest_size"] > 0).any():
        yield (
            f"The smallest flaws are outside the solutions' range{_where(small)}. They are not assessed, and the "
            f"tolerable size holds only from `smallest_size` up. {valid}"
        )
    if (ended := (found["limit"] == OUT_OF_RANGE) & size.notnull()).any():
        yield (
            f"The end of a solution's range, and not a failure, bounds the tolerable size{_where(ended)}: a larger "
            f"flaw starts or grows outside it, and may or may not be safe. {valid}"
        )
    if (surfaced := found["limit"] == SURFACE).any():
        yield (
            f"The flaw is tolerable until it reaches the surface{_where(surfaced)}. Assess a larger one as the kind of "
            "flaw that it then is."
        )
    for case, when in ("now", "now"), ("period", "for the period"):
        if (none := size.sel(case=case) == 0).any():
            yield f"Nothing is tolerable {when}{_where(none)}: the smallest flaw that was tried does not pass."
    if (again := found["larger_passes"] == 1).any():
        yield (
            f"Some flaws above the tolerable size pass again{_where(again)}, though a smaller one fails. The tolerable "
            "size stays under the first failure."
        )
    for fallback in Fallback:
        if (used := found["fallbacks"].str.contains(rf"\b{fallback.name.lower()}\b")).any():
            yield f"For the tolerable size{_where(used)}, {fallback.meaning}."


def warnings(model: Model, flaws: TrialFlaws, found: xr.Dataset) -> Iterator[str]:
    yield from _of_the_curves(flaws, found)
    spec = model.medians
    if spec.flaw.appears is not None:
        yield (
            "flaw.appears is not used: the sizes and the verdict are for a flaw that is present at time 0, as one "
            "that an inspector finds is. `pfm assess` starts it when it appears."
        )
    if spec.overload:
        yield (
            "The tolerable sizes leave out each [[overload]], so a tolerable flaw may be critical under one. `pfm "
            "assess` says whether it is. To have the sizes withstand such a load, add it as a [[cycle]] with "
            "fatigue = false."
        )
    if spec.evidence:
        yield (
            f'[evidence] is not used: "now" is time 0, and not the last evidence at '
            f"{duration(spec.evidence.now, model.time_unit)}. For a flaw found at an outage, count the cycles and "
            "assessment.period from that outage."
        )
    if spec.neighbour:
        yield (
            "Only [flaw] is varied, about its centre. Each [[neighbour]] keeps its size and place, so the sizes hold "
            "for this group of flaws. For a lone flaw, remove the neighbours."
        )


def assumptions(model: Model, flaws: TrialFlaws, found: xr.Dataset) -> Iterator[str]:
    """Its own, then those of the scenario that bear on it."""
    spec = model.medians
    yield (
        f"A tolerable flaw passes `pfm assess`, at the medians and with a safety factor of "
        f"{spec.assessment.safety_factor:g}. Its size is the true one: nothing is allowed for sizing error or scatter."
    )
    yield '"Now" is time 0, under the loads that act then, with no growth and no creep damage.'
    if spec.flaw.centre_depth:
        yield f"The flaw's centre stays {spec.flaw.centre_depth:.4g} mm from the surface. Its full height is 2a."
    if flaws.size_key == "half_length":
        whole = spec.flaw.kind == "through"
        yield "The crack's full length, from tip to tip, is 2c." if whole else flaws.geometry.summary
    if (found["limit"] == "leak").any():
        yield (
            f"A leak is a depth of {spec.assessment.leak_depth_ratio:g} of the wall (assessment.leak_depth_ratio), and "
            "is not tolerable even if no break follows. The standard's K tables end at 0.8."
        )
    if spec.inspection:
        yield "No credit is taken for [inspection] within the period."
    if spec.leak_detection:
        yield "No credit is taken for [leak_detection]."
    left_out = {*initiation_assumptions(spec), *overload_assumptions(spec), *leak_assumptions(spec)}
    yield from (text for text in advice.assumptions(spec) if text not in left_out)
