"""A load history from a file: a signal against time, or a list of cycles."""

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io import counts, historians
from pfm.io.headers import name_key
from pfm.io.units import Dimension
from pfm.scenario import cycle_lists
from pfm.scenario.files import TableFile
from pfm.scenario.load_columns import load_dimension, load_itself, read_loads

_SIGNALS = ("load", "stress", "force", "pressure", "moment", "value")


def load_history(file: TableFile) -> None:
    """Put `values`, or `min`, `max` and `counts`, into the block."""
    file.select_rows()
    table, given, unit = file.table, file.given, file.stated_unit("values", is_main=True)
    is_signal = "column" in given or isinstance(given.get("values"), str)
    is_signal = is_signal or any(name_key(table.name(header)) in _SIGNALS for header in table.columns)
    is_named = any(isinstance(given.get(key), str) for key in cycle_lists.KEYS)
    if is_named or (not is_signal and cycle_lists.is_cycle_list(file)):
        cycle_lists.load_cycles(file, unit)
    else:
        _load_signal(file, unit)


def _load_signal(file: TableFile, unit: str | None) -> None:
    _choose_column(file)
    values = read_loads(file, "values", unit)
    historians.require_one_signal(file, values)
    _refuse_spectrum(file, values)
    # Only the turning points count, and they are all that a stored scenario has to hold.
    values = values[np.append(True, np.diff(values) != 0)]
    turns = np.ones(len(values), dtype=bool)
    turns[1:-1] = np.diff(np.sign(np.diff(values))) != 0
    file.given["values"] = values[turns].tolist()


def _likely_columns(file: TableFile) -> list[str]:
    """The names that the history could go by, the likeliest first."""
    table, itself = file.table, load_itself(file)
    if len(table.columns) == 1:
        return table.columns
    if itself and table.has(itself[0]):
        return [itself[0]]
    named = [name for name in _SIGNALS if table.has(name)]
    with_unit = [header for header in table.columns if load_dimension(table.unit(header))]
    return named or (with_unit if len(with_unit) == 1 else list(_SIGNALS))


def _choose_column(file: TableFile) -> None:
    table, likely = file.table, _likely_columns(file)
    file.expect("values", likely, named_by="column")
    header = file.take("values")
    rivals = [] if file.chosen["values"] else [other for other in table.headers(*likely) if other != header]
    if rivals:
        mend = 'Say which with column = "...".'
        if (unit := table.unit(header, Dimension.STRESS)) and not load_dimension(unit):
            raise InputError(f'{table.source}: the history could be "{header}" or "{rivals[0]}". {mend}')
        file.warnings.append(f'{file.name}: the history is "{header}", not "{rivals[0]}". {mend}')


def _refuse_spectrum(file: TableFile, values: Floats) -> None:
    """A table of peaks or ranges with their counts would pass for a signal of one cycle."""
    table, header = file.table, file.used["values"]
    mend = 'For a list of cycles, head the columns "min" and "max", or "range" and "mean", and "count".'
    if historians.time_columns(file):
        return
    is_sorted = counts.is_sorted(values) and len(values) > 2
    for other in counts.unused_numbers(file):
        numbers = table.numbers(other, None, allow_empty=True)
        # A counter of cycles stands for time: it never falls, while the loads go up and down.
        is_counter = not (np.diff(numbers) < 0).any() and not is_sorted and (len(values) > 2 or numbers[0] == 0)
        if counts.is_count(table, other) or (counts.may_be_count(table, other) and not is_counter):
            raise InputError(
                f'{table.source}, column "{other}" counts cycles, but "{header}" does not say what they are. {mend} '
                "If the file is a signal, rename that column."
            )
    if is_sorted or header in cycle_lists.named_like(table, "range", "amplitude"):
        file.warnings.append(f'{file.name}: "{header}" is read as a signal against time, not as cycles. {mend}')
