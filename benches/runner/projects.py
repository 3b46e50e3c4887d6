"""The targets of `jtemplate generate`: jobs side by side, and a run with nothing to do."""

import json
import os
import shutil
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .benchmarks import Benchmark, Failure, Unavailable
from .measure import TIME_LIMIT_SECONDS, Bench, pinned
from .runners import allowed_cores
from .targets import Verdict

SELECTOR = "projects"
JOBS = 8
CORES = 2
PARALLEL_LIMIT = 0.6
UNCHANGED_LIMIT = 0.2
# The benchmarks whose script and arguments make a job.
PARALLEL_WORK = ("openapi-github", "svd-freescale", "lalr")
UNCHANGED_WORK = "openapi-github"


@dataclass(frozen=True)
class Project:
    """A folder with a project file of equal jobs, each with its own output folder."""

    bench: Bench
    binary: Path
    folder: Path

    @staticmethod
    def create(bench: Bench, binary: Path, work: Benchmark, count: int) -> "Project":
        work.prepare()
        folder = bench.scratch / f"{SELECTOR}-{work.name}-{count}"
        folder.mkdir()
        script = (work.folder / (work.script or "main.jtp")).resolve()
        # A JSON string or array of strings is one in TOML too.
        keys = f"script = {json.dumps(str(script))}\nargs = {json.dumps(work.arguments('jit'))}\n"
        jobs = (f'[[job]]\nname = "{index}"\nout = "out/{index}"\n{keys}' for index in range(count))
        (folder / "jtemplate.toml").write_text("\n".join(jobs), encoding="utf-8")
        return Project(bench, binary, folder)

    def generate(self, *options: str, skips: bool) -> float:
        """The seconds of one call. Unless it is to skip its jobs, it starts without outputs and without a cache."""
        if not skips:
            for name in ("out", "cache"):
                shutil.rmtree(self.folder / name, ignore_errors=True)
        os.sync()
        report = self.bench.scratch / "report"
        done = subprocess.run(
            [self.bench.launcher, report, str(TIME_LIMIT_SECONDS), self.binary, "generate", *options],
            cwd=self.folder,
            env=os.environ | {"JTEMPLATE_CACHE_DIR": str(self.folder / "cache")},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            check=False,
        )
        if done.returncode != 0 or skips != ("up to date" in done.stderr):
            raise Failure(f"`generate` ended with status {done.returncode}\n{done.stderr[:2000]}")
        return float(report.read_text().split()[0])


def measure(bench: Bench, binary: Path, benchmarks: list[Benchmark]) -> list[Verdict]:
    if len(allowed_cores()) < CORES:
        raise Unavailable(f"it needs {CORES} cores that a process can be pinned to")
    named = {benchmark.name: benchmark for benchmark in benchmarks}
    with pinned(set(allowed_cores()[-CORES:])):
        return [
            *(side_by_side(Project.create(bench, binary, named[name], JOBS), name) for name in PARALLEL_WORK),
            unchanged(Project.create(bench, binary, named[UNCHANGED_WORK], 1)),
        ]


def side_by_side(project: Project, name: str) -> Verdict:
    """A single job compiles on a second core. So the time on one core is shown too, though not judged."""
    in_turn: list[tuple[float, float]] = []
    on_one_core: list[tuple[float, float]] = []
    for _ in range(project.bench.rounds):
        with pinned({allowed_cores()[-1]}):
            confined = project.generate(skips=False)
        serial = project.generate("-j1", skips=False)
        parallel = project.generate(skips=False)
        in_turn.append((serial, parallel))
        on_one_core.append((confined, parallel))
    remark = f"; over the time on one core, {compare(on_one_core)[1]}"
    return judge(f"{JOBS} jobs of {name} on {CORES} cores / one at a time", in_turn, PARALLEL_LIMIT, remark)


def unchanged(project: Project) -> Verdict:
    pairs = [(project.generate(skips=False), project.generate(skips=True)) for _ in range(project.bench.rounds)]
    return judge(f"{UNCHANGED_WORK} as a job, nothing changed / full run", pairs, UNCHANGED_LIMIT)


def compare(pairs: list[tuple[float, float]]) -> tuple[float, str]:
    """The median ratio, and its text. Each pair has the time to compare with, and then the one that is judged."""
    ratio = statistics.median(time / base for base, time in pairs)
    base, time = (statistics.median(times) * 1e3 for times in zip(*pairs, strict=True))
    return ratio, f"{ratio:.2f} ({time:.0f} ms / {base:.0f} ms)"


def judge(what: str, pairs: list[tuple[float, float]], limit: float, remark: str = "") -> Verdict:
    ratio, text = compare(pairs)
    return Verdict(f"{what}: at most {limit}", text + remark, ratio <= limit)
