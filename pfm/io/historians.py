"""A historian's export, which may list several signals in one column of values, each row with a tag and a quality."""

import itertools
import re

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.errors import InputError
from pfm.io import groups
from pfm.io.columns import Columns
from pfm.io.headers import name_key
from pfm.io.units import Dimension, measures

TAG_NAMES = ("tag", "tag name", "tag id", "tag no", "channel", "sensor", "signal", "parameter", "variable", "タグ")
_BAD = re.compile(r"bad|invalid|questionable|uncertain|suspect|error|fault|fail|time-?out")
_NO_READING = re.compile(r"stale|frozen|no ?data|no ?sample|scan ?off|off ?scan|not ?connect|comm.* lost")
_DENIED = re.compile(r"\bnot?[ _-]?(?:error|fault|fail|frozen|stale)")  # as in "No fault"
_GOOD_OPC = "192"
_LEAST_DOUBTFUL_UA = 0x4000_0000  # OPC UA has the severity in a code's top two bits
_MIXED = "their values would be mixed into one"


def time_columns(columns: Columns) -> list[str]:
    return [
        header
        for header in columns.unused()
        if re.search("time(?!s$)|date|日時|時刻", header.casefold())
        or measures(columns.table.unit(header, Dimension.NUMBER) or "mm", Dimension.TIME)
    ]


def require_one_signal(columns: Columns, values: Floats) -> None:
    """Stop if these values are of several signals, or if the export itself calls some of them bad."""
    table, times = columns.table, time_columns(columns)
    moments = list(zip(*map(table.text, times), strict=True))
    tags = columns.unused_named(*TAG_NAMES)
    for header in (header for header in columns.unused() if header not in times):
        labels = table.text(header)
        _require_good(columns, header, labels)
        kinds = list(dict.fromkeys(labels))
        # A column named "signal" or "sensor" may hold its readings.
        if table.holds_numbers(header) and (len(kinds) > len(table) / 2 or not all(map(str.isdigit, kinds))):
            continue
        # Under any name, a tag takes each of its values once at each time, and most times have several rows.
        shares_times = 0 < len(set(moments)) <= len(table) / 2 + 1 < len(table)
        is_tag = shares_times and len(set(zip(moments, labels, strict=True))) == len(table) >= 2 * len(kinds)
        if header in tags or is_tag:
            groups.require_one(columns, [header], _MIXED)
        elif not table.holds_numbers(header) and groups.are_few(kinds, len(table)) and _lie_apart(values, labels):
            columns.warnings.append(
                f"{groups.in_words(columns, header, kinds)}, each with its own range of values. If they are different "
                f"signals, choose one with {columns.how_to_select(header, kinds[0])}."
            )


def check_sample(columns: Columns, role: str, values: Floats) -> None:
    """For the values of a distribution, which may come from a historian too."""
    if name_key(columns.table.name(columns.used[role])) == "value" and time_columns(columns):
        require_one_signal(columns, values)
    groups.warn_of_pooling(columns)


def _lie_apart(values: Floats, labels: list[str]) -> bool:
    each = np.array(labels)
    ends = sorted((values[each == label].min(), values[each == label].max()) for label in set(labels))
    return any(lower[1] < upper[0] for lower, upper in itertools.pairwise(ends))


def _says_bad(label: str, may_be_code: bool) -> bool:
    if label.isdecimal() or re.fullmatch("0x[0-9a-f]+", label):
        return may_be_code and int(label, 16 if "x" in label else 10) >= _LEAST_DOUBTFUL_UA
    label = _DENIED.sub("", label)
    return bool(_BAD.search(label) or _NO_READING.search(label))


def bad_rows(name: str, labels: list[str]) -> Flags | None:
    """None for a column that says nothing of quality."""
    if _BAD.fullmatch(name):
        bad = {label for label in set(labels) if label.casefold() in ("true", "yes", "1")}
    elif name in ("good", "is good", "isgood"):
        bad = {label for label in set(labels) if label.casefold() in ("false", "no", "0")}
    elif "quality" in name and _GOOD_OPC in labels:
        bad = {label for label in set(labels) if label.isdecimal() and int(label) < int(_GOOD_OPC)}
    elif re.search("quality|status|flag", name):
        may_be_code = "quality" in name or "code" in name  # a status word's bits mean other things
        bad = {label for label in set(labels) if _says_bad(label.casefold(), may_be_code)}
    else:
        return None
    return np.isin(labels, list(bad))


def _require_good(columns: Columns, header: str, labels: list[str]) -> None:
    bad = bad_rows(name_key(header), labels)
    if bad is not None and bad.any():
        index, good = int(np.argmax(bad)), "Good" if bad.all() else labels[int(np.argmin(bad))]
        raise InputError(
            f'{columns.table.where(index, header)} is "{labels[index]}", so its value cannot be trusted. Remove such '
            f"rows, or keep the others with {columns.how_to_select(header, good)}."
        )
    if "quality" in name_key(header) and groups.are_few(kinds := list(dict.fromkeys(labels)), len(labels)):
        columns.warnings.append(f"{groups.in_words(columns, header, kinds)}, and is not used: all rows count alike.")
