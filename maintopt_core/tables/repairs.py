"""A machine's history of minimal repairs, as lives that each begin at the last repair."""

import numpy as np

from maintopt_core.cells.values import CellError
from maintopt_core.fitting.observations import Observations
from maintopt_core.numerics.arrays import Flags, Floats, Ints
from maintopt_core.tables.columns import Column
from maintopt_core.tables.entries import name_in

MAX_REPAIRS_ON_A_ROW = 1000


def repair_histories(
    where: Column, unit: Column | None, ages: Floats, failed: Flags, entry: Floats, count: Floats
) -> Observations:
    """A machine is observed up to its last row. `where` is the column that errors point at."""
    where.refuse(
        count > np.where(failed, MAX_REPAIRS_ON_A_ROW, 1),
        f"stands for too many; with repairable=TRUE a row is up to {MAX_REPAIRS_ON_A_ROW:,} "
        "repairs of one machine, or the end of one machine's record.",
    )
    machine = np.zeros(len(ages), int) if unit is None else _machines(unit)
    order = np.lexsort((entry, ~failed, ages, machine))
    order = np.repeat(order, count[order].astype(int))
    machine, ages, failed, entry = machine[order], ages[order], failed[order], entry[order]
    follows = np.append(False, machine[1:] == machine[:-1])[: len(order)]
    previous = np.where(follows, np.roll(ages, 1), 0.0)
    first_entry = entry[np.maximum.accumulate(np.where(follows, 0, np.arange(len(order))))]

    def refuse(wrong: Flags, complaint: str) -> None:
        where.refuse(np.isin(np.arange(len(where.rows)), order[wrong]), complaint)

    refuse(
        follows & ~np.roll(failed, 1) & (entry < previous),
        "comes after the end of that machine's record; count ages from new, give each machine "
        "one suspended row at most, and name the machines in a unit column.",
    )
    refuse(
        (entry > 0) & (entry < previous) & (entry != first_entry) & (ages > previous),
        "has an entry age that differs from that machine's earlier rows; give them all the same.",
    )
    return Observations.of(ages, np.where(failed, ages, np.inf), np.maximum(entry, previous))


def _machines(unit: Column) -> Ints:
    broken = unit.others(lambda cell: isinstance(cell, CellError)) == 1
    unit.refuse(unit.blank | broken, "is {}; name the machine on every row.")
    return unit.numbered(lambda cell: name_in(cell).casefold())[0]
