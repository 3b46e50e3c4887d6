"""Installs jtemplate in each way that docs/install.md describes, and uses it as a new user would."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import archives
from commands import Failure, require, run, run_main
from release import CHECKSUMS_FILE, DIST, LAUNCHER_FILE, PLATFORMS, ROOT, TARGET, VERSION, Platform

RUST_TOOLS = ("cargo", "rustc", "rustup")


class User:
    """Someone with an empty folder, empty caches and no Rust."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.demo = folder / "demo"
        # Git's variables would lead to this repository if a git hook started the check.
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
        self.environment |= {
            "PATH": path_without_rust(folder / "links"),
            "XDG_CACHE_HOME": str(folder / "cache"),
            "PRE_COMMIT_HOME": str(folder / "cache/pre-commit"),
            "npm_config_cache": str(folder / "cache/npm"),
        }
        for tool in RUST_TOOLS:
            require(not shutil.which(tool, path=self.environment["PATH"]), f"{tool} is still on the PATH")

    def run(self, *words: str | Path, folder: Path | None = None, status: int = 0) -> str:
        return run(*words, folder=folder or self.folder, environment=self.environment, status=status)

    def add_to_path(self, folder: Path) -> None:
        self.environment["PATH"] = f"{folder}{os.pathsep}{self.environment['PATH']}"
        found = shutil.which("jtemplate", path=self.environment["PATH"])
        require(found and Path(found).parent == folder, f"{folder} has no jtemplate")

    def start_project(self) -> list[Path]:
        """Makes a project, generates and tests it, and returns the generated files."""
        version = self.run("jtemplate", "--version").strip()
        require(version == f"jtemplate {VERSION}", f"the program is {version}, not {VERSION}")
        self.run("jtemplate", "init", self.demo.name)
        sources = set(self.demo.rglob("*"))
        self.run("jtemplate", "generate", "--check", folder=self.demo, status=1)
        self.run("jtemplate", "generate", folder=self.demo)
        self.run("jtemplate", "generate", "--check", folder=self.demo)
        generated = sorted(path for path in set(self.demo.rglob("*")) - sources if path.is_file() and path.name[0] != ".")
        require(generated, "`jtemplate generate` wrote no file")
        self.run("jtemplate", "test", folder=self.demo)
        return generated


def path_without_rust(links: Path) -> str:
    """A folder with Rust in it may hold node or git too, so on Unix links to its other programs take its place."""
    folders = []
    for index, folder in enumerate(map(Path, os.get_exec_path())):
        if not any(shutil.which(tool, path=folder) for tool in RUST_TOOLS):
            folders.append(folder)
        elif os.name == "posix":
            replacement = links / str(index)
            replacement.mkdir(parents=True)
            for program in folder.iterdir():
                if not program.name.startswith(("cargo", "rust")):
                    (replacement / program.name).symlink_to(program)
            folders.append(replacement)
    return os.pathsep.join(map(str, folders))


def built_platform() -> Platform:
    for platform in PLATFORMS.values():
        if (DIST / platform.archive_file).exists():
            require((DIST / CHECKSUMS_FILE).read_bytes() == archives.checksums(DIST), f"{DIST} does not match its checksums")
            return platform
    raise Failure(f"{DIST} has no packages of version {VERSION}; `make packages` builds them")


def check_wheel(user: User) -> None:
    scripts = user.folder / "venv" / ("Scripts" if built_platform().os == "win32" else "bin")
    user.run(sys.executable, "-m", "venv", scripts.parent)
    user.run(scripts / "pip", "install", "--no-index", *DIST.glob("*.whl"))
    user.add_to_path(scripts)
    user.start_project()
    output = user.run("python", "-m", "jtemplate", "-e", "print(args[1]); exit(7);", "two words", status=7)
    require(output == "two words", f"`python -m jtemplate` printed {output!r}")


def check_npm(user: User) -> None:
    for file in (LAUNCHER_FILE, built_platform().npm_file):
        shutil.copy(DIST / file, user.folder)
    # The launcher of a release also names the other systems' packages, which npm must record but not install.
    shutil.unpack_archive(DIST / LAUNCHER_FILE, user.folder)
    wanted = json.loads((user.folder / "package/package.json").read_bytes())["optionalDependencies"]
    for platform in PLATFORMS.values():
        if platform.npm_name in wanted and not (user.folder / platform.npm_file).exists():
            archives.write_npm_program(user.folder, platform, b"")

    (user.folder / "package.json").write_text("{}")
    user.run("npm", "install", "--offline", "--save-optional", *(f"./{file.name}" for file in user.folder.glob("*.tgz")))
    user.run("npm", "ci", "--offline")
    installed = list((user.folder / "node_modules/@jtemplate").iterdir())
    require(len(installed) == 1, f"npm installed the programs of {len(installed)} platforms")
    user.add_to_path(user.folder / "node_modules/.bin")
    user.start_project()


def install_archive(user: User) -> None:
    platform = built_platform()
    shutil.unpack_archive(DIST / platform.archive_file, user.folder)
    user.add_to_path(user.folder / platform.archive_folder)


def check_archive(user: User) -> None:
    install_archive(user)
    user.start_project()
    for name in ("man/jtemplate.1", "completions/jtemplate.bash", "completions/_jtemplate"):
        text = (user.folder / built_platform().archive_folder / name).read_text(encoding="utf-8")
        require("generate" in text, f"{name} does not know `generate`")


def check_hooks(user: User) -> None:
    """Each hook of the last commit must pass on a new project, and fail on the fault that it is for."""

    def hook(name: str, status: int) -> str:
        user.run("git", "add", "--all", folder=user.demo)
        return user.run(sys.executable, "-m", "pre_commit", "run", name, folder=user.demo, status=status)

    install_archive(user)
    output = user.start_project()[0]
    names = ("jtemplate-generate", "jtemplate-generate-check", "jtemplate-fmt", "jtemplate-lint")
    source = {"repo": ROOT.as_uri(), "rev": last_commit(), "hooks": [{"id": name} for name in names]}
    (user.demo / ".pre-commit-config.yaml").write_text(json.dumps({"repos": [source]}))
    user.run("git", "init", folder=user.demo)
    for name in names:
        require("Passed" in hook(name, 0), f"{name} did not run")

    output.unlink()
    hook("jtemplate-generate-check", 1)
    require(not output.exists(), "jtemplate-generate-check wrote a file")
    # The file is new to git, and pre-commit fails a hook only for changes to tracked files.
    hook("jtemplate-generate", 0)
    require(output.exists(), "jtemplate-generate did not write a missing file")

    script = user.demo / "faulty script.jtp"
    script.write_text("println(  undeclared );\n")
    hook("jtemplate-fmt", 1)
    require(script.read_text() == "println(undeclared);\n", "jtemplate-fmt did not format a script")
    require("`undeclared`" in hook("jtemplate-lint", 1), "jtemplate-lint did not name the fault")


def cargo_install(user: User, *source: str | Path) -> None:
    """Builds without optimisation and in the usual target folder, so that most dependencies need no compiling."""
    options: list[str | Path] = ["--locked", "--debug", "--target-dir", TARGET, "--root", user.folder]
    # Cargo would take a checkout elsewhere for this one, and mix up their builds. A wrapper's path keeps them apart.
    wrapper = shutil.copy(ROOT / ".ci/emit-mir", user.folder)
    environment = {**os.environ, "RUSTC_WORKSPACE_WRAPPER": str(wrapper)}
    run("cargo", "install", *options, *source, folder=user.folder, environment=environment, is_shown=True)
    user.add_to_path(user.folder / "bin")
    user.start_project()


def check_crate(user: User) -> None:
    """No registry has the workspace's other crates, so their own packages stand in for it."""
    output = user.folder / "target"
    run("cargo", "package", "--workspace", "--locked", "--no-verify", "--allow-dirty", "--target-dir", output, folder=ROOT)
    patches = []
    for crate in (output / "package").glob("*.crate"):
        shutil.unpack_archive(crate, user.folder, "gztar")
        name = crate.stem.removesuffix(f"-{VERSION}")
        if name != "jtemplate":
            patches += ["--config", f"patch.crates-io.{name}.path='{user.folder / crate.stem}'"]
    cargo_install(user, "--path", f"jtemplate-{VERSION}", *patches)


def check_git(user: User) -> None:
    cargo_install(user, "--git", ROOT.as_uri(), "--rev", last_commit(), "jtemplate")


def last_commit() -> str:
    return run("git", "rev-parse", "HEAD", folder=ROOT).strip()


CHECKS: dict[str, Callable[[User], None]] = {
    "wheel": check_wheel,
    "npm": check_npm,
    "archive": check_archive,
    "hooks": check_hooks,
    "crate": check_crate,
    "git": check_git,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="+", choices=CHECKS)
    for name in parser.parse_args().checks:
        with tempfile.TemporaryDirectory(prefix="jtemplate check ") as scratch:
            CHECKS[name](User(Path(scratch).resolve()))
        print(f"{name}: ok", flush=True)


if __name__ == "__main__":
    run_main(main)
