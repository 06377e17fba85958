"""Starting from an earlier plan."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.diagnostics import Diagnostic, counted, refusal, warning
from lsdsl.plan.model import Lot, Plan, lot_label
from lsdsl.plant.model import Plant
from lsdsl.saved.checking import replayed


def starting_plan(plant: Plant, plan: Plan, freeze: int) -> tuple[Plan, list[Diagnostic]]:
    """The part of an earlier plan that this plant knows, and warnings about the rest."""
    if plan.periods != plant.periods:
        message = f"the starting plan has {plan.periods} periods and the model has {plant.periods}"
        raise refusal(message, help="start from a plan of the same horizon")
    if not 0 <= freeze <= plant.periods:
        raise refusal(f"cannot freeze {freeze} periods", help=f"give a number from 0 to {plant.periods}, the horizon")

    def usable(lot: Lot) -> bool:
        in_range = 1 <= lot.period <= plant.periods and 0 <= lot.quantity < 1e20 and 0 <= lot.setups < 1e9
        return lot.key in plant.process_index and in_range

    strays = [lot for lot in plan.lots if not usable(lot)]
    for lot in strays:
        if lot.period <= freeze and freeze:
            message = f"cannot freeze the lot of {lot_label(lot.key)} in period {lot.period}: the model has no such lot"
            raise refusal(message, help="take it out of the plan, or freeze fewer periods")
    warnings = []
    if strays:
        message = f"the start leaves out {counted(len(strays), 'lot')} that the model does not allow"
        warnings.append(warning(message, notes=[f"the first is of {lot_label(strays[0].key)}"]))
    labels = {variable.label for variable in plant.rules.variables}
    known = replace(
        plan,
        lots=tuple(filter(usable, plan.lots)),
        items={name: stated for name, stated in plan.items.items() if name in plant.item_index},
        variables={label: value for label, value in plan.variables.items() if label in labels},
    )
    return replayed(plant, known)[0], warnings
