"""What a run covered and found."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

from fuzz.models import EXCLUSIVE, FEATURES
from fuzz.trial import Record
from lsdsl.pipeline import PASSES


def possible_pairs() -> set[tuple[str, str]]:
    apart = {tuple(sorted((one, other))) for left, right in EXCLUSIVE for one in left for other in right}
    return set(combinations(sorted(FEATURES), 2)) - apart


def covered_pairs(records: Iterable[Record]) -> set[tuple[str, str]]:
    """Only a model with a plan counts."""
    known = set(FEATURES)
    planned = (record for record in records if record.status in ("optimal", "feasible"))
    return {pair for record in planned for pair in combinations(sorted(known.intersection(record.features)), 2)}


def failure(record: Record) -> str:
    lines = [f"# seed {record.seed}", *(f"# {fault}" for fault in record.faults), record.model]
    if any("twin" in fault for fault in record.faults):
        lines += [f"# its twin, with {record.twin_options or 'no options'}", record.twin]
    return "\n".join(lines)


def summary(records: Sequence[Record]) -> str:
    possible = possible_pairs()
    covered = covered_pairs(records) & possible
    default, forced = (
        Counter(name for each in records for name in getattr(each, way)) for way in ("default", "forced")
    )
    refusals = Counter(re.sub(r"`[a-z]\d[^`]*`", "…", message) for each in records for message in each.refusals)
    failing = [record.seed for record in records if record.faults]
    return "\n".join(
        [
            f"{len(records):,} models: {_counts(Counter(record.status or 'crashed' for record in records))}",
            f"commits: {_counts(Counter(record.commit or 'unknown' for record in records))}",
            f"{sum(each.runs for each in records):,} solves, of which {sum(each.cut_short for each in records):,} ran "
            f"out of work; {sum(each.seconds for each in records) / max(len(records), 1):.2f} s a model",
            f"in models with a plan: {len({name for pair in covered for name in pair})} of {len(FEATURES)} features, "
            f"{len(covered):,} of {len(possible):,} pairs ({len(covered) / len(possible):.1%})",
            f"{'pass':<22}{'by default':>12}{'forced':>10}",
            *(f"{step.name:<22}{default[step.name]:>12,}{forced[step.name]:>10,}" for step in PASSES),
            f"{refusals.total():,} drafts were refused and drawn again, most often:",
            *(f"{number:>6,}  {message}" for message, number in refusals.most_common(5)),
            f"{len(failing):,} models with faults" + (f": seeds {' '.join(map(str, failing[:50]))}" if failing else ""),
        ]
    )


def _counts(counter: Counter[str]) -> str:
    return ", ".join(f"{number:,} {name}" for name, number in counter.most_common())
