"""Inspection findings to modelled flaws. HPIS Z 103, Annex C."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from pfm.errors import InputError
from pfm.flaws.findings import Finding
from pfm.mechanics import merging_gap, offset_planes_interact, surface_proximity_factor

MAX_FINDINGS = 2000
_LAMINATION_TILT = 10.0
_TABLES_END = 0.8
# The rules say "at most"; a gap that equals its limit must not miss it by a rounding error.
_SLACK = 1e-9


@dataclass(frozen=True)
class Decision:
    """One step of the modelling: the names of the `findings` concerned, the `clause` applied, and the `reason`."""

    findings: tuple[str, ...]
    clause: str
    reason: str


@dataclass(frozen=True)
class ModelledFlaw:
    """`a` and `length` are the standard's a and ℓ [mm]: a is half the height of an embedded flaw.

    `position` is that of its middle along its plane, and `offset` that of the plane.
    """

    findings: tuple[str, ...]
    kind: str
    orientation: str
    side: str | None
    a: float
    length: float
    centre_depth: float | None
    position: float
    offset: float

    def entries(self, cylinder: bool = True) -> dict[str, str | float]:
        """The keys of a scenario's [flaw]. Only a flaw in a cylinder has an orientation."""
        entries = {
            "kind": self.kind,
            "orientation": self.orientation if cylinder else None,
            "side": self.side,
            "depth": self.a if self.kind == "surface" else None,
            "half_height": self.a if self.kind == "embedded" else None,
            "half_length": self.length / 2,
            "centre_depth": self.centre_depth,
        }
        return {key: value for key, value in entries.items() if isinstance(value, str | float)}

    def block(self, cylinder: bool = True) -> str:
        """TOML to paste into a scenario."""
        lines = [
            f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:.8g}"
            for key, value in self.entries(cylinder).items()
        ]
        return "\n".join([f"# From {' '.join(', '.join(self.findings).split())}", "[flaw]", *lines]) + "\n"


@dataclass(frozen=True)
class FlawModel:
    """What `model_flaws` returns: the `flaws` to assess, the `decisions` that led to them, and any `warnings`."""

    flaws: list[ModelledFlaw]
    decisions: list[Decision]
    warnings: list[str]

    def summary(self, cylinder: bool = True) -> dict[str, Any]:
        """What `pfm flaws --json` prints."""
        return {
            "flaws": [
                {"findings": list(flaw.findings), "a": flaw.a, "length": flaw.length}
                | flaw.entries(cylinder)
                | {"position": flaw.position, "offset": flaw.offset, "block": flaw.block(cylinder)}
                for flaw in self.flaws
            ],
            "decisions": [asdict(decision) for decision in self.decisions],
            "warnings": self.warnings,
        }


class _Outline(NamedTuple):
    """A finding's projection on one plane. `low` and `high` are measured from the inner surface."""

    name: str
    middle: float
    length: float
    offset: float
    low: float
    high: float
    embedded: bool

    @property
    def d(self) -> float:
        """The standard's d: the depth of a surface flaw, or half the height of an embedded one."""
        return (self.high - self.low) / (2 if self.embedded else 1)

    @property
    def modelled_length(self) -> float:
        return max(self.length, 2 * self.d)


def model_flaws(
    findings: Sequence[Finding],
    thickness: float,
    *,
    radius: float | None = None,
    principal_angle: float = 0.0,
    growth: bool = False,
) -> FlawModel:
    """Turn an inspection's findings into flaws to assess: project them, merge them, and apply the surface rule.

    Parameters
    ----------
    findings : each a `Finding` with its own name, within the wall; at most 2,000
    thickness : of the wall, with any cladding [mm]; above 0
    radius : at which circumferential positions were measured [mm]; above 0. With it, they wrap around the pipe
    principal_angle : from the axis to the nearer principal direction, which turns the two planes of projection
        [degrees]; -45 to 45
    growth : whether flaws on parallel planes merge by Table C.2, for use during crack growth, and not by Table C.1

    Returns
    -------
    A model with `flaws`, `decisions`, `warnings` and `summary()`. Each flaw has its `kind`, the standard's `a` and
    `length` [mm], and a `block()` to paste into a scenario. Each decision has its `clause` and `reason`.

    References
    ----------
    HPIS Z 103, Annex C.
    """
    _check(findings, thickness, radius, principal_angle)
    model = FlawModel([], [], [])
    planar = [finding for finding in findings if _in_scope(finding, model)]
    around = _unwrapped(planar, radius)
    for orientation, direction in ("axial", principal_angle), ("circumferential", principal_angle + 90):
        projected = [
            _project(finding, arc, direction, orientation, thickness, model)
            for finding, arc in zip(planar, around, strict=True)
        ]
        if outlines := [outline for outline in projected if outline]:
            for group in _groups(outlines, orientation, growth, model):
                model.flaws.append(_model_group(group, orientation, thickness, model))
    if radius is not None:
        _warn_of_rings(planar, around, radius, model)
    if principal_angle:
        model.warnings.append(
            f'The planes called "axial" and "circumferential" are turned by {principal_angle:g}°. '
            "Load each flaw with the principal stress across its plane."
        )
    return model


def _check(findings: Sequence[Finding], thickness: float, radius: float | None, principal_angle: float) -> None:
    if not 0 < thickness < math.inf or not (radius is None or 0 < radius < math.inf):
        raise InputError("The wall's thickness and radius must be above 0.")
    if not abs(principal_angle) <= 45:
        raise InputError("The principal angle is that of the direction nearer the axis, from -45 to 45 degrees.")
    if len(findings) > MAX_FINDINGS:
        raise InputError(f"There are {len(findings):,} findings; the limit is {MAX_FINDINGS:,}. Split them by weld.")
    if twice := [name for name, count in Counter(finding.name for finding in findings).items() if count > 1]:
        raise InputError(f"Two findings are named {twice[0]}. Give each its own name.")
    for finding in findings:
        if finding.ligament + finding.height > thickness + _SLACK:
            raise InputError(
                f"Finding {finding.name} reaches {finding.ligament + finding.height:g} mm from the {finding.side} "
                f"surface, but the wall is {thickness:g} mm thick. Check the sizes and their unit."
            )


def _in_scope(finding: Finding, model: FlawModel) -> bool:
    if finding.volumetric:
        reason = "volumetric, and the annex covers planar flaws only"
    elif finding.tilt <= _LAMINATION_TILT:
        reason = f"a lamination, at {finding.tilt:g}° (10° or less) to the surface; judge it by the construction code"
    else:
        return True
    model.decisions.append(Decision((finding.name,), "C.1", f"Not modelled: {reason}."))
    model.warnings.append(f"Finding {finding.name} is not modelled: it is {reason}.")
    return False


def _unwrapped(findings: Sequence[Finding], radius: float | None) -> list[float]:
    """Circumferential positions, with the circle cut in its widest empty arc so that neighbours stay together."""
    around = np.array([finding.circumferential for finding in findings], dtype=float)
    if radius is None or not findings:
        return around.tolist()
    circle = 2 * math.pi * radius
    # Each finding reaches half its length past its ends, which is its share of the merging gap.
    extent = np.array([max(f.length * abs(math.sin(math.radians(f.angle))), 2 * f.height) for f in findings])
    around %= circle
    ahead = (around - around[:, None]) % circle
    cuts = np.sort(around) + np.diff(np.sort(around), append=around.min() + circle) / 2
    beyond = (around - cuts[:, None]) % circle
    clearance = (beyond - extent).min(axis=1) + (circle - beyond - extent).min(axis=1)
    first = int(np.argmin(beyond[np.argmax(clearance)]))
    return (around[first] + ahead[first]).tolist()


def _warn_of_rings(findings: Sequence[Finding], around: list[float], radius: float, model: FlawModel) -> None:
    spans = [f.length * abs(math.sin(math.radians(f.angle))) for f in findings]
    ends = [arc + sign * span for arc, span in zip(around, spans, strict=True) for sign in (-1, 1)]
    if ends and max(ends) - min(ends) >= 2 * math.pi * radius:
        model.warnings.append(
            "The findings, with their merging gaps, go all the way round. The first and last in circumferential "
            "position were not tested against each other across the seam: consider a fully circumferential flaw."
        )


def _project(
    finding: Finding, around: float, direction: float, orientation: str, thickness: float, model: FlawModel
) -> _Outline | None:
    skew, turn = math.radians(finding.angle - direction), math.radians(direction)
    # A tilted flaw also spreads sideways, and that spread shows on the other plane.
    spread = finding.height / math.tan(math.radians(finding.tilt))
    length = round(finding.length * abs(math.cos(skew)) + spread * abs(math.sin(skew)), 9)
    if length == 0:
        return None
    if length != round(finding.length, 9):
        reason = f"Its length of {finding.length:g} mm projects to {length:.4g} mm on the {orientation} plane."
        model.decisions.append(Decision((finding.name,), "C.4.1, Table C.1 step 1", reason))
    low = finding.ligament if finding.side == "inner" else thickness - finding.ligament - finding.height
    # The offset of a circumferential plane is its axial position.
    offset = (around * math.cos(turn) - finding.axial * math.sin(turn)) * (1 if orientation == "axial" else -1)
    # Adding 0.0 turns -0.0 into 0.0, which prints without a sign.
    return _Outline(
        name=finding.name,
        middle=round(finding.axial * math.cos(turn) + around * math.sin(turn), 9) + 0.0,
        length=length,
        offset=round(offset, 9) + 0.0,
        low=low,
        high=low + finding.height,
        embedded=low > _SLACK and low + finding.height < thickness - _SLACK,
    )


def _groups(outlines: list[_Outline], orientation: str, growth: bool, model: FlawModel) -> list[list[_Outline]]:
    """Chains of findings that merge pair by pair. A merged flaw is never tested again (C.4.4.1 b)."""
    middle, length, offset, low, high, d, modelled = (
        np.array([getattr(outline, name) for outline in outlines])
        for name in ("middle", "length", "offset", "low", "high", "d", "modelled_length")
    )
    along = np.abs(middle - middle[:, None]) - (length + length[:, None]) / 2
    through = np.maximum(low, low[:, None]) - np.minimum(high, high[:, None])
    apart = np.abs(offset - offset[:, None])
    along_limit, through_limit = merging_gap(modelled, modelled[:, None]), d + d[:, None]
    near = (along <= along_limit + _SLACK) & (through <= through_limit + _SLACK)
    by_table_c1 = near & (apart <= along_limit + _SLACK)
    by_table_c2 = np.zeros_like(near)
    by_table_c2[near] = offset_planes_interact(along[near].round(9), apart[near].round(9)) == 1
    merged, otherwise = (by_table_c2, by_table_c1) if growth else (by_table_c1, by_table_c2)
    labels = connected_components(merged, directed=False)[1]

    # Explain the links that hold each group together, and each finding's nearest neighbour outside its group.
    outside = labels != labels[:, None]
    excess = np.maximum(along / along_limit, np.maximum(through / through_limit, apart / along_limit))
    nearest = np.where(outside, excess, np.inf).argmin(axis=1)
    pairs = {(min(one, other), max(one, other)) for one, other in enumerate(nearest) if outside[one, other]}
    pairs |= {(one, other) for one, other in np.argwhere(np.triu(outside & otherwise))[: 2 * len(outlines)]}
    pairs |= {(min(pair), max(pair)) for pair in zip(*minimum_spanning_tree(merged).nonzero(), strict=True)}
    for pair in sorted(pairs):
        tests = [
            _compare("gap along the length", along[pair], along_limit[pair], "(ℓ1 + ℓ2)/2"),
            _compare("gap through the wall", through[pair], through_limit[pair], "d1 + d2"),
        ]
        figure = "C.5" if min(along[pair], through[pair]) < 0 and not _staggered(outlines, pair) else "C.6"
        clause = f"C.4.4.1, Table C.1 step 7, Figure {figure}"
        if apart[pair] > _SLACK and growth:
            clause = "C.4.4.2, Table C.2 step 1 (3)"
            tests.append(
                f"planes {apart[pair]:.4g} mm apart (the limit is 10 mm up to a gap of 5 mm, then twice the gap)"
            )
        elif apart[pair] > _SLACK:
            clause = "C.4.4.1, Table C.1 step 7 (2), Figure C.7"
            tests.append(_compare("distance between their planes", apart[pair], along_limit[pair], "(ℓ1 + ℓ2)/2"))
        names = (outlines[pair[0]].name, outlines[pair[1]].name)
        verdict = "Merged" if merged[pair] else "Kept apart"
        model.decisions.append(Decision(names, clause, f"{verdict} on the {orientation} plane: {'; '.join(tests)}."))
        if outside[pair] and otherwise[pair]:
            table = "C.1 (without --growth)" if growth else "C.2 (--growth)"
            model.warnings.append(f"Findings {names[0]} and {names[1]} are kept apart, but Table {table} merges them.")
    return [[outlines[index] for index in np.flatnonzero(labels == label)] for label in dict.fromkeys(labels)]


def _staggered(outlines: list[_Outline], pair: tuple[int, int]) -> bool:
    """Side by side, but neither within the other's span of depth."""
    one, other = outlines[pair[0]], outlines[pair[1]]
    beside = abs(one.middle - other.middle) >= (one.length + other.length) / 2
    return beside and (one.low - other.low) * (one.high - other.high) > _SLACK


def _compare(what: str, value: float, limit: float, rule: str) -> str:
    return f"{what} {round(value, 9) + 0.0:.4g} mm {'≤' if value <= limit + _SLACK else '>'} {rule} = {limit:.4g} mm"


def _breaks_alone(outline: _Outline, side: str, thickness: float) -> bool:
    ligament = outline.low if side == "inner" else thickness - outline.high
    return bool(ligament <= surface_proximity_factor(outline.d, outline.length) * outline.d + _SLACK)


def _model_group(group: list[_Outline], orientation: str, thickness: float, model: FlawModel) -> ModelledFlaw:
    names = tuple(outline.name for outline in group)
    start, end = min(o.middle - o.length / 2 for o in group), max(o.middle + o.length / 2 for o in group)
    low, high = min(o.low for o in group), max(o.high for o in group)
    ligaments = {"inner": max(low, 0.0), "outer": max(thickness - high, 0.0)}
    broken = {side: 0.0 for side, ligament in ligaments.items() if ligament <= _SLACK}

    def decide(clause: str, reason: str) -> None:
        model.decisions.append(Decision(names, clause, reason))

    if len(group) > 1:
        decide(
            "C.4.4, Table C.1 step 8",
            f"Enclosed on the {orientation} plane by a rectangle {high - low:.4g} mm high and {end - start:.4g} mm "
            "long, which is not merged again (C.4.4.1 b).",
        )
    length, least = end - start, (high - low) * (2 if broken else 1)
    if length < least - _SLACK and len(broken) < 2:
        decide(
            "C.4.3, Table C.1 step 5", f"Its length of {length:.4g} mm is under 2d, so it is taken as {least:.4g} mm."
        )
        length = least

    nearer = min(ligaments, key=ligaments.__getitem__)
    stacked = max(o.middle - o.length / 2 for o in group) < min(o.middle + o.length / 2 for o in group)
    for side in [side for side in ligaments if side not in broken]:
        closest = min(group, key=lambda o: o.low if side == "inner" else -o.high)
        if not closest.embedded:
            continue
        # Figure C.5 takes d of the flaw nearest the surface in a stack, and the largest d in a row.
        # A member that would break the surface alone still counts, or a small neighbour could bury it.
        d = max(o.d for o in group if o.embedded and (not stacked or o is closest or _breaks_alone(o, side, thickness)))
        factor = float(surface_proximity_factor(d, end - start))
        breaks = ligaments[side] <= factor * d + _SLACK
        if breaks:
            broken[side] = ligaments[side]
        if breaks or side == nearer:
            decide(
                "C.4.3, Table C.1 steps 4 and 5",
                f"{f'Taken to break the {side} surface' if breaks else 'Embedded'}: "
                f"{_compare('ligament', ligaments[side], factor * d, 'Y* d')} (Y* = {factor:.2f}, d = {d:.4g} mm).",
            )

    length += 2 * max(broken.values(), default=0.0)
    face = centre = None
    if len(broken) == 2:
        kind, a = "through", thickness
        decide("C.4.3", "It reaches both surfaces, so it is taken as a through crack. The annex has no rule for this.")
        model.warnings.append(f"{', '.join(names)}: modelled as a crack through the wall.")
    elif broken:
        kind, face = "surface", next(iter(broken))
        a = high if face == "inner" else thickness - low
        decide("C.4.3, Table C.1 step 6", f"A surface flaw: a = {a:.4g} mm, ℓ = {length:.4g} mm.")
        if a > _TABLES_END * thickness:
            model.warnings.append(f"{', '.join(names)}: deeper than 0.8 of the wall, which an assessment calls a leak.")
    else:
        kind, face, a = "embedded", nearer, (high - low) / 2
        centre = round(float(ligaments[nearer] + a), 9)
        decide("C.4.3, Table C.1 step 6", f"An embedded flaw: a = {a:.4g} mm, ℓ = {length:.4g} mm.")
    largest = max(group, key=lambda o: o.length * (o.high - o.low))
    a, length = round(float(a), 9), round(float(length), 9)
    return ModelledFlaw(names, kind, orientation, face, a, length, centre, (start + end) / 2, largest.offset)
