"""The report's figures, as functions of a result. Each draws on `ax`, or on a new figure, and returns the axes."""

from pfm.report.fits import fit_figure
from pfm.report.flaws import assessment_diagram, crack_sizes, life_distribution, sensitivities
from pfm.report.operation import cycle_damage, operating_log
from pfm.report.probabilities import (
    convergence,
    epistemic_spread,
    failure_probability,
    failure_rate,
    inspection_interval,
    margin,
    modes,
    sweep,
)
from pfm.report.sketch import sketch
from pfm.report.tolerable import tolerable_sizes

__all__ = [
    "assessment_diagram",
    "convergence",
    "crack_sizes",
    "cycle_damage",
    "epistemic_spread",
    "failure_probability",
    "failure_rate",
    "fit_figure",
    "inspection_interval",
    "life_distribution",
    "margin",
    "modes",
    "operating_log",
    "sensitivities",
    "sketch",
    "sweep",
    "tolerable_sizes",
]
