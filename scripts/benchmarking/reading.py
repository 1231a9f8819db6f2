"""How long `planner line` takes over a table of 200,000 gradients, in each form. Run it on an idle machine.

python scripts/benchmarking/reading.py
"""

import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

ROWS = 200_000
RUNS = 3
HEADER = ("From (m)", "To (m)", "Gradient (‰)")


def tables(folder: Path) -> Iterator[Path]:
    draw = random.Random(1)
    rows = [(20 * row, 20 * row + 20, round(draw.uniform(-25, 25), 2)) for row in range(ROWS)]
    forms = {
        "plain.csv": [f"{start},{end},{slope}" for start, end, slope in rows],
        "notation.csv": [f"{_posted(start)},{_posted(end)},{slope}" for start, end, slope in rows],
    }
    for name, lines in forms.items():
        (folder / name).write_text("\n".join([",".join(HEADER), *lines]), encoding="utf-8")
        yield folder / name
    for name, chainage_format in (("plain.xlsx", "General"), ("formatted.xlsx", '0"+"000')):
        with xlsxwriter.Workbook(folder / name) as book:
            sheet = book.add_worksheet("Gradients")
            sheet.set_column(0, 1, None, book.add_format({"num_format": chainage_format}))
            for index, row in enumerate([HEADER, *rows]):
                sheet.write_row(index, 0, row)
        yield folder / name
    if office := shutil.which("soffice"):
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [office, profile, "--headless", "--convert-to", "ods", "plain.xlsx"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        yield folder / "plain.ods"


def _posted(at_m: int) -> str:
    return f"K{at_m // 1000}+{at_m % 1000:03d}"


def seconds(path: Path) -> float:
    """The whole command, with Python's start."""
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "planner", "line", path], check=True, capture_output=True)
    assert f"{ROWS:,} rows".encode() in done.stdout
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for table in tables(Path(scratch)):
            print(f"{table.name:<16}{statistics.median(seconds(table) for _ in range(RUNS)):5.1f} s", flush=True)
