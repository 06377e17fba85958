"""Names what the literature calls each timeline."""

from __future__ import annotations

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.timelines.line import Line, lines_of
from lsdsl.plant.model import Plant


def recognise(plant: Plant) -> list[str]:
    """A sentence for each structure found."""
    if not any(resource.timeline for resource in plant.resources):
        return []
    return [f"{line.resource.name}: {_kind(line)}{_features(line)}" for line in lines_of(Facts(plant))]


def _kind(line: Line) -> str:
    rules = line.rules
    if rules.all_or_nothing and line.discrete:
        return "discrete lot sizing, with each period given wholly to one item (DLSP)"
    if rules.max_products == 1:
        return "continuous setup lot sizing, with one product a period (CSLP)"
    if rules.max_setups == 1:
        return "proportional lot sizing, with one setup a period (PLSP)"
    if rules.setups_per_item > 1:
        return "general lot sizing and scheduling, with repeated setups in a period (GLSP)"
    if line.sequence_dependent:
        return "lot sizing with sequence-dependent setups (CLSD)"
    return "lot sizing with linked lots (CLSPL)"


def _features(line: Line) -> str:
    rules = line.rules
    features = {
        "changeovers": line.sequence_dependent and line.obeys_triangle_inequality,
        "changeovers without the triangle inequality": line.sequence_dependent and not line.obeys_triangle_inequality,
        "split setups": rules.split_setups,
        "campaign rules": line.has_campaigns,
        "variable rates": any(process.max_rate for process in line.processes),
        "full periods": rules.all_or_nothing and not line.discrete,
        "setups lost in pauses": rules.idle == "loses_setup",
        "no pauses": rules.idle == "forbidden",
        "outages": rules.outages,
        "a shared setup crew": line.shares_crew,
    }
    present = [name for name, holds in features.items() if holds]
    return f"; {', '.join(present)}" if present else ""
