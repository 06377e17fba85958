"""Which lot serves a demand that is not split."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Served:
    due: int  # 0 for the initial backlog
    supply: str
    entered: int  # the period in which that lot entered stock
