"""The command line of the benchmark suite."""

import argparse
import sys
import tempfile
from pathlib import Path

from . import chart, report, targets
from .benchmarks import FOLDER, GENERATED, Benchmark, Failure, Unavailable, discover
from .measure import Bench, Result
from .runners import RUNNERS, Toolbox


def main() -> int:
    benchmarks = discover()
    options = parse_options(benchmarks)
    chosen = [b for b in benchmarks if not options.programs or {b.name, b.folder.name, b.group} & {*options.programs}]
    toolbox = Toolbox(options.binary.resolve(), options.other and options.other.resolve(), options.runners)
    results: list[Result] = []
    failures: list[str] = []
    print(report.heading(options.clock), flush=True)
    with tempfile.TemporaryDirectory(prefix="jtemplate-bench-") as scratch:
        bench = Bench(Path(scratch), options.rounds, options.clock, options.discard)
        for benchmark in chosen:
            try:
                benchmark.prepare()
                if commands := toolbox.commands(benchmark):
                    results.append(bench.run(benchmark, commands))
                    print(report.rows(results[-1]), flush=True)
            except Unavailable as reason:
                toolbox.skipped.append(f"{benchmark.name}: {reason}")
            except Failure as failure:
                failures.append(f"{benchmark.name}: {failure}")
                print(f"{benchmark.name}: failed", flush=True)

    verdicts = targets.judge(results, benchmarks)
    print(report.summary(verdicts, toolbox.skipped, failures))
    method = {"clock": options.clock, "rounds": options.rounds, "output": "discarded" if options.discard else "file"}
    document = report.as_json(results, verdicts, toolbox, failures, method)
    for path, text in ((options.json, document), (options.chart, chart.draw(results))):
        if text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
            print(f"Wrote {path}")
    missed = any(not verdict.met for verdict in verdicts)
    return 1 if failures or (options.strict and missed) else 0


def parse_options(benchmarks: list[Benchmark]) -> argparse.Namespace:
    programs = sorted({name for b in benchmarks for name in (b.name, b.group) if name})
    runners = [runner.name for runner in RUNNERS]
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description="Times jtemplate beside its peers.")
    parser.add_argument("programs", nargs="*", metavar="PROGRAM", help=f"default: all of {', '.join(programs)}")
    parser.add_argument(
        "--runners", type=lambda text: text.split(","), default=runners, help=f"default: {','.join(runners)}"
    )
    parser.add_argument("--rounds", type=int, default=5, help="runs of each command; slow ones get fewer (default: 5)")
    parser.add_argument("--binary", type=Path, default=FOLDER.parent / "target/release/jtemplate")
    parser.add_argument("--other", type=Path, metavar="BINARY", help="another build of jtemplate, as the runner `other`")
    parser.add_argument("--clock", choices=["wall", "cpu"], default="wall", help="cpu is steadier on a busy machine")
    parser.add_argument("--discard", action="store_true", help="check the output once, then time without storing it")
    parser.add_argument("--json", type=Path, default=GENERATED / "results.json", metavar="PATH")
    parser.add_argument("--chart", type=Path, default=GENERATED / "results.svg", metavar="PATH")
    parser.add_argument("--strict", action="store_true", help="exit with status 1 if a target is missed")
    options = parser.parse_intermixed_args()
    for kind, given, known in (("program", options.programs, programs), ("runner", options.runners, runners)):
        for name in given:
            if name not in known:
                parser.error(f"unknown {kind} '{name}'; choose from {', '.join(known)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if not options.binary.is_file() and any(r.is_ours and r.name in options.runners for r in RUNNERS):
        parser.error(f"{options.binary} does not exist; run `make build` or give --binary")
    return options


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as error:
        sys.exit(f"error: {error}")
