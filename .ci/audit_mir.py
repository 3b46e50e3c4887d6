"""Finds the places that rustc 1.95 miscompiles in optimised builds.

Its pass `SimplifyComparisonIntegral` deletes `flag = x == CONSTANT` when a branch tests the flag, even if something else
reads it, as in `count += usize::from(flag); if flag { … }`. Tests on a debug build cannot show that. This reads the
optimised MIR of each crate, and names each function that reads a boolean which it never sets.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

PACKAGES = ["jtemplate-errors", "jtemplate-files", "jtemplate-values", "jtemplate-library", "jtemplate"]


def optimised_mir(package: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lib.mir")
        command = [os.environ.get("CARGO", "cargo"), "rustc", "--release", "--locked", "--lib", "--package", package]
        subprocess.run([*command, "--all-features", "--", f"--emit=mir={path}"], check=True)
        return path.read_text()


def broken_functions(mir: str) -> Iterator[str]:
    for function in re.split(r"^(?=fn )", mir, flags=re.MULTILINE):
        booleans = set(re.findall(r"^\s+let (?:mut )?(_\d+): bool;", function, re.MULTILINE))
        written = set(re.findall(r"^\s+(_\d+) = ", function, re.MULTILINE))
        read = set(re.findall(r"\b(?:copy|move) (_\d+)\b", function))
        if (booleans - written) & read:
            yield function.partition("\n")[0]


def main() -> int:
    texts = [Path(name).read_text() for name in sys.argv[1:]] or [optimised_mir(package) for package in PACKAGES]
    broken = [name for text in texts for name in broken_functions(text)]
    print("\n".join(broken) or "no function reads a boolean that it never sets")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
