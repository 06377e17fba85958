"""How the units of a `cut` are cut."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Pattern:
    count: int  # units that are cut in this way
    pieces: dict[str, int]  # from each of them

    @property
    def text(self) -> str:
        return " + ".join(f"{number} x {name}" for name, number in self.pieces.items())
