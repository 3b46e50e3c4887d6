"""Fills fuzz/corpus/ with the scripts and data files of the cases, the manuals and the examples.

It also makes the dictionary of the target `run`, from those of the languages and the names in the library.
"""

import hashlib
import re
import shutil
import subprocess
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# In the order of `Language::ALL`, in which the first byte of the target `run` chooses them.
LANGUAGES = {"jtp": "jtemplate", "str": "strlang", "jl": "jl", "se": "scriptedit"}
AFTER_TWO_CALLS = 8
# In the order in which the first byte chooses them in src/fuzzing/readers.rs.
FORMATS = ["json", "jsonl", "yaml", "toml", "csv", "tsv", "xml"]
JSON_DIALECTS = (9, 10)
WITH_OPTIONS, DECODER, REGIONS = 16, 7, 8
# The first byte of the target `models`, as in src/fuzzing/models.rs.
WORKBOOK, EXCEL_SHEET, ODS_CONTENT, PROTO, DESCRIPTOR_SET, SCHEMA, XML_PATH = range(7)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
MAX_BYTES = 4096
FROM_OTHER = "template t from 'other'; instructions for t(a) { field foreach (x in a): member = x; none else; }"


def samples() -> Iterator[tuple[str, str]]:
    """Each text with its extension."""
    for case in ROOT.glob("tests/cases/**/*.case"):
        parts = re.split(r"^-- (\S.*) --\n", case.read_text(), flags=re.MULTILINE)
        for name, text in zip(parts[1::2], parts[2::2]):
            yield name.rpartition(".")[2], text
    for manual in ROOT.glob("docs/*.md"):
        for extension, tag in LANGUAGES.items():
            for text in re.findall(f"```{tag}\n(.*?)```", manual.read_text(), flags=re.DOTALL):
                yield extension, text
    for example in re.findall(r"^\| `.+? \| .+? \| `+ ?(.+?;) ?`+ \| ", (ROOT / "docs/library.md").read_text(), flags=re.MULTILINE):
        yield "jtp", example.replace("\\|", "|")
    for path in [*ROOT.glob("examples/**/*.*"), *ROOT.glob("tests/compiled/*.jtp")]:
        if path.suffix != ".xlsx":
            yield path.suffix[1:], path.read_text()


def binary_models() -> Iterator[bytes]:
    """The inputs of the target `models` that are no text."""
    workbooks = ROOT / "tests/workbooks"
    yield bytes([WORKBOOK]) + (workbooks / "libreoffice.xls").read_bytes()
    with zipfile.ZipFile(workbooks / "libreoffice.xlsx") as excel:
        yield bytes([EXCEL_SHEET]) + excel.read("xl/worksheets/sheet1.xml")
    with zipfile.ZipFile(workbooks / "libreoffice.ods") as document:
        content = document.read("content.xml")
        yield bytes([ODS_CONTENT]) + content[content.index(b"<office:body>") :]
    yield bytes([PROTO]) + (ROOT / "fuzz/options.proto").read_bytes()
    if shutil.which("protoc"):
        for folder, *arguments in (["examples/protobuf", "--include_source_info", "shop.proto"], ["fuzz", "options.proto"]):
            command = ["protoc", "-o", "/dev/stdout", *arguments]
            descriptors = subprocess.run(command, cwd=ROOT / folder, capture_output=True, check=True)
            yield bytes([DESCRIPTOR_SET]) + descriptors.stdout


def inputs() -> Iterator[tuple[str, bytes]]:
    """Each input with its target."""
    for extension, text in samples():
        if "jt:" in text:
            yield "jtemplate", f"{FROM_OTHER}\x01{text}".encode()
        if extension == "jtp" and "function " in text:
            yield "jtemplate", f"import 'other' as m; import 'other'; print(m);\x01{text}".encode()
        if extension in LANGUAGES:
            yield LANGUAGES[extension], text.encode()
            yield "run", bytes([list(LANGUAGES).index(extension) + AFTER_TWO_CALLS]) + text.encode()
        elif extension == "proto":
            yield "models", bytes([PROTO]) + text.encode()
        elif extension in FORMATS:
            for options in (0, WITH_OPTIONS):
                yield "data", bytes([FORMATS.index(extension) + options]) + text.encode()
        if extension == "xml":
            yield "models", bytes([XML_PATH]) + b".//*[@id='a']/../{*}b[last()-1][c!='x']\x01" + text.encode()
        if extension in ("json", "yaml") and "properties" in text:
            yield "models", bytes([SCHEMA]) + text.encode() + b"\x01- {name: a, size: [1, 2.5]}\n- ~"
        if extension in ("json", "jsonc", "json5"):
            for dialect in JSON_DIALECTS:
                yield "data", bytes([dialect]) + text.encode()
    cases = (ROOT / "runtime/library/src/tests/pattern.rs").read_text()
    for pattern, text in re.findall(r'^ +\(r"(.*?)", "(.*?)", ', cases, flags=re.MULTILINE):
        yield "pattern", (pattern + "\x01" + text.replace("\\n", "\n")).encode()
    yield from (("models", content) for content in binary_models())
    for encoding in ENCODINGS:
        yield "data", bytes([DECODER]) + "Größe,\r\n5 €\n".encode(encoding)
        existing = "// BEGIN KEEP a\r\nGröße\r\n// END KEEP\r\n".encode(encoding)
        yield "data", bytes([REGIONS]) + b"x\n// BEGIN KEEP a\n// END KEEP\n\x01" + existing


if __name__ == "__main__":
    for target, content in inputs():
        folder = ROOT / "fuzz/corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        (folder / hashlib.sha1(content).hexdigest()).write_bytes(content if target == "models" else content[:MAX_BYTES])
    words = [(ROOT / f"fuzz/dictionaries/{target}.dict").read_text() for target in LANGUAGES.values()]
    names = re.findall(r"^\| `([\w.]+\()", (ROOT / "docs/library.md").read_text(), flags=re.MULTILINE)
    (ROOT / "fuzz/dictionaries/run.dict").write_text("".join(words) + "".join(f'"{name}"\n' for name in names))
