"""The options that name an earlier plan, which `solve`, `check`, `compile` and `diff` share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from lsdsl.diagnostics import Diagnostic, refusal

if TYPE_CHECKING:
    from lsdsl.plant.model import Plant
    from lsdsl.solving.settings import Settings

Start = Annotated[Path | None, typer.Option("--start", metavar="PLAN", help="Start from a saved plan (.json, .xlsx).")]
Freeze = Annotated[
    int, typer.Option("--freeze", min=0, metavar="N", help="Keep the first N periods of --start.", show_default=False)
]
ChangeCost = Annotated[
    float,
    typer.Option(
        "--change-cost",
        metavar="PRICE",
        help="Pay this for each unit that a lot differs from --start.",
        show_default=False,
    ),
]
Elapsed = Annotated[
    int | None,
    typer.Option(
        "--elapsed", min=0, metavar="N", help="Periods of the earlier plan that have gone by, where no dates say so."
    ),
]


class Earlier(NamedTuple):
    start: Path | None
    freeze: int
    change_cost: float
    elapsed: int | None

    def checked(self) -> Earlier:
        """Before the model is read, which may take long."""
        wanted = {
            "--freeze needs a plan to keep": self.freeze,
            "--change-cost needs a plan to compare with": self.change_cost,
            "--elapsed needs a plan to move": self.elapsed is not None,
        }
        for message, given in wanted.items():
            if given and self.start is None:
                raise refusal(message, help="give one with --start plan.json")
        return self

    @property
    def files(self) -> list[Path]:
        return [] if self.start is None else [self.start]

    def applied(self, plant: Plant, settings: Settings) -> tuple[Settings, list[Diagnostic]]:
        if self.start is None:
            return settings, []
        from lsdsl.saved.format import read_saved
        from lsdsl.saved.replanning import replanning

        return replanning(plant, settings, read_saved(self.start), self.freeze, self.change_cost, self.elapsed)
