"""A line written out as a study with clean tables, which reads back to the same line."""

import math
from collections.abc import Mapping
from dataclasses import asdict

import tomli_w

from planner.report.tables.csv_text import csv_bytes
from planner.study.line import ROW_KINDS, LineData, LineRow, SpeedLimit, Station, Zone
from planner.study.spec import FORMAT
from planner.study.stationing import stationing

STUDY_NAME = "study.toml"

_STARTER = """
# The train, the system and the target are a starting point, not facts about this line. Replace them with your own.
[[trains]]
model = "{train}"

[signalling]
preset = "{preset}"

[target]
headway_s = {headway_s}
"""
# Up to a line speed: a train, a system and a headway.
_STARTERS = (
    (70, "light-rail", "metro-atc", 120),
    (100, "heavy-metro", "heavy-metro", 150),
    (200, "saemaeul", "ats-5", 300),
    (math.inf, "ktx-20", "tvm430", 300),
)
# Without limits, stations this close together on average make a metro.
_METRO_SPACING_M = 3000


def study_files(
    line: LineData, keys: Mapping[str, object], original: Mapping[str, bytes], tracks: object = None
) -> dict[str, bytes]:
    """The study and its tables by file name. `keys` are those of the [line] that was read which must stay.

    Tables cannot hold a centre line or station equations, so the `original` file that has them goes along.
    `tracks` is the raw [[tracks]] of the study that was read.
    """
    files = dict(original)
    section: dict[str, object] = {"start_m": line.start_m, "end_m": line.end_m, **keys}
    for key in ("gauge_mm", "curve_resistance_permille_m"):
        if getattr(line, key) != getattr(LineData, key):
            section[key] = getattr(line, key)
    for kind in ROW_KINDS:
        rows = [_cells(row) for row in getattr(line, kind)]
        if rows:
            unused = {"track", "from_m", "to_m", "trains", "loops"} - {
                key for row in rows for key in row if row[key] is not None
            }
            columns = sorted((key for key in rows[0] if key not in unused), key=lambda key: key != "name")
            files[f"{kind}.csv"] = csv_bytes(rows, columns)
            section[kind] = f"{kind}.csv"
        elif "file" in section:
            section[kind] = []
    style = line.chainage_style and {"chainage": line.chainage_style}
    document = {"format": FORMAT, "name": line.name, "line": section, "tracks": tracks, "document": style}
    study = tomli_w.dumps({key: value for key, value in document.items() if value})
    if line.track_names and not tracks:
        study += "\n# The tables do not say which way each track is run. Correct the directions.\n" + "\n".join(
            "[[tracks]]\n" + tomli_w.dumps({"name": name, "direction": "forward"}) for name in line.track_names
        )
    return {STUDY_NAME: (study + _starter(line)).encode("utf-8", "replace"), **files}


def _starter(line: LineData) -> str:
    stops = len({row.name for row in line.stations})
    unlimited_kmh = 80 if stops > 2 and line.end_m - line.start_m < _METRO_SPACING_M * (stops - 1) else math.inf
    top_kmh = max((row.speed_kmh for row in line.speed_limits if line.touches(row)), default=unlimited_kmh)
    _, train, preset, headway_s = next(row for row in _STARTERS if top_kmh <= row[0])
    return _STARTER.format(train=train, preset=preset, headway_s=headway_s)


def _cells(row: LineRow) -> dict[str, object]:
    cells = _keys(row)
    if isinstance(row, SpeedLimit):
        cells["trains"] = "; ".join(row.trains) or None
    if isinstance(row, Station) and "dwell_s" not in row.model_fields_set:
        cells["dwell_s"] = None  # still to be given, rather than a dwell of 0
    if isinstance(row, Station) and row.from_m is not None:
        cells["at_m"] = None  # or it would have to be edited along with the platform's ends
    if isinstance(row, Zone) and row.rule is None:
        cells["rule"] = "none"
    return cells


def line_document(line: LineData) -> dict[str, object]:
    document: dict[str, object] = {"format": FORMAT, "name": line.name, "start_m": line.start_m, "end_m": line.end_m}
    document |= {table: [_as_in_a_study(row) for row in getattr(line, table)] for table in ROW_KINDS}
    if not line.turnouts:
        del document["turnouts"]
    if equations := line.station_equations:
        document["stationing"] = {
            "start": stationing(equations, line.start_m),
            "end": stationing(equations, line.end_m),
            "equations": [asdict(equation) for equation in equations],
        }
    return document


def _as_in_a_study(row: LineRow) -> dict[str, object]:
    keys = _keys(row)
    return {key: value for key, value in keys.items() if value is not None and (key, value) != ("direction", "both")}


def _keys(row: LineRow) -> dict[str, object]:
    keys = row.model_dump(exclude={"centre_m", "length_m"})
    return keys | {key: None for key in ("trains", "loops") if key in keys and not keys[key]}
