"""The ways to run a benchmark. A runner takes part wherever a benchmark has a script for it."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .benchmarks import GENERATED, Benchmark, Failure
from .peers import INSTALLED

OURS = "jtemplate"
OUR_SCRIPTS = ("main.jtp", "main.str", "main.jl", "main.se")
# The peers that ratios refer to.
FAST_PEERS = ("bun", "node", "luajit")


@dataclass(frozen=True)
class Runner:
    name: str
    scripts: tuple[str, ...]
    program: str
    options: tuple[str, ...] = ()
    version_options: tuple[str, ...] = ("--version",)
    install: str = ""
    one_core: bool = False

    @property
    def is_ours(self) -> bool:
        return self.program == OURS


RUNNERS = (
    Runner("jit", OUR_SCRIPTS, OURS, ("--jit=on",)),
    Runner("off", OUR_SCRIPTS, OURS, ("--jit=off",)),
    Runner("jit-1core", OUR_SCRIPTS, OURS, ("--jit=on",), one_core=True),
    Runner("off-1core", OUR_SCRIPTS, OURS, ("--jit=off",), one_core=True),
    Runner("other", OUR_SCRIPTS, OURS, ("--jit=on",)),
    Runner("loops", ("loops.jtp",), OURS, ("--jit=on",)),
    Runner("bun", ("main.js",), "bun", ("--no-install",), install="make bench-peers"),
    Runner("node", ("main.js",), "node", install="make bench-peers"),
    Runner("luajit", ("main.lua",), "luajit", (), ("-v",), "make bench-peers"),
    Runner("lua5.4", ("main.lua",), "lua5.4", (), ("-v",), "apt install lua5.4"),
    Runner(
        "jinja2",
        ("main.py",),
        sys.executable,
        version_options=("-c", "import jinja2, sys; print('Jinja2', jinja2.__version__, 'on', sys.version.split()[0])"),
        install="pip install jinja2",
    ),
    Runner("minijinja", ("Cargo.toml",), "cargo", install="rustup"),
    Runner("perl", ("main.pl",), "perl", (), ("-e", "print qq(perl $^V)"), "apt install perl"),
    Runner("jq", ("main.jq",), "jq", ("--from-file",), install="apt install jq"),
    Runner("m4", ("main.m4",), "m4", install="apt install m4"),
)


@dataclass(frozen=True)
class Command:
    runner: Runner
    words: list[str]
    folder: Path
    # The cores that it is pinned to, if it is.
    cores: set[int] | None


class Toolbox:
    """The chosen runners that this machine has."""

    def __init__(self, binary: Path, other_binary: Path | None, chosen: list[str], cores: int | None) -> None:
        self.binary = binary
        self.other_binary = other_binary
        self.chosen = [name for name in chosen if name != "other" or other_binary]
        self.versions: dict[str, str | None] = {}
        self.skipped: list[str] = []
        self.cores = cores
        pinned = [runner.name for runner in RUNNERS if runner.one_core and runner.name in self.chosen]
        if pinned and not allowed_cores():
            self.skipped.append(f"{' and '.join(pinned)}: this system cannot pin a process to a core")
        if not allowed_cores() or cores == 1:
            self.chosen = [name for name in self.chosen if name not in pinned]

    def commands(self, benchmark: Benchmark) -> list[Command]:
        commands: list[Command] = []
        for runner in RUNNERS:
            script = find_script(benchmark, runner)
            if not (runner.name in self.chosen and admits(benchmark, runner) and script and self.has(runner)):
                continue
            if runner.program == "cargo":
                words = self.build_crate(runner, script)
            elif script.suffix == ".se":
                # Only a source that comes from standard input has its result printed.
                words = [self.locate(runner), *runner.options, "--lang=scriptedit", "-"]
            else:
                words = [self.locate(runner), *runner.options, str(script)]
            if words:
                count = 1 if runner.one_core else self.cores
                # The first core tends to serve the most interrupts.
                cores = set(allowed_cores()[-count:]) if count else None
                commands.append(Command(runner, words + benchmark.arguments(runner.name), script.parent, cores))
        return commands

    def locate(self, runner: Runner) -> str:
        if runner.name == "other":
            return str(self.other_binary)
        if runner.name in INSTALLED and INSTALLED[runner.name].is_file():
            return str(INSTALLED[runner.name])
        # A full path keeps the search of PATH out of the measured time.
        return str(self.binary) if runner.is_ours else shutil.which(runner.program) or runner.program

    def has(self, runner: Runner) -> bool:
        if runner.name not in self.versions:
            version = first_line([self.locate(runner), *runner.version_options])
            if version is None and runner.is_ours:
                raise Failure(f"{self.locate(runner)} does not run")
            if version is None:
                self.skipped.append(f"{runner.name} is not installed; get it with `{runner.install}`")
            elif runner.name in INSTALLED and not INSTALLED[runner.name].is_file():
                self.skipped.append(f"the pinned {runner.name} for the one on the PATH; run `{runner.install}`")
            self.versions[runner.name] = version
        return self.versions[runner.name] is not None

    def build_crate(self, runner: Runner, manifest: Path) -> list[str]:
        """Builds a peer that is a Rust crate, whose binary is named after its folder."""
        target = GENERATED / manifest.parent.name / "target"
        common = ["--quiet", "--locked", "--manifest-path", str(manifest)]
        build = ["cargo", "build", "--release", "--target-dir", str(target), *common]
        done = subprocess.run(build, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            self.skipped.append(f"{runner.name} could not be built:\n{done.stderr.strip()}")
            return []
        self.versions[runner.name] = first_line(["cargo", "tree", "--depth=0", "--package", runner.name, *common])
        return [str(target / "release" / manifest.parent.name)]


def find_script(benchmark: Benchmark, runner: Runner) -> Path | None:
    if benchmark.script and runner.scripts == OUR_SCRIPTS:
        return (benchmark.folder / benchmark.script).resolve()
    return next(filter(None, map(benchmark.find, runner.scripts)), None)


def admits(benchmark: Benchmark, runner: Runner) -> bool:
    if benchmark.runners is None:
        return True
    # The runs on one core are there only to be compared with each other.
    return {"jit", "off"} <= {*benchmark.runners} if runner.one_core else runner.name in benchmark.runners


def allowed_cores() -> list[int]:
    """The cores that this process may use, or none if the system cannot pin a process."""
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


def first_line(words: list[str]) -> str | None:
    """The first line that a command prints, or None if it fails."""
    try:
        done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.partition("\n")[0]
