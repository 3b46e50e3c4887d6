"""The project's speed and memory targets. Each is judged only if this run measured what it needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from .benchmarks import Benchmark
from .measure import Result


@dataclass(frozen=True)
class Verdict:
    target: str
    measured: str
    met: bool


def judge(results: list[Result], benchmarks: list[Benchmark]) -> list[Verdict]:
    suite = [r for r in results if r.benchmark.group == "suite"]
    size = sum(b.group == "suite" for b in benchmarks)
    to_peer = {r.benchmark.name: against_faster_peer(r) for r in suite if r.has("jit", "luajit", "node")}
    to_lua = {r.benchmark.name: r.ratio("off", "lua5.4") for r in suite if r.has("off", "lua5.4")}
    to_off = {r.benchmark.name: r.ratio("jit", "off") for r in results if r.has("jit", "off")}
    to_other = {r.benchmark.name: r.ratio("jit", "other") for r in suite if r.has("jit", "other")}
    memory = {r.benchmark.name: r.peak_bytes("jit") / r.peak_bytes("node") for r in results if r.has("jit", "node")}
    return [
        *mean_at_most(0.6, "jit / faster of luajit and node", to_peer, size),
        *each_at_most(1.1, "jit / faster of luajit and node", to_peer),
        *mean_at_most(1.0, "off / lua5.4", to_lua, size),
        *each_at_most(1.05, "jit / off", to_off),
        *mean_at_most(1.02, "jit / other build", to_other, size),
        *each_at_most(1.0, "peak memory of jit / node", memory),
        *(verdict for result in results for verdict in own_targets(result)),
    ]


def against_faster_peer(result: Result) -> float:
    return max(result.ratio("jit", "luajit"), result.ratio("jit", "node"))


def mean_at_most(limit: float, what: str, ratios: dict[str, float], suite_size: int) -> Iterator[Verdict]:
    if ratios:
        mean = geometric_mean(ratios.values())
        measured = f"{mean:.2f} over {len(ratios)} of {suite_size} programs"
        yield Verdict(f"{what}: geometric mean at most {limit:g}", measured, mean <= limit)


def each_at_most(limit: float, what: str, ratios: dict[str, float]) -> Iterator[Verdict]:
    if ratios:
        worst_first = sorted(ratios, key=lambda name: -ratios[name])
        over = [name for name in worst_first if ratios[name] > limit]
        measured = ", ".join(f"{name} {ratios[name]:.2f}" for name in over or worst_first[:1])
        yield Verdict(f"{what}: each at most {limit:g}", measured if over else f"highest is {measured}", not over)


def own_targets(result: Result) -> Iterator[Verdict]:
    """The targets in a benchmark's `bench.toml`."""
    name = result.benchmark.name
    for other, least in result.benchmark.speedup.items():
        if result.has("jit", other):
            speedup = result.ratio(other, "jit")
            yield Verdict(f"{name}: {other} / jit at least {least:g}", f"{speedup:.2f}", speedup >= least)
    if result.benchmark.files == "existing" and result.has("jit"):
        touched = max(run.touched_files for run in result.runs["jit"])
        yield Verdict(f"{name}: no file is touched", f"{touched} touched", touched == 0)
