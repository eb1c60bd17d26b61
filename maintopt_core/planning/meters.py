"""What each position's meter showed on any day, from the readings that were written down."""

import numpy as np

from maintopt_core.numerics.arrays import Flags, Floats, Ints

_DAYS = 4e6  # more than any date's serial number


class Meters:
    """Use is even between two readings, and at the position's mean rate outside them."""

    def __init__(self, position: Ints, day: Floats, reading: Floats, positions: int) -> None:
        """One reading for a position and day, in rising order of both."""
        self._position, self._day = position, day
        is_step = np.append(np.diff(position) == 0, False)
        used, days = np.diff(reading, append=0.0), np.diff(day, append=0.0)
        self.falls: Flags = is_step & (used < 0)
        """Whether the next reading is lower."""
        # A reading that was typed too high or too low also spoils the step on its other side.
        before, after = np.roll(self.falls, -1), np.roll(self.falls, 1)
        is_doubtful = self.falls | is_step & (
            (before & (used + np.roll(used, -1) >= 0)) | (after & (used + np.roll(used, 1) >= 0))
        )
        is_sound = is_step & ~is_doubtful
        total, span = (np.bincount(position, each * is_sound, positions) for each in (used, days))
        usual = total.sum() / max(span.sum(), 1.0)
        self.use_per_day: Floats = np.where(span > 0, total / np.maximum(span, 1.0), usual)
        rate = self.use_per_day[position]
        self._reading = reading + self._so_far(np.where(is_doubtful, rate * days - used, 0.0))
        self._slope = np.where(is_sound, used / np.maximum(days, 1.0), rate)
        self._doubtful_days = self._so_far(days * is_doubtful)
        self._is_doubtful = is_doubtful

    def used(self, position: Ints, start: Floats, end: Floats) -> Floats:
        ends = (
            self._along(position, day, self._reading, self._slope, self.use_per_day[position])
            for day in (end, start)
        )
        return np.asarray(np.subtract(*ends))

    def is_doubtful(self, position: Ints, start: Floats, end: Floats) -> Flags:
        """Whether the meter went backwards within the time, so that `used` is only an estimate."""
        ends = (
            self._along(position, day, self._doubtful_days, 1.0 * self._is_doubtful, 0.0 * day)
            for day in (end, start)
        )
        return np.asarray(np.subtract(*ends) > 0)

    def _so_far(self, steps: Floats) -> Floats:
        """The sum of the position's steps before each reading."""
        sums = np.append(0.0, np.cumsum(steps)[:-1])
        return np.asarray(sums - sums[np.searchsorted(self._position, self._position)])

    def _along(
        self, position: Ints, day: Floats, values: Floats, slopes: Floats, outside: Floats
    ) -> Floats:
        keys = self._position * _DAYS + self._day
        last = np.searchsorted(keys, position * _DAYS + day, side="right") - 1
        has_earlier = (last >= 0) & (self._position[last] == position)
        at = np.where(has_earlier, last, np.minimum(last + 1, len(keys) - 1))
        found = values[at] + np.where(has_earlier, slopes[at], outside) * (day - self._day[at])
        # Counted back from its first reading, a meter stops at 0.
        found = np.where(has_earlier, found, np.maximum(found, np.minimum(values[at], 0.0)))
        return np.where(self._position[at] == position, found, outside * day)
