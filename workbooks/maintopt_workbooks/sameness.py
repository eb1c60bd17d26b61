"""Whether two builds of a file say the same, although different machines made them.

The processor and the BLAS decide a result's last digits, zlib a zip file's bytes, the XML library
how a tag is spelt, and the system how a line ends.
"""

import math
import re
import zlib
from xml.etree.ElementTree import ParseError, canonicalize
from zipfile import BadZipFile

from maintopt_workbooks.files import FileError, check_unpacked_size
from maintopt_workbooks.layout.package import unpack

_NUMBER = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)")
_TYPED_DIGITS = 9
# A search finds a flat optimum to about the root of the machine's precision.
_RELATIVE, _ABSOLUTE = 1e-7, 1e-13
_UNREADABLE = BadZipFile, EOFError, FileError, ParseError, RuntimeError, ValueError, zlib.error


def says_the_same(found: bytes, built: bytes) -> bool:
    """`built` is a workbook or a text file of ours; `found` may be anything."""
    if not built.startswith(b"PK"):
        return found.replace(b"\r\n", b"\n") == built
    try:
        check_unpacked_size(found)
        old, new = unpack(found), unpack(built)
        return old.keys() == new.keys() and all(_same_part(old[name], new[name]) for name in new)
    except _UNREADABLE:
        return False


def _same_part(one: bytes, other: bytes) -> bool:
    texts = one.decode(), other.decode()
    return one == other or same_text(*texts) or same_text(*map(canonicalize, texts))


def same_text(one: str, other: str) -> bool:
    first, second = _NUMBER.split(one), _NUMBER.split(other)
    return first[::2] == second[::2] and all(map(_same_number, first[1::2], second[1::2]))


def _same_number(one: str, other: str) -> bool:
    return one == other or (
        (_is_computed(one) or _is_computed(other))
        and math.isclose(float(one), float(other), rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
    )


def _is_computed(number: str) -> bool:
    """Only a number with more digits than anyone types may differ at all."""
    return "." in number and len(number.replace(".", "").lstrip("-0")) > _TYPED_DIGITS
