"""Whether a plant has lately been run harder than its whole log shows."""

from collections.abc import Iterator

import numpy as np

from pfm.operation.events import start_up_rows
from pfm.operation.holds import typical_creep
from pfm.operation.loads import Loading, Part

_RECENT, _HARDER = 0.25, 1.5  # the share of the log; and the factor on its mean
_FEWEST_STARTS = 8


def recent_trend(loading: Loading, part: Part, name: str) -> Iterator[str]:
    is_recent = loading.hours > (1 - _RECENT) * loading.hours[-1]
    start_ups, creep = start_up_rows(loading), typical_creep(loading, part)
    logged = np.where(loading.gaps, 0.0, np.diff(loading.hours))
    recent_time = logged[is_recent[1:]].sum() / logged.sum()
    recent_starts = np.count_nonzero(is_recent[start_ups])
    shares = {"creep is about {:.2g} times as fast": creep[is_recent].sum() / creep.sum()}
    if recent_starts >= _FEWEST_STARTS:
        shares["the plant starts {:.2g} times as often"] = recent_starts / len(start_ups)
    if found := [
        words.format(share / recent_time) for words, share in shares.items() if share > _HARDER * recent_time > 0
    ]:
        yield (
            f"In the last quarter of {name}, from row {loading.rows[is_recent.argmax()]}, {' and '.join(found)} as in "
            "the whole log, which the future repeats. If the plant goes on as lately, set operation.repeat_from."
        )
