"""What passes through a queue."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Clearing:
    """One `make` on a queue in one period: what joins its work in process, and the equal lots that leave it."""

    item: str
    resource: str
    period: int
    released: float = 0.0
    lots: int = 0
    lot_size: float = 0.0
    mode: str | None = None

    @property
    def key(self) -> tuple[str, str | None, str | None, str | None]:
        return self.item, self.resource, self.mode, None
