"""Follows the links between supplies and uses through all levels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from lsdsl.pegging.flows import NEGLIGIBLE, Flows, Link, Release, Supply, Use

# How much of each supply goes into something, and how many levels below it that supply is at the nearest.
Content = dict[Supply, tuple[float, int]]


class Pegging:
    """Whatever takes a share of a release's output takes the same share of each of its inputs."""

    def __init__(self, flows: Flows) -> None:
        self.supplies, self.releases, self.ends = flows.supplies, flows.releases, flows.ends
        self._groups = _loops_upstream_first(self.releases)
        self._end_dead_ends()

    def content(self, use: Use) -> Content:
        return _gathered(use.links, self._contents, 0)

    def purposes(self, supplies: Iterable[Supply]) -> dict[Use, float]:
        """The end uses of some supplies, and how much of them goes into each."""
        found = defaultdict[Use, float](float)
        for supply in supplies:
            for use, quantity in self._takers.get(supply, ()):
                found[use] += quantity
        return found

    @cached_property
    def _takers(self) -> dict[Supply, list[tuple[Use, float]]]:
        takers = defaultdict[Supply, list[tuple[Use, float]]](list)
        for use in self.ends:
            for supply, (quantity, _) in self.content(use).items():
                takers[supply] += [(use, quantity)] * (quantity > NEGLIGIBLE)
        return takers

    def _end_dead_ends(self) -> None:
        """An empty setup, or a loop that nothing leaves, serves no demand. So its inputs end there."""
        inside = {release: number for number, group in enumerate(self._groups) for release in group}
        kept = defaultdict[int, float](float)
        for release, number in inside.items():
            for supply, _, quantity in _links(release):
                if supply.release is not None and inside[supply.release] == number:
                    kept[number] += quantity
        for number, group in enumerate(self._groups):
            if kept[number] >= (1 - 1e-7) * sum(release.output for release in group):
                for release in group:
                    for use in release.inputs:
                        use.purpose = "loop" if release.output else "setup"
                    self.ends += release.inputs
                    release.inputs = []

    @cached_property
    def _contents(self) -> dict[Release, Content]:
        contents: dict[Release, Content] = {}
        for group in self._groups:
            own = {release: _gathered(_links(release), contents, 1) for release in group if release.inputs}
            looped = any(supply.release in own for release in own for supply, _, _ in _links(release))
            contents |= _around_loop(own) if looped else own
        return contents


def _links(release: Release) -> Iterator[Link]:
    return (link for use in release.inputs for link in use.links)


def _gathered(links: Iterable[Link], contents: dict[Release, Content], level: int) -> Content:
    found: Content = {}
    for supply, _, quantity in links:
        _add(found, {supply: (quantity, 0)}, 1.0, level)
        if (release := supply.release) is not None and release in contents:
            _add(found, contents[release], quantity / release.output, level)
    return found


def _add(found: Content, more: Content, share: float, down: int) -> None:
    for supply, (quantity, level) in more.items():
        if (known := found.get(supply)) is None:
            found[supply] = quantity * share, level + down
        else:
            found[supply] = known[0] + quantity * share, min(known[1], level + down)


def _around_loop(own: dict[Release, Content]) -> dict[Release, Content]:
    """Releases that feed each other within a period hold shares of each other, as in Leontief's input-output model."""
    from scipy.sparse.csgraph import shortest_path

    place = {release: number for number, release in enumerate(own)}
    shares = np.zeros((len(own), len(own)))
    for release, number in place.items():
        for supply, _, quantity in _links(release):
            if supply.release is not None and supply.release in place:
                shares[number, place[supply.release]] += quantity / supply.release.output
    total, steps = np.linalg.pinv(np.eye(len(own)) - shares), shortest_path((shares > 0) * 1.0, unweighted=True)
    contents: dict[Release, Content] = {release: {} for release in own}
    for release, row in place.items():
        for other, column in place.items():
            _add(contents[release], own[other], float(total[row, column]), int(steps[row, column]))
    return contents


def _loops_upstream_first(releases: list[Release]) -> list[list[Release]]:
    """The strongly connected components. Most are a single release."""
    from scipy.sparse import csgraph, csr_array

    place = {release: number for number, release in enumerate(releases)}
    edges = [
        (place[each], place[link.supply.release]) for each in releases for link in _links(each) if link.supply.release
    ]
    if not edges:
        return [[release] for release in releases]
    graph = csr_array((np.ones(len(edges)), tuple(np.array(edges, dtype=np.int32).T)), shape=(len(releases),) * 2)
    labels = csgraph.connected_components(graph, connection="strong")[1].tolist()
    groups, feeders = defaultdict[int, list[Release]](list), {label: set[int]() for label in labels}
    for release, label in zip(releases, labels, strict=True):
        groups[label].append(release)
    for taker, giver in edges:
        if labels[taker] != labels[giver]:
            feeders[labels[taker]].add(labels[giver])
    return [groups[label] for label in TopologicalSorter(feeders).static_order()]
