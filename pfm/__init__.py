"""Probabilistic fracture mechanics for cracks in hot pressure equipment.

The public names are those of `__all__` here and in `pfm.mechanics`, `pfm.calibration` and `pfm.figures`. Each is
imported when it is first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pfm.errors import InputError, LifeError, PfmError, PfmWarning
from pfm.materials import materials  # at once, or the package of that name would hide the function
from pfm.version import __version__

if TYPE_CHECKING:
    from pfm import calibration, figures, mechanics
    from pfm.ensemble.results import load_result, save_result
    from pfm.flaws.annex_c import Finding, model_flaws
    from pfm.report.page import write_report
    from pfm.scenario.scenario import Scenario, load
    from pfm.studies.assess import assess
    from pfm.studies.expansion import ChaosExpansion, chaos_expansion
    from pfm.studies.margin import margin
    from pfm.studies.plan import plan
    from pfm.studies.run import run
    from pfm.studies.sensitivity import sensitivity
    from pfm.studies.summaries import summary
    from pfm.studies.sweep import sweep
    from pfm.uncertainty.rare import reliability
    from pfm.uncertainty.sobol_indices import sobol_indices
    from pfm.verification import verify

_MODULES = ("calibration", "figures", "mechanics")
_HOMES = {
    "ChaosExpansion": "studies.expansion",
    "Finding": "flaws.findings",
    "Scenario": "scenario.scenario",
    "assess": "studies.assess",
    "chaos_expansion": "studies.expansion",
    "load": "scenario.scenario",
    "load_result": "ensemble.results",
    "margin": "studies.margin",
    "model_flaws": "flaws.annex_c",
    "plan": "studies.plan",
    "reliability": "uncertainty.rare",
    "run": "studies.run",
    "save_result": "ensemble.results",
    "sensitivity": "studies.sensitivity",
    "sobol_indices": "uncertainty.sobol_indices",
    "summary": "studies.summaries",
    "sweep": "studies.sweep",
    "verify": "verification",
    "write_report": "report.page",
}
__all__ = [
    "ChaosExpansion",
    "Finding",
    "InputError",
    "LifeError",
    "PfmError",
    "PfmWarning",
    "Scenario",
    "__version__",
    "assess",
    "calibration",
    "chaos_expansion",
    "figures",
    "load",
    "load_result",
    "margin",
    "materials",
    "mechanics",
    "model_flaws",
    "plan",
    "reliability",
    "run",
    "save_result",
    "sensitivity",
    "sobol_indices",
    "summary",
    "sweep",
    "verify",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"pfm.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"pfm.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pfm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
