"""The largest flaw that the deterministic procedure accepts, against its length."""

import json
import math
from collections.abc import Iterable

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.results import build_result, labels, scalar, variable
from pfm.ensemble.workers import started
from pfm.errors import InputError
from pfm.io.units import Dimension, to_number
from pfm.lifetime.modes import REACHED_SURFACE, Mode
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.limits.out_of_range import LONGEST_CRACK
from pfm.scenario.scenario import ScenarioLike, as_scenario
from pfm.studies import tolerable_wording as wording
from pfm.studies.assess import CONTINUE, REPAIR
from pfm.studies.size_search import TolerableCurve, plan_scan, tolerable_curve
from pfm.studies.trial_flaws import TrialFlaws

MOST_LENGTHS = 50
_ROUND_LENGTHS = np.outer(10.0 ** np.arange(-4, 6), [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel().round(6)
_WALLS = (0.2, 20)  # the span of the default lengths, in wall thicknesses


def _given_lengths(lengths: Iterable[float | str] | float | str) -> Floats:
    found = []
    for length in lengths.split(",") if isinstance(lengths, str) else np.atleast_1d(np.array(lengths, object)):
        try:
            found.append(to_number(length, Dimension.LENGTH))
        except InputError as error:
            raise InputError(f"lengths holds {length!r}. {error}") from None
        if not 0 < found[-1] < LONGEST_CRACK:
            raise InputError(f"lengths holds {length!r}. Give full lengths above 0 and below {LONGEST_CRACK:,.0f} mm.")
    if not 0 < len(found) <= MOST_LENGTHS:
        raise InputError(f"lengths must hold from 1 to {MOST_LENGTHS} lengths.")
    return np.array(found)


def _lengths(flaws: TrialFlaws, given: Floats | None) -> Floats:
    """Rising, with the flaw's own among them. A flaw of one size has a single NaN."""
    if not flaws.has_length:
        if given is not None:
            raise InputError(
                f'lengths is given, but a flaw of kind "{flaws.spec.flaw.kind}" has only one size, so its answer is '
                f"the largest flaw.{flaws.size_key} and no curve.\n  Leave lengths out."
            )
        return np.array([np.nan])
    own, wall = flaws.own_length, flaws.spec.component.thickness
    if given is None:
        shortest, longest = min(_WALLS[0] * wall, own / 2), max(_WALLS[1] * wall, 2 * own)
        given = _ROUND_LENGTHS[(shortest <= _ROUND_LENGTHS) & (longest >= _ROUND_LENGTHS)]
        given = given[:: math.ceil(len(given) / MOST_LENGTHS)]
    return np.unique([own, *given[~np.isclose(given, own, rtol=1e-9, atol=0)]])


def _mode_names(modes: Iterable[int]) -> list[str]:
    return [wording.SURFACE if mode == REACHED_SURFACE else Mode(mode).name.lower() for mode in modes]


def _curves(flaws: TrialFlaws, lengths: Floats, horizons: dict[str, float]) -> xr.Dataset:
    scan = plan_scan(flaws, lengths)
    each_case = [tolerable_curve(flaws, scan, horizon) for horizon in horizons.values()]
    curves, own = (
        TolerableCurve._make(map(np.array, zip(*each_case, strict=True))),
        map(flaws.own_mode, horizons.values()),
    )
    fallbacks = [
        [" ".join(each.name.lower() for each in Fallback if bits & each) for bits in row] for row in curves.fallbacks
    ]
    size, both = wording.SIZE_WORDS[flaws.size_key], "case length"
    found = xr.Dataset(
        {
            "case": labels("case", horizons, "how long the flaw must last: at time 0, or for the whole period"),
            "length": variable("length", lengths, "mm", "full length 2c"),
            "half_length": variable("length", lengths / 2, "mm", "half length c"),
            "tolerable_size": variable(both, curves.size, "mm", f"largest tolerable {size}"),
            "limit": variable(both, list(map(_mode_names, curves.mode)), "1", "what a slightly larger flaw reaches"),
            "smallest_size": variable("length", scan.smallest, "mm", f"smallest {size} within the solutions' range"),
            "larger_passes": variable(both, curves.larger_passes.astype(np.int8), "1", "1 if some larger flaw passes"),
            "fallbacks": variable(both, fallbacks, "1", "the fallbacks on which it rests"),
            "flaw_size": scalar(flaws.own_size, f"{size} of the scenario's flaw", "mm"),
            "flaw_length": scalar(flaws.own_length, "its full length 2c", "mm"),
            "flaw_limit": labels("case", _mode_names(own), 'the limit that it reaches, or "survived"'),
        }
    )
    return found if flaws.has_length else found.isel(length=0).drop_vars(["length", "half_length", "flaw_length"])


def _without_needless_lengths(found: xr.Dataset) -> xr.Dataset:
    """One length past the solutions' range shows where that ends."""
    needed = found["smallest_size"].notnull() | (found["length"] == found["flaw_length"])
    return found.isel(length=slice(np.flatnonzero(needed)[-1] + 2))


def tolerable(
    scenario: ScenarioLike,
    lengths: Iterable[float | str] | float | str | None = None,
    *,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The largest depth that passes `assess` at each length: now, and for the whole period.

    Every shallower flaw that the solutions cover passes too. Each other uncertain input is at its median.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys
    lengths : full lengths 2c [mm], or texts with their units; at most 50. By default, round numbers from 0.2 to 20 wall
        thicknesses. The flaw's own length is always added. A flaw with only one size takes none
    workers : the number of threads; by default one a core
    progress : whether to show progress on standard error

    Returns
    -------
    A dataset with `tolerable_size` [mm] and the `limit` that bounds it, along `case` ("now" and "period") and `length`
    [mm]. The size is 0 where nothing is tolerable, and NaN where no flaw is within the solutions' range. The attribute
    `size` names its key of [flaw]: the depth, an embedded flaw's half height, or a through crack's half length. A flaw
    with only one size has no `length`. The attribute `verdict` is that of the scenario's own flaw.

    References
    ----------
    HPIS Z 103, section 5.
    """
    scenario, model = as_scenario(scenario)
    given = None if lengths is None else _given_lengths(lengths)
    with started(workers, None, progress) as pool, pool.bar("Batches of flaws", None) as advance:
        flaws = TrialFlaws(model, pool, advance)
        found = _curves(flaws, _lengths(flaws, given), {"now": 0.0, "period": model.period})
    if flaws.has_length and given is None:
        found = _without_needless_lengths(found)
    return build_result(
        {str(name): values for name, values in found.variables.items()},
        "tolerable",
        scenario,
        {"lengths": given},
        wording.warnings(model, flaws, found),
        answer=wording.answer(model, flaws, found),
        verdict=CONTINUE if (found["flaw_limit"] == wording.PASSES).all() else REPAIR,
        assumptions=json.dumps(list(wording.assumptions(model, flaws, found)), ensure_ascii=False),
        size=flaws.size_key,
        safety_factor=model.spec.assessment.safety_factor,
    )
