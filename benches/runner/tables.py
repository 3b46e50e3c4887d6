"""The results as the Markdown tables of docs/performance.md."""

import os
import platform
from statistics import geometric_mean

from .benchmarks import SUITE
from .measure import Result
from .report import milliseconds, processor, versions
from .runners import FAST_PEERS, Toolbox
from .targets import counted, peer_ratios

TITLES = {"generators": "Real generators", "middle": "Middle-sized programs", "small": "Small programs"}
LABELS = {
    "jit": "jtemplate",
    "off": "`--jit=off`",
    "other": "the other build",
    "loops": "the same loops in script",
    "bun": "Bun",
    "luajit": "LuaJIT",
    "lua5.4": "Lua 5.4",
    "jinja2": "Jinja2",
    "minijinja": "MiniJinja",
    "perl": "Perl",
}
TEXT_COLUMNS = ("Program", "Work", "Beside")
# The runners that the suite's tables show.
SUITE_RUNNERS = ("jit", "off", "jit-1core", "off-1core", "lua5.4", *FAST_PEERS)

Row = dict[str, str]


def write(results: list[Result], toolbox: Toolbox) -> str:
    """The tables, or nothing if no program ran with the JIT."""
    results = [result for result in results if result.has("jit")]
    if not results:
        return ""
    cores = toolbox.cores or os.cpu_count()
    parts = [
        (
            f"Measured on {processor()} ({platform.system()}, cores: {cores}) with {versions(toolbox)}.\n"
            f"Times are {results[0].clock} time in milliseconds. *Ratio* is jtemplate's time over the fastest peer's.\n"
            "Beside our CPU time and peak memory stand the lowest of any peer."
        )
    ]
    for group in SUITE:
        if own := [result for result in results if result.benchmark.group == group]:
            parts += [f"## {TITLES[group]}", table([suite_row(result) for result in own]), footer(own)]
    if rows := [row for result in results for row in other_rows(result)]:
        parts += ["## Other benchmarks", table(rows)]
    return "\n\n".join(filter(None, parts)) + "\n"


def suite_row(result: Result) -> Row:
    def times(*runners: str) -> Row:
        return {label(runner): milliseconds(result.seconds(runner)) if result.has(runner) else "" for runner in runners}

    ratio = result.ratio_to_fastest_peer()
    sides = [side for side in (["jit"], result.peers) if side]
    cpu = (min(result.seconds(runner, "cpu") for runner in side) for side in sides)
    peaks = (min(map(result.peak_bytes, side)) for side in sides)
    has_one_core = result.has("jit-1core", "off-1core")
    return {
        **names(result),
        **times("jit", *FAST_PEERS),
        "Ratio": "" if ratio is None else f"({ratio:.2f})" if result.benchmark.not_in_means else f"**{ratio:.2f}**",
        "CPU, ours / peer": " / ".join(map(milliseconds, cpu)),
        **times("off", "lua5.4"),
        "One core, on / off": f"{result.ratio('jit-1core', 'off-1core'):.2f}" if has_one_core else "",
        "Peak MB, ours / peer": " / ".join(f"{peak / 1e6:.0f}" for peak in peaks),
    }


def footer(results: list[Result]) -> str:
    ratios = peer_ratios(counted(results)).values()
    lines = [f"The geometric mean of the ratios is **{geometric_mean(ratios):.2f}**."] if ratios else []
    left_out = (result.benchmark for result in results if result.benchmark.not_in_means)
    return "\n".join(lines + [f"`{each.name}` is not in the mean: {each.not_in_means}." for each in left_out])


def other_rows(result: Result) -> list[Row]:
    """A row for each runner that the suite's tables do not show."""
    shown = SUITE_RUNNERS if result.benchmark.group in SUITE else ("jit", "jit-1core", "off-1core")
    return [
        {
            **names(result),
            "jtemplate": milliseconds(result.seconds("jit")),
            "Beside": label(runner),
            "Its time": milliseconds(result.seconds(runner)),
            "Its time / ours": f"{result.ratio(runner, 'jit'):.2f}",
        }
        for runner in result.runs
        if runner not in shown
    ]


def names(result: Result) -> Row:
    return {"Program": f"`{result.benchmark.name}`", "Work": result.benchmark.work}


def label(runner: str) -> str:
    return LABELS.get(runner, runner)


def table(rows: list[Row]) -> str:
    """Leaves out the columns that are empty throughout."""
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    rule = "".join("|---" if column in TEXT_COLUMNS else "|--:" for column in columns) + "|"
    lines = [f"| {' | '.join(cells)} |" for cells in (columns, *([row[column] for column in columns] for row in rows))]
    return "\n".join([lines[0], rule, *lines[1:]])
