"""Numbers as people type them: either decimal mark, grouped thousands, full-width digits, a unit alongside."""

import re
import unicodedata
from collections.abc import Iterable

from pfm.io.unit_names import looks_like_unit
from pfm.io.units import LONGEST_QUANTITY

Cell = str | float

_GROUP = " '’"
_FORMS = {
    ".": re.compile(rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[,{_GROUP}]\d{{3}})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"),
    ",": re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[.{_GROUP}]\d{{3}})+|\d+)(?:,\d+)?(?:[eE][-+]?\d+)?"),
}
_NUMERAL_AND_REST = re.compile(
    r"([-+]?[.,]?\d+(?:[.,]\d*|[ '’]\d{3}(?!\d))*(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL
)
_POWER_OF_TEN = re.compile(r"\s*[x×*]\s*10\^\(?([-+]?\d+)\)?|(?<=\d)[dD]([-+]\d+)")
_SUPERSCRIPTS = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_MISSING = re.compile(r"n/?a|n\.a\.|[-+]?nan|[-+]?inf(inity)?|null|none|[-–—?]+|#[A-Z/0]+[!?]|#n/a", re.IGNORECASE)


def tidy(text: str) -> str:
    """Full-width characters made ordinary, and the ends trimmed. 10² stays a power and does not become 102."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text)).replace("−", "-")
    return text.strip(" \t\n\x00\u200b")


def cell_text(cell: Cell) -> str:
    return " ".join(tidy(cell).split()) if isinstance(cell, str) else f"{cell:.15g}"


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, or one of the words that programs write for no value."""
    return isinstance(cell, str) and (not tidy(cell) or _MISSING.fullmatch(tidy(cell)) is not None)


def split_numeral(text: str) -> tuple[str, str] | None:
    """The numeral and the unit (or "") of a cell that holds a number, else None."""
    if len(text := tidy(text)) > LONGEST_QUANTITY:
        return None
    match = _NUMERAL_AND_REST.fullmatch(_POWER_OF_TEN.sub(lambda power: f"e{power[1] or power[2]}", text))
    if match and match[0].startswith("1/"):  # 1/h is a unit.
        return None
    if match and possible_marks(match[1]) and (not match[2] or looks_like_unit(match[2])):
        return match[1], match[2]
    return None


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or split_numeral(cell) is not None


def possible_marks(numeral: str) -> str:
    """The decimal marks under which the numeral is a number: both for 12 and for 1,234."""
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(numeral))


def proven_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and (parts := split_numeral(cell)) and len(marks := possible_marks(parts[0])) == 1:
            return marks
    return None


def to_float(numeral: str, mark: str) -> float:
    """The numeral's value, under this decimal mark.

    >>> to_float("1.234,5", ",")
    1234.5
    """
    return float(re.sub(rf"[^-+\deE{mark}]", "", numeral).replace(",", "."))
