"""The results as text and as JSON."""

import json
import os
import platform
from dataclasses import asdict
from pathlib import Path

from .measure import Result
from .runners import Toolbox
from .targets import Verdict

ROW = "{:<20}{:<11}{:>10}{:>10}{:>8}{:>10}{:>10}{:>10}{:>6}"
OUTCOMES = {True: "met", False: "MISSED", None: "note"}


def heading() -> str:
    return ROW.format("program", "runner", "wall ms", "cpu ms", "spread", "peak MB", "it / jit", "jit / it", "runs")


def rows(result: Result) -> str:
    lines: list[str] = []
    for runner, runs in result.runs.items():
        times = [run.seconds(result.clock) for run in runs]
        spread = (max(times) - min(times)) / result.seconds(runner)
        compared = runner != "jit" and result.has("jit")
        line = ROW.format(
            "" if lines else result.benchmark.name,
            runner,
            milliseconds(result.seconds(runner, "wall")),
            milliseconds(result.seconds(runner, "cpu")),
            f"{spread:.0%}" if len(runs) > 1 else "",
            f"{result.peak_bytes(runner) / 1e6:.1f}",
            f"{result.ratio(runner, 'jit'):.2f}" if compared else "",
            f"{result.ratio('jit', runner):.2f}" if compared else "",
            len(runs),
        )
        lines.append(line)
    return "\n".join(lines)


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.{2 if seconds < 0.01 else 0}f}"


def versions(toolbox: Toolbox) -> str:
    """The version of each program that ran. Some print only a number, and some add their copyright."""
    found = {name: text.partition(" -- ")[0].partition("  ")[0] for name, text in toolbox.versions.items() if text}
    named = (f"{name} {text}" if text.lstrip("v")[:1].isdigit() else text for name, text in found.items())
    return ", ".join(dict.fromkeys(named))


def summary(verdicts: list[Verdict], toolbox: Toolbox, failures: list[str]) -> str:
    width = max((len(verdict.target) for verdict in verdicts), default=0)
    lines = [f"ran     {versions(toolbox)}"]
    lines += [f"{OUTCOMES[v.met]:<8}{v.target:<{width}}  {v.measured}" for v in verdicts]
    lines += [f"skipped {reason}" for reason in toolbox.skipped]
    lines += [f"FAILED  {failure}" for failure in failures]
    return "\n".join(["", *lines, ""])


def as_json(
    results: list[Result], verdicts: list[Verdict], toolbox: Toolbox, failures: list[str], method: dict[str, object]
) -> str:
    document = {
        "machine": {"processor": processor(), "cores": os.cpu_count(), "system": platform.system()},
        "versions": toolbox.versions,
        "method": method,
        "programs": {
            result.benchmark.name: {runner: figures(result, runner) for runner in result.runs} for result in results
        },
        "targets": [asdict(verdict) for verdict in verdicts],
        "skipped": toolbox.skipped,
        "failures": failures,
    }
    return json.dumps(document, indent=2) + "\n"


def figures(result: Result, runner: str) -> dict[str, object]:
    return {
        "median_seconds": result.seconds(runner),
        "ratio_to_jit": round(result.ratio(runner, "jit"), 3) if result.has("jit") else None,
        "peak_bytes": result.peak_bytes(runner),
        "wall_seconds": [run.wall_seconds for run in result.runs[runner]],
        "cpu_seconds": [run.cpu_seconds for run in result.runs[runner]],
    }


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())
