"""The library's values as plots. Each law is evaluated by the function that a life would use."""

import copy
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pfm.arrays import Floats
from pfm.materials.entries import LibraryEntry, LibraryMaterial
from pfm.mechanics.binding import result_in_python
from pfm.mechanics.description import Conditions
from pfm.mechanics.state import FlawState
from pfm.report.axes import COLOURS, DASHES, PANEL, log_axis, styled_axes
from pfm.scenario.cycles import material_state
from pfm.scenario.files import Folder
from pfm.scenario.schema import Spec
from pfm.scenario.values import Reading, Tabulated, value_at

_STRESSES = np.geomspace(10, 400, 40)
_REFERENCE_STRESS = 100.0  # MPa
_LONG_AFTER_PRIMARY = 10.0  # a strain at which a hardening law has its steady rate
_STRESS_RATIO = 0.5


class LibraryCurve(NamedTuple):
    label: str
    entry: LibraryEntry


def _as_read(entry: LibraryEntry) -> tuple[Spec, Any]:
    """A scenario that has only this value, and the value in it."""
    table, key = entry.path.split(".")
    given, reading = {"material": {}, "growth": {}, table: {key: entry.value}}, Reading(Folder(Path()), False, {})
    blocks: dict[str, Any] = {
        name: Spec.key(name).variants[""].model_validate(copy.deepcopy(keys), context=reading)
        for name, keys in given.items()
    }
    return Spec.model_construct(**blocks), getattr(blocks[table], key)


def holds_at(entry: LibraryEntry, temperature: float) -> bool:
    """Whether a law may be used at this temperature [°C]."""
    law = _as_read(entry)[1]
    spans = [value.temperatures for _, value in law if isinstance(value, Tabulated)]
    spans.append(law.description.temperature_range(law) or (temperature,))
    return all(span[0] <= temperature <= span[-1] for span in spans)


def law_values(entry: LibraryEntry, temperature: float, **inputs: Any) -> Floats:
    """The law's result at each of its broadcast inputs, such as `stress`."""
    spec, law = _as_read(entry)
    at, state = functools.partial(value_at, temperature=temperature), material_state(spec, temperature)
    state.youngs_modulus = math.inf  # nothing relaxes
    formula = law.description.formula(law, Conditions(spec, None, FlawState(), cycle=state, at=at))
    results = []
    for point in np.broadcast(*inputs.values()):
        for name, number in zip(inputs, point, strict=True):
            setattr(formula, name, float(number))
        results.append(result_in_python(formula))
    return np.array(results)


def _against_temperature(entry: LibraryEntry, _: float, scale: float = 1.0) -> tuple[Any, Any]:
    return entry.value["temperature"], scale * np.array(entry.value["value"])


def _creep_rate(entry: LibraryEntry, temperature: float) -> tuple[Floats, Floats]:
    return _STRESSES, law_values(entry, temperature, stress=_STRESSES, strain=_LONG_AFTER_PRIMARY)


def _rupture(entry: LibraryEntry, temperature: float) -> tuple[Floats, Floats]:
    return law_values(entry, temperature, stress=_STRESSES), _STRESSES


def _creep_growth(entry: LibraryEntry, temperature: float) -> tuple[Floats, Floats]:
    j_star = np.geomspace(1e-4, 1, 20)
    return j_star, law_values(entry, temperature, j_star=j_star, stress=_REFERENCE_STRESS)


def _fatigue_by_j(entry: LibraryEntry, temperature: float) -> tuple[Floats, Floats]:
    delta_j = np.geomspace(0.3, 100, 20)
    return delta_j, law_values(entry, temperature, delta_j=delta_j, delta_k=0.0)


def _fatigue_by_k(entry: LibraryEntry, temperature: float) -> tuple[Floats, Floats]:
    delta_k = np.geomspace(1.5, 60, 200)
    k_max = delta_k / (1 - _STRESS_RATIO)
    growth = law_values(entry, temperature, delta_k=delta_k, k_max=k_max, k_min=k_max - delta_k, ratio=_STRESS_RATIO)
    return delta_k[growth > 0], growth[growth > 0]


class _Panel(NamedTuple):
    title: str
    points: Callable[[LibraryEntry, float], tuple[Any, Any]]
    axes: dict[str, Any]


_LOGS = {"xscale": "log", "yscale": "log"}
_HEAT = {"xlabel": "temperature [°C]"}
_PANELS = {
    "material.youngs_modulus": _Panel(
        "Young's modulus", functools.partial(_against_temperature, scale=1e-3), _HEAT | {"ylabel": "E [GPa]"}
    ),
    "material.yield_strength": _Panel("Yield strength", _against_temperature, _HEAT | {"ylabel": "σy [MPa]"}),
    "material.creep": _Panel(
        "Least creep rate at {:g} °C",
        _creep_rate,
        _LOGS | {"xlabel": "stress [MPa]", "ylabel": "strain rate [1/h]", "ylim": (1e-11, 1e-2)},
    ),
    "material.rupture": _Panel(
        "Creep rupture at {:g} °C",
        _rupture,
        _LOGS | {"xlabel": "time to rupture [h]", "ylabel": "stress [MPa]", "xlim": (1e2, 1e7), "ylim": (10, 400)},
    ),
    "growth.fatigue": _Panel(
        "Fatigue crack growth at {:g} °C", _fatigue_by_j, _LOGS | {"xlabel": "ΔJ [N/mm]", "ylabel": "da/dN [mm/cycle]"}
    ),
    "fatigue in K": _Panel(
        f"Fatigue crack growth at {{:g}} °C and R = {_STRESS_RATIO:g}",
        _fatigue_by_k,
        _LOGS | {"xlabel": "ΔK [MPa√m]", "ylabel": "da/dN [mm/cycle]"},
    ),
    "growth.creep": _Panel(
        f"Creep crack growth at {{:g}} °C and {_REFERENCE_STRESS:g} MPa",
        _creep_growth,
        _LOGS | {"xlabel": "J* [N/mm/h]", "ylabel": "da/dt [mm/h]"},
    ),
}


def _panel_of(entry: LibraryEntry) -> str:
    return "fatigue in K" if entry.path == "growth.fatigue" and entry.law != "delta_j" else entry.path


def plot_entries(curves: Sequence[LibraryCurve], temperature: float, ax: Axes, labels: Sequence[str] = ()) -> None:
    """Entries of one kind, at a temperature at which their laws hold. The order of `labels` sets their colours."""
    panel, labels = _PANELS[_panel_of(curves[0].entry)], labels or [curve.label for curve in curves]
    for label, entry in curves:
        place = labels.index(label)
        style = {"color": COLOURS[place % len(COLOURS)], "linestyle": DASHES[place % len(DASHES)]}
        note = ", a screening estimate" if (entry.path, entry.law) == ("growth.creep", "omega") else ""
        ax.plot(*panel.points(entry, temperature), label=f"{label} (grade {entry.grade}{note})", **style)
    ax.set(title=panel.title.format(temperature), **panel.axes)
    for name in "xy":
        if panel.axes[f"{name}label"] in ("stress [MPa]", "ΔK [MPa√m]"):
            log_axis(ax, name)
    ax.legend(frameon=False, fontsize="small", ncols=1 + (len(curves) > 8))


def curves_of(materials: Sequence[LibraryMaterial]) -> Iterator[LibraryCurve]:
    """All of one material's, or the defaults of several. One with scatter has the median of the mean curve."""
    for material in materials:
        for entry in material.entries:
            if entry.path in _PANELS and "scatter" not in entry.value and (len(materials) == 1 or entry.is_default):
                yield LibraryCurve(entry.name if len(materials) == 1 else material.name, entry)


def materials_figure(curves: Sequence[LibraryCurve], temperature: float, title: str) -> Figure:
    """A panel for each kind of value."""
    groups = [group for path in _PANELS if (group := [curve for curve in curves if _panel_of(curve.entry) == path])]
    across, down = min(len(groups), 3), math.ceil(len(groups) / 3)
    figure = Figure(figsize=(PANEL[0] * across, PANEL[1] * down), layout="constrained")
    figure.suptitle(title)
    labels = list(dict.fromkeys(curve.label for curve in curves))
    for place, group in enumerate(groups, start=1):
        plot_entries(group, temperature, styled_axes(figure.add_subplot(down, across, place)), labels)
    return figure
