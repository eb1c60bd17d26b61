"""Logs simulated from known lifetimes."""

import csv
import io
import math
from datetime import date, timedelta

import numpy as np

HEADER = ["unit", "part", "date", "work", "cost"]
START, END = date(2015, 1, 1), date(2025, 12, 31)
AS_OF = f"as_of={END}"
# Shape, scale, today's interval, preventive cost and failure cost.
PARTS = {"Seal": (2.5, 400, 600, 1000, 8000), "Belt": (3.5, 300, 120, 300, 900)}
WORKED = [
    ["unit", "date", "work"],
    ["P1", "2024-01-10", "installed"],
    ["P1", "2024-03-01", "inspection"],
    ["P1", "2024-07-28", "breakdown"],
    ["P1", "2024-07-28", "preventive"],
    ["P1", "2025-05-24", "preventive"],
    ["P2", "2024-02-01", "breakdown"],
    ["P2", "2025-03-07", "breakdown"],
]


def orders(units=12, parts=PARTS, seed=0, yearly_change=1.0):
    """Rows under HEADER. Each year multiplies the scale of new parts by `yearly_change`."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        for part, (shape, scale, interval, planned, failure) in parts.items():
            day, work, cost = START + timedelta(int(rng.integers(300))), "installed", 0
            while day <= END:
                rows.append([f"P{unit:03d}", part, day, work, cost])
                now = scale * yearly_change ** ((day - START).days / 365)
                life = max(1, round(now * rng.weibull(shape)))
                work, cost = ("breakdown", failure) if life < interval else ("preventive", planned)
                day += timedelta(min(life, interval))
    return rows


def as_text(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def single(shape, scale, interval=math.inf):
    return {"Seal": (shape, scale, interval, 1000, 8000)}
