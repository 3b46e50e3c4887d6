"""Runs each job at its usual size and at ten times that, and compares CPU time and peak memory.

Usage: python3 -m benches.growth [--binary PATH] [--rounds N] [JOB...]
The exit status is 1 if ten times the work takes more than fifteen times the time.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

FACTOR = 10
MAX_RATIO = 15


@dataclass(frozen=True)
class Job:
    name: str
    size: int
    script: Callable[[int], str]
    language: str = "jtemplate"


def each(count: int, text: str) -> str:
    """The text that many times, with a number in place of each `§`."""
    return "".join(text.replace("§", str(index)) for index in range(count))


def sized(text: str) -> Callable[[int], str]:
    """A script that stays the same but for the size, which stands in place of each `§`."""
    return lambda size: text.replace("§", str(size))


def long_template(size: int) -> str:
    lines, instructions = each(size, "b§ #line § is X\n"), each(size, "b§ when (x > 0): X = x + §;\n")
    return f"template t {{\n{lines}}}\ninstructions for t(x) {{\n{instructions}}}\nfor (let i = 0; i < 20; ++i) print(t(i));"


def long_block(size: int) -> str:
    lines, values = each(size, "b #line <§>\n"), each(size, "'<§>' = x + §, ")
    return f"template t {{\n{lines}}}\ninstructions for t(x) {{ b once: {values[:-2]}; }}\nprint(t(1));"


def strict_template(size: int) -> str:
    lines, instructions = each(size, "a§ #$x is §\nb§ #no $x\n"), each(size, "a§ when (x > §); b§ else;\n")
    return f"template t {{\n{lines}}}\ninstructions for t(x) strict {{ t once: $x = x;\n{instructions}}}\nprint(t(9));"


def deoptimisations(size: int) -> str:
    """Each function gets hot with integers, and then meets floats and strings."""
    functions = each(size, "x => { let s = x; for (let i = 0; i < 20; ++i) let s = s + x; return s + §; },\n")
    return f"foreach (f in [{functions}]) foreach (x in [1, 1.5, 'a']) for (let i = 0; i < 3000; ++i) f(x);"


JOBS = [
    Job("statements", 5000, lambda size: "let x = 0;" + each(size, "let v§ = x + §; if (v§ % 2 == 0) x = v§;\n")),
    Job("functions", 3000, lambda size: each(size, "let f§ = function (a) { return [a, §]; }; print(f§(1));\n")),
    Job("locals", 5000, lambda size: "(x => {" + each(size, "let v§ = x + §; while (v§ < 0) x = v§;\n") + "})(1);"),
    Job("warnings", 5000, lambda size: each(size, "let unread§ = 1 + true; ").join(["let _f = () => {", "};"])),
    Job(
        "strlang-script",
        3000,
        lambda size: each(size, "f§(# a) -> # { -> a + §; }\n") + "main(^) -> # {" + each(size, "f§(1);\n") + "}",
        "strlang",
    ),
    Job("jl-script", 3000, lambda size: each(size, "fun f§(a) return [a, §]; v§ = f§(1);\n"), "jl"),
    Job("scriptedit-script", 3000, lambda size: each(size, "#def(m§,a){<$(a)>}#def(v§){§}$(m§,$(v§))\n"), "scriptedit"),
    Job("template-blocks", 2000, long_template),
    Job("template-placeholders", 1000, long_block),
    Job("strict-blocks", 2000, strict_template),
    Job("declarations", 5000, lambda size: "let m = {};" + each(size, "let {v§ = §} = m, _w§ = f'${m?.k§ ?? v§}';\n")),
    Job("spreading", 100_000, sized("let a = []; for (let i = 0; i < §; ++i) a = [...a, i];")),
    Job("keys", 200_000, sized("let m = {}; for (let i = 0; i < §; ++i) let m['key number ' + i] = i;")),
    Job(
        "keys-removed",
        30_000,
        sized(
            "let m = {}; for (let i = 0; i < §; ++i) let m[i] = i;"
            "for (let i = 0; i < 4 * §; ++i) { m.remove('latest'); let m['latest'] = i; }"
        ),
    ),
    Job(
        "strlang-keys",
        100_000,
        sized("main(^) -> # { %[#;#] m; # i; # k; <i < 4 * §> { k <- i % § * 7919; m[k] <- m[k] + 1; i <- i + 1; } }"),
        "strlang",
    ),
    Job(
        "strlang-cuts",
        200_000,
        sized('main(^) -> # { $ s; # i; <i < §> { s <- s + "é"; i <- i + 1; } <i > 0> { write((s - i) - -1); i <- i - 1; } }'),
        "strlang",
    ),
    Job("shapes", 5000, lambda size: "foreach (m in [" + each(size, "{id: 1, key§: 2},") + "]) print(m.id, m);"),
    Job(
        "shapes-in-data",
        30_000,
        sized("""for (let i = 0; i < §; ++i) print(Json.parse('{"id": 1, "key number ' + i + '": 2}').id);"""),
    ),
    Job("live-heap", 300_000, sized("let a = []; for (let i = 0; i < §; ++i) a.push({id: [i], name: 'node number ' + i});")),
    Job(
        "append-and-read",
        500_000,
        sized("let s = ''; for (let i = 0; i < §; ++i) s += s.length() > 0 && s.charAt(s.length() - 1) == 'a' ? 'b' : 'a';"),
    ),
    Job(
        "append-and-read-unicode",
        300_000,
        sized("let s = 'é'; for (let i = 0; i < §; ++i) s = s + s.charAt(i / 2) + (s.endsWith('€') ? 'a' : '€');"),
    ),
    Job(
        "jumping-in-unicode",
        100_000,
        sized(
            "let texts = 'äöüßéà'.split('').map(c => (c + 'a').repeat(§ / 2));"
            "for (let i = 0; i < §; ++i) foreach (s in texts) print(s.charAt(i), s.slice(§ - i).length());"
        ),
    ),
    Job(
        "replacing-many",
        30_000,
        sized("let names = Array.range(0, §).map(i => '<' + i + '>'); print(names.join(' ').mreplace(names, names.reverse()));"),
    ),
    Job(
        "toml-tables",
        30_000,
        sized("let all = Array.range(0, §); Toml.parse(all.map(i => '[a.b' + i + '.c]').concat(all.map(i => '[a.b' + i + ']')).join('\\n'));"),
    ),
    Job(
        "places",
        30_000,
        sized(
            "File.openForWriting('h', 'm.json'); File.write('h', Json.stringify(Array.range(0, §).map(id => ({id, list: [id, 'é']}))));"
            "File.close('h'); foreach (record in Data.read('m.json')) print(Data.place(record, 'id'), Data.place(record.list, 0));"
        ),
    ),
    Job(
        "places-in-many-files",
        3000,
        sized(
            "File.openForWriting('h', 'm.json'); File.write('h', '[[1], [2]]'); File.close('h');"
            "foreach (model in Array.range(0, §).map(_ => Data.read('m.json'))) print(Data.place(model[1], 0));"
        ),
    ),
    Job(
        "models-dropped",
        100,
        sized(
            "File.openForWriting('h', 'm.json'); File.write('h', Json.stringify(Array.range(0, 20000).map(id => [id])));"
            "File.close('h'); for (let i = 0; i < §; ++i) print(Data.read('m.json').length());"
        ),
    ),
    Job(
        "xml-paths",
        30_000,
        sized("let root = Xml.parse('<a>' + '<b><c/></b>'.repeat(§) + '</a>'); print(Xml.findAll(root, './/b[last()]/c/../..').length());"),
    ),
    Job("output", 1_000_000, sized("for (let i = 0; i < §; ++i) println('line ', i, ' of the output');")),
    Job(
        "output-in-one-text",
        300_000,
        sized("template t {\nb #line X of the output\n}\ninstructions for t() { b foreach (i in Array.range(0, §)): X = i; } print(t());"),
    ),
    Job("files", 300, sized("for (let i = 0; i < §; ++i) Output.write('d' + i % 10 + '/f' + i, 'text ' + i);")),
    Job("deoptimisations", 20, deoptimisations),
]


def measure(launcher: Path, binary: Path, job: Job, size: int) -> tuple[float, int]:
    """CPU seconds and peak bytes of one run, in an empty folder."""
    with tempfile.TemporaryDirectory() as name:
        report = Path(name, "report")
        words = [launcher, report, "120", binary, "--quiet", "--lang", job.language, "-"]
        script = job.script(size).encode()
        done = subprocess.run(words, cwd=name, input=script, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
        if done.returncode != 0:
            sys.exit(f"{job.name} ended with status {done.returncode}\n{done.stderr.decode()[:2000]}")
        _, seconds, peak = report.read_text().split()
        return float(seconds), int(peak)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(job.name for job in JOBS))
    parser.add_argument("--binary", default="target/release/jtemplate")
    parser.add_argument("--rounds", type=int, default=3, help="the fastest counts")
    options = parser.parse_args()
    binary = shutil.which(options.binary) or parser.error(f"cannot run {options.binary}")
    if unknown := set(options.jobs) - {job.name for job in JOBS}:
        parser.error(f"no such job: {', '.join(sorted(unknown))}")
    is_missed = False
    print(f"{'job':24}{'size':>10}{'ms':>8}{'at 10x':>8}{'ratio':>7}{'MB':>7}{'at 10x':>8}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as scratch:
        launcher, source = Path(scratch, "launch"), Path(__file__).parent / "runner/launch.c"
        subprocess.run([os.environ.get("CC", "cc"), "-O2", "-o", launcher, source], check=True)
        for job in (job for job in JOBS if not options.jobs or job.name in options.jobs):
            rounds = [
                [measure(launcher, Path(binary).resolve(), job, size) for size in (job.size, FACTOR * job.size)]
                for _ in range(options.rounds)
            ]
            (time, peak), (large_time, large_peak) = map(min, zip(*rounds))
            ratio = large_time / time
            is_missed |= ratio > MAX_RATIO
            times = f"{time * 1e3:8.0f}{large_time * 1e3:8.0f}{ratio:7.1f}"
            peaks = f"{peak / 2**20:7.0f}{large_peak / 2**20:8.0f}{large_peak / peak:7.1f}"
            print(f"{job.name:24}{job.size:10}{times}{peaks}{'  missed' if ratio > MAX_RATIO else ''}", flush=True)
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
