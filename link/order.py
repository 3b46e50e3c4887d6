"""Rewrites startup.ld, which gathers the functions that a small script runs, so that a start touches few pages.

Usage: python3 link/order.py BINARY
It needs a release build, Valgrind and nm. A list that is out of date costs a little time and nothing else.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

# What most scripts have: variables, a function, a loop, a template and a built-in.
SCRIPT = """
template greeting {
line #Hello, NAME!
}
instructions for greeting(people) {
    line foreach (person in people): NAME = person.name;
}
let named = function (name) { return {name: name + '.'}; };
let people = [];
for (let i = 0; i < 2; ++i) people.push(named('a' + i));
if (people.length() > 0) println(greeting(people));
"""
# The parts of a mangled name that change with the compiler and the build: hashes, and offsets that follow from them.
UNSTABLE = re.compile(r"(?<=17h)[0-9a-f]{16}E.*|\.(?:llvm|part|constprop|isra)\..*")
UNSTABLE_IN_V0 = re.compile(r"(?:Cs|B|(?<=[MX])s)[0-9a-zA-Z]*_")


def functions_run(binary: str) -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        script, profile = Path(folder, "main.jtp"), Path(folder, "profile")
        script.write_text(SCRIPT)
        options = ["-q", "--tool=callgrind", "--demangle=no", "--compress-strings=no", f"--callgrind-out-file={profile}"]
        subprocess.run(["valgrind", *options, binary, script], check=True, stdout=subprocess.PIPE)
        return set(re.findall(r"^fn=([^'\n]+)", profile.read_text(), re.MULTILINE))


def functions_defined(binary: str) -> list[list[str]]:
    """The names of each, since the compiler merges equal functions and the section has just one of them."""
    listing = subprocess.run(["nm", "--defined-only", binary], check=True, capture_output=True, text=True).stdout
    by_address: dict[str, list[str]] = {}
    for address, name in re.findall(r"^(\w+) [tTW] (\S+)$", listing, re.MULTILINE):
        by_address.setdefault(address, []).append(name)
    return list(by_address.values())


def pattern(name: str) -> str:
    name = UNSTABLE.sub("*", name)
    return UNSTABLE_IN_V0.sub("*", name) if name.startswith("_R") else name


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    run = functions_run(sys.argv[1])
    patterns = {pattern(name) for names in functions_defined(sys.argv[1]) if run.intersection(names) for name in names}
    lines = "".join(f"*(.text*.{pattern})\n" for pattern in sorted(patterns))
    text = f"/* Written by order.py. */\nSECTIONS {{ .text.startup : {{\n{lines}}} }} INSERT BEFORE .text;\n"
    Path(__file__).with_name("startup.ld").write_text(text)


if __name__ == "__main__":
    main()
