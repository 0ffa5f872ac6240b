"""Small probabilities in standard normal space. Nothing here knows what the model is."""

from pfm.uncertainty.rare.estimates import estimate, one_life
from pfm.uncertainty.rare.limit_state import LimitState
from pfm.uncertainty.rare.records import Response, WeightedSample
from pfm.uncertainty.rare.user_functions import SAMPLERS, reliability

__all__ = ["SAMPLERS", "LimitState", "Response", "WeightedSample", "estimate", "one_life", "reliability"]
