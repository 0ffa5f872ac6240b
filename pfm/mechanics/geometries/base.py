"""What a geometry is: two compiled functions and a table. Sizes are in mm, and K comes out in MPa√m."""

import dataclasses
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.interpolation import blend, locate

Record = Any  # one element of a structured array, with its fields as attributes

LEAK_DEPTH = 0.8  # a/t at the end of the tables
LONGEST_CRACK = 1e6  # mm; it ends the run-away of a crack that nothing else limits

# K is linear in a load vector: A0..A4 of the stress polynomial in x/t, then these two.
GLOBAL_BENDING, FACE_PRESSURE = 5, 6
LOAD_TERMS = 7
TERMS = 5
# The membrane and bending stress that each power of x/t is worth.
MEMBRANE_SHARE = np.array([1 / (power + 1) for power in range(TERMS)])
BENDING_SHARE = np.array([3 / (power + 1) - 6 / (power + 2) for power in range(TERMS)])

SECTION_FIELDS = [
    ("thickness", "f8"),
    ("radius", "f8"),  # inner radius of a shell; radius of a bar or a hole
    ("half_width", "f8"),
    ("net_thickness", "f8"),
    ("layer", "f8"),  # the coordinate of the table that is fixed for a life, such as t/Ri
    ("ligament_cap", "f8"),  # the cap on kp of Annex D eq. (26)
    ("inner", "?"),
    ("restrained", "?"),
    ("plane_strain", "?"),
]
FRONT_FIELDS = [("weights", "f8", (3, LOAD_TERMS)), ("rules", "i8")]


class Shape(IntEnum):
    """Which sizes grow, and at which points of the front."""

    THROUGH = 0  # half length, at the faster of the two faces
    EDGE = 1  # depth
    SURFACE = 2  # depth at point 0, half length at point 1
    EMBEDDED = 3  # the near and far tips at points 0 and 1, half length at point 2


class Crack(NamedTuple):
    depth: float  # a; the half height of an embedded flaw
    half_length: float  # c
    centre: float  # d1, for an embedded flaw


class Table(NamedTuple):
    """Coefficients as grid[layer, row, column, value], on rising axes."""

    layers: Floats
    rows: Floats
    columns: Floats
    grid: Floats


class Sheet(NamedTuple):
    """A table at one life's layer."""

    rows: Floats
    columns: Floats
    values: Floats


class Ligament(NamedTuple):
    """Every reference stress of Annex D is L + √(curved L² + (root σm)²), L = membrane σm + bending σb + tilt σgb."""

    membrane: float
    bending: float
    tilt: float
    root: float
    curved: float


class Nodes(NamedTuple):
    """The depths, or half lengths of a through crack, at which a table's interpolation has a kink."""

    places: Floats  # rising
    scale: Any  # mm for a place of 1; one value, or one a life


def no_table() -> Table:
    return Table(np.zeros(1), np.zeros(1), np.zeros(1), np.zeros((1, 1, 1, 1)))


@dataclasses.dataclass(frozen=True)
class Geometry:
    """`intensity(section, sheet, crack, front)` fills front.weights[point, load term] and returns how far the crack
    is through the solution's range (1 at its end). `ligament(section, sheet, crack, pressure_ratio, front)` returns
    the reference stress's coefficients. Both must stay finite a little past the range, where trial steps land.
    """

    name: str
    shape: Shape
    points: tuple[str, ...]
    intensity: Callable[..., float]
    ligament: Callable[..., Ligament]
    source: str
    valid: str
    table: Callable[[], Table] = no_table
    layer: Callable[[Record], Any] = lambda section: 0.0
    nodes: Callable[[Table, Record], Nodes] = lambda table, section: Nodes(np.zeros(0), 1.0)
    leaks: bool = False  # its life ends at 0.8 t
    face_pressure: bool = False  # pressure acts on its faces
    pressure_weakens: bool = False  # its reference stress depends on p/σy
    assumptions: tuple[str, ...] = ()


def wall_ratio(section: Record) -> Any:
    return section["thickness"] / section["radius"]


def blank_sheet(table: Table) -> Sheet:
    return Sheet(table.rows, table.columns, table.grid[0].copy())


@compiled
def load_sheet(table: Table, layer: float, sheet: Sheet) -> None:
    """Interpolate between layers once a life. The geometry reports a layer that is outside the table."""
    if len(table.layers) > 1:
        index, share = locate(table.layers, min(max(layer, table.layers[0]), table.layers[-1]))
        rows, columns, values = sheet.values.shape
        for row in range(rows):
            for column in range(columns):
                for value in range(values):
                    low, high = table.grid[index, row, column, value], table.grid[index + 1, row, column, value]
                    sheet.values[row, column, value] = blend(low, high, share)


@inlined
def along_rows(sheet: Sheet, row: tuple[int, float], value: int) -> float:
    return blend(sheet.values[row[0], 0, value], sheet.values[row[0] + 1, 0, value], row[1])


@inlined
def bilinear(values: Floats, row: tuple[int, float], column: tuple[int, float], value: int) -> float:
    # Unsigned indices spare the check for negative ones.
    i, j, k, one = np.uint64(row[0]), np.uint64(column[0]), np.uint64(value), np.uint64(1)
    # The corners' shares are the same for every value, so the compiler works them out once.
    down, across = row[1], column[1]
    low = (1 - down) * (1 - across) * values[i, j, k] + (1 - down) * across * values[i, j + one, k]
    return low + down * (1 - across) * values[i + one, j, k] + down * across * values[i + one, j + one, k]


@inlined
def root_size(size: float) -> float:
    """√(π size) in √m."""
    return np.sqrt(np.pi * 1e-3 * size)


@inlined
def set_linear(front: Record, point: int, membrane: float, bending: float, tilt: float) -> None:
    """Weights for a solution that knows only membrane, bending and global bending stress."""
    for power in range(TERMS):
        front.weights[point, power] = membrane * MEMBRANE_SHARE[power] + bending * BENDING_SHARE[power]
    front.weights[point, GLOBAL_BENDING] = tilt
    front.weights[point, FACE_PRESSURE] = membrane


@inlined
def weighted(front: Record, point: int, loads: Floats) -> float:
    """K [MPa√m] at a point under a load vector."""
    total = 0.0
    for term in range(LOAD_TERMS):
        total += front.weights[point, term] * loads[term]
    return total


@inlined
def ligament_stress(ligament: Ligament, membrane: float, bending: float, tilt: float) -> float:
    """The reference stress [MPa], on the absolute values of the stresses."""
    linear = ligament.membrane * abs(membrane) + ligament.bending * abs(bending) + ligament.tilt * abs(tilt)
    return linear + np.sqrt(ligament.curved * linear**2 + (ligament.root * membrane) ** 2)


@compiled
def plastic_hinge(lever: float, bending: float, remaining: float, bulging: float) -> Ligament:
    """The form shared by eqs. (5), (7), (10), (11), (16), (20), (28) and (36): with X = g σb + 3 lever Ms σm,
    σref = (X + √(X² + 9 remaining Ms² σm²)) / (3 remaining).
    """
    # A ligament with nothing left has collapsed; a huge stress says so without a NaN.
    left = max(remaining, 1e-6)
    return Ligament(lever * bulging / left, bending / (3 * left), 0.0, bulging / np.sqrt(left), 1.0)
