"""Writes the wide program in three languages: hundreds of different functions and templates, each only lukewarm.

A unit is a function that scores a record, a function that labels a field, and a template that uses both.
The program's argument is the number of records, which is how often each unit runs.
"""

import random
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

UNITS = 300
NUMBERS = ("width", "rank", "offset")
TEXTS = ("name", "type", "group")
KEYWORDS = ("let", "const", "field", "param", "slot", "column", "case", "bind", "emit", "load")
PUNCTUATION = (" ", ": ", " = ", ", ", " -> ", ".")


@dataclass(frozen=True)
class Code:
    """One piece of the program in each language."""

    jtp: str
    js: str
    lua: str


def main() -> None:
    folder = Path(sys.argv[1])
    rng = random.Random(2009)
    pieces = [HEAD]
    for unit in range(UNITS):
        pieces.append(Code("", "", "do"))
        pieces += [score_function(rng, unit), label_function(rng, unit), template(rng, unit)]
        pieces.append(Code(f"units.push(render{unit});\n", f"units.push(render{unit});\n", "end\n"))
    pieces.append(TAIL)
    program = join(pieces)
    (folder / "main.jtp").write_text(program.jtp + "\n")
    (folder / "main.js").write_text(program.js + "\n")
    (folder / "main.lua").write_text(program.lua + "\n")


def join(pieces: list[Code]) -> Code:
    return Code("\n".join(p.jtp for p in pieces), "\n".join(p.js for p in pieces), "\n".join(p.lua for p in pieces))


def arithmetic_step(rng: random.Random) -> Code:
    step = f"  n = (n * {rng.randint(2, 97)} + r.{rng.choice(NUMBERS)}) % {rng.randint(500, 9999)}"
    return Code(step + ";", step + ";", step)


def branch_step(rng: random.Random) -> Code:
    test = f"r.{rng.choice(NUMBERS)} > {rng.randint(10, 90)}"
    yes, no = f"n = n + {rng.randint(1, 50)}", f"n = n * 2 + r.{rng.choice(NUMBERS)}"
    braced = f"  if ({test}) {yes}; else {no};"
    return Code(braced, braced, f"  if {test} then {yes} else {no} end")


def length_step(rng: random.Random) -> Code:
    text = f"r.{rng.choice(TEXTS)}"
    return Code(f"  n += {text}.length();", f"  n += {text}.length;", f"  n = n + #{text}")


def loop_step(rng: random.Random) -> Code:
    test, add = f"f.{rng.choice(NUMBERS)} < {rng.randint(20, 80)}", f"n = n + f.{rng.choice(NUMBERS)}"
    return Code(
        f"  foreach (f in r.fields) if ({test}) {add};",
        f"  for (const f of r.fields) if ({test}) {add};",
        f"  for i = 1, #r.fields do local f = r.fields[i]; if {test} then {add} end end",
    )


def score_function(rng: random.Random, unit: int) -> Code:
    kinds: list[Callable[[random.Random], Code]] = [arithmetic_step, branch_step, length_step, loop_step]
    start = f"n = r.{rng.choice(NUMBERS)}"
    head = Code(
        f"let score{unit} = function(r) {{\n  let {start};",
        f"function score{unit}(r) {{\n  let {start};",
        f"local function score{unit}(r)\n  local {start}",
    )
    steps = [rng.choice(kinds)(rng) for _ in range(rng.randint(3, 8))]
    return join([head, *steps, Code("  return n;\n};", "  return n;\n}", "  return n\nend")])


def label_function(rng: random.Random, unit: int) -> Code:
    first, second = (f"f.{member}" for member in rng.sample(TEXTS, 2))
    test, word = f"f.{rng.choice(NUMBERS)} % {rng.randint(2, 5)}", rng.choice(KEYWORDS)
    return Code(
        f"let label{unit} = function(f) {{ return {test} == 0 ? '{word}_' + {first} : {first} + '_' + {second}; }};",
        f"const label{unit} = (f) => ({test} === 0 ? `{word}_${{{first}}}` : `${{{first}}}_${{{second}}}`);",
        f'local function label{unit}(f) return {test} == 0 and "{word}_" .. {first} or {first} .. "_" .. {second} end',
    )


@dataclass(frozen=True)
class Line:
    """A template line: each hole's expression with the text before it."""

    holes: list[tuple[str, str]]

    def template_text(self) -> str:
        return "".join(f"{text}HOLE{i}" for i, (text, _) in enumerate(self.holes)) + ";"

    def replacements(self) -> str:
        return ", ".join(f"HOLE{i} = {value}" for i, (_, value) in enumerate(self.holes))

    def js(self) -> str:
        return "`" + "".join(f"{text}${{{value}}}" for text, value in self.holes) + ";\\n`"

    def lua(self, operator: str) -> str:
        return operator.join([*(f'"{text}"{operator}{value}' for text, value in self.holes), '";\\n"'])


def line(rng: random.Random, opening: str, variable: str, call: str) -> Line:
    values = [f"{variable}.{member}" for member in rng.sample(TEXTS + NUMBERS, rng.randint(1, 3))]
    values.insert(rng.randint(0, len(values)), call)
    return Line([(rng.choice(PUNCTUATION) if i else opening, value) for i, value in enumerate(values)])


def template(rng: random.Random, unit: int) -> Code:
    head = line(rng, f"{rng.choice(KEYWORDS)}{unit} ", "r", f"score{unit}(r)")
    item = line(rng, f"  {rng.choice(KEYWORDS)} ", "f", f"label{unit}(f)")
    test = f"f.{rng.choice(NUMBERS)} > {rng.randint(10, 70)}"
    jtp = f"""template render{unit} {{
head #{head.template_text()}
item #{item.template_text()}
}}
instructions for render{unit}(r) {{
  head once: {head.replacements()};
  item foreach (f in r.fields) when ({test}): {item.replacements()};
}}"""
    js = f"""function render{unit}(r) {{
  let text = {head.js()};
  for (const f of r.fields) if ({test}) text += {item.js()};
  return text;
}}"""
    lua = f"""units[#units + 1] = hasBuffer and function(r)
  out:reset():put({head.lua(", ")})
  for i = 1, #r.fields do local f = r.fields[i]; if {test} then out:put({item.lua(", ")}) end end
  return out
end or function(r)
  local text = {head.lua(" .. ")}
  for i = 1, #r.fields do local f = r.fields[i]; if {test} then text = text .. {item.lua(" .. ")} end end
  return text
end"""
    return Code(jtp, js, lua)


HEAD = Code(
    "import '../../support/sample.jtp';\nlet units = [];\n",
    """'use strict';
const { random, pick, words, camelName, print, flush } = require('../../support/sample.js');
const units = [];
""",
    """local sample = dofile("../../support/sample.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local hasBuffer, buffer = pcall(require, "string.buffer")
local out = hasBuffer and buffer.new()
local units = {}
""",
)

MEMBERS = "name: camelName(2), type: pick(words), group: pick(words), " + ", ".join(
    f"{member}: random(100)" for member in NUMBERS
)

TAIL = Code(
    f"""let node = function() {{ return {{{MEMBERS}, fields: []}}; }};
for (let left = args[1].parseInt(); left > 0; --left) {{
  let record = node();
  for (let count = 2 + random(4); count > 0; --count) record.fields.push(node());
  foreach (render in units) print(render(record));
}}""",
    f"""const node = () => ({{ {MEMBERS}, fields: [] }});
for (let left = Number(process.argv[2]); left > 0; left--) {{
  const record = node();
  for (let count = 2 + random(4); count > 0; count--) record.fields.push(node());
  for (const render of units) print(render(record));
}}
flush();""",
    f"""local function node() return {{ {MEMBERS.replace(":", " =")}, fields = {{}} }} end
for _ = 1, tonumber(arg[1]) do
  local record = node()
  for i = 1, 2 + random(4) do record.fields[i] = node() end
  for i = 1, #units do io.write(units[i](record)) end
end""",
)

if __name__ == "__main__":
    main()
