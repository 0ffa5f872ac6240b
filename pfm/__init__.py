"""Probabilistic fracture mechanics for cracks in hot pressure equipment.

The public names are those of `__all__` here and in `pfm.mechanics`, `pfm.calibration` and `pfm.figures`. Each is
imported when it is first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pfm.errors import InputError as InputError
from pfm.errors import LifeError as LifeError
from pfm.errors import PfmError as PfmError
from pfm.errors import PfmWarning as PfmWarning
from pfm.materials import materials as materials  # not lazily: the package of that name would hide it
from pfm.version import __version__ as __version__

if TYPE_CHECKING:  # "name as name" tells type checkers that the name is public
    from pfm import calibration as calibration
    from pfm import figures as figures
    from pfm import mechanics as mechanics
    from pfm.ensemble.results import load_result as load_result
    from pfm.ensemble.results import save_result as save_result
    from pfm.flaws.annex_c import model_flaws as model_flaws
    from pfm.flaws.findings import Finding as Finding
    from pfm.mechanics.plugins.decorators import creep_growth_law as creep_growth_law
    from pfm.mechanics.plugins.decorators import creep_strain_law as creep_strain_law
    from pfm.mechanics.plugins.decorators import fatigue_law as fatigue_law
    from pfm.mechanics.plugins.decorators import geometry as geometry
    from pfm.report.page import write_report as write_report
    from pfm.scenario.scenario import Scenario as Scenario
    from pfm.scenario.scenario import load as load
    from pfm.studies.assess import assess as assess
    from pfm.studies.cycles import cycles as cycles
    from pfm.studies.expansion import ChaosExpansion as ChaosExpansion
    from pfm.studies.expansion import chaos_expansion as chaos_expansion
    from pfm.studies.margin import margin as margin
    from pfm.studies.plan import plan as plan
    from pfm.studies.run import run as run
    from pfm.studies.sensitivity import sensitivity as sensitivity
    from pfm.studies.summaries import summary as summary
    from pfm.studies.sweep import sweep as sweep
    from pfm.studies.tolerable import tolerable as tolerable
    from pfm.uncertainty.rare import reliability as reliability
    from pfm.uncertainty.sobol_indices import sobol_indices as sobol_indices
    from pfm.verification import verify as verify

_MODULES = ("calibration", "figures", "mechanics")
_HOMES = {
    "ChaosExpansion": "studies.expansion",
    "Finding": "flaws.findings",
    "Scenario": "scenario.scenario",
    "assess": "studies.assess",
    "chaos_expansion": "studies.expansion",
    "cycles": "studies.cycles",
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
    "tolerable": "studies.tolerable",
    "verify": "verification",
    "write_report": "report.page",
} | dict.fromkeys(("creep_growth_law", "creep_strain_law", "fatigue_law", "geometry"), "mechanics.plugins.decorators")
__all__ = sorted(["InputError", "LifeError", "PfmError", "PfmWarning", "__version__", "materials", *_MODULES, *_HOMES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"pfm.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"pfm.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pfm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
