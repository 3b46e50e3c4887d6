"""Writes the npm packages, the plain archive and the checksums.

Modes and times are set here and not read from the disk. So the same program gives the same bytes, and a package that
is made on Windows is still executable elsewhere.
"""

import calendar
import gzip
import hashlib
import io
import json
import stat
import tarfile
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from release import CHECKSUMS_FILE, DESCRIPTION, KEYWORDS, LAUNCHER_FILE, LICENSE, ROOT, VERSION, Platform

# Any fixed time will do, but a zip file can hold none before 1980.
MODIFIED = (2000, 1, 1, 0, 0, 0)
EXECUTABLE = 0o755
ZIP_MADE_ON_UNIX = 3


class Member(NamedTuple):
    path: str
    content: bytes
    mode: int = 0o644


def write_npm_launcher(folder: Path, platforms: Iterable[Platform]) -> None:
    """`npm ci` refuses a project in which an optional dependency could not be found, so name only those that exist."""
    script = Member("bin/jtemplate.js", (ROOT / "packaging/npm/launcher.js").read_bytes(), EXECUTABLE)
    manifest: dict[str, object] = {
        "name": "jtemplate",
        "description": DESCRIPTION,
        "keywords": KEYWORDS,
        "bin": {"jtemplate": script.path},
        "engines": {"node": ">=18.14"},
        "optionalDependencies": {platform.npm_name: VERSION for platform in platforms},
    }
    write_npm_package(folder / LAUNCHER_FILE, manifest, [script, from_repository("README.md")])


def write_npm_program(folder: Path, platform: Platform, program: bytes) -> None:
    manifest: dict[str, object] = {
        "name": platform.npm_name,
        "description": f"The jtemplate program for {platform.triple}",
        "os": [platform.os],
        "cpu": [platform.cpu],
        # Yarn would otherwise keep the program in a zip file, from which it cannot run.
        "preferUnplugged": True,
    }
    if platform.os == "linux":
        manifest["libc"] = ["glibc"]
    write_npm_package(folder / platform.npm_file, manifest, [Member(f"bin/{platform.program}", program, EXECUTABLE)])


def write_npm_package(path: Path, manifest: dict[str, object], members: list[Member]) -> None:
    text = json.dumps({**manifest, "version": VERSION, "license": LICENSE}, indent=2) + "\n"
    write_tar(path, "package", [Member("package.json", text.encode()), *members, *licences()])


def write_archive(folder: Path, platform: Platform, program: bytes, extras: list[Member]) -> None:
    path = folder / platform.archive_file
    members = [Member(platform.program, program, EXECUTABLE), from_repository("README.md"), *licences(), *extras]
    write = write_zip if path.suffix == ".zip" else write_tar
    write(path, platform.archive_folder, members)


def checksums(folder: Path) -> bytes:
    """Lists the packages in a folder, in the form that `sha256sum --check` reads."""
    files = sorted(file for file in folder.iterdir() if file.name != CHECKSUMS_FILE)
    return "".join(f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files).encode()


def licences() -> list[Member]:
    return [from_repository("LICENSE-APACHE"), from_repository("LICENSE-MIT")]


def from_repository(name: str) -> Member:
    return Member(name, (ROOT / name).read_bytes())


def write_tar(path: Path, top_folder: str, members: list[Member]) -> None:
    with gzip.GzipFile(path, "wb", compresslevel=6, mtime=0) as stream, tarfile.open(fileobj=stream, mode="w") as archive:
        for member in members:
            entry = tarfile.TarInfo(f"{top_folder}/{member.path}")
            entry.size = len(member.content)
            entry.mode = member.mode
            entry.mtime = calendar.timegm(MODIFIED)
            archive.addfile(entry, io.BytesIO(member.content))


def write_zip(path: Path, top_folder: str, members: list[Member]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for member in members:
            entry = zipfile.ZipInfo(f"{top_folder}/{member.path}", MODIFIED)
            entry.create_system = ZIP_MADE_ON_UNIX
            entry.external_attr = (stat.S_IFREG | member.mode) << 16
            archive.writestr(entry, member.content, zipfile.ZIP_DEFLATED)
