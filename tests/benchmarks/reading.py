"""How the time to read a parts list grows from 2,000 rows to 20,000, in each format."""

import json
import sys
import time
from pathlib import Path

from qpas.formats.reading.discs import read_discs

sys.path.insert(0, str(Path(__file__).parents[1]))
from saved_forms import delimited, markdown, ods, xls, xlsx

FORMATS = {
    "csv": lambda rows: delimited(rows).encode(),
    "gbk": lambda rows: delimited([["名称", "外径", "数量"], *rows[1:]]).encode("gbk"),
    "aligned": lambda rows: "\n".join("   ".join(map(str, row)) for row in rows).encode(),
    "one line": lambda rows: " ".join(str(row[1]) for row in rows[1:]).encode(),
    "markdown": lambda rows: markdown(rows).encode(),
    "json": lambda rows: json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode(),
    "xlsx": xlsx,
    "xls": xls,
    "ods": ods,
}


def seconds(content):
    began = time.process_time()
    read_discs(content, "parts")
    return time.process_time() - began


if __name__ == "__main__":
    rows = [["Tag", "Cable OD (mm)", "Qty"], *([f"W{k}", 5 + k / 1000, 1] for k in range(20_000))]
    for name, save in FORMATS.items():
        files = save(rows[:2001]), save(rows)
        few, many = map(min, zip(*([*map(seconds, files)] for _ in range(3)), strict=True))
        print(f"{name:9} {few:.3f} s and {many:.3f} s: {many / few:.1f} times")
