"""Numbers and labels as people type them."""

import math
import re

from maintopt_core.outcomes import InputError, quoted

NEVER = "never"
MAX_TEXT_LENGTH = 32_767  # what one cell holds
_INFINITY_WORDS = frozenset({NEVER, "inf", "+inf", "infinity", "∞", "+∞"})
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def label_key(label: str) -> str:
    """What is left of a label once case, spaces and underscores are ignored."""
    return "".join(label.lower().replace("_", " ").split())


def name_key(name: str) -> str:
    """As `label_key`, for the names in lifetime text, where hyphens are ignored too."""
    return label_key(name).replace("-", "")


def parse_number(text: str, name: str, *, decimal_comma: bool = False) -> float | None:
    """The number that the text spells (`never` is infinity), or None if it spells none.

    A comma is a decimal mark. Unless `decimal_comma` vouches for that, 1,500 is refused.
    """
    text = text.strip().replace("−", "-")
    if text.lower() in _INFINITY_WORDS:
        return math.inf
    digits = text.removesuffix("%").rstrip()
    if not _NUMBER.fullmatch(digits):
        return None
    if not decimal_comma and _MAY_BE_THOUSANDS.fullmatch(digits):
        raise InputError(
            f"{name} is {quoted(text)}, where the comma could mark decimals or thousands; "
            f"write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    value = float(digits.replace(",", "."))
    if math.isinf(value):
        raise InputError(f"{name} is {quoted(text)}, which is too large; use a larger unit.")
    return value if digits == text else value / 100


def exact_text(value: float) -> str:
    """The shortest text that reads back as the very same number."""
    return repr(float(value)).removesuffix(".0")


def amount(value: float) -> str:
    """For a sentence: about four digits, and every digit before the point."""
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.4g}"
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
