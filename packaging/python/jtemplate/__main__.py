"""`python -m jtemplate` runs the program, even if pip has put it in a folder that is not on the PATH."""

import os
import signal
import subprocess
import sys
from importlib import metadata


def find_program() -> str:
    for file in metadata.files("jtemplate") or []:
        path = str(file.locate())
        if file.name in ("jtemplate", "jtemplate.exe") and os.path.isfile(path):
            return path
    print("error: the jtemplate program is not where pip recorded it; install the wheel again", file=sys.stderr)
    sys.exit(2)


def main() -> None:
    command = [find_program(), *sys.argv[1:]]
    if sys.platform == "win32":
        # Windows cannot replace a process. Ctrl-C reaches both, and the program decides what it means.
        signal.signal(signal.SIGINT, lambda _number, _frame: None)
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
