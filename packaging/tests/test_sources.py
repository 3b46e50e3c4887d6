"""Checks that the sources reach those who build them whole and unchanged."""

import os
import re
import tempfile
import unittest
from pathlib import Path

from commands import run
from release import ROOT

CRATES = [ROOT, ROOT / "errors", *(manifest.parent for manifest in ROOT.glob("runtime/*/Cargo.toml"))]
INCLUDE = re.compile(r'include_(?:str|bytes)!\(\s*"([^"]+)"')


class SourcesTest(unittest.TestCase):
    def test_each_crates_package_holds_its_sources_and_what_they_embed(self):
        for crate in CRATES:
            listing = run("cargo", "package", "--list", "--locked", "--allow-dirty", "--package", name_of(crate), folder=ROOT)
            packed = {crate / line for line in listing.splitlines()}
            # Cargo leaves out a folder that has a Cargo.toml, and what git ignores.
            needed = {path for path in (crate / "src").rglob("*") if path.is_file()}
            for source in (crate / "src").rglob("*.rs"):
                needed |= {(source.parent / name).resolve() for name in INCLUDE.findall(source.read_text(encoding="utf-8"))}
            self.assertTrue(needed)
            self.assertEqual(needed - packed, set())

    def test_a_checkout_with_autocrlf_has_the_committed_bytes(self):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
        with tempfile.TemporaryDirectory() as clone:
            run("git", "clone", "--shared", "--config", "core.autocrlf=true", ROOT, clone, environment=environment)
            listing = run("git", "ls-files", "--eol", folder=Path(clone), environment=environment)
        line_ends = set(re.findall(r"^i/(\S*) +w/(\S*)", listing, flags=re.MULTILINE))
        self.assertIn(("lf", "lf"), line_ends)
        self.assertEqual({(stored, written) for stored, written in line_ends if stored != written}, set())


def name_of(crate):
    return "jtemplate" if crate == ROOT else f"jtemplate-{crate.name}"
