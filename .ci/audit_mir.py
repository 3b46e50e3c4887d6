"""Finds the places that rustc 1.95 miscompiles in optimised builds.

Its pass `SimplifyComparisonIntegral` deletes `flag = x == CONSTANT` when a branch tests the flag, even if something else
reads it, as in `count += usize::from(flag); if flag { … }`. Tests on a debug build cannot show that. This reads the
optimised MIR of each crate, and names each function that reads a boolean which it never sets.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

WRAPPER = Path(__file__).resolve().with_name("emit-mir")


def mir_files() -> Iterator[Path]:
    """Makes a release build, and yields the MIR of each library of the workspace."""
    command = [os.environ.get("CARGO", "cargo"), "build", "--release", "--locked", *os.environ.get("CARGO_OPTIONS", "").split()]
    build = subprocess.run(
        [*command, "--message-format=json-render-diagnostics"],
        env={**os.environ, "RUSTC_WORKSPACE_WRAPPER": str(WRAPPER)},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    for message in map(json.loads, build.stdout.splitlines()):
        if message["reason"] == "compiler-artifact" and message["package_id"].startswith("path+"):
            # The metadata file has the same hash in its name as the MIR.
            for metadata in (Path(name) for name in message["filenames"] if name.endswith(".rmeta")):
                yield metadata.with_name(metadata.name.removeprefix("lib")).with_suffix(".mir")


def broken_functions(mir: str) -> Iterator[str]:
    for function in re.split(r"^(?=fn )", mir, flags=re.MULTILINE):
        booleans = set(re.findall(r"^\s+let (?:mut )?(_\d+): bool;", function, re.MULTILINE))
        written = set(re.findall(r"^\s+(_\d+) = ", function, re.MULTILINE))
        read = set(re.findall(r"\b(?:copy|move) (_\d+)\b", function))
        if (booleans - written) & read:
            yield function.partition("\n")[0]


def main() -> int:
    paths = [Path(name) for name in sys.argv[1:]] or list(mir_files())
    if not paths:
        sys.exit("the build has left no MIR")
    broken = [name for path in paths for name in broken_functions(path.read_text())]
    crates = ", ".join(path.stem.partition("-")[0] for path in paths)
    print("\n".join(broken) or f"no function of {crates} reads a boolean that it never sets")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
