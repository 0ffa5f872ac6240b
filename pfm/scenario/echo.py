"""A scenario read back in plain units, for `pfm check` and for reports."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.geometries.base import Geometry
from pfm.mechanics.limits import LIMITS
from pfm.scenario.blocks import Block, Key
from pfm.scenario.file_echo import file_rows
from pfm.scenario.model import Model
from pfm.scenario.models import laws_of
from pfm.scenario.values import Shared, Tabulated
from pfm.uncertainty.distributions import Distribution

Row = dict[str, Any]  # key, value (as text) and unit; for an uncertain input also p5, median and p95
_LISTED = 8


def _listed(values: Any) -> str:
    if len(values) > _LISTED:
        return f"{len(values):,} values from {min(values):.6g} to {max(values):.6g}"
    return ", ".join(value if isinstance(value, str) else f"{value:.6g}" for value in values)


def _distribution(path: str, value: Distribution, model: Model) -> Iterator[Row]:
    words = [
        f"{name} {'uncertain' if isinstance(given, Distribution) else _listed(np.atleast_1d(given))}"
        for name, given in value.parameters.items()
        if name != "object"
    ]
    words += [
        f"{end} {edge:.6g}" for end, edge in (("from", value.lower), ("up to", value.upper)) if math.isfinite(edge)
    ]
    if value.origin:
        words.append(f"measured from {value.origin:.6g}")
    if value.epistemic:
        words.append("epistemic")
    text = ", ".join(["from Python" if value.family == "python" else value.family, *words])
    percentiles = {name: value.quantile(level) for name, level in (("p5", 0.05), ("median", 0.5), ("p95", 0.95))}
    yield {"key": path, "value": text, "unit": model.unit(path), **percentiles}
    for name, parameter in value.uncertain_parameters.items():
        yield from _distribution(f"{path}.{name}", parameter, model)


def _unit(path: str, key: Key, model: Model) -> str:
    if path in model.leaves:
        return model.unit(path)
    if "h or cycles" in key.kind:
        return model.time_unit
    dimension = key.quantity.dimension if key.quantity else key.column_dimension
    return dimension.unit if dimension and not path.startswith("growth.fatigue.") else "1"


def _rows(path: str, node: Any, key: Key, model: Model) -> Iterator[Row]:
    if isinstance(node, Block) and node.is_derived:
        yield {"key": path, "value": dict(node)["source"], "unit": "1"}
    elif isinstance(node, Block):
        for name in type(node).model_fields:
            if name in node.model_fields_set and f"{path}{name}" not in ("format", "title", "variables"):
                yield from _rows(f"{path}.{name}".lstrip("."), getattr(node, name), node.key(name), model)
    elif isinstance(node, tuple) and (key.variants or key.quantity):
        for place, item in enumerate(node, start=1):
            yield from _rows(f"{path}.{place}", item, key, model)
    elif isinstance(node, Distribution):
        yield from _distribution(path, node, model)
    elif isinstance(node, Tabulated):
        yield {
            "key": path,
            "value": f"{_listed(node.values)} at {_listed(node.temperatures)} °C",
            "unit": _unit(path, key, model),
        }
        if node.factor != 1:
            yield from _rows(f"{path}.factor", node.factor, key, model)
    elif isinstance(node, Shared):
        yield {"key": path, "value": f"{node.factor:.6g} × variables.{node.name}", "unit": model.unit(path)}
    elif isinstance(node, str | bool):
        yield {"key": path, "value": node if isinstance(node, str) else str(node).lower(), "unit": "1"}
    else:
        yield {
            "key": path,
            "value": _listed(node if isinstance(node, tuple) else [node]),
            "unit": _unit(path, key, model),
        }


def input_rows(model: Model) -> list[Row]:
    """Every key that the scenario gives, and how each of its files was read. A unit of "1" is none."""
    shared = [
        row
        for path, (value, _) in model.leaves.items()
        if path.startswith("variables.")
        for row in _rows(path, value, Key(""), model)
    ]
    rows = [*shared, *_rows("", model.spec, Key(""), model)]
    for path, columns in model.files.items():
        within = [place for place, row in enumerate(rows) if f"{row['key']}.".startswith(f"{path}.")]
        end = within[-1] + 1 if within else len(rows)
        rows[end:end] = file_rows(path, columns)
    return rows


def outline(model: Model) -> Row:
    """The geometry at the medians, and the assessment diagram: all that a sketch needs."""
    spec = model.medians
    component, flaw, material = spec.component, spec.flaw, spec.material
    geometry = geometry_of(component, flaw)
    assert isinstance(geometry, Geometry)
    flaws: list[Any] = [flaw, *spec.neighbour]
    strengths = (material.youngs_modulus, material.yield_strength, material.tensile_strength)
    return {
        **{name: getattr(geometry, name) for name in ("name", "source", "valid")},
        **{name: getattr(component, name) for name in ("shape", "thickness", "outer_diameter", "width", "diameter")},
        "inner_radius": component.bore_radius,
        "fixed_shape": spec.keeps_shape,
        **{
            name: getattr(flaw, name)
            for name in ("kind", "orientation", "side", "centre_depth", "radius", "axis_ratio")
        },
        "flaws": [(*each.sizes, getattr(each, "position", 0.0)) for each in flaws],
        "users_laws": [path for path, law in laws_of(spec).items() if law.users_code],
        **({"corrosion_law": spec.growth.corrosion.law} if spec.growth.corrosion else {}),
        "fatigue_law": spec.growth.fatigue and spec.growth.fatigue.law,
        **{name: value for limit in LIMITS for name, value in limit.outline(spec).items()},
        "strengths": np.array([spec.at_checked_temperatures(value) for value in strengths], float).T.tolist(),
    }
