"""The project's speed and memory targets. Each is judged only if this run measured what it needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from .benchmarks import SUITE, Benchmark
from .measure import Result
from .runners import FAST_PEERS

# By group, the limits on our time over the fastest peer's: for the geometric mean, and for each program.
LIMITS = {"generators": (0.5, 0.8), "middle": (0.55, 0.9), "small": (0.55, 1.05)}
# In a shorter run, 5% is lost in the noise of starting a process.
SHORTEST_JUDGED_SECONDS = 0.05


@dataclass(frozen=True)
class Verdict:
    target: str
    measured: str
    # None for a figure that is only reported.
    met: bool | None


def judge(results: list[Result], benchmarks: list[Benchmark]) -> list[Verdict]:
    suite = [r for r in results if r.benchmark.group in SUITE]
    size = sum(b.group in SUITE for b in benchmarks)
    others = [r for r in results if r.benchmark.group != "generators"]
    return [
        *(verdict for group in SUITE for verdict in group_targets(group, results, benchmarks)),
        *each_at_most(1.05, "jit / off, from 50 ms", cost_of_jit(results, "jit", "off")),
        *each_at_most(1.05, "jit / off on one core, from 50 ms", cost_of_jit(results, "jit-1core", "off-1core")),
        *mean_at_most(1.02, "jit / other build", ratios_of(suite, "jit", "other"), size),
        *each_at_most(1.0, "other programs, peak memory of jit / node", memory_ratios(others, ("node",))),
        *(verdict for result in results for verdict in own_targets(result)),
        *notes(suite),
    ]


def group_targets(group: str, results: list[Result], benchmarks: list[Benchmark]) -> Iterator[Verdict]:
    own = [r for r in results if r.benchmark.group == group]
    size = sum(b.group == group and not b.not_in_means for b in benchmarks)
    # Naming the peers that ran keeps a partial run from passing for a whole one.
    peers = ", ".join(peer for peer in FAST_PEERS if any(r.has(peer) for r in own))
    what = f"{group}, jit / best of {peers}"
    mean_limit, limit = LIMITS[group]
    yield from mean_at_most(mean_limit, what, peer_ratios(counted(own)), size)
    yield from each_at_most(limit, what, peer_ratios(own))
    if group == "generators":
        yield from each_at_most(1.0, f"{group}, peak memory of jit / best of {peers}", memory_ratios(own, FAST_PEERS))


def counted(results: list[Result]) -> list[Result]:
    """The results that enter a mean against the peers."""
    return [result for result in results if not result.benchmark.not_in_means]


def peer_ratios(results: list[Result]) -> dict[str, float]:
    return {r.benchmark.name: ratio for r in results if (ratio := r.ratio_to_fastest_peer()) is not None}


def ratios_of(results: list[Result], runner: str, other: str) -> dict[str, float]:
    return {r.benchmark.name: r.ratio(runner, other) for r in results if r.has(runner, other)}


def cost_of_jit(results: list[Result], on: str, off: str) -> dict[str, float]:
    return ratios_of([r for r in results if r.has(on) and r.seconds(on) >= SHORTEST_JUDGED_SECONDS], on, off)


def memory_ratios(results: list[Result], peers: tuple[str, ...]) -> dict[str, float]:
    return {
        r.benchmark.name: r.peak_bytes("jit") / min(r.peak_bytes(peer) for peer in peers if r.has(peer))
        for r in results
        if any(r.has("jit", peer) for peer in peers)
    }


def mean_at_most(limit: float, what: str, ratios: dict[str, float], size: int) -> Iterator[Verdict]:
    if ratios:
        mean = geometric_mean(ratios.values())
        measured = f"{mean:.2f} over {len(ratios)} of {size} programs"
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


def notes(suite: list[Result]) -> Iterator[Verdict]:
    if to_lua := ratios_of(suite, "off", "lua5.4"):
        measured = f"{geometric_mean(to_lua.values()):.2f} over {len(to_lua)} programs"
        yield Verdict("off / lua5.4: geometric mean", measured, None)
    for result in suite:
        if result.benchmark.not_in_means:
            yield Verdict(f"{result.benchmark.name} is not in the means", result.benchmark.not_in_means, None)
