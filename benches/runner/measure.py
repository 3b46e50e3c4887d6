"""Runs the commands of a benchmark in turns, and checks that their outputs agree."""

import hashlib
import os
import shutil
import signal
import statistics
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .benchmarks import Benchmark, Failure
from .runners import FAST_PEERS, Command

# A command that has used this much for each round asked is not run again: noise matters least to the slow ones.
SECONDS_PER_ROUND = 0.6
# With fewer runs, a median cannot pass over a disturbed one.
FEWEST_RUNS = 3
TIME_LIMIT_SECONDS = 120
NOWHERE = Path(os.devnull)


@dataclass(frozen=True)
class Run:
    wall_seconds: float
    cpu_seconds: float
    peak_bytes: int
    digest: str
    touched_files: int

    def seconds(self, clock: str) -> float:
        return self.wall_seconds if clock == "wall" else self.cpu_seconds


@dataclass(frozen=True)
class Result:
    benchmark: Benchmark
    runs: dict[str, list[Run]]
    # The clock that ratios are taken from.
    clock: str

    def has(self, *runners: str) -> bool:
        return all(runner in self.runs for runner in runners)

    def seconds(self, runner: str, clock: str | None = None) -> float:
        return statistics.median(run.seconds(clock or self.clock) for run in self.runs[runner])

    def peak_bytes(self, runner: str) -> int:
        return max(run.peak_bytes for run in self.runs[runner])

    def ratio(self, runner: str, other: str) -> float:
        return self.seconds(runner) / self.seconds(other)

    @property
    def peers(self) -> list[str]:
        return [peer for peer in FAST_PEERS if self.has(peer)]

    def ratio_to_fastest_peer(self) -> float | None:
        return max(self.ratio("jit", peer) for peer in self.peers) if self.has("jit") and self.peers else None


class Bench:
    """Measures in a scratch folder, which takes the programs' output."""

    def __init__(self, scratch: Path, rounds: int, clock: str, discard: bool) -> None:
        self.scratch = scratch
        self.rounds = rounds
        self.clock = clock
        self.discard = discard
        self.launcher = scratch / "launch"
        compiler = os.environ.get("CC", "cc")
        try:
            subprocess.run([compiler, "-O2", "-o", self.launcher, Path(__file__).with_name("launch.c")], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise Failure(f"cannot compile launch.c with {compiler}: {error}") from error

    def run(self, benchmark: Benchmark, commands: list[Command]) -> Result:
        runs: dict[str, list[Run]] = {command.runner.name: [] for command in commands}
        digests: dict[str, str] = {}

        def checked_run(command: Command) -> Run:
            run = self.run_once(benchmark, command, self.scratch / "stdout")
            digests.setdefault(run.digest, command.runner.name)
            if len(digests) > 1:
                raise Failure(f"the outputs of {' and '.join(digests.values())} differ")
            return run

        if self.discard or benchmark.files == "existing":
            for command in commands:
                checked_run(command)
        for turn in range(self.rounds * benchmark.repeat):
            # Rotating the order keeps any one command from always running in the wake of another.
            shift = turn % len(commands)
            for command in commands[shift:] + commands[:shift]:
                own = runs[command.runner.name]
                spent = sum(run.wall_seconds for run in own)
                if len(own) < FEWEST_RUNS or spent < SECONDS_PER_ROUND * self.rounds * benchmark.repeat:
                    own.append(self.run_once(benchmark, command, NOWHERE) if self.discard else checked_run(command))
        return Result(benchmark, runs, self.clock)

    def run_once(self, benchmark: Benchmark, command: Command, printed: Path) -> Run:
        written = self.scratch / benchmark.name / command.runner.name
        if benchmark.files == "fresh" and written.exists():
            shutil.rmtree(written)
        written.mkdir(parents=True, exist_ok=True)
        before = file_stamps(written)
        if benchmark.files:
            # The disk work that the last run left behind must not be charged to this one.
            os.sync()

        report = self.scratch / "report"
        # Truncating the last output would make some file systems flush the new one.
        (self.scratch / "stdout").unlink(missing_ok=True)
        source = command.folder / benchmark.expand(benchmark.stdin or os.devnull)
        with source.open("rb") as stdin, printed.open("wb") as stdout, pinned(command.cores):
            done = subprocess.run(
                [self.launcher, report, str(TIME_LIMIT_SECONDS), *command.words],
                cwd=written if benchmark.files else command.folder,
                stdin=stdin,
                stdout=stdout,
                stderr=subprocess.PIPE,
                check=False,
            )
        if done.returncode == 128 + signal.SIGALRM:
            raise Failure(f"{command.runner.name} took more than {TIME_LIMIT_SECONDS} s")
        if done.returncode != 0:
            message = done.stderr.decode(errors="replace")[:2000]
            raise Failure(f"`{' '.join(command.words)}` ended with status {done.returncode}\n{message}")

        wall, cpu, peak = report.read_text().split()
        after = file_stamps(written)
        touched = sum(before.get(name) != stamp for name, stamp in after.items())
        return Run(float(wall), float(cpu), int(peak), digest(printed, written, [*after]), touched)


@contextmanager
def pinned(cores: set[int] | None) -> Iterator[None]:
    """Confines this process, and so those that it starts, to some cores."""
    if cores is None:
        yield
        return
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def file_stamps(folder: Path) -> dict[Path, tuple[int, int]]:
    """For each file under a folder, what changes when it is rewritten or replaced."""
    stats = {path.relative_to(folder): path.stat() for path in folder.rglob("*") if path.is_file()}
    return {name: (stat.st_ino, stat.st_mtime_ns) for name, stat in stats.items()}


def digest(printed: Path, folder: Path, names: list[Path]) -> str:
    """One hash over standard output and the names and contents of the files written."""
    with printed.open("rb") as file:
        total = hashlib.file_digest(file, "sha1")
    for name in sorted(names):
        total.update(b"\0%b\0%b" % (bytes(name), (folder / name).read_bytes()))
    return total.hexdigest()
