"""What an inspection reports of each indication, and its table."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError, located
from pfm.io.columns import Columns
from pfm.io.headers import name_key
from pfm.io.units import Dimension, measures

_CLOCK = ("o'clock", "clock", "clock position", "o'clock position")
NAMES = {
    "name": ("id", "name", "indication", "finding", "flaw", "no", "#", "番号"),
    "length": ("length", "flaw length", "l", "長さ"),
    "height": ("height", "flaw height", "through wall", "through wall extent", "高さ", "depth", "深さ"),
    "ligament": ("ligament", "depth to top", "top", "cover", "distance to surface", "S", "リガメント"),
    "side": ("side", "surface", "ID/OD", "OD/ID", "int/ext", "ext/int", "internal/external", "inner/outer", "面"),
    "axial": ("axial", "axial position", "x", "軸方向位置"),
    "circumferential": ("circumferential", "circumferential position", "circ", "y", "周方向位置", *_CLOCK),
    "position": ("position", "位置"),
    "offset": ("offset", "plane"),
    "orientation": ("orientation", "direction", "方向"),
    "angle": ("angle", "skew", "角度"),
    "tilt": ("tilt", "傾き"),
    "kind": ("kind", "type", "種類"),
}
_CLOCK_TIME = re.compile(r"(\d{1,2}(?:[.,]\d+)?)(?::([0-5]\d)(?::[0-5]\d)?)?(?:\s*(?:h|o.?clock))?", re.IGNORECASE)
_WALL = re.compile(r"(?:nominal|nom|local|measured)?(?:wall(?:thickness)?|thickness|wt|t|肉厚)(?:nom(?:inal)?)?")
_PER_CENT = ("%", "pct", "percent")
_SIDES = {
    "inner": ("inner", "inside", "internal", "int", "id", "i", "内面", "内表面"),
    "outer": ("outer", "outside", "external", "ext", "od", "o", "外面", "外表面"),
}
_ORIENTATIONS = {
    "axial": ("axial", "longitudinal", "軸方向"),
    "circumferential": ("circumferential", "circ", "hoop", "transverse", "周方向"),
}
_KINDS = {
    "surface": ("surface", "表面", "表面欠陥"),
    "embedded": ("embedded", "subsurface", "buried", "内部", "内部欠陥"),
    "planar": ("planar", "linear", "crack", "面状", "線状"),
    "volumetric": ("volumetric", "体積"),
}


@dataclass(frozen=True)
class Finding:
    """One indication of an inspection, for `model_flaws`.

    Parameters
    ----------
    name : its label
    length : its extent along the surface [mm]; above 0
    height : its whole extent through the wall [mm]; above 0
    ligament : the sound metal between it and the surface `side` [mm]; at least 0, and 0 if it breaks that surface
    side : the surface from which it is measured, "inner" or "outer"
    axial, circumferential : the position of its middle, along the axis and as an arc around it [mm]
    angle : from the axis to its length [degrees]; 0 is axial and 90 circumferential
    tilt : from the surface to its plane [degrees]; 0 to 90. At 10 or less it is a lamination, and is not modelled
    volumetric : whether it is not planar, as a pore is. It is then not modelled
    """

    name: str
    length: float
    height: float
    ligament: float = 0.0
    side: str = "inner"
    axial: float = 0.0
    circumferential: float = 0.0
    angle: float = 0.0
    tilt: float = 90.0
    volumetric: bool = False

    def __post_init__(self) -> None:
        numbers = (self.length, self.height, self.ligament, self.axial, self.circumferential, self.angle, self.tilt)
        for wrong, need in (
            (not all(map(math.isfinite, numbers)), "every size and position must be a finite number"),
            (self.length <= 0 or self.height <= 0, "its length and height must be above 0"),
            (self.ligament < 0, "its ligament must be 0 or more"),
            (self.side not in _SIDES, 'its side must be "inner" or "outer"'),
            (not 0 <= self.tilt <= 90, "its tilt must be from 0 to 90 degrees, where 90 is square to the surface"),
        ):
            if wrong:
                raise InputError(f"Finding {self.name}: {need}.")


def has_angles_around(columns: Columns) -> bool:
    """Whether the circumferential positions are in degrees or by the clock, and so need a radius."""
    if not columns.has("circumferential"):
        return False
    header = columns.find("circumferential")
    return _is_clock(columns, header) or measures(columns.table.unit(header) or "mm", Dimension.ANGLE)


def _is_clock(columns: Columns, header: str) -> bool:
    unit = columns.table.unit(header) or ""
    is_named = "clock" in header.casefold() and not measures(unit or "mm", Dimension.ANGLE) and "wise" not in header
    return is_named or ":" in columns.table.text(header)[0]


def _degrees_around(columns: Columns) -> Floats:
    header = columns.take("circumferential")
    if not _is_clock(columns, header):
        return columns.numbers("circumferential", Dimension.ANGLE, positive=False)
    times = [_CLOCK_TIME.fullmatch(text) for text in columns.table.text(header)]
    hours = np.array([float(t[1].replace(",", ".")) + float(t[2] or 0) / 60 if t else np.nan for t in times])
    columns.table.require(hours < 13, header, "a clock position such as 3 or 10:30")
    return 30 * hours


def _side_column(columns: Columns) -> str | None:
    """One that holds nothing but the names of sides, whatever its header."""
    words = {word for spellings in _SIDES.values() for word in spellings if len(word) > 1}
    named = [header for header in columns.unused() if not (columns.has("name") and header == columns.find("name"))]
    return next((header for header in named if set(map(_word, columns.table.text(header))) <= words), None)


def _word(text: str) -> str:
    return text.casefold().replace(".", "")


def read_findings(
    columns: Columns,
    *,
    unit: str | None,
    side: str | None,
    orientation: str | None,
    radius: float | None,
    thickness: float,
) -> list[Finding]:
    """`side` and `orientation` stand for a missing column.

    `radius` turns an angle around the pipe into an arc, and `thickness` a share of the wall into a length.
    """
    table, count = columns.table, len(columns.table)

    def sizes(role: str, default: float | None = None) -> Floats:
        if default is not None and not columns.has(role):
            return np.full(count, default)
        if role in ("height", "ligament") and (table.unit(columns.find(role)) or "").startswith(_PER_CENT):
            _require_wall(columns, thickness)
            return thickness * columns.numbers(role, Dimension.NUMBER, positive=default is None)
        return columns.numbers(role, Dimension.LENGTH, unit, positive=default is None)

    def words(role: str, meanings: Mapping[str, tuple[str, ...]], given: str | None) -> list[str] | None:
        lookup = {word: meaning for meaning, spellings in meanings.items() for word in spellings}
        if not columns.has(role):
            if given is not None and given.casefold() not in lookup:
                raise InputError(f'--{role} is "{given}". Use {" or ".join(meanings)}.')
            return None if given is None else [lookup[given.casefold()]] * count
        texts = [_word(text) for text in table.text(columns.take(role))]
        if given is not None and {lookup.get(text) for text in texts} != {lookup.get(given.casefold(), given)}:
            raise InputError(f'{table.source} has the column "{columns.find(role)}". Leave out --{role}.')
        table.require(np.isin(texts, list(lookup)), columns.used[role], " or ".join(meanings))
        return [lookup[text] for text in texts]

    length, height, ligament = sizes("length"), sizes("height"), sizes("ligament", 0.0)
    kinds = np.array(words("kind", _KINDS, None) or ["planar"] * count)
    _check_through_wall(columns, kinds, ligament)
    if not columns.has("side"):
        columns.chosen["side"] = _side_column(columns)
    sides = words("side", _SIDES, side)
    if sides is None:
        columns.warnings.append(
            "There is no side column or --side, so every finding is measured from the inner surface."
        )
    if columns.has("angle"):
        if orientation or columns.has("orientation"):
            raise InputError(f"{table.source} has an angle column, so it takes no orientation too. Keep one.")
        angle = columns.numbers("angle", Dimension.ANGLE, positive=False)
    else:
        angle = 90.0 * (np.array(words("orientation", _ORIENTATIONS, orientation) or [""] * count) == "circumferential")
    tilt = columns.numbers("tilt", Dimension.ANGLE, positive=False) if columns.has("tilt") else np.full(count, 90.0)

    if columns.has("position"):
        if columns.has("axial") or columns.has("circumferential") or np.ptp(angle) or angle[0] not in (0, 90):
            raise InputError(
                f"{table.source}: one position column serves only flaws that are all axial or all circumferential. "
                'Give the columns "axial" and "circumferential" in its place.'
            )
        along, across = sizes("position", 0.0), sizes("offset", 0.0)
        axial, around = (across, along) if angle[0] else (along, across)
    else:
        needed = [
            role for role, runs in (("axial", angle % 180 != 90), ("circumferential", angle % 180 != 0)) if runs.any()
        ]
        if count > 1 and (missing := [role for role in needed if not columns.has(role)]):
            raise InputError(
                f'{table.source} has several findings, and merging needs positions. Add the column "{missing[0]}" '
                f"with the position of each one's middle. Its columns are {', '.join(table.columns)}."
            )
        axial = sizes("axial", 0.0)
        if has_angles_around(columns):
            if radius is None:
                raise InputError(f"{table.source} has circumferential positions as angles. Give their --radius.")
            around = radius * np.radians(_degrees_around(columns))
        else:
            around = sizes("circumferential", 0.0)

    names = table.text(columns.take("name")) if columns.has("name") else [str(row + 1) for row in range(count)]
    if columns.has("name"):
        table.require(np.array(names) != "", columns.used["name"], "filled in on every row")
    findings = []
    for row in range(count):
        measured = float(length[row]), float(height[row]), float(ligament[row]), sides[row] if sides else "inner"
        placed = float(axial[row]), float(around[row]), float(angle[row]), float(tilt[row])
        with located(table.where(row)):
            findings.append(Finding(names[row], *measured, *placed, bool(kinds[row] == "volumetric")))
    return findings


def _require_wall(columns: Columns, thickness: float) -> None:
    """Where sizes are in % of the wall, any thickness that the table gives must be the one in use."""
    for header in (header for header in columns.unused() if _WALL.fullmatch(name_key(columns.table.name(header)))):
        walls = columns.table.numbers(header, Dimension.LENGTH)
        need = f"the --thickness of {thickness:g} mm, as sizes are shares of it. Choose rows with --only"
        columns.table.require(np.abs(walls - thickness) <= 0.01 * thickness, header, need)


def _check_through_wall(columns: Columns, kinds: np.ndarray, ligament: Floats) -> None:
    """To some inspectors "depth" is a flaw's extent, and to others how far down it lies."""
    table = columns.table
    is_depth = table.has("depth", "深さ") and table.header(("depth", "深さ")) == columns.used["height"]
    if table.has("depth", "深さ") and (ligament.any() if is_depth else not columns.has("ligament")):
        raise InputError(
            f'{table.source}: "depth" is ambiguous for a flaw below the surface. Name its whole extent through the '
            'wall "height", and the sound metal above it "ligament".'
        )
    if "kind" in columns.used:
        table.require((kinds != "surface") | (ligament == 0), columns.used["kind"], "embedded, as it has a ligament")
        table.require((kinds != "embedded") | (ligament > 0), columns.used["kind"], 'given a "ligament" above 0')
    elif not columns.has("ligament") and not is_depth:
        columns.warnings.append("There is no ligament column, so every finding is taken to break the surface.")
