"""What a model hands to the rare-event methods, and what they hand back."""

from typing import NamedTuple

from pfm.arrays import Floats, Integers
from pfm.uncertainty.rare.mixture import Mixture

DEFAULT_BUDGET = 50_000
DEFAULT_ERROR = 0.1
RAISE_BUDGET = "Raise the budget (for a scenario, --samples)"
NEGLIGIBLE_BETWEEN = 1e-10  # no effort goes to a smaller probability at a level that only fills in the curve


class Response(NamedTuple):
    """A model's answer at n points. Event k is `score <= levels[k]`."""

    score: Floats  # (n,)
    factor: Floats | None = None  # (n,) multiplies the event: chance of escaping repair, times `evidence`
    guides: Floats | None = None  # (n, g) smooth margins of other modes, failing at <= 0; they only steer the search
    evidence: Floats | None = None  # (n,) likelihood; probabilities are then E[event × factor] / E[evidence]
    events: Floats | None = None  # (n, levels) in place of event × factor, where the score only leads the way to them
    further: Floats | None = None  # (n, k) other functions >= 0 whose means are wanted, less precisely


class DesignPoint(NamedTuple):
    """A locally most likely point of the boundary of one level's event: `point = beta * alpha`."""

    level: int  # position in `levels`
    point: Floats
    alpha: Floats  # unit vector towards failure
    beta: float  # negative when the origin fails
    converged: bool
    index: int  # type: ignore[assignment]  # the evaluation just on the failing side of `point`
    factor: float  # the model's factor there
    guide: int | None  # the column of `guides` that led here, if one did


class Terms(NamedTuple):
    """The numerical part of a `WeightedSample`."""

    evaluation: Integers
    weight: Floats
    repeat: Integers | None = None


class WeightedSample(NamedTuple):
    """Terms such that `sum(weight * h[index])` estimates E[h(U)] for any h. The weights add to 1."""

    index: Integers  # type: ignore[assignment]  # counted from 0 over all calls to `evaluate`; may repeat
    weight: Floats
    repeat: Integers | None  # the independent repeat of each term, or None if the terms themselves are independent
    evaluations: int
    warnings: list[str]
    design_points: list[DesignPoint]
    method: str  # "mc", "importance" or "subset"
    density: Mixture | None = None  # what the terms were drawn from, unless by subset simulation
