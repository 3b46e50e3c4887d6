"""Runs the npm launcher, as it is packed, against a shell script that stands in for the program."""

import os
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import archives
from release import LAUNCHER_FILE, PLATFORMS, VERSION

CPU = {"x86_64": "x64", "aarch64": "arm64", "arm64": "arm64"}[platform.machine()]
[HOST] = [each for each in PLATFORMS.values() if (each.os, each.cpu) == (sys.platform, CPU)]
# The shell's `read` would not return for a signal everywhere, but `wait` does.
WAIT = "sleep 60 >/dev/null & echo ready; wait"


class LauncherTest(unittest.TestCase):
    """On node 22.15 and later, the launcher becomes the program."""

    prelude = ""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="with space ")))
        archives.write_npm_launcher(self.folder, PLATFORMS.values())
        self.launcher = self.unpack(LAUNCHER_FILE, "jtemplate") / "bin/jtemplate.js"

    def unpack(self, file, name):
        shutil.unpack_archive(self.folder / file, self.folder)
        destination = self.folder / "node_modules" / name
        destination.parent.mkdir(parents=True, exist_ok=True)
        return (self.folder / "package").rename(destination)

    def install(self, script):
        archives.write_npm_program(self.folder, HOST, f"#!/bin/sh\n{script}\n".encode())
        return self.unpack(HOST.npm_file, HOST.npm_name)

    def start(self, *arguments, prelude="", shell='exec "$@"'):
        """The prelude runs before the launcher, and changes what node tells it."""
        (self.folder / "prelude.js").write_text(self.prelude + prelude)
        command = ["sh", "-c", shell, "sh", "node", "--require", "./prelude.js", self.launcher, *arguments]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return self.enterContext(subprocess.Popen(command, cwd=self.folder, **pipes))

    def assert_refuses(self, process, *phrases):
        output, errors = process.communicate()
        self.assertEqual((process.returncode, output), (2, b""))
        for phrase in phrases:
            self.assertIn(phrase, errors.decode())

    def test_passes_on_arguments_streams_and_status(self):
        self.install('printf "[%s]" "$@"; cat; echo warning >&2; exit 7')
        process = self.start("--version", "", "a 'b' $c *", "é")
        output, errors = process.communicate(b"\xff\r\n")
        self.assertEqual(output, "[--version][][a 'b' $c *][é]".encode() + b"\xff\r\n")
        self.assertEqual((process.returncode, errors), (7, b"warning\n"))

    def test_passes_on_a_stream_that_an_argument_names(self):
        self.install('cat "$1" >"${2#--out=}"')
        (self.folder / "model").write_text("text")
        process = self.start("/dev/fd/3", "--out=/dev/fd/7", shell='exec "$@" 3<model 7>copy')
        self.assertEqual((process.wait(), (self.folder / "copy").read_text()), (0, "text"))

    @unittest.skipUnless(sys.platform == "linux", "only Linux has such file names")
    def test_refuses_an_argument_that_node_has_changed(self):
        self.install('printf %s "$1"')
        self.assert_refuses(self.start(os.fsdecode(b"caf\xe9")), "not UTF-8", f"{HOST.npm_name}/bin/jtemplate")
        self.assertEqual(self.start("\ufffd").communicate(), ("\ufffd".encode(), b""))

    def test_passes_on_a_signal_and_waits_for_the_program(self):
        self.install(f'trap "echo $1; kill \\$!; exit 9" $1; {WAIT}')
        for name in ("INT", "TERM", "HUP", "QUIT", "USR1"):
            process = self.start(name)
            self.assertEqual(process.stdout.readline(), b"ready\n")
            process.send_signal(signal.Signals[f"SIG{name}"])
            self.assertEqual((process.stdout.readline(), process.wait()), (f"{name}\n".encode(), 9))

    def test_ends_by_the_signal_that_ended_the_program(self):
        self.install('kill -s "$1" $$')
        for name in ("INT", "KILL", "PIPE", "USR1", "SEGV", "XFSZ"):
            process = self.start(name, shell='ulimit -c 0; exec "$@"')
            self.assertEqual(process.wait(), -signal.Signals[f"SIG{name}"])

    def test_names_the_missing_package_and_its_file(self):
        self.assert_refuses(self.start(), HOST.npm_name, "is not installed", HOST.npm_file)

    def test_lists_the_platforms_on_another_one(self):
        process = self.start(prelude="Object.defineProperty(process, 'arch', { value: 'riscv64' });")
        self.assert_refuses(process, f"no package for {HOST.os}-riscv64", "darwin-arm64")

    @unittest.skipUnless(sys.platform == "linux", "only Linux has a choice of C libraries")
    def test_explains_a_system_without_glibc(self):
        self.assert_refuses(self.start(prelude="require('fs').existsSync = () => false;"), "needs glibc")

    def test_refuses_a_program_of_another_version(self):
        (self.install("echo ran") / "package.json").write_text('{"version": "0.0.0"}')
        self.assert_refuses(self.start(), f"version {VERSION}", "is at 0.0.0")

    def test_explains_a_program_that_cannot_run(self):
        (self.install("echo ran") / "bin/jtemplate").chmod(0o644)
        self.assert_refuses(self.start(), "cannot start", "permission denied")


class OlderNodeTest(LauncherTest):
    """The launcher stays, as the program's parent."""

    prelude = "delete process.execve;"
