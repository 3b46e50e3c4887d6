"""What a release consists of: its version, its platforms, and the names of its files."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target").resolve()
DIST = TARGET / "dist"

_CARGO = tomllib.loads((ROOT / "Cargo.toml").read_text(encoding="utf-8-sig"))
VERSION: str = _CARGO["workspace"]["package"]["version"]
LICENSE: str = _CARGO["workspace"]["package"]["license"]
DESCRIPTION: str = _CARGO["package"]["description"]
KEYWORDS: list[str] = _CARGO["package"]["keywords"]

LAUNCHER_FILE = f"jtemplate-{VERSION}.tgz"
CHECKSUMS_FILE = "SHA256SUMS"


@dataclass(frozen=True)
class Platform:
    triple: str
    # As node spells them, in `process.platform` and `process.arch`.
    os: str
    cpu: str

    @property
    def program(self) -> str:
        return "jtemplate.exe" if self.os == "win32" else "jtemplate"

    @property
    def npm_name(self) -> str:
        return f"@jtemplate/{self.os}-{self.cpu}"

    @property
    def npm_file(self) -> str:
        return f"jtemplate-{self.os}-{self.cpu}-{VERSION}.tgz"

    @property
    def archive_folder(self) -> str:
        return f"jtemplate-{VERSION}-{self.triple}"

    @property
    def archive_file(self) -> str:
        return self.archive_folder + (".zip" if self.os == "win32" else ".tar.gz")


PLATFORMS = {
    platform.triple: platform
    for platform in (
        Platform("x86_64-unknown-linux-gnu", "linux", "x64"),
        Platform("aarch64-unknown-linux-gnu", "linux", "arm64"),
        Platform("x86_64-apple-darwin", "darwin", "x64"),
        Platform("aarch64-apple-darwin", "darwin", "arm64"),
        Platform("x86_64-pc-windows-msvc", "win32", "x64"),
    )
}
