"""Saves the workbooks in this folder. It needs openpyxl, msoffcrypto-tool and LibreOffice.

The exceptions are encrypted.ods and encrypted.xls, which LibreOffice has saved with a password.
"""

import datetime
import shutil
import subprocess
import tempfile
from pathlib import Path

import openpyxl
from msoffcrypto.format.ooxml import OOXMLFile

HERE = Path(__file__).resolve().parent
PINS = [
    ["Pin list"],
    [],
    ["name", "number", "ratio", "since", "note"],
    ["PA0", 1, 0.1 + 0.2, datetime.date(2024, 2, 29), ' a, "b"\nc '],
    ["007", -12345678901, 2.5, datetime.date(1900, 3, 1), "é😀 &<  x"],
    [],
    ["PA2", 3.0, 1 / 3, None, None],
]
KINDS = [
    [],
    [None, "kind", "value"],
    [None, "moment", datetime.datetime.fromisoformat("2024-01-02T13:30:05")],
    [None, "time", datetime.time(9, 5)],
    [None, "duration", datetime.timedelta(hours=30, minutes=1)],
    [None, "small", 1e-7],
    [None, "sum", "=Pins!B4+1"],
    [None, "joined", '=Pins!A4&"x"'],
    [None, "error", "=1/0"],
]
# Commas, double quotes and UTF-8.
CSV_FILTER = "csv:Text - txt - csv (StarCalc):44,34,76"

workbook = openpyxl.Workbook()
workbook.properties.creator = None
workbook.remove(workbook.active)
for title, rows in [("Pins", PINS), ("Other kinds", KINDS), ("Empty", [])]:
    sheet = workbook.create_sheet(title)
    for row in rows:
        sheet.append(row)
workbook["Pins"].merge_cells("A1:C1")
workbook["Pins"]["H30"].number_format = "0%"
source = HERE / "openpyxl.xlsx"
workbook.save(source)

with source.open("rb") as plain, (HERE / "encrypted.xlsx").open("wb") as encrypted:
    OOXMLFile(plain).encrypt("secret", encrypted)

with tempfile.TemporaryDirectory() as scratch:
    for target in ["xlsx", "xls", "ods", CSV_FILTER]:
        subprocess.run(["soffice", "--headless", "--convert-to", target, "--outdir", scratch, source], check=True)
    for saved in Path(scratch).iterdir():
        shutil.copy(saved, HERE / f"libreoffice{saved.suffix}")
