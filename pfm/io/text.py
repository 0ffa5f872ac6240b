"""A user's file as text, whatever program saved it."""

import codecs
import re
from pathlib import Path

from pfm.errors import InputError

MAX_BYTES = 100_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|%PDF|\x89PNG|\x89HDF|\xff\xd8\xff|\x1f\x8b")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# What each code page shows when it is given another's bytes. Statistical detectors need more text than one "°C".
_GARBLED = {
    "cp1252": re.compile(r"[‚ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸]|[^\x00-\x7f]{3,}|[‘’“”•–—…„™ŠŒŽšœžŸ][^\x00-\x7f\xa0]"),
    "cp932": re.compile(
        r"[\x80\ue000-\uf8ff｡-ﾟ]|(?<=[A-Za-z])[一-鿿](?![^\x00-\x7f])|(?<![^\x00-\x7f])[一-鿿](?=[a-z])"
    ),
}
_MEND = "Save it as UTF-8, or name its encoding (for a table, --encoding cp932, cp1252 or another)."


def read_bytes(path: Path) -> bytes:
    """The file's content, up to `MAX_BYTES`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)  # A pipe has no size.
            if len(data) <= MAX_BYTES:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    raise InputError(f"{path} is larger than {MAX_BYTES // 10**6} MB, the most that pfm reads. Split or shorten it.")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text with "\\n" line ends. A byte-order mark outranks `encoding`."""
    return decode(read_bytes(Path(path)), str(path), encoding)


def evident_encoding(data: bytes, encoding: str | None) -> str | None:
    """That of a byte-order mark, else the one given, else UTF-16 if the first bytes show it."""
    return next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(data)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """`data` as text with "\\n" line ends. `source` names it in messages."""
    encoding = evident_encoding(data, encoding)
    has_controls = len(_CONTROL.findall(data[:4096].decode("latin-1"))) > max(2, len(data[:4096]) // 50)
    if _BINARY.match(data) or (encoding is None and has_controls):
        raise InputError(f"{source} is not a text file. Save a table as CSV or xlsx, and a scenario as plain text.")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding. Use one like utf-8, cp932 or cp1252.') from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        if encoding or _is_mostly_utf8(data):
            raise InputError(
                f"{source}, line {line}: a character is not valid {encoding or 'UTF-8'}. {_MEND}"
            ) from None
        text = _decode_code_page(data, f"{source}, line {line}")
    # Joined files keep their marks, and DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators have a zero high byte, always on the same side."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def _decode_code_page(data: bytes, where: str) -> str:
    """Shift-JIS or Windows-1252, whichever gives less garbled text."""
    readings = []
    for name, garbled in _GARBLED.items():
        try:
            text = data.decode(name)
        except UnicodeDecodeError:
            continue
        sample = "\n".join([line for line in text.splitlines() if not line.isascii()][:1000])
        readings.append((len("".join(garbled.findall(sample))) / max(1, len(_NOT_ASCII.findall(sample))), text))
    readings.sort(key=lambda reading: reading[0])
    if readings and not _outside_comments(readings[0][1]):
        return readings[0][1]
    if not readings or readings[0][0] > 0.5:
        raise InputError(f"{where}: the encoding is not UTF-8, UTF-16, Shift-JIS or Windows-1252. {_MEND}")
    if len(readings) == 2 and readings[0][0] == readings[1][0]:
        western, japanese = (_outside_comments(text) for _, text in readings)
        raise InputError(f'{where} reads "{western}" in Windows-1252 and "{japanese}" in Shift-JIS. {_MEND}')
    return readings[0][1]


def _outside_comments(text: str) -> str:
    """The first line whose meaning depends on the code page."""
    return next((line.strip()[:60] for line in text.splitlines() if not line.partition("# ")[0].isascii()), "")
