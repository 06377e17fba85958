"""python -m fuzz: tries a range of seeds, prints each failing model, and sums up."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from fuzz.summary import failure, summary
from fuzz.trial import Manner, Record, run_trial
from lsdsl.kernels.library import LIBRARIES


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="how many models")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--threads", type=int, default=1, help="of each solve")
    parser.add_argument("--certain", action="store_true", help="leave out uncertainty")
    parser.add_argument("--thorough", action="store_true", help="force each pass alone, and save every model")
    parser.add_argument("--shrink", action="store_true", help="cut each failing model down before printing it")
    parser.add_argument("--results", type=Path, help="a file with a line for each model; seeds in it are skipped")
    options = parser.parse_args(arguments)
    seeds, commit = range(options.first, options.first + options.count), _commit()
    records = {record.seed: record for record in _read(options.results) if record.seed in seeds}
    for library in LIBRARIES.values():
        library.compile()
    with suppress(KeyboardInterrupt):
        for found in _trials([seed for seed in seeds if seed not in records], options):
            records[found.seed] = record = replace(found, commit=commit)
            if record.faults:
                print(failure(record), flush=True)
            if options.results:
                with options.results.open("a", encoding="utf-8") as file:
                    file.write(f"\n{json.dumps(asdict(record))}")
    print(summary(list(records.values())))
    return int(any(record.faults for record in records.values()))


def _trials(seeds: list[int], options: argparse.Namespace) -> Iterator[Record]:
    trial = partial(run_trial, Manner(options.certain, options.thorough, options.shrink, options.threads))
    if options.jobs == 1:
        yield from map(trial, seeds)
    else:
        with get_context("spawn").Pool(options.jobs) as pool:
            yield from pool.imap_unordered(trial, seeds)


def _read(path: Path | None) -> Iterator[Record]:
    for line in path.read_text(encoding="utf-8").splitlines() if path and path.exists() else ():
        with suppress(json.JSONDecodeError):  # a kill may have cut it short
            yield Record(**json.loads(line))


def _commit() -> str:
    with suppress(OSError):
        command = ["git", "describe", "--always", "--dirty"]
        return subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True).stdout.strip()
    return ""


if __name__ == "__main__":
    sys.exit(main())
