"""Routes."""

from lsdsl.diagnostics import refusal
from lsdsl.formulate.formulation import Formulation


def add_routes(model: Formulation) -> None:
    for route in model.plant.routes:
        raise refusal("`route` is not built yet", route.position)
