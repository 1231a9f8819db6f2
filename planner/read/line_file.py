"""A line from any file that holds one: a study, a workbook, a single table or an exchange format."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.read.files import path_from, read_bytes
from planner.read.formats.options import FormatOptions
from planner.read.line_section import read_line_section
from planner.read.line_sources import is_exchange_format
from planner.read.line_tracks import declared_tracks
from planner.read.overrides import apply_overrides
from planner.read.tables.chain_breaks import as_keys
from planner.read.text import check_format, read_toml
from planner.study.line import LineData


def read_line_file(path: Path, overrides: Iterable[str] = ()) -> LineData:
    """Of a study only [line] is read, so it need not have trains yet. `overrides` are as for `--set`."""
    raw = study_keys(path, overrides)
    return read_line_section(raw["line"], path, declared_tracks(raw))


def study_keys(path: Path, overrides: Iterable[str] = ()) -> dict[str, Any]:
    """A raw study that has a [line]: the file itself, or the one that would name any other file."""
    is_study = path.suffix.lower() == ".toml"
    raw = check_format(read_toml(path), path) if is_study else {"line": {"file": path.name or "."}}
    raw = apply_overrides(raw, overrides)
    if not is_study and (strays := [key for key in raw if key != "line"]):
        raise InputError(f"--set {strays[0]}: only keys of [line] apply to this file. Write line.{strays[0]}.")
    if "line" not in raw:
        raise InputError(f"{path}, line: missing. Add [line] with end_m, or with file.")
    if isinstance(raw["line"], dict) and isinstance(raw.get("name"), str) and raw["name"]:
        return raw | {"line": {"name": raw["name"], **raw["line"]}}
    return raw


def beyond_tables(line: LineData, keys: Mapping[str, object], path: Path) -> tuple[dict[str, object], dict[str, bytes]]:
    """What a copy of the line needs beside its tables: some of its raw `keys`, and perhaps the file that they name."""
    kept = {key: getattr(line, key) for key in ("gauge_mm", "curve_resistance_permille_m") if key in keys}
    original = path_from(path, str(keys["file"]), f"{path}, line.file") if "file" in keys else None
    is_exchange = original is not None and is_exchange_format(original)
    if line.station_equations and (keys.get("chain_breaks") or not is_exchange):
        kept |= {"chainage": "continuous", "chain_breaks": as_keys(line.station_equations)}
    if original is None or not is_exchange or not (line.centre_line or line.station_equations):
        return kept, {}
    options = {key: keys[key] for key in FormatOptions.model_fields if key in keys}
    return {"file": original.name, **options, **kept}, {original.name: read_bytes(original)}
