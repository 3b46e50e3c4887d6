"""Compiles the program once, and puts a wheel, two npm packages, an archive and their checksums in target/dist."""

import argparse
import os
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import archives
from archives import Member
from commands import Failure, require, run, run_main
from release import CHECKSUMS_FILE, DIST, PLATFORMS, ROOT, VERSION, Platform

# The names under which each shell looks for them.
COMPLETIONS = {
    "bash": "jtemplate.bash",
    "elvish": "jtemplate.elv",
    "fish": "jtemplate.fish",
    "powershell": "_jtemplate.ps1",
    "zsh": "_jtemplate",
}


def main() -> None:
    options = parse_options()
    require(options.tag in (None, f"v{VERSION}"), f"the tag is {options.tag}, but Cargo.toml has version {VERSION}")
    triple = options.target or host_triple()
    require(triple in PLATFORMS, f"there are no packages for {triple}, only for {', '.join(PLATFORMS)}")
    platform = PLATFORMS[triple]
    require(platform.os == "linux" or not options.glibc, "--glibc is only for Linux")
    cargo_options = ["--profile", options.profile, *options.cargo_options]

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        program = program_in(build_wheel(folder, platform, options.glibc, cargo_options), platform)
        archives.write_npm_launcher(folder, PLATFORMS.values() if options.tag else [platform])
        archives.write_npm_program(folder, platform, program)
        archives.write_archive(folder, platform, program, manual_and_completions(program, platform))
        (folder / CHECKSUMS_FILE).write_bytes(archives.checksums(folder))
        shutil.rmtree(DIST, ignore_errors=True)
        DIST.mkdir(parents=True)
        for file in sorted(folder.iterdir()):
            print(shutil.copy(file, DIST))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", choices=PLATFORMS, metavar="TRIPLE", help="one of %(choices)s; by default this machine's")
    parser.add_argument("--profile", default="release", help="the Cargo profile; by default %(default)s")
    parser.add_argument("--glibc", metavar="VERSION", help="link with zig for this glibc, such as 2.17, and not this machine's")
    parser.add_argument("--tag", help="build for the release with this git tag, whose npm launcher serves all platforms")
    parser.add_argument("cargo_options", nargs="*", metavar="-- OPTION", help="options that maturin passes on to Cargo")
    return parser.parse_args()


def host_triple() -> str:
    return run("rustc", "--print", "host-tuple").strip()


def build_wheel(folder: Path, platform: Platform, glibc: str | None, cargo_options: list[str]) -> Path:
    """On Linux, maturin tags the wheel with the oldest glibc that has all the symbols which the program uses."""
    options = list(cargo_options)
    # Cargo shares nothing between builds with and without --target, even for the same machine.
    if platform.triple != host_triple():
        options += ["--target", platform.triple]
    if platform.os == "linux":
        # A repair would put libraries in the wheel, which the other packages would then lack.
        options += ["--auditwheel", "check"]
    if glibc:
        options += ["--zig", "--compatibility", f"manylinux_{glibc.replace('.', '_')}"]
    environment = {**os.environ, "CARGO_ZIGBUILD_PYTHON_PATH": sys.executable}
    run(sys.executable, "-m", "maturin", "build", "--out", folder, *options, folder=ROOT, environment=environment, is_shown=True)
    return next(folder.glob("*.whl"))


def program_in(wheel: Path, platform: Platform) -> bytes:
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            if name.endswith(f".data/scripts/{platform.program}"):
                return archive.read(name)
    raise Failure(f"{wheel.name} does not hold {platform.program}")


def manual_and_completions(program: bytes, platform: Platform) -> list[Member]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, platform.program)
        path.write_bytes(program)
        path.chmod(archives.EXECUTABLE)
        try:
            manual = Member("man/jtemplate.1", run(path, "man").encode())
        except OSError as error:
            raise Failure(f"the man page comes from the program, so build where {platform.triple} can run: {error}") from error
        completions = [
            Member(f"completions/{name}", run(path, "completions", shell).encode()) for shell, name in COMPLETIONS.items()
        ]
    return [manual, *completions]


if __name__ == "__main__":
    run_main(main)
