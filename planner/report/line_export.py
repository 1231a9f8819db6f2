"""A line written out as a study with clean tables, which reads back to the same line."""

from collections.abc import Mapping
from pathlib import Path

import tomli_w

from planner.read.files import path_from, read_bytes
from planner.read.formats import FormatOptions
from planner.read.line_data import LineData, Row, Station, Zone
from planner.read.spec import FORMAT
from planner.read.tables.rows import KINDS
from planner.report.csv_text import csv_bytes

STUDY_NAME = "study.toml"

_STARTER = """
# The train, the system and the target are a starting point, not facts about this line. Replace them with your own.
[[trains]]
model = "ktx-20"

[signalling]
preset = "tvm430"

[target]
headway_s = 300
"""


def study_files(line: LineData, keys: Mapping[str, object], source: Path) -> dict[str, bytes]:
    """The study and its tables by file name. `keys` is the raw [line] that `line` was read from, in `source`."""
    files: dict[str, bytes] = {}
    section: dict[str, object] = {"start_m": line.start_m, "end_m": line.end_m}
    if line.centre_line or line.station_equations:
        # Tables cannot hold these two, so the original goes along. The tables override its rows.
        original = path_from(source, str(keys["file"]), f"{source}, line.file")
        files[original.name] = read_bytes(original)
        section |= {"file": original.name, **{key: keys[key] for key in FormatOptions.model_fields if key in keys}}
    for key in ("gauge_mm", "curve_resistance_permille_m"):
        if key in keys or getattr(line, key) != getattr(LineData, key):
            section[key] = getattr(line, key)
    for kind, (model, _) in KINDS.items():
        rows = [_cells(row) for row in getattr(line, kind)]
        if rows:
            columns = sorted((key for key in model.model_fields if key != "origin"), key=lambda key: key != "name")
            files[f"{kind}.csv"] = csv_bytes(rows, columns)
            section[kind] = f"{kind}.csv"
        elif "file" in section:
            section[kind] = []
    study = tomli_w.dumps({"format": FORMAT, **({"name": line.name} if line.name else {}), "line": section})
    return {STUDY_NAME: (study + _STARTER).encode("utf-8", "replace"), **files}


def _cells(row: Row) -> dict[str, object]:
    cells = row.model_dump()
    if isinstance(row, Station) and "dwell_s" not in row.model_fields_set:
        cells["dwell_s"] = None  # still to be given, rather than a dwell of 0
    if isinstance(row, Zone) and row.rule is None:
        cells["rule"] = "none"
    return cells
