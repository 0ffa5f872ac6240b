"""What may stand where a scenario wants a physical number: a number, a distribution, a variable or a table."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.errors import InputError
from pfm.io import groups
from pfm.io.keys import plain_name, respell, suggestion
from pfm.io.unit_names import prefix_doubts
from pfm.io.units import PRESSURES, Dimension, to_number, written_conversion
from pfm.mechanics.formula import ANY, NOT_NEGATIVE, POSITIVE, Range
from pfm.scenario.empirical import check_table, load_empirical
from pfm.scenario.files import Folder, TableFile
from pfm.uncertainty.distributions import Distribution, is_foreign
from pfm.uncertainty.families import FAMILIES, PURE_PARAMETERS, SPREADS, check_form, depends_on_origin, percentile_level

# Below this chance an impossible draw is moved to the edge of its range, with a note; above it, it is refused.
NEGLIGIBLE_CHANCE = 1e-9


class Quantity(NamedTuple):
    """What kind of number a key holds."""

    dimension: Dimension
    allowed: Range = ANY
    fixed: bool = False  # no distribution
    clock: bool = False  # a time that is counted in cycles where no cycle has `every`
    by_temperature: bool = False
    logarithmic: bool = False  # its logarithm is interpolated between temperatures
    arrhenius: bool = False  # interpolated against 1/T
    difference: bool = False


@dataclasses.dataclass
class Reading:
    """What the readers of one scenario share."""

    folder: Folder
    counts_cycles: bool
    declared: Mapping[str, Any]
    variables: dict[str, tuple[Any, Quantity]] = dataclasses.field(default_factory=dict)
    notes: list[str] = dataclasses.field(default_factory=list)
    files: list[TableFile] = dataclasses.field(default_factory=list)
    columns_read: dict[str, list[dict[str, Any]]] = dataclasses.field(default_factory=dict)  # by the block's path
    written: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # the plain data, before anything is filled in
    log: Any = None  # where [operation] read a file: its loading, and the hour of time 0

    def load(self, given: dict[str, Any], fill: Callable[[TableFile], None]) -> None:
        """Open the file that a block names, and let `fill` put its numbers in the block."""
        file = TableFile(given, self.folder)
        fill(file)
        file.close()
        self.files.append(file)
        self.notes += file.warnings


@dataclasses.dataclass(frozen=True)
class Shared:
    """A multiple of one of the scenario's variables."""

    name: str
    factor: float


@dataclasses.dataclass(frozen=True)
class Tabulated:
    """A material value against temperature, times a factor that may be uncertain."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]
    quantity: Quantity
    factor: Any

    def at(self, temperature: Any) -> Any:
        """The caller has checked the range."""
        axis, x, values = np.array(self.temperatures), temperature, np.array(self.values)
        if self.quantity.arrhenius:
            axis, x = -1 / (axis + 273.15), -1 / (x + 273.15)
        if self.quantity.logarithmic and values.min() > 0:
            return self.factor * np.exp(np.interp(x, axis, np.log(values)))
        return self.factor * np.interp(x, axis, values)


def value_at(value: Any, temperature: Any) -> Any:
    """A drawn material value at a cycle's temperature; 0 where there is no value."""
    if isinstance(value, Tabulated):
        # With no temperature it is a value that nothing reads: the scenario's checks see to that.
        return value.at(value.temperatures[0] if temperature is None else temperature)
    return 0.0 if value is None else value


def _only(given: Mapping[str, Any], *known: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f'"{key}" is not a key here. {suggestion(key, known)}')


def read_number(raw: object, quantity: Quantity, reading: Reading) -> float:
    if quantity.clock and reading.counts_cycles:
        try:
            number = to_number(raw, Dimension.NUMBER)
        except InputError:
            raise InputError(
                "No cycle has `every`, so time is counted in cycles. Give a count, or add `every`."
            ) from None
    else:
        number = to_number(raw, quantity.dimension, difference=quantity.difference)
    if not quantity.allowed.holds(number):
        raise InputError(f"It must be {quantity.allowed}.")
    if isinstance(raw, str):
        reading.notes += [f'"{raw}": {doubt}' for doubt in prefix_doubts(raw)]
    return number


def read_numbers(raw: object, quantity: Quantity, reading: Reading) -> tuple[float, ...]:
    if not isinstance(raw, list) or not raw:
        raise InputError("Give a list of numbers, such as [1, 2].")
    numbers = []
    for place, item in enumerate(raw, start=1):
        try:
            numbers.append(read_number(item, quantity, reading))
        except InputError as error:
            raise InputError(f"Item {place} is {item!r}. {error}") from None
    return tuple(numbers)


def read_value(raw: Any, quantity: Quantity, reading: Reading) -> Any:
    if not isinstance(raw, dict) and not is_foreign(raw):
        return read_number(raw, quantity, reading)
    if isinstance(raw, dict):
        respell(raw)
    if quantity.fixed:
        raise InputError("This must be one number. To vary it, use `pfm sweep`.")
    if isinstance(raw, dict) and "distribution" not in raw:
        if "variable" in raw:
            return _read_shared(raw, quantity, reading)
        if quantity.by_temperature and ("temperature" in raw or "file" in raw):
            return _read_tabulated(raw, quantity, reading)
        raise InputError('Name the family, as in { distribution = "normal", mean = 10, sd = 1 }.')
    distribution = _read_distribution(raw, quantity, reading)
    _refuse_impossible(distribution, 1.0, quantity)
    return distribution


def impossible_chance(distribution: Distribution, factor: float, allowed: Range) -> float:
    if factor == 0:
        return float(not allowed.holds(0.0))
    lower = allowed.lower if allowed.open_lower else math.nextafter(allowed.lower, -math.inf)
    upper = (
        math.nextafter(allowed.upper, -math.inf) if allowed.open_upper and allowed.upper < math.inf else allowed.upper
    )
    return distribution.chance_outside(*sorted((lower / factor, upper / factor)))


def _refuse_impossible(distribution: Distribution, factor: float, quantity: Quantity) -> None:
    chance = impossible_chance(distribution, factor, quantity.allowed)
    if not chance <= NEGLIGIBLE_CHANCE:
        ends = (
            {"lower": quantity.allowed.lower / factor, "upper": quantity.allowed.upper / factor} if factor > 0 else {}
        )
        example = ", ".join(f"{key} = {end:g}" for key, end in ends.items() if math.isfinite(end)) or "lower = ..."
        raise InputError(
            f"It must be {quantity.allowed}, but draws a value that is not with chance {chance:.2g}. "
            f"Truncate it by adding truncate = {{ {example} }}, or choose a family that stays in range."
        )


def _read_shared(raw: dict[str, Any], quantity: Quantity, reading: Reading) -> Shared:
    _only(raw, "variable", "factor")
    name, factor = plain_name(raw["variable"]), raw.get("factor", 1.0)
    if "/" in name or not name.isprintable():
        raise InputError("A stored result cannot hold this name. Rename the variable, with no / in it.")
    if name not in reading.declared:
        raise InputError(
            f'[variables] has no "{name}". {suggestion(name, reading.declared) if reading.declared else "Add it."}'
        )
    # A factor with a unit makes the variable a pure number, so that it can feed places of different dimensions.
    carries_unit = isinstance(factor, str)
    own = Quantity(Dimension.NUMBER) if carries_unit else Quantity(quantity.dimension, clock=quantity.clock)
    scale = to_number(factor, quantity.dimension if carries_unit else Dimension.NUMBER, difference=True)
    if carries_unit and written_conversion(factor, quantity.dimension)[1] and not quantity.difference:
        raise InputError(
            f'The factor "{factor}" is on a scale whose zero is not that of {quantity.dimension.unit}, so its '
            f"multiples have no one meaning. Leave it out, and give variables.{name} the unit."
        )
    if name not in reading.variables:
        declared = reading.declared[name]
        if isinstance(declared, dict) and "variable" in map(plain_name, declared):
            raise InputError(f"variables.{name} refers to another variable. Give it a number or a distribution.")
        try:
            reading.variables[name] = read_value(declared, own, reading), own
        except InputError as error:
            raise InputError(f"In variables.{name}: {error}") from None
    value, first = reading.variables[name]
    if first.dimension is not own.dimension:
        raise InputError(
            f"variables.{name} is {first.dimension.noun} elsewhere and {own.dimension.noun} here. Make it a pure "
            f'number, and give each use a factor with a unit, such as factor = "2 {quantity.dimension.unit}".'
        )
    if scale != 1 and not carries_unit and _origin(reading.declared[name], quantity.dimension):
        reading.notes.append(
            f"variables.{name} is converted to {quantity.dimension.unit} before it is multiplied by {scale:g}."
        )
    if isinstance(value, Distribution):
        _refuse_impossible(value, scale, quantity)
    elif not quantity.allowed.holds(value * scale):
        raise InputError(f"It comes to {value * scale:g}, but must be {quantity.allowed}.")
    return Shared(name, scale)


def _load_tabulated(file: TableFile, dimension: Dimension) -> None:
    file.expect("temperature", groups.TEMPERATURE)
    file.put("temperature", Dimension.TEMPERATURE, file.stated_unit("temperature"))
    file.expect("value", file.unused() if len(file.unused()) == 1 else ["value"], named_by="column")
    file.put("value", dimension, file.stated_unit("value", is_main=True))
    groups.warn_of_pooling(file)


def _read_tabulated(raw: dict[str, Any], quantity: Quantity, reading: Reading) -> Tabulated:
    if "file" in raw:
        reading.load(raw, lambda file: _load_tabulated(file, quantity.dimension))
    _only(raw, "temperature", "value", "factor", "source")
    temperatures = read_numbers(
        raw["temperature"], Quantity(Dimension.TEMPERATURE, Range(-273.15, open_lower=True)), reading
    )
    values = read_numbers(raw.get("value"), quantity, reading)
    if len(values) != len(temperatures) or len(set(temperatures)) < len(values):
        raise InputError("Give one value for each temperature, and each temperature once.")
    # The factor must keep every tabulated value in its range.
    ends = (
        quantity.allowed.lower / min(values) if min(values) > 0 else 0.0,
        quantity.allowed.upper / max(*values, 1e-300),
    )
    factor = read_value(
        raw.get("factor", 1.0), Quantity(Dimension.NUMBER, Range(*ends, open_lower=ends[0] == 0)), reading
    )
    temperatures, values = zip(*sorted(zip(temperatures, values, strict=True)), strict=True)
    return Tabulated(temperatures, values, quantity, factor)


def _read_distribution(raw: Any, quantity: Quantity, reading: Reading) -> Distribution:
    plain = Quantity(quantity.dimension, clock=quantity.clock, difference=quantity.difference)
    raw = raw if isinstance(raw, dict) else {"distribution": raw}
    family = "python" if is_foreign(raw["distribution"]) else plain_name(raw["distribution"]).replace("_", "")
    if family == "empirical" and "file" in raw:
        counted = quantity.clock and reading.counts_cycles
        reading.load(raw, lambda file: load_empirical(file, Dimension.NUMBER if counted else quantity.dimension))
    given = {key: value for key, value in raw.items() if key not in ("distribution", "truncate", "epistemic", "source")}
    bounds = raw.get("truncate", {})
    bounds = (
        dict(zip(("lower", "upper"), bounds, strict=True)) if isinstance(bounds, list) and len(bounds) == 2 else bounds
    )
    if not isinstance(bounds, dict) or not isinstance(raw.get("epistemic", False), bool):
        raise InputError("Write truncate = { lower = ..., upper = ... } and epistemic = true.")
    bounds = dict(bounds)
    respell(bounds)
    if family not in ("uniform", "beta", "triangular"):
        bounds |= {key: given.pop(key) for key in ("lower", "upper") if key in given and key not in bounds}
    _only(bounds, "lower", "upper")
    limits = {key: read_number(value, plain, reading) for key, value in bounds.items()}
    if limits.get("lower", -math.inf) >= limits.get("upper", math.inf):
        raise InputError("The truncation's upper end must be above its lower end.")

    parameters: dict[str, Any]
    origin = 0.0
    if family == "python":
        if not is_foreign(raw["distribution"]):
            raise InputError(
                "This distribution was a Python object, which a file cannot hold. Supply it again in code."
            )
        _only(given)
        parameters = {"object": raw["distribution"]}
    elif family == "scipy":
        parameters, family = {"object": _scipy_distribution(given)}, "python"
    elif family == "empirical":
        _only(given, "values", "weights", "exceedance")
        chances = Quantity(Dimension.NUMBER, NOT_NEGATIVE)
        parameters = {"values": read_numbers(given.pop("values", None), plain, reading)}
        parameters |= {key: read_numbers(column, chances, reading) for key, column in given.items()}
        check_table(
            parameters, reading.notes, "cycles" if plain.clock and reading.counts_cycles else plain.dimension.unit
        )
    elif family in FAMILIES:
        check_form(family, set(given))
        parameters = {key: _read_parameter(key, value, plain, reading) for key, value in given.items()}
        if depends_on_origin(family, set(given)) and not plain.difference:
            origin = _origin(given, plain.dimension)
    else:
        raise InputError(f'There is no family "{raw["distribution"]}". {suggestion(family, [*FAMILIES, "empirical"])}')
    ends = limits.get("lower", -math.inf), limits.get("upper", math.inf)
    distribution = Distribution(family, parameters, *ends, raw.get("epistemic", False), origin)
    try:
        usable = math.isfinite(distribution.quantile(0.5))
    except (TypeError, ValueError, AssertionError) as error:
        if isinstance(error, InputError):
            raise
        usable = False
    if not usable:
        raise InputError("The distribution has no median. Give one of a single variable, with all its parameters.")
    return distribution


def _origin(raw: Any, dimension: Dimension) -> float:
    """The zero of the scale that a value is written on, such as -273.15 °C for "823 K", in the project's unit."""
    if dimension not in (Dimension.TEMPERATURE, *PRESSURES):
        return 0.0
    if not isinstance(raw, dict):
        return written_conversion(raw, dimension)[1]
    respell(raw)
    # A mean or median settles it. Failing those, a scale is counted from the zero of its own unit.
    sizes = [key for key in ("mean", "median", "mode", "location", "lower", "scale") if key in raw]
    sizes += [key for key in raw if percentile_level(key) is not None]
    return _origin(raw[sizes[0]], dimension) if sizes else 0.0


def _scipy_distribution(given: dict[str, Any]) -> Any:
    """How a stored scenario holds a distribution that came from scipy.stats."""
    from scipy import stats

    _only(given, "name", "shapes", "location", "scale")
    family, shapes = getattr(stats, str(given.get("name")), None), given.get("shapes", [])
    if not isinstance(family, stats.rv_continuous) or not isinstance(shapes, list) or len(shapes) != family.numargs:
        raise InputError("Give the name of a continuous distribution of scipy.stats, and its list of shapes.")
    *shapes, location, scale = (
        to_number(x, Dimension.NUMBER) for x in (*shapes, given.get("location", 0), given.get("scale", 1))
    )
    return family(*shapes, loc=location, scale=scale)


def _read_parameter(key: str, raw: Any, plain: Quantity, reading: Reading) -> Any:
    if key in PURE_PARAMETERS:
        quantity = Quantity(Dimension.NUMBER, ANY if key == "log_mean" else POSITIVE)
    else:
        quantity = plain._replace(allowed=POSITIVE, difference=True) if key in SPREADS else plain
    try:
        value = read_value(raw, quantity, reading)
    except InputError as error:
        raise InputError(f"In its {key}: {error}") from None
    if isinstance(value, Shared) or (isinstance(value, Distribution) and value.uncertain_parameters):
        raise InputError(f"Its {key} may be a number or a plain distribution, and no more.")
    return dataclasses.replace(value, epistemic=True) if isinstance(value, Distribution) else value
