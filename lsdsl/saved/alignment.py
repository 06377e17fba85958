"""Which period of a new horizon each period of an earlier one is."""

from __future__ import annotations

from dataclasses import dataclass

from lsdsl.plant.horizon import Horizon


@dataclass(frozen=True)
class Alignment:
    """Without `elapsed` the periods do not coincide, and an old one goes where its first day falls."""

    old: Horizon
    new: Horizon
    elapsed: int | None  # old periods before the new start; negative if the new horizon starts sooner

    def period(self, old: int) -> int:
        """Below 1 before the new horizon, and above its length after it."""
        if self.elapsed is not None:
            return old - self.elapsed
        return self.new.period_of(self.old.boundaries[old - 1]) if 1 <= old <= self.old.periods else 0

    @property
    def shared(self) -> range:
        """The new periods that the old horizon covers."""
        if self.elapsed is None:
            first, end = self.old.boundaries[0], self.old.boundaries[-1]
            last = self.new.period_of(end) - (end in self.new.boundaries)
            return range(max(self.new.period_of(first), 1), min(last, self.new.periods) + 1)
        return range(max(self.period(1), 1), min(self.period(self.old.periods), self.new.periods) + 1)

    @property
    def same(self) -> bool:
        return self.elapsed == 0 and self.old.periods == self.new.periods


def aligned(old: Horizon, new: Horizon, elapsed: int | None = None) -> Alignment:
    """By `elapsed` if that is given, else by date, and without two calendars by the periods' numbers."""
    if elapsed is not None or old.start is None or new.start is None:
        return Alignment(old, new, elapsed or 0)
    if old.unit == new.unit and new.start in old.boundaries:
        return Alignment(old, new, old.boundaries.index(new.start))
    if old.unit == new.unit and old.start in new.boundaries:
        return Alignment(old, new, -new.boundaries.index(old.start))
    return Alignment(old, new, None)
