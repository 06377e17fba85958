"""The pegging as the page holds it: one level of links, which its script follows when an order is clicked."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from lsdsl.pegging.flows import DELIVERIES, Supply, Use
from lsdsl.pegging.tracing import Pegging
from lsdsl.report.wording import source_text


def page_links(scenario: str | None, pegging: Pegging) -> dict[str, Any]:
    numbers: dict[Supply, int] = {}

    def links(*uses: Use) -> list[tuple[int, int | None, float]]:
        return [
            (numbers.setdefault(supply, len(numbers)), period, round(quantity, 6))
            for use in uses
            for supply, period, quantity in use.links
        ]

    served = [use for use in pegging.ends if use.purpose in DELIVERIES]
    ends = [(use.order, use.item, use.period, links(use), use.unserved) for use in served]
    fed = {release: place for place, release in enumerate(each for each in pegging.releases if each.inputs)}
    releases = [(release.output, links(*release.inputs)) for release in fed]
    uses = defaultdict(list)
    for place, use in enumerate(served):
        uses[f"demand {use.period} {use.item}"].append(place)
        if use.order is not None:
            uses[f"order {use.order}"].append(place)
    supplies = [
        (
            each.item,
            source_text(each),
            each.release and each.release.period,
            each.available,
            each.release and fed.get(each.release),
        )
        for each in numbers
    ]
    return {"scenario": scenario, "supplies": supplies, "releases": releases, "ends": ends, "uses": uses}
