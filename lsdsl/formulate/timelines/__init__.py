"""Resources whose setups carry over."""

from lsdsl.diagnostics import refusal
from lsdsl.formulate.formulation import Formulation


def add_timelines(model: Formulation) -> None:
    for resource in model.plant.resources:
        if resource.timeline:
            raise refusal("`setups = carry_over` is not built yet", resource.position)
