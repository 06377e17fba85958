"""Outcomes to draw from."""

import dataclasses

from lsdsl.outputs.files import Report, checked_outputs
from lsdsl.plan.model import Lot, Plan
from lsdsl.saved.checking import check_saved
from lsdsl.saved.format import Saved
from tests.support import plant_of, solve

AWKWARD = [
    "<script>window.broken = 1</script>",
    '</script><!--"><img src=x onerror="window.broken = 1">',
    "=1+1",
    "@SUM(A1)",
    "{=1+1}",
    "[bold red]x[/]",
    "\x1b[2Jbell\x07",
    "x" * 300,
    "<r>&</r>",
    "_x0041_",
    " spaced ",
    "007",
    "{{ 1 + 1 }}",
    "__proto__",
    "茶, 0,5 l",
    "https://example.invalid/",
]


def awkward_outcome():
    """Each name is that of an item, a resource and a mode, and the first names the model too."""
    text = """
    param names = []
    horizon 2
    for name in names {
      resource (name) { capacity = 100 }
      item (name) { holding_cost = 1; demand = [5, 7] }
      make (name) on (name) as (name) { time = 1; setup_time = 5; setup_cost = 10 }
    }
    """
    return solve(dataclasses.replace(plant_of(text, names=AWKWARD), name=AWKWARD[0]), level=0)


def large_outcome(items=1000, periods=52):
    """A lot of every item each fourth week, on 20 lines."""
    plant = plant_of(f"""
    horizon {periods} weeks from 2027-01-04
    for line in 1..20 {{ resource (line) {{ capacity = {items * 1.2} }} }}
    for number in 1..{items} {{
      item (number) {{ holding_cost = 1; backlog_cost = 5; demand = 10 + number / 100 }}
      make (number) on (ceil(number / {items / 20})) {{ time = 1; setup_time = 4; setup_cost = 50 }}
    }}
    """)
    lots = [
        Lot(process.item, period, 4 * float(item.demand[0]), process.resource)
        for number, (process, item) in enumerate(zip(plant.processes, plant.items, strict=True))
        for period in range(1 + number % 4, periods + 1, 4)
    ]
    return check_saved(plant, Saved(Plan(periods, tuple(lots))))


def written(outcome, name):
    (output,) = checked_outputs([name], [])
    Report(outcome).write(output)
    return output.path
