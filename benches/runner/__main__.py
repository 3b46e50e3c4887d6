"""The command line of the benchmark suite."""

import argparse
import sys
import tempfile
from pathlib import Path

from . import chart, projects, report, tables, targets
from .benchmarks import FOLDER, GENERATED, Benchmark, Failure, Unavailable, discover
from .measure import Bench, Result
from .runners import RUNNERS, Toolbox, allowed_cores


def main() -> int:
    benchmarks = discover()
    options = parse_options(benchmarks)
    chosen = [b for b in benchmarks if not options.programs or b.selectors & {*options.programs}]
    other_binary = options.other and options.other.resolve()
    toolbox = Toolbox(options.binary.resolve(), other_binary, options.runners, options.cores)
    results: list[Result] = []
    failures: list[str] = []
    print(report.heading(), flush=True)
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
        if "jit" in options.runners and (not options.programs or projects.SELECTOR in options.programs):
            try:
                verdicts += projects.measure(bench, toolbox.binary, benchmarks)
            except Unavailable as reason:
                toolbox.skipped.append(f"{projects.SELECTOR}: {reason}")
            except Failure as failure:
                failures.append(f"{projects.SELECTOR}: {failure}")

    print(report.summary(verdicts, toolbox, failures))
    output = "discarded" if options.discard else "file"
    method = {"clock": options.clock, "rounds": options.rounds, "cores": options.cores or "all", "output": output}
    document = report.as_json(results, verdicts, toolbox, failures, method)
    markdown = tables.write(results, toolbox)
    for path, text in ((options.json, document), (options.markdown, markdown), (options.chart, chart.draw(results))):
        if text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
            print(f"Wrote {path}")
    missed = any(verdict.met is False for verdict in verdicts)
    return 1 if failures or (options.strict and missed) else 0


def parse_options(benchmarks: list[Benchmark]) -> argparse.Namespace:
    programs = sorted({name for b in benchmarks for name in b.selectors} | {projects.SELECTOR})
    runners = [runner.name for runner in RUNNERS]
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description="Times jtemplate beside its peers.")
    parser.add_argument("programs", nargs="*", metavar="PROGRAM", help=f"default: all of {', '.join(programs)}")
    parser.add_argument(
        "--runners", type=lambda text: text.split(","), default=runners, help=f"default: {','.join(runners)}"
    )
    parser.add_argument("--rounds", type=int, default=5, help="runs of each command; slow ones get fewer (default: 5)")
    parser.add_argument("--binary", type=Path, default=FOLDER.parent / "target/release/jtemplate")
    parser.add_argument("--other", type=Path, metavar="BINARY", help="another build of jtemplate: the runner `other`")
    parser.add_argument("--clock", choices=["wall", "cpu"], default="wall", help="the one that ratios use")
    parser.add_argument("--cores", type=int, metavar="COUNT", help="pin every runner to this many cores")
    parser.add_argument("--discard", action="store_true", help="check the output once, then time without storing it")
    parser.add_argument("--json", type=Path, default=GENERATED / "results.json", metavar="PATH")
    parser.add_argument("--markdown", type=Path, default=GENERATED / "results.md", metavar="PATH")
    parser.add_argument("--chart", type=Path, default=GENERATED / "results.svg", metavar="PATH")
    parser.add_argument("--strict", action="store_true", help="exit with status 1 if a target is missed")
    options = parser.parse_intermixed_args()
    for kind, given, known in (("program", options.programs, programs), ("runner", options.runners, runners)):
        for name in given:
            if name not in known:
                parser.error(f"unknown {kind} '{name}'; choose from {', '.join(known)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if options.cores is not None and not allowed_cores():
        parser.error("--cores needs a system that can pin a process, such as Linux")
    if options.cores is not None and not 1 <= options.cores <= len(allowed_cores()):
        parser.error(f"--cores must be from 1 to {len(allowed_cores())}")
    if not options.binary.is_file() and any(r.is_ours and r.name in options.runners for r in RUNNERS):
        parser.error(f"{options.binary} does not exist; run `make build` or give --binary")
    return options


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as error:
        sys.exit(f"error: {error}")
