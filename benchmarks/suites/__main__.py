"""python -m benchmarks.suites DATA [SUITE ...] [--half tuning|held-out] [--results FILE] [--plot FILE]"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import msgspec

from benchmarks.suites.instances import SUITES
from benchmarks.suites.runs import solve_default
from benchmarks.suites.summary import Comparison, plot, table
from benchmarks.suites.textbook import solve_textbook
from lsdsl.kernels.library import LIBRARIES
from lsdsl.language import load


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds trigeiro/, multilevel/, tablets/ and pigment/")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; all by default")
    parser.add_argument("--half", choices=["tuning", "held-out"])
    parser.add_argument("--results", type=Path, help="keeps each result as it comes, and resumes from those it holds")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no suite {', '.join(sorted(unknown))}")
    kept = arguments.results.read_bytes() if arguments.results and arguments.results.exists() else b""
    results = msgspec.json.Decoder(Comparison).decode_lines(kept)
    for library in LIBRARIES.values():  # once for each installation, so no part of a run
        library.compile()
    with tempfile.TemporaryDirectory() as scratch:
        for suite in arguments.suites or SUITES:
            seconds, instances = SUITES[suite]
            for place, (name, model, params, published) in enumerate(instances(arguments.data, Path(scratch))):
                held_out = place % 2 == 1
                skipped = arguments.half == ("tuning" if held_out else "held-out")
                if skipped or any((result.suite, result.name) == (suite, name) for result in results):
                    continue
                runs = solve_default(model, params, seconds), solve_textbook(load(model, params).plant, seconds)
                results.append(_checked(Comparison(suite, name, held_out, seconds, published, *runs)))
                print(results[-1], flush=True)
                if arguments.results:
                    with arguments.results.open("ab") as file:
                        file.write(msgspec.json.encode(results[-1], enc_hook=float) + b"\n")
    print(table(results))
    if arguments.plot:
        plot(results, arguments.plot)


def _checked(result: Comparison) -> Comparison:
    """No bound may pass the other side's plan, or the published one."""
    plans = [cost for cost in (result.lsdsl.objective, result.textbook.objective, result.published) if cost is not None]
    if plans and max(result.lsdsl.bound or 0, result.textbook.bound or 0) > min(plans) * (1 + 1e-5):
        print(f"INVALID BOUND in {result.suite} {result.name}", flush=True)
    return result


if __name__ == "__main__":
    main()
