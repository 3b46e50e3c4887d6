"""Installs the fastest peers at pinned versions. Those from npm are pinned in benches/package.json."""

import shutil
import sys

from . import packages
from .benchmarks import FOLDER, Unavailable

LUAJIT_PACKAGE = "luajit=2.1.1744318430"
LUAJIT_PREFIX = FOLDER / "peers/luajit"
# The executables themselves: a launcher script would add its own start-up to every time.
INSTALLED = {
    "bun": FOLDER / "node_modules/bun/bin/bun.exe",
    "node": FOLDER / "node_modules/node/bin/node",
    "luajit": LUAJIT_PREFIX / "bin/luajit",
}


def main() -> int:
    status = 0
    for names, install in (("Bun, node and txml", install_javascript), ("LuaJIT", install_luajit)):
        try:
            install()
            print(f"Installed {names}", flush=True)
        except Unavailable as reason:
            print(f"error: cannot install {names}: {reason}", file=sys.stderr)
            status = 1
    return status


def install_javascript() -> None:
    # A lock file would record the address of the user's registry.
    packages.run_client(["npm", "install", "--no-package-lock", "--no-audit", "--no-fund"], FOLDER)
    for name in ("bun", "node"):
        packages.run_client([str(INSTALLED[name]), "--version"])


def install_luajit() -> None:
    shutil.rmtree(LUAJIT_PREFIX, ignore_errors=True)
    packages.install_from_conda_forge(LUAJIT_PACKAGE, LUAJIT_PREFIX)


if __name__ == "__main__":
    sys.exit(main())
