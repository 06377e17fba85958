"""Bounded profiles, shelf life, storage and vehicles."""

from lsdsl.diagnostics import refusal
from lsdsl.formulate.formulation import Formulation


def add_spread_work(model: Formulation) -> None:
    for use in model.facts.use_list:
        if use.max_profile:
            raise refusal("`max_profile` is not built yet", use.position)


def add_chain_limits(model: Formulation) -> None:
    plant = model.plant
    for part in (*plant.storages, *plant.lanes, *(item for item in plant.items if item.shelf_life is not None)):
        raise refusal("`shelf_life`, `storage` and `lane` are not built yet", part.position)
