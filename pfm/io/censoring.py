"""Which of a table's values are only bounds: run-outs, and readings beyond an instrument's range."""

import re

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.errors import InputError
from pfm.io.columns import Columns
from pfm.io.headers import name_key
from pfm.io.numerals import is_missing
from pfm.io.units import brief

ABOVE, BELOW = 1.0, -1.0  # where the true value lies

_RUNOUT = ("runout", "censored", "censor", "censoring", "right censored", "left censored", "stopped", "unbroken",
           "suspended", "discontinued", "interrupted", "未破断", "中断")  # fmt: skip
NAMES = {"censored": _RUNOUT, "runout": (*_RUNOUT, "status"), "ruptured": ("ruptured", "failed", "broken", "破断")}
_STOPPED = (
    r"run[- ]?outs?|unfinished|(?:on|under) test"
    r"|(?:right[- ])?censored|stopped|un(?:broken|failed|ruptured)|(?:still )?running|discontinued"
    r"|interrupted|in progress|on-?going|continuing|suspended|terminated|aborted|survived|dnf"
    r"|(?:no|not|did not|didn't) (?:yet )?(?:fail\w*|ruptur\w*|break|broken|fractur\w*)"
    r"|abgebrochen|läuft|未破断|(?:試験)?(?:中断|中止|継続中?)|試験中"
)
_BROKEN = r"ruptured?|fail(?:ed|ure)|broken?|fractured?|completed?|finished|uncensored|破断"
_TOO_SMALL = r"left[- ]censored|below (?:the )?(?:detection|reporting)(?: limit)?|<\s*lod"
_ANY_BOUND = re.compile(rf"(?<![a-z])(?:{_STOPPED}|{_TOO_SMALL}|invalid)(?![a-z])")
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "備考")
# Under headers like these, 1 is a failure to some programs and a run-out to others.
_UNCLEAR = re.compile("status|event|^delta|^δ|valid|cens|ruptur|fail|fractur")


def _says(words: str, texts: list[str]) -> Flags:
    pattern = re.compile(rf"(?:test |specimen )?\(?(?:{words})\)?\.?")
    return np.array([pattern.fullmatch(text) is not None for text in texts])


def bounds(columns: Columns, role: str, marks: str) -> Floats:
    """For each row ABOVE, BELOW or 0, from cells like ">120" in the role's column and from the other columns.

    `marks` is the role of a column that marks them, "runout" or "censored". Call this before the numbers are read.
    """
    columns.table, sides = columns.table.without_bounds(columns.take(role))
    marked = _marked_rows(columns, marks)
    if marked is not None:
        sides = np.where(sides != 0, sides, marked)
    for header in columns.unused():
        if marked is None:
            sides = np.where(sides != 0, sides, _remarked_rows(columns, header, marks))
        elif (against := _hints(columns, header) & (sides == 0)).any():
            columns.warnings.append(f"{_quoted(columns, header, against)}, but the row is not marked as a run-out.")
    return sides


def _marked_rows(columns: Columns, marks: str) -> Floats | None:
    """From a column that is there to mark run-outs, or ruptures."""
    table, value_columns = columns.table, set(columns.used.values())
    role = next((role for role in (marks, "ruptured") if columns.has(role)), None)
    if role is None or (not columns.chosen.get(role) and columns.find(role) in value_columns):
        return None
    header = columns.take(role)
    texts = _texts(columns, header)
    stopped, broken, small = (_says(words, texts) for words in (f"{_STOPPED}|right", _BROKEN, f"{_TOO_SMALL}|left"))
    worded = stopped | broken | small
    if name_key(header) == "status":
        table.require(worded, header, '"ruptured" or "runout"')
    if not worded.all():
        flags = table.select(~worded).flags(header, false=("", "-") if role == marks else ())
        stopped[~worded] = flags == (role == marks)
    return (BELOW if "left" in name_key(header) else ABOVE) * stopped + BELOW * small


def _texts(columns: Columns, header: str) -> list[str]:
    return [text[:300].casefold() for text in columns.table.text(header)]


def _hints(columns: Columns, header: str) -> Flags:
    return np.array([_ANY_BOUND.search(text) is not None for text in _texts(columns, header)])


def _quoted(columns: Columns, header: str, rows: Flags) -> str:
    index = int(np.argmax(rows))
    return f'{columns.table.where(index, header)} says "{brief(columns.table.text(header)[index])}"'


def _remarked_rows(columns: Columns, header: str, marks: str) -> Floats:
    """The bounds that a column of remarks marks, as by "discontinued". An unclear remark is an error."""
    texts, name = _texts(columns, header), name_key(columns.table.name(header))
    said = ABOVE * _says(f"{_STOPPED}|>=?|≥", texts) + BELOW * _says(f"{_TOO_SMALL}|<=?|≤", texts)
    if said.all():  # "running" throughout is the state of a plant, and leaves no value to fit
        return np.zeros(len(said))
    mend = f'Add a column "{marks}", with 1 for each value that is only a lower bound and 0 for the others.'
    if (unclear := _hints(columns, header) & (said == 0)).any():
        raise InputError(f"{_quoted(columns, header, unclear)}, so the row's value may be only a bound. {mend}")
    is_flag = len(set(texts)) > 1 and set(texts) <= {"0", "1", "yes", "no", "y", "n", "true", "false", "x", ""}
    if is_flag and (_UNCLEAR.search(name) or _ANY_BOUND.search(header.casefold().replace("_", " "))):
        raise InputError(f'{columns.table.source}, column "{header}" may mark values that are only bounds. {mend}')
    if said.any():
        columns.used[marks if marks not in columns.used else f"{marks} {len(columns.used)}"] = header
        columns.warnings.append(f"{_quoted(columns, header, said != 0)}, so such rows are read as bounds.")
    known = (said != 0) | _says(_BROKEN, texts) | np.array([is_missing(text) for text in texts])
    if name in _REMARKS and len(set(texts)) > 1 and not known.all():
        remark = _quoted(columns, header, ~known)
        columns.warnings.append(f"{remark}. Such remarks are not read: the row counts in full.")
    return said
