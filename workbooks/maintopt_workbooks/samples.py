"""A simulated asset register, simulated failure records for its assets, and work orders."""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from maintopt_workbooks.tables.csv_writer import csv_parts

SIMULATED = "simulated"
ORDER_HEADERS = ("Order", "Equipment", "Part", "Date", "Work", "Status", "Cost (EUR)", "Source")

_FIRST_ORDER = date(2006, 1, 1)
_HABITS = (0.8, 0.6, 0.55, 0.7, 0.75, 0.7)  # when the site replaces each kind, in its scale
_OTHER_ORDERS = 0.25  # the share of lives with an inspection or a cancelled order
_RECORDS_END = date(2025, 12, 31)
_COMMISSIONED = date(2014, 1, 1)
_PLANNED_SHARE = 0.2  # of the parts fitted, those taken out early during other work
_AREAS = ("Intake", "Filtration", "Boiler house", "Cooling", "Packing", "Effluent")


@dataclass(frozen=True)
class Kind:
    """The truth behind the records: a Weibull life in days, and typical costs."""

    name: str
    machine: str
    assets: int
    shape: float
    scale: float
    preventive_cost: float
    failure_cost: float


KINDS = (
    Kind("Mechanical seal", "Transfer pump", 12, 2.6, 820, 1400, 11000),
    Kind("Motor bearing", "Fan motor", 10, 2.1, 1500, 900, 7500),
    Kind("Drive belt", "Conveyor", 8, 3.4, 540, 350, 3200),
    Kind("Valve set", "Air compressor", 6, 2.9, 700, 2600, 16000),
    Kind("Gearbox", "Agitator", 8, 1.9, 1900, 7800, 26000),
    Kind("Transmitter", "Pressure loop", 6, 0.8, 1100, 450, 1300),
)


def _assets() -> Iterator[tuple[str, int, Kind]]:
    """Each asset's id, its number within its kind, and its kind."""
    for series, kind in enumerate(KINDS, 1):
        for number in range(1, kind.assets + 1):
            yield f"{100 * series + number:05d}", number, kind


def _csv(headers: Sequence[str], rows: Sequence[Sequence[str | float]]) -> bytes:
    return b"".join(csv_parts(headers, list(zip(*rows, strict=True)))).replace(b"\r\n", b"\n")


def _register() -> bytes:
    draw = random.Random(1).random  # the one method whose sequence Python keeps fixed
    rows = [
        (
            asset,
            f"{kind.machine} {number}",
            _AREAS[int(draw() * len(_AREAS))],
            kind.name,
            round(kind.preventive_cost * (0.85 + 0.3 * draw()), -1),
            round(kind.failure_cost * (0.6 + 1.2 * draw()), -2),
            "simulated",
        )
        for asset, number, kind in _assets()
    ]
    costs = ("preventive_cost (EUR)", "failure_cost (EUR)")
    headers = ("asset_id", "description", "area", "type", *costs, "source")
    return _csv(headers, rows)


def _records() -> bytes:
    draw = random.Random(2).random
    rows = [
        (asset, kind.name, str(start), str(end), status, "simulated")
        for asset, _, kind in _assets()
        for start, end, status in _history(kind, draw)
    ]
    headers = ("asset_id", "type", "start_date", "end_date", "status", "source")
    return _csv(headers, rows)


def _history(kind: Kind, draw: Callable[[], float]) -> Iterator[tuple[date, date, str]]:
    """The parts that one asset has had, one after another."""
    start = _COMMISSIONED + timedelta(int(400 * draw()))
    while True:
        life = kind.scale * (-math.log1p(-draw())) ** (1 / kind.shape)
        other_work = kind.scale * (0.3 + draw()) if draw() < _PLANNED_SHARE else math.inf
        end = start + timedelta(math.ceil(min(life, other_work)))
        if end >= _RECORDS_END:
            yield start, _RECORDS_END, "in service"
            return
        yield start, end, "failed" if life <= other_work else "planned"
        start = end


def work_orders() -> list[tuple[str | float, ...]]:
    """As an export has them: by date, with inspections, and a few that were cancelled."""
    draw = random.Random(3).random
    events = sorted(
        (day, f"{kind.machine} {number}", kind.name, work, status, cost)
        for _, number, kind in _assets()
        for day, work, status, cost in _orders(kind, draw)
    )
    return [
        (f"SIM-{at:04d}", unit, part, str(day), work, status, cost, SIMULATED)
        for at, (day, unit, part, work, status, cost) in enumerate(events, 1)
    ]


def _orders(kind: Kind, draw: Callable[[], float]) -> Iterator[tuple[date, str, str, float]]:
    day, work, cost = _FIRST_ORDER + timedelta(int(400 * draw())), "Installed", 0.0
    while day < _RECORDS_END:
        yield day, work, "Closed", round(cost * (0.85 + 0.3 * draw()), -1)
        life = kind.scale * (-math.log1p(-draw())) ** (1 / kind.shape)
        planned = kind.scale * _HABITS[KINDS.index(kind)] * (0.85 + 0.3 * draw())
        served, other = math.ceil(min(life, planned)), draw()
        if other < _OTHER_ORDERS and (visit := day + timedelta(served // 2)) < _RECORDS_END:
            is_done = other > _OTHER_ORDERS / 5
            yield (
                (visit, "Inspection", "Closed", 120)
                if is_done
                else (visit, "Preventive", "Cancelled", 0)
            )
        day += timedelta(served)
        work, cost = (
            ("Breakdown", kind.failure_cost)
            if life <= planned
            else ("Preventive", kind.preventive_cost)
        )
    if kind is KINDS[-1]:
        yield _RECORDS_END, "Inspection", "Closed", 120


SAMPLES: Mapping[str, Callable[[], bytes]] = {
    "assets.csv": _register,
    "records.csv": _records,
    "work-orders.csv": lambda: _csv(ORDER_HEADERS, work_orders()),
}
