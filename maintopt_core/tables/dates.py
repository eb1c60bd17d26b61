"""Dates as people write them, read as spreadsheet serial numbers (days since 1899-12-30)."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from enum import StrEnum

from maintopt_core.tables.entries import Entry


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


_EPOCH, _DAY = datetime(1899, 12, 30), timedelta(days=1)
_LAST_SERIAL = 2_958_466
_CENTURY_PIVOT = 50  # two-digit years run from 1950 to 2049
_MONTH_NAMES = (
    "january januar janvier janv enero ene|february februar février févr febrero"
    "|march märz mär mrz mars marzo|april avril avr abril abr|may mai mayo|june juni juin junio"
    "|july juli juillet juil julio|august août agosto ago|september sept septembre septiembre"
    "|october oktober okt octobre octubre|november novembre noviembre"
    "|december dezember dez décembre déc diciembre dic"
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in (names[:3], *names.split())
}
_TIME = re.compile(
    r"[\st,]+(?:at )?([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?:([+-])([0-9]{2}):?([0-9]{2})?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s+")
_FILLER = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b|\b(?:of|de)\b|[年月日]")
_FIELD = re.compile(r"[0-9]+|[^\W\d_]+")
_DATE_TEXT = re.compile(r"[\w\s./,'-]{6,40}")
_DOTTED = re.compile(r"\s*[0-9]{1,2}\.\s?[0-9]{1,2}\.\s?[0-9]{2}")


def read_date(cell: Entry, order: DateOrder) -> float | None:
    """The date, or None. `order` matters only where the text leaves it open."""
    if type(cell) is float:
        if 0 < cell < _LAST_SERIAL:
            return cell
        return _from_text(f"{cell:.0f}", order) if cell.is_integer() else None
    if isinstance(cell, date):
        cell = cell.isoformat()
    return _from_text(cell.strip(), order) if isinstance(cell, str) and len(cell) < 80 else None


def is_date_text(cell: Entry) -> bool:
    return isinstance(cell, date) or (
        isinstance(cell, str)
        and _DATE_TEXT.search(cell) is not None
        and not cell.strip().isdigit()
        and any(read_date(cell, order) is not None for order in DateOrder)
    )


def possible_orders(cells: Iterable[Entry]) -> list[DateOrder]:
    """The orders that the dates leave open: none where their clues conflict.

    Dots put the day first. All three are left only where the order makes no difference.
    """
    orders, all_dotted, matters = list(DateOrder), True, False
    for cell in cells:
        if not isinstance(cell, str) or cell[:4].isdigit():
            continue
        readings = {order: read_date(cell, order) for order in DateOrder}
        if len(set(readings.values())) > 1:
            orders = [order for order in orders if readings[order] is not None]
            all_dotted, matters = all_dotted and bool(_DOTTED.match(cell)), True
    if not matters:
        return orders
    if all_dotted and DateOrder.DMY in orders:
        return [DateOrder.DMY]
    # A two-digit year comes first only where nothing else fits.
    return [order for order in orders if order is not DateOrder.YMD] or orders


def _from_text(text: str, order: DateOrder) -> float | None:
    if text[4:5] == "-":
        try:
            moment = datetime.fromisoformat(text)
            return (moment.replace(tzinfo=None) - _EPOCH - (moment.utcoffset() or 0 * _DAY)) / _DAY
        except ValueError:
            pass
    if text.isascii() and text.isdigit() and len(text) in (4, 5):
        return float(text)
    text = _WEEKDAY.sub("", text.lower())
    time = _TIME.search(text)
    fields = _year_month_day(text[: time.start()] if time else text, order)
    part_of_day = _part_of_day(time) if time else 0.0
    if fields is None or math.isnan(part_of_day):
        return None
    try:
        return (datetime(*fields) - _EPOCH).days + part_of_day
    except ValueError:
        return None


def _year_month_day(text: str, order: DateOrder) -> tuple[int, int, int] | None:
    if not _DATE_TEXT.fullmatch(text):
        return None
    fields = _FIELD.findall(_FILLER.sub(" ", text))
    if len(fields) == 1 and len(text) == 8:
        fields = [text[:4], text[4:6], text[6:]]
    if len(fields) != 3 or any(field.isdigit() and len(field) > 4 for field in fields):
        return None
    if fields[0] in _MONTHS:
        order = DateOrder.MDY
    elif len(fields[0]) == 4:
        order = DateOrder.YMD
    elif fields[1] in _MONTHS and (order is DateOrder.MDY or len(fields[2]) == 4):
        order = DateOrder.DMY
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    month = str(_MONTHS.get(month, month))
    if not (year + month + day).isdecimal() or len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_PIVOT else 1900
    return century + int(year), int(month), int(day)


def _part_of_day(time: re.Match[str]) -> float:
    hour_text, minute, second, half, sign, zone_hours, zone_minutes = time.groups()
    hour, seconds = int(hour_text), float((second or "0").replace(",", "."))
    if hour > (12 if half else 24) or int(minute) > 59 or seconds >= 61:
        return math.nan
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    zone = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0)) if sign else 0
    return (60 * (60 * hour + int(minute) - zone) + seconds) / 86_400
