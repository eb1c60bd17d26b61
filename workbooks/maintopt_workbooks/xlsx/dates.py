"""Dates as the serial numbers that spreadsheets hold."""

from datetime import datetime, timedelta

_DAY = timedelta(days=1)
_EPOCH = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}
MARCH_1900 = 61  # before it, Excel counts a 29 February 1900 that never was


def to_serial(moment: datetime, date1904: bool) -> float:
    serial = (moment.replace(tzinfo=None) - _EPOCH[date1904]) / _DAY
    return serial - 1 if not date1904 and 1 < serial < MARCH_1900 else serial


def last_serial(date1904: bool) -> float:
    return to_serial(datetime(9999, 12, 31), date1904)


def from_serial(serial: float, date1904: bool) -> datetime:
    """To the nearest second."""
    days = serial + 1 if not date1904 and serial < MARCH_1900 - 1 else serial
    return _EPOCH[date1904] + timedelta(seconds=round(days * _DAY.total_seconds()))
