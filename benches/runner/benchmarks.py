"""Finds the benchmarks: each folder of `programs/` with a `bench.toml` is one, and each variant in it another."""

import os
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

FOLDER = Path(__file__).resolve().parent.parent
GENERATED = FOLDER / "generated"
# The exit status by which a `prepare.py` says that its input cannot be had.
SKIP_STATUS = 77
# The groups that are judged against the fastest peer, in the order of the reports. `suite` selects them all.
SUITE = ("generators", "middle", "small")


class Unavailable(Exception):
    """A peer or an input is missing, so something is skipped."""


class Failure(Exception):
    """A program failed, or its output differs from another's."""


@dataclass(frozen=True)
class Benchmark:
    """The fields after `folder` are the keys of `bench.toml`, which benches/README.md describes."""

    name: str
    folder: Path
    group: str = ""
    work: str = ""
    not_in_means: str = ""
    script: str | None = None
    args: list[str] = field(default_factory=list)
    args_for: dict[str, list[str]] = field(default_factory=dict)
    stdin: str | None = None
    runners: list[str] | None = None
    speedup: dict[str, float] = field(default_factory=dict)
    repeat: int = 1
    files: Literal["fresh", "existing"] | None = None

    @property
    def generated(self) -> Path:
        return GENERATED / self.folder.name

    @property
    def selectors(self) -> set[str]:
        """The words that select it on the command line."""
        return {self.name, self.folder.name, self.group, "suite" if self.group in SUITE else ""} - {""}

    def find(self, file_name: str) -> Path | None:
        """A file of this benchmark, whether checked in or written by `prepare.py`."""
        return next((f / file_name for f in (self.folder, self.generated) if (f / file_name).is_file()), None)

    def expand(self, text: str) -> str:
        return text.replace("{generated}", str(self.generated))

    def arguments(self, runner: str) -> list[str]:
        return [self.expand(argument) for argument in self.args_for.get(runner, self.args)]

    def prepare(self) -> None:
        """Runs `prepare.py` if there is one and it has changed since it last ran."""
        script, stamp = self.folder / "prepare.py", self.generated / ".prepared"
        if not script.exists() or (stamp.exists() and stamp.read_bytes() == script.read_bytes()):
            return
        shutil.rmtree(self.generated, ignore_errors=True)
        self.generated.mkdir(parents=True)
        # The scripts that fetch a model import benches.runner.packages.
        search_path = os.pathsep.join(filter(None, [str(FOLDER.parent), os.environ.get("PYTHONPATH")]))
        done = subprocess.run(
            [sys.executable, script, self.generated],
            env=os.environ | {"PYTHONPATH": search_path},
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode == SKIP_STATUS:
            raise Unavailable(done.stderr.strip())
        if done.returncode != 0:
            raise Failure(f"prepare.py failed:\n{done.stderr}")
        stamp.write_bytes(script.read_bytes())


def discover() -> list[Benchmark]:
    """Every benchmark, the suite first."""
    found: list[Benchmark] = []
    for path in FOLDER.glob("programs/*/bench.toml"):
        folder = path.parent
        try:
            settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
            variants = settings.pop("variants", {})
            if not settings.pop("only_variants", False):
                found.append(Benchmark(folder.name, folder, **settings))
            found += [Benchmark(f"{folder.name}-{name}", folder, **settings | own) for name, own in variants.items()]
        except (tomllib.TOMLDecodeError, TypeError) as error:
            raise Failure(f"{path}: {error}") from error
    return sorted(found, key=lambda b: (SUITE.index(b.group) if b.group in SUITE else len(SUITE), b.group, b.name))
