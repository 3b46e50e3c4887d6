"""The ways to run a benchmark. A runner takes part wherever a benchmark has a script for it."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .benchmarks import GENERATED, Benchmark, Failure

OURS = "jtemplate"
OUR_SCRIPTS = ("main.jtp", "main.str", "main.jl", "main.se")


@dataclass(frozen=True)
class Runner:
    name: str
    scripts: tuple[str, ...]
    program: str
    options: tuple[str, ...] = ()
    version_options: tuple[str, ...] = ("--version",)
    install: str = ""

    @property
    def is_ours(self) -> bool:
        return self.program == OURS


RUNNERS = (
    Runner("jit", OUR_SCRIPTS, OURS, ("--jit=on",)),
    Runner("off", OUR_SCRIPTS, OURS, ("--jit=off",)),
    Runner("other", OUR_SCRIPTS, OURS, ("--jit=on",)),
    Runner("loops", ("loops.jtp",), OURS, ("--jit=on",)),
    Runner("luajit", ("main.lua",), "luajit", (), ("-v",), "apt install luajit"),
    Runner("node", ("main.js",), "node", install="apt install nodejs"),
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


class Toolbox:
    """The chosen runners that this machine has."""

    def __init__(self, binary: Path, other_binary: Path | None, chosen: list[str]) -> None:
        self.binary = binary
        self.other_binary = other_binary
        self.chosen = [name for name in chosen if name != "other" or other_binary]
        self.versions: dict[str, str | None] = {}
        self.skipped: list[str] = []

    def commands(self, benchmark: Benchmark) -> list[Command]:
        commands: list[Command] = []
        for runner in RUNNERS:
            wanted = runner.name in self.chosen and runner.name in (benchmark.runners or self.chosen)
            script = next(filter(None, map(benchmark.find, runner.scripts)), None)
            if not (wanted and script and self.has(runner)):
                continue
            if runner.program == "cargo":
                words = self.build_crate(runner, script)
            elif script.suffix == ".se":
                # Only a source that comes from standard input has its result printed.
                words = [self.locate(runner), *runner.options, "--lang=scriptedit", "-"]
            else:
                words = [self.locate(runner), *runner.options, str(script)]
            if words:
                commands.append(Command(runner, words + benchmark.arguments(runner.name), script.parent))
        return commands

    def locate(self, runner: Runner) -> str:
        if runner.name == "other":
            return str(self.other_binary)
        # A full path keeps the search of PATH out of the measured time.
        return str(self.binary) if runner.is_ours else shutil.which(runner.program) or runner.program

    def has(self, runner: Runner) -> bool:
        if runner.name not in self.versions:
            version = first_line([self.locate(runner), *runner.version_options])
            if version is None and runner.is_ours:
                raise Failure(f"{self.locate(runner)} does not run")
            if version is None:
                self.skipped.append(f"{runner.name} is not installed; get it with `{runner.install}`")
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


def first_line(words: list[str]) -> str | None:
    """The first line that a command prints, or None if it fails."""
    try:
        done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.partition("\n")[0]
