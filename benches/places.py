"""Times an error in the last record of a 20 MB model, beside a run that only reads the model.

Usage: python3 -m benches.places [--binary PATH] [--other PATH] [--rounds N] [FORMAT...]
With --other, reading is also compared with that build.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MODEL_BYTES = 20_000_000
TYPES = ["int", "string", "float"]


@dataclass(frozen=True)
class Format:
    name: str
    record: Callable[[int], str]
    # The member that holds the records, as the end of an expression.
    records: str = ""
    start: str = ""
    separator: str = ""
    end: str = ""


def fields(index: int) -> list[tuple[str, str, int]]:
    """The name, the type and the size of each field of a record."""
    return [(f"field_{(index * 7 + at) % 500}", TYPES[(index + at) % 3], index % 99) for at in range(4)]


def json_record(index: int) -> str:
    members = [{"name": name, "type": kind, "size": size} for name, kind, size in fields(index)]
    return json.dumps({"name": f"entity_{index}", "doc": f"The entity number {index}.", "fields": members}, indent=1)


def yaml_record(index: int) -> str:
    members = (f"    - name: {name}\n      type: {kind}\n      size: {size}\n" for name, kind, size in fields(index))
    return f"- name: entity_{index}\n  doc: The entity number {index}.\n  fields:\n{''.join(members)}"


def toml_record(index: int) -> str:
    members = (f"[[all.fields]]\nname = '{name}'\ntype = '{kind}'\nsize = {size}\n" for name, kind, size in fields(index))
    return f"[[all]]\nname = 'entity_{index}'\ndoc = 'The entity number {index}.'\n{''.join(members)}"


def xml_record(index: int) -> str:
    members = (
        f'  <field size="{size}">\n    <name>{name}</name>\n    <type>{kind}</type>\n  </field>\n'
        for name, kind, size in fields(index)
    )
    return f'<entity name="entity_{index}">\n  <doc>The entity number {index}.</doc>\n{"".join(members)}</entity>\n'


def csv_record(index: int) -> str:
    return f"entity_{index},The entity number {index}.,{TYPES[index % 3]},{index % 99}\n"


FORMATS = [
    Format("json", json_record, start="[", separator=",\n", end="]"),
    Format("yaml", yaml_record),
    Format("toml", toml_record, ".all"),
    Format("xml", xml_record, ".children", start="<all>\n", end="</all>"),
    Format("csv", csv_record, start="name,doc,type,size\n"),
]


def model_text(model: Format) -> str:
    records: list[str] = []
    size = 0
    while size < MODEL_BYTES:
        records.append(model.record(len(records)))
        size += len(records[-1])
    return model.start + model.separator.join(records) + model.end


def measure(launcher: Path, binary: str, path: Path, script: str, fails: bool) -> tuple[float, int]:
    """Wall seconds and peak bytes of one run."""
    report = launcher.with_name("report")
    words: list[str | Path] = [launcher, report, "120", binary, "--data", f"m={path}", "-e", script]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode != int(fails) or fails != (f"{path}:" in done.stderr):
        sys.exit(f"{path.name} ended with status {done.returncode}\n{done.stderr[:2000]}")
    seconds, _, peak = report.read_text().split()
    return float(seconds), int(peak)


def compare(launcher: Path, model: Format, binaries: list[str], rounds: int) -> str:
    """One line of the table. Each ratio is the median of those within a round."""
    path = launcher.with_name(f"model.{model.name}")
    path.write_text(model_text(model))
    last = f"data.m{model.records}.pop()"
    commands = [(binaries[0], f"{last}.absent;", True), *((binary, f"{last}.name;", False) for binary in binaries)]
    runs = [[measure(launcher, binary, path, script, fails) for binary, script, fails in commands] for _ in range(rounds)]

    def ratios(index: int, base: int) -> str:
        return "".join(f"{statistics.median(run[index][part] / run[base][part] for run in runs):10.2f}" for part in (0, 1))

    reading = statistics.median(run[1][0] for run in runs) * 1e3
    return f"{model.name:8}{reading:8.0f}{ratios(0, 1)}{ratios(1, 2) if len(binaries) > 1 else ''}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", metavar="FORMAT", help=", ".join(model.name for model in FORMATS))
    parser.add_argument("--binary", default="target/release/jtemplate")
    parser.add_argument("--other")
    parser.add_argument("--rounds", type=int, default=11)
    options = parser.parse_args()
    named = [options.binary, *filter(None, [options.other])]
    binaries = [shutil.which(name) or parser.error(f"cannot run {name}") for name in named]
    if unknown := set(options.formats) - {model.name for model in FORMATS}:
        parser.error(f"no such format: {', '.join(sorted(unknown))}")
    print(f"{'':16}{'error / reading':>20}{'reading / other' if options.other else '':>20}")
    print(f"{'format':8}{'read ms':>8}" + f"{'time':>10}{'memory':>10}" * len(binaries))
    with tempfile.TemporaryDirectory() as scratch:
        launcher, source = Path(scratch, "launch"), Path(__file__).parent / "runner/launch.c"
        subprocess.run([os.environ.get("CC", "cc"), "-O2", "-o", launcher, source], check=True)
        for model in FORMATS:
            if not options.formats or model.name in options.formats:
                print(compare(launcher, model, binaries, options.rounds), flush=True)


if __name__ == "__main__":
    main()
