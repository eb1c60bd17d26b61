"""The format codes of TEXT, in English. A code that is not understood in full is refused."""

import re
from datetime import datetime
from decimal import Decimal

from maintopt_core.cells.values import CellError
from maintopt_core.outcomes import quoted
from maintopt_workbooks.headless.engine.functions.numbers import rounded
from maintopt_workbooks.headless.engine.values import (
    FaultError,
    UncomputableError,
    failure,
    to_decimal,
    to_number,
    to_text,
)
from maintopt_workbooks.xlsx.dates import MARCH_1900, from_serial, last_serial

_TOKEN = re.compile(
    r'"[^"]*"|[\\_].|\[[^\]]*\]|general|am/pm|e[+-]|y+|m+|d+|h+|s+|.', re.IGNORECASE | re.DOTALL
)
_COLOUR = re.compile(r"\[(?:black|blue|cyan|green|magenta|red|white|yellow|color *\d+)\]")
_CURRENCY = re.compile(r"\[\$([^\]-]+)(?:-\w+)?\]")
_PADDING = {"0": "0", "?": " ", "#": ""}
_GENERAL_WIDTH = 11
_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"


class _UnsupportedError(Exception):
    pass


def formatted(value: float | str | bool | None, code: str, date1904: bool) -> str:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    try:
        if isinstance(value, bool):
            return _text(to_text(value), sections)
        try:
            number = to_number(value)
        except FaultError:
            return _text(str(value), sections)
        return _signed(number, [each for each in sections[:3] if "@" not in each], date1904)
    except _UnsupportedError:
        raise UncomputableError(f"the format {quoted(code)} is not supported") from None


def _text(text: str, sections: list[list[str]]) -> str:
    if len(sections) < 4 and "@" not in sections[-1]:
        return text
    return "".join(text if token == "@" else _literal(token) for token in sections[-1])


def _signed(number: float, sections: list[list[str]], date1904: bool) -> str:
    index = 1 if number < 0 and len(sections) > 1 else 2 if number == 0 and len(sections) > 2 else 0
    tokens = sections[index] if sections else ["General"]
    if codes := [token for token in tokens if token[0] in "ymdhsYMDHS"]:
        if not 0 <= number < last_serial(date1904) + 0.99999:
            raise failure(CellError.VALUE, "TEXT cannot show this number as a date.")
        if number < MARCH_1900 and re.search("[yd]|mmm", "".join(map(str.lower, codes))):
            raise _UnsupportedError
        return _date(from_serial(number, date1904), tokens)
    text = _unsigned(to_decimal(abs(number)), tokens)
    needs_sign = number < 0 and index == 0 and text != _unsigned(Decimal(0), tokens)
    return f"-{text}" if needs_sign else text


def _unsigned(number: Decimal, tokens: list[str]) -> str:
    lowered = [token.lower() for token in tokens]
    if "general" in lowered:
        return "".join(_general(number) if t.lower() == "general" else _literal(t) for t in tokens)
    if "/" in tokens:
        raise _UnsupportedError
    number = number.scaleb(2 * tokens.count("%"))
    split = next((at for at, token in enumerate(lowered) if token in ("e+", "e-")), None)
    if split is None:
        return _decimals(number, tokens)
    whole, fraction = (sum(token in _PADDING for token in part) for part in _halves(tokens[:split]))
    if whole != 1:
        raise _UnsupportedError
    exponent = rounded(number, fraction - number.adjusted()).adjusted() if number else 0
    sign = "-" if exponent < 0 else tokens[split][1].strip("-")
    mantissa = _decimals(number.scaleb(-exponent), tokens[:split])
    return mantissa + tokens[split][0] + sign + _whole(str(abs(exponent)), tokens[split + 1 :])


def _halves(tokens: list[str]) -> tuple[list[str], list[str]]:
    point = tokens.index(".") if "." in tokens else len(tokens)
    return tokens[:point], tokens[point:]


def _decimals(number: Decimal, tokens: list[str]) -> str:
    """A comma between digits groups thousands, and one after the last digit divides by 1,000."""
    kept: list[str] = []
    grouped = False
    for at, token in enumerate(tokens):
        if token != "," or not kept or kept[-1] not in _PADDING:
            kept.append(token)
        elif next((each for each in tokens[at:] if each != ","), "") in _PADDING:
            grouped = True
        else:
            number = number.scaleb(-3)
    before, after = _halves(kept)
    places = sum(token in _PADDING for token in after)
    whole, _, fraction = f"{rounded(number, places):f}".partition(".")
    if after and not any(token in _PADDING for token in before):
        before.append("#")
    digits = iter(fraction.rstrip("0"))
    tail = (next(digits, _PADDING[t]) if t in _PADDING else _literal(t) for t in after)
    return _whole(whole.lstrip("0"), before, grouped) + "".join(tail)


def _whole(digits: str, tokens: list[str], grouped: bool = False) -> str:
    """Fills the places from the right; the first takes whatever digits are left."""
    places = [at for at, token in enumerate(tokens) if token in _PADDING]
    pieces: list[str] = []
    written = 0
    for at, token in reversed(list(enumerate(tokens))):
        if token not in _PADDING:
            pieces.append(_literal(token))
            continue
        taken = digits if at == places[0] else digits[-1:]
        digits = digits.removesuffix(taken)
        for digit in reversed(taken or _PADDING[token]):
            is_break = grouped and written and written % 3 == 0 and digit != " "
            pieces.append(f"{digit}," if is_break else digit)
            written += 1
    return "".join(reversed(pieces))


def _general(number: Decimal) -> str:
    exponent = number.adjusted()
    if number and not -5 < exponent < _GENERAL_WIDTH and len(f"{number:f}") > _GENERAL_WIDTH:
        return _unsigned(number, [*"0.#####", "E+", *"00"]).replace(".E", "E")
    places = max(_GENERAL_WIDTH - 2 - max(exponent, 0), 0)
    return f"{rounded(number, places).normalize():f}"


def _date(moment: datetime, tokens: list[str]) -> str:
    codes = [token.lower() for token in tokens]
    fields = [at for at, code in enumerate(codes) if code[0] in "ymdhs"]
    if any(code in _PADDING for code in codes):
        raise _UnsupportedError
    hour = (moment.hour % 12 or 12) if "am/pm" in codes else moment.hour
    numbers = {"d": moment.day, "m": moment.month, "h": hour, "s": moment.second}
    words = {"d": _DAYS.split()[moment.weekday()], "m": _MONTHS.split()[moment.month - 1]}
    pieces = []
    for at, code in enumerate(codes):
        letter, size = code[0], len(code)
        if at not in fields:
            half = "AM" if moment.hour < 12 else "PM"
            pieces.append(half if code == "am/pm" else _literal(tokens[at]))
        elif letter == "y":
            pieces.append(str(moment.year)[-2 if size <= 2 else 0 :])
        elif size > 2 and letter in words:
            pieces.append(words[letter][: {3: 3, 5: 1 if letter == "m" else None}.get(size)])
        else:
            # After hours or before seconds, m means minutes.
            letters = ["", *(codes[each][0] for each in fields), ""]
            before, _, after = letters[fields.index(at) :][:3]
            is_minute = letter == "m" and (before == "h" or after == "s")
            pieces.append(str(moment.minute if is_minute else numbers[letter]).zfill(min(size, 2)))
    return "".join(pieces)


def _literal(token: str) -> str:
    if len(token) == 1:
        if token.lower() in 'abegn*"\\[':  # these have meanings of their own
            raise _UnsupportedError
        return token
    if token[0] in '"\\_':
        return {'"': token[1:-1], "\\": token[1], "_": " "}[token[0]]
    if _COLOUR.fullmatch(token.lower()):
        return ""
    if currency := _CURRENCY.fullmatch(token):
        return currency[1]
    raise _UnsupportedError
