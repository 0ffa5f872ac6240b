"""A checksum at the end of a stored file, so that damage is found before any library parses the file.

It is one line of text with the SHA-256 of all that precedes it. HDF5 and zip readers pass over it.
"""

import hashlib

_LABEL = b"\npfm sha256 "


def _line(body: bytes) -> bytes:
    return _LABEL + hashlib.sha256(body).hexdigest().encode() + b"\n"


CHECKSUM_SIZE = len(_line(b""))


def with_checksum(body: bytes) -> bytes:
    return body + _line(body)


def has_checksum(content: bytes) -> bool:
    """It may have moved, if the file was cut or padded."""
    return _LABEL in content[-2 * CHECKSUM_SIZE :]


def checksum_holds(content: bytes) -> bool:
    return content[-CHECKSUM_SIZE:] == _line(content[:-CHECKSUM_SIZE])
