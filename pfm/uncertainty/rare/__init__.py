"""Small probabilities in standard normal space. Nothing here knows what the model is."""

from pfm.uncertainty.rare.automatic import auto
from pfm.uncertainty.rare.estimates import Estimate, estimate, one_life
from pfm.uncertainty.rare.first_order import FormCurve, form
from pfm.uncertainty.rare.importance_sampling import importance, pooled_weights
from pfm.uncertainty.rare.limit_states import Reliability, reliability
from pfm.uncertainty.rare.records import DEFAULT_BUDGET, DEFAULT_ERROR, DesignPoint, Evaluate, Response, WeightedSample
from pfm.uncertainty.rare.subset_simulation import subset

__all__ = [
    "DEFAULT_BUDGET",
    "DEFAULT_ERROR",
    "DesignPoint",
    "Estimate",
    "Evaluate",
    "FormCurve",
    "Reliability",
    "Response",
    "WeightedSample",
    "auto",
    "estimate",
    "form",
    "importance",
    "one_life",
    "pooled_weights",
    "reliability",
    "subset",
]
