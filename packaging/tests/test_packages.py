"""Checks what the packages hold, for every platform, and that the files which describe a release agree."""

import json
import re
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import unittest
import zipfile
from pathlib import Path

import archives
from archives import Member
from release import LAUNCHER_FILE, PLATFORMS, ROOT, VERSION

WINDOWS = PLATFORMS["x86_64-pc-windows-msvc"]


def read_members(path):
    """Maps each name in an archive to its content and mode."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return {entry.filename: (archive.read(entry), entry.external_attr >> 16 & 0o777) for entry in archive.infolist()}
    with tarfile.open(path) as archive:
        return {entry.name: (archive.extractfile(entry).read(), entry.mode) for entry in archive}


class PackagesTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def read_npm_package(self, file):
        members = read_members(self.folder / file)
        manifest = json.loads(members["package/package.json"][0])
        self.assertNotIn("scripts", manifest)
        self.assertIn("package/LICENSE-MIT", members)
        return manifest, members

    def test_the_launcher_depends_on_each_platforms_package(self):
        archives.write_npm_launcher(self.folder, PLATFORMS.values())
        launcher, members = self.read_npm_package(LAUNCHER_FILE)
        script, mode = members[f"package/{launcher['bin']['jtemplate']}"]
        self.assertTrue(script.startswith(b"#!/usr/bin/env node\n"))
        self.assertEqual(mode, 0o755)
        versions = {}
        for platform in PLATFORMS.values():
            archives.write_npm_program(self.folder, platform, b"program")
            manifest, members = self.read_npm_package(platform.npm_file)
            [system], [cpu] = manifest["os"], manifest["cpu"]
            self.assertEqual(manifest["name"], f"@jtemplate/{system}-{cpu}")
            self.assertEqual(manifest.get("libc"), ["glibc"] if system == "linux" else None)
            self.assertEqual(members["package/bin/jtemplate" + (".exe" if system == "win32" else "")], (b"program", 0o755))
            versions[manifest["name"]] = manifest["version"]
        self.assertEqual(launcher["optionalDependencies"], versions)

    def test_an_archive_has_one_folder(self):
        for triple, suffix, program in (
            ("aarch64-apple-darwin", "tar.gz", "jtemplate"),
            (WINDOWS.triple, "zip", "jtemplate.exe"),
        ):
            archives.write_archive(self.folder, PLATFORMS[triple], b"program", [Member("man/jtemplate.1", b"manual")])
            top = f"jtemplate-{VERSION}-{triple}"
            members = read_members(self.folder / f"{top}.{suffix}")
            names = [program, "README.md", "LICENSE-APACHE", "LICENSE-MIT", "man/jtemplate.1"]
            self.assertEqual(list(members), [f"{top}/{name}" for name in names])
            self.assertEqual(members[f"{top}/{program}"], (b"program", 0o755))
            self.assertEqual(members[f"{top}/man/jtemplate.1"], (b"manual", 0o644))

    def test_checksums_leave_out_their_own_file(self):
        (self.folder / "a.tgz").write_bytes(b"abc")
        (self.folder / "SHA256SUMS").write_bytes(b"")
        digest = b"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
        self.assertEqual(archives.checksums(self.folder), digest + b"  a.tgz\n")

    def test_the_workflow_builds_every_platform_with_the_tested_rust(self):
        workflow = (ROOT / ".github/workflows/release.yml").read_text()
        self.assertEqual(re.findall(r"\{ target: ([\w-]+)", workflow), list(PLATFORMS))
        rust = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["rust-version"]
        self.assertIn(f'RUSTUP_TOOLCHAIN: "{rust}"', workflow)

    def test_wrong_options_stop_the_build_before_it_compiles(self):
        for options, message in (
            (["--tag", "v0.0.0"], f"error: the tag is v0.0.0, but Cargo.toml has version {VERSION}\n"),
            (["--tag", f"v{VERSION}", "--target", WINDOWS.triple, "--glibc", "2.17"], "error: --glibc is only for Linux\n"),
        ):
            command = [sys.executable, ROOT / "packaging/build.py", *options]
            finished = subprocess.run(command, capture_output=True, text=True, check=False)
            self.assertEqual((finished.returncode, finished.stderr), (1, message))
