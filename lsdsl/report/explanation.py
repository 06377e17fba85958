"""What the compiler makes of a plant, as text."""

from __future__ import annotations

import textwrap

from lsdsl.diagnostics import printable
from lsdsl.driver import compile_job, new_job
from lsdsl.explain import Explanation, Stage
from lsdsl.plant.model import Plant
from lsdsl.report.text import WIDTH, aligned
from lsdsl.report.wording import figure
from lsdsl.solving.settings import Settings


def explanation_text(explanation: Explanation, width: int = WIDTH) -> str:
    stages = explanation.stages
    names = max((len(stage.name) for stage in stages), default=0)

    def entry(name: str, text: str) -> list[str]:
        first, further = f"  {name:{names}}  ", " " * (names + 4)
        return textwrap.wrap(printable(text), max(width, 60), initial_indent=first, subsequent_indent=further)

    applied = [
        line for stage in stages if stage.applied for line in entry(stage.name, stage.summary) + entry("", stage.reason)
    ]
    sections = {
        "Recognised": [f"  {printable(fact)}" for fact in explanation.recognised],
        "Applied": applied,
        "Not applied": [line for stage in stages if not stage.applied for line in entry(stage.name, stage.reason)],
        "Size and LP bound after each": _measures(stages),
    }
    parts = ["\n".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join(parts if stages else [*parts, "The time ran out before the model was formulated."])


def formulation_text(plant: Plant, settings: Settings, *, latex: bool) -> str:
    from lsdsl_backends.mathematics import render

    return render(compile_job(new_job(plant, settings)).program, "latex" if latex else "markdown").rstrip()


def _measures(stages: tuple[Stage, ...]) -> list[str]:
    rows = []
    for stage in stages:
        if size := stage.measure:
            counts = (f"{count:,}" for count in (size.columns, size.integers, size.rows, size.nonzeros))
            rows.append([stage.name, *counts, size.remark if size.bound is None else figure(size.bound)])
    heading = ["", "columns", "integers", "rows", "nonzeros", "LP bound"]
    return aligned([heading, *rows], [False] + [True] * 5, "  ") if rows else []
