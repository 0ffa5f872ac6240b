"""The laws, geometries and limits that a scenario uses, and what they need of its material."""

from collections.abc import Iterable, Iterator
from typing import Any

from pfm.mechanics.description import Description
from pfm.mechanics.geometries import geometries_of
from pfm.mechanics.laws import LAWS
from pfm.mechanics.limits import LIMITS
from pfm.mechanics.limits.base import Limit
from pfm.scenario.described import Law
from pfm.scenario.schema import Spec

# The tables that a model's own checks may read.
MODEL_TABLES = (
    *("component", "flaw", "material", "growth", "cycle", "operation", "assessment"),
    *("residual", "overload", "leak_detection"),
    *(name for limit in LIMITS for name in limit.tables),
)


def laws_of(spec: Spec) -> dict[str, Any]:
    """Those that are given, by their paths."""
    tables = {path: getattr(getattr(spec, path.split(".")[0]), path.split(".")[1]) for path in LAWS}
    return {path: table.description for path, table in tables.items() if isinstance(table, Law)}


def limits_of(spec: Spec) -> list[Limit]:
    return [limit for limit in LIMITS if limit.why_not(spec) is None]


def models_of(spec: Spec) -> list[Description]:
    return [*geometries_of(spec), *laws_of(spec).values(), *limits_of(spec)]


def users_code(spec: Spec) -> list[Any]:
    """That of each of its models that is not pfm's own."""
    return [model.users_code for model in models_of(spec) if model.users_code]


def messages_of(spec: Spec, kind: str) -> Iterator[str]:
    """What its models say of it, such as their "doubts"."""
    return (message for model in models_of(spec) for message in getattr(model, kind)(spec))


def growth_laws_of(spec: Spec) -> list[Any]:
    return [table.description for table in spec.growth.laws]


def rate_laws_of(spec: Spec) -> list[Any]:
    """Those that the rates take: of growth, of the material as growth needs it, and of creep rupture."""
    taken = {f"material.{key}" for key in ("rupture", *needed_material(spec, growth_laws_of(spec)))}
    return [law for path, law in laws_of(spec).items() if path in taken or path.startswith("growth.")]


def needed_material(spec: Spec, models: Iterable[Description] | None = None) -> dict[str, str]:
    """The material's keys that these models read, each with the reason. By default, of its rates and limits."""
    if models is not None:
        return {key: reason for model in models for key, reason in model.material_needs(spec).items()}
    needs = needed_material(spec, [*rate_laws_of(spec), *initiation_laws_of(spec), *limits_of(spec)])
    if spec.detects_leak_by_area:
        needs["youngs_modulus"] = "leak_detection.opening_area needs it"
    return needs


def initiation_laws_of(spec: Spec) -> list[Any]:
    return [spec.flaw.appears.description] if isinstance(spec.flaw.appears, Law) else []


def grows_by_j(spec: Spec) -> bool:
    """Whether growth takes the reference stress, for ΔJ or J*."""
    return any(law.takes_j for law in growth_laws_of(spec))


def takes_j(spec: Spec) -> bool:
    """Whether growth follows up that stress on the cyclic curve."""
    return grows_by_j(spec) and spec.material.cyclic is not None


def is_abrupt(spec: Spec) -> bool:
    """Whether fatigue growth or initiation can jump as the range rises, so that like cycles cannot be averaged."""
    law = spec.growth.fatigue and spec.growth.fatigue.description
    return has_threshold(spec) or bool(law and (law.jumps or law.features)) or bool(initiation_laws_of(spec))


def has_threshold(spec: Spec) -> bool:
    """One that is drawn or tabulated always counts, so that every batch of a run is treated alike."""
    threshold = getattr(spec.growth.fatigue, "threshold", 0.0)
    return not (isinstance(threshold, float) and threshold == 0)
