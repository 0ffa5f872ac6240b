"""From the columns of a laboratory's table to the arrays that the fits take."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.calibration.growth import LAWS, SAME_RATIO
from pfm.calibration.rupture import SAME_TEMPERATURE
from pfm.calibration.specimens import CrackRecord
from pfm.errors import InputError
from pfm.io import censoring, counts, groups
from pfm.io.columns import Columns
from pfm.io.grids import MAX_ROWS
from pfm.io.headers import name_key
from pfm.io.numerals import split_numeral
from pfm.io.stress_ratios import DELTA_K, RATE, RATIO
from pfm.io.tables import Table
from pfm.io.units import Dimension, measures
from pfm.scenario.empirical import chance_columns

_DRIVING = {
    "paris": DELTA_K,
    "delta_j": ("delta J", "ΔJ", "dJ", "J range", "ΔJf", "delta Jf", "J積分範囲"),
    "creep_j": ("J*", "C*", "creep J", "クリープJ積分"),
}
NAMES = {
    "stress": ("stress", "stress amplitude", "stress range", "applied stress", "sigma", "σ", "Δσ", "S",
               "応力", "応力振幅"),
    "time": ("rupture time", "time to rupture", "rupture life", "tr", "time", "life", "hours", "t", "破断時間", "時間"),
    "temperature": groups.TEMPERATURE,
    "material": groups.MATERIAL,
    **censoring.NAMES,
    "strain-rate": ("strain rate", "creep rate", "minimum creep rate", "min creep rate", "creep strain rate", "rate",
                    "ひずみ速度", "最小クリープ速度"),
    "strain": ("strain", "strain amplitude", "total strain", "total strain amplitude", "strain range",
               "total strain range", "ε", "Δε", "ひずみ", "ひずみ振幅"),
    "rate": RATE,
    "ratio": RATIO,
    "driving": sum(_DRIVING.values(), ()),
    "specimen": ("specimen", "specimen id", "specimen no", "panel", "sample", "test", "試験片"),
    "cycles": ("cycles", "cycle", "N", "number of cycles", "繰返し数"),
    "length": ("crack length", "length", "half length", "a", "crack size", "depth", "亀裂長さ", "き裂長さ"),
    "size": ("size", "flaw size", "a", "depth", "length", "寸法"),
    "hit": ("hit", "hit miss", "detected", "found", "検出"),
    "signal": ("signal", "ahat", "â", "amplitude", "response", "信号"),
    "column": (),
}  # fmt: skip
_LABELS = ("id", "no", "number", "#", "index", "name", "specimen", "flaw", "note", "番号")
_FLAW_NAMES = ("id", "flaw", "flaw id", "flaw no", "target", "crack", "crack id")
_TRIALS = ("test", "trial", "run", "repeat", "scan", "inspector", "operator", "probe")
_TEST_LOAD = re.compile(r"(?:max|peak|δ|d|delta)?(?:load|force|stress|p|荷重)(?:max|range)?")
_STEADY = 0.05  # a measured load may wander by this share
_SERIES = {
    "cycles": re.compile(r"(?:n|cycles?)(?:[\W_]+\w.*|\d+)", re.IGNORECASE),
    "length": re.compile(r"(?:a|(?:crack[ _])?length)(?:[\W_]+\w.*|\d+)", re.IGNORECASE),
}


def require_one_condition(tables: Sequence[Columns]) -> None:
    """One law describes one material at one temperature."""
    materials: set[str] = set()
    temperatures: list[float] = []
    for columns in tables:
        table = columns.table
        where = table.source if columns is tables[0] else f"{table.source}, with the tables before it,"
        if columns.has("material"):
            header = columns.take("material")
            materials |= {label.casefold() for label in table.labels(header)}
            if len(materials) > 1:
                raise InputError(f'{where} holds several materials. Choose one with --only "{header}=NAME".')
        # A lone "t" is a time or a thickness.
        if columns.has("temperature") and table.name(columns.find("temperature")) != "t":
            header = columns.take("temperature")
            temperatures += table.numbers(header, Dimension.TEMPERATURE).tolist()
            if np.ptp(temperatures) > 5 * SAME_TEMPERATURE:
                raise InputError(
                    f"{where} holds tests from {min(temperatures):g} to {max(temperatures):g} °C. "
                    f'Choose one temperature with --only "{header}={table.text(header)[0]}".'
                )


def runouts(columns: Columns) -> Flags:
    """Which tests were stopped unbroken. Call it before the times are read, as it takes the > off ">12000"."""
    sides = censoring.bounds(columns, "time", "runout")
    columns.table.require(sides != censoring.BELOW, columns.used["time"], "a time of rupture, or a lower bound on it")
    return sides == censoring.ABOVE


def stress_ratios(tables: Sequence[Columns]) -> Floats | None:
    """Each row's R, if the tables hold several."""
    stated = [columns.numbers("ratio", Dimension.NUMBER, positive=False) for columns in tables if columns.has("ratio")]
    if not stated or np.ptp(np.concatenate(stated)) <= SAME_RATIO:
        return None
    if bare := [columns.table.source for columns in tables if not columns.has("ratio")]:
        raise InputError(f"{bare[0]} has no column R, and the other tables hold several stress ratios. Add it.")
    return np.concatenate(stated)


def require_steady_load(columns: Columns, test: Mapping[str, Any]) -> float | None:
    """ΔK is found from the one load and R of `test`, which the table must not contradict. Returns R, if it is known."""
    table, ratio = columns.table, test.get("ratio")
    if columns.has("ratio"):
        listed = columns.numbers("ratio", Dimension.NUMBER, positive=False)
        ratio = float(np.median(listed)) if ratio is None else ratio
        need = f"{ratio:g} throughout, as the test's load is. Choose rows with --only, or correct --ratio"
        table.require(np.abs(listed - ratio) <= SAME_RATIO, columns.used["ratio"], need)
    for header in columns.unused():
        if not (_TEST_LOAD.fullmatch(name_key(table.name(header))) and table.holds_numbers(header)):
            continue
        is_force = measures(table.unit(header, Dimension.FORCE) or "mm", Dimension.FORCE)
        loads = table.numbers(header, Dimension.FORCE if is_force else None, allow_empty=True)
        if np.nanmax(loads) - np.nanmin(loads) > _STEADY * np.nanmax(np.abs(loads)):
            raise InputError(
                f'{table.source}, column "{header}" changes during the test, and ΔK is found from one load. '
                "Fit each step of load alone, or give rates against ΔK."
            )
        given = [test[key] for key in ("force", "force_range") if key in test]
        if is_force and given and abs(np.nanmean(loads) / given[0] - 1) > _STEADY:
            columns.warnings.append(
                f'Column "{header}" is {np.nanmean(loads):.4g} N, but ΔK is found from the {given[0]:.4g} N given.'
            )
    return ratio


def repeated_trials(columns: Columns, role: str, named: Sequence[str]) -> list[str]:
    """The roles under which a POD's columns are taken: one for each time that the same flaws were inspected."""
    table = columns.table
    headers = [table.header(name) for name in named]
    if not headers:
        first = [name_key(table.name(NAMES[role]))] if table.has(*NAMES[role]) else []
        stems = first or [*_TRIALS, *map(name_key, NAMES[role])]
        # The C of "Test C" is not a unit.
        pattern = re.compile(f"(?:{'|'.join(stems)})(?:[a-z]|\\d+){'?' if first else ''}")
        headers = [h for h in columns.unused() if any(pattern.fullmatch(name_key(x)) for x in (h, table.name(h)))]
    for header in columns.unused_named(*_FLAW_NAMES):
        if len(set(table.text(header))) < len(table):
            columns.warnings.append(
                f'Column "{header}" names some flaws more than once. Their trials count as independent, which makes '
                "a90/95 too small: give each repeat a column of its own."
            )
    if len(headers) < 2:
        columns.chosen[role] = headers[0] if headers else None
        return [role]
    columns.chosen |= {f"{role} {place}": header for place, header in enumerate(headers, start=1)}
    return [f"{role} {place}" for place in range(1, len(headers) + 1)]


def amplitudes(columns: Columns, role: str, dimension: Dimension, unit: str | None, ranges: bool) -> Floats:
    """A column of amplitudes, or half a column of ranges."""
    values = columns.numbers(role, dimension, unit)
    header = columns.used[role]
    if re.search("plastic|塑性", header, re.IGNORECASE):
        raise InputError(f'Column "{header}" is plastic strain. The fit takes total strain.')
    is_amplitude = re.search(r"amplitude|/\s*2|振幅", header, re.IGNORECASE)
    if ranges and is_amplitude:
        raise InputError(f'Column "{header}" holds amplitudes. Leave out --ranges.')
    if ranges or (re.search("range|delta|Δ|範囲", header, re.IGNORECASE) and not is_amplitude):
        columns.warnings.append(f'Column "{header}" is read as a range, and halved.')
        return values / 2
    return values


def growth_law(columns: Columns, law: str | None, driving: str | None) -> tuple[str, str | None]:
    """The law and its driving force's column, each from the other where only one is named."""
    if law is not None and law not in LAWS:
        raise InputError(f'"{law}" is not a growth law. Use one of: {", ".join(LAWS)}.')
    table = columns.table
    named = {name: table.header(names) for name, names in _DRIVING.items() if table.has(*names)}
    if driving:
        named = {name: header for name, header in named.items() if header == table.header(driving)}
    if law is None and len(named) != 1:
        raise InputError(
            f"{table.source}: the columns ({', '.join(table.columns[:12])}) do not show one growth law. For rates, "
            "give --law and --driving. For crack length against cycles, give --geometry or --conditions."
        )
    law = law or next(iter(named))
    if law not in named and named and driving:
        raise InputError(f'Column "{driving}" is not {LAWS[law].symbol}, the driving force of the {law} law.')
    return law, driving or named.get(law, _DRIVING[law][0])


def crack_records(
    columns: Columns, name: str, length_unit: str | None, intensity_range: Callable[[Floats], Floats]
) -> list[CrackRecord]:
    """One specimen; several, with a column of their names; or several, each with a column of cycles or of lengths."""
    table = columns.table
    wide = next((role for role in _SERIES if not columns.has(role)), None)
    if wide is None:
        cycles = columns.numbers("cycles", Dimension.NUMBER, positive=False)
        length = columns.numbers("length", Dimension.LENGTH, length_unit)
        labels = np.array(table.labels(columns.take("specimen")) if columns.has("specimen") else [name] * len(table))
        return [
            CrackRecord(str(label), cycles[labels == label], length[labels == label], intensity_range)
            for label in dict.fromkeys(labels)
        ]
    if wide == "cycles":
        shared = columns.numbers("length", Dimension.LENGTH, length_unit)
    else:
        shared = columns.numbers("cycles", Dimension.NUMBER, positive=False)
    headers = [header for header in columns.unused() if _SERIES[wide].fullmatch(header)] or [columns.take(wide)]
    records = []
    for header in headers:
        dimension, unit = (Dimension.NUMBER, None) if wide == "cycles" else (Dimension.LENGTH, length_unit)
        values = table.numbers(header, dimension, unit=unit, allow_empty=True)
        read = ~np.isnan(values)
        if not read.all():
            columns.warnings.append(f'Column "{header}" has no reading in {np.count_nonzero(~read)} rows.')
        cycles, length = (values, shared) if wide == "cycles" else (shared, values)
        records.append(CrackRecord(header, cycles[read], length[read], intensity_range))
        columns.used[f"{wide} of {header}"] = header
    if wide == "length" and not length_unit and not all(map(table.unit, headers)):
        columns.warnings.append("Crack lengths that state no unit are read in mm.")
    return records


def only_measurement(table: Table, censored: str | None) -> str:
    """The header of the one column that holds numbers, and does not just number or mark the rows."""
    marks = table.headers(*censoring.NAMES["censored"], *censoring.NAMES["ruptured"], *filter(None, [censored]))
    marks += [header for header in table.columns if counts.is_count(table, header)]
    headers = [header for header in table.columns if name_key(header) not in _LABELS and header not in marks]
    headers = headers or table.columns
    if len(headers) > 1:
        headers = [header for header in headers if any(map(split_numeral, table.text(header)))] or headers
    if len(headers) > 1:
        headers = [header for header in headers if not counts.may_be_count(table, header)] or headers
    if len(headers) > 1:
        raise InputError(f"{table.source} has several columns: {', '.join(headers[:20])}. Choose one with --column.")
    return headers[0]


def repeats(columns: Columns, header: str | None) -> np.ndarray:
    """How many times each row was found: by the column of counts, or once."""
    if header is None:
        return np.ones(len(columns.table), dtype=int)
    columns.chosen["count"] = header
    found = columns.numbers("count", None, positive=False)
    columns.table.require((found >= 0) & (found % 1 == 0), header, "a whole number, 0 or more")
    columns.table.require(np.cumsum(found) <= MAX_ROWS, header, f"such that all add up to {MAX_ROWS:,} at most")
    return found.astype(int)


def sample_counts(columns: Columns, values: Floats) -> np.ndarray:
    """How many times each of a distribution's values was found."""
    table, header = columns.table, counts.count_column(columns, values)
    chances = [each for each in chance_columns(table) if each in columns.unused() and counts.is_pure(table, each)]
    if chances and header is None:
        raise InputError(
            f'{table.source}, column "{chances[0]}" may say how likely each value is, but a fit needs the values '
            'themselves or their "count". A scenario takes such a table as an empirical distribution.'
        )
    return repeats(columns, header)


def trial_counts(columns: Columns) -> np.ndarray:
    """How many flaws each row of a POD's trials stands for."""
    return repeats(columns, next((h for h in columns.unused() if counts.is_count(columns.table, h)), None))


def dimension_of(unit: str) -> Dimension:
    """The first kind of quantity that the unit measures."""
    if dimension := next((each for each in Dimension if measures(unit, each)), None):
        return dimension
    raise InputError(f'"{unit}" is not a unit of any scenario input. Give one with --unit, or --unit 1 for none.')
