"""Runs other programs, and reports their failures without a traceback."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path


class Failure(Exception):
    """Ends the script with this message."""


def run_main(main: Callable[[], None]) -> None:
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def require(condition: object, message: str) -> None:
    if not condition:
        raise Failure(message)


def run(
    *words: str | Path,
    folder: Path | None = None,
    environment: Mapping[str, str] = os.environ,
    status: int = 0,
    is_shown: bool = False,
) -> str:
    """Runs a command that must end with `status`. Returns its standard output, unless that is shown as it comes."""
    name, *arguments = map(str, words)
    line = shlex.join([name, *arguments])
    # Windows itself would search the PATH of this process, and would miss scripts such as npm.cmd.
    program = name if Path(name).is_file() and Path(name).is_absolute() else shutil.which(name, path=environment.get("PATH"))
    if program is None:
        raise Failure(f"cannot find {name}")
    finished = subprocess.run(
        [program, *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=not is_shown,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    output = finished.stdout or ""
    if finished.returncode != status:
        raise Failure(f"`{line}` ended with {finished.returncode}, not {status}\n{output}{finished.stderr or ''}".rstrip())
    return output
