"""Probabilistic fracture mechanics for cracks in hot pressure equipment.

The public names are those of `__all__` here and in `pfm.mechanics`, `pfm.calibration` and `pfm.figures`. Each is
imported when it is first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pfm.errors import InputError, LifeError, PfmError
from pfm.version import __version__

if TYPE_CHECKING:
    from pfm import calibration, mechanics
    from pfm.ensemble.results import load_result, save_result
    from pfm.scenario.library import materials
    from pfm.scenario.scenario import Scenario, load
    from pfm.studies.assess import assess
    from pfm.studies.summaries import summary
    from pfm.uncertainty.rare import reliability
    from pfm.uncertainty.sobol_indices import sobol_indices

_MODULES = {"calibration": "calibration", "mechanics": "mechanics"}
_HOMES = {
    "Scenario": "scenario.scenario",
    "assess": "studies.assess",
    "load": "scenario.scenario",
    "load_result": "ensemble.results",
    "materials": "scenario.library",
    "reliability": "uncertainty.rare",
    "save_result": "ensemble.results",
    "sobol_indices": "uncertainty.sobol_indices",
    "summary": "studies.summaries",
}
__all__ = [
    "InputError",
    "LifeError",
    "PfmError",
    "Scenario",
    "__version__",
    "assess",
    "calibration",
    "load",
    "load_result",
    "materials",
    "mechanics",
    "reliability",
    "save_result",
    "sobol_indices",
    "summary",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"pfm.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"pfm.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pfm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
