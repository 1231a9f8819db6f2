"""Opening a file of tables, and telling which of its sheets holds what."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from planner.errors import InputError
from planner.read.files import read_bytes
from planner.read.tables.csv_file import csv_grid
from planner.read.tables.grid import CellGrid, listed
from planner.read.tables.header_row import check_column_keys, find_header
from planner.read.tables.headers import meaning_of
from planner.read.tables.rows import names_neutral_sections
from planner.read.tables.shapes import SHAPES
from planner.read.tables.spec import TableSpec
from planner.read.tables.table import Keys
from planner.read.tables.vocabulary import ROLES, SHEETS, fold
from planner.read.tables.workbooks import is_workbook, workbook_grids
from planner.read.text import decode


def open_grids(path: Path, keys: Keys, encoding: str | None = None, headers: Collection[str] = ()) -> list[CellGrid]:
    """The sheets of a workbook, or a CSV file as the only one. The content tells which, whatever the suffix."""
    content = read_bytes(path)
    if is_workbook(content):
        return workbook_grids(content, path)
    remedy = ' (in Excel, "CSV UTF-8")' + keys.or_set("encoding", '"cp949"', '"gbk"', '"cp1252"')
    return [csv_grid(decode(content, path, encoding, remedy), path, headers)]


def sheets_by_kind(grids: Sequence[CellGrid]) -> dict[str, list[CellGrid]]:
    """A sheet's name says what it holds. Failing that its headers do, unless another sheet has the name."""
    shown = [grid for grid in grids if grid.rows and not grid.hidden]
    if len(shown) == 1 and (kinds := _kinds_by_headers(shown[0], alone=True)):
        return dict.fromkeys(kinds, shown)
    named = {grid.place: _kind_by_name(grid.name) if not grid.delimiter else None for grid in shown}
    found: dict[str, list[CellGrid]] = {}
    for grid in shown:
        kind = named[grid.place]
        if kind in SHAPES:
            found.setdefault(kind, []).append(grid)
        elif kind is None:
            for guess in _kinds_by_headers(grid, alone=False):
                if guess == "zones" or guess not in named.values():
                    found.setdefault(guess, []).append(grid)
    return found


def named_sheet(grids: Sequence[CellGrid], name: str, keys: Keys, path: Path) -> CellGrid:
    if any(grid.delimiter for grid in grids):
        raise InputError(f'{path}: a CSV file has no sheet "{name}". Remove {keys.name("sheet")}.')
    chosen = [grid for grid in grids if grid.name == name] or [grid for grid in grids if fold(grid.name) == fold(name)]
    if len(chosen) != 1:
        raise InputError(f'{path}: there is no sheet "{name}". Use one of {listed(grid.name for grid in grids)}.')
    return chosen[0]


def track_of_sheet(grid: CellGrid, tracks: Sequence[str]) -> str | None:
    """The one track that a sheet is named for, as "Gradients up" is for "up", but not "Supports"."""
    name = "" if grid.delimiter else grid.name.replace("_", " ")
    patterns = {track: re.escape(track.strip().replace("_", " ")) for track in tracks if track.strip()}
    found = [track for track, text in patterns.items() if re.search(rf"(?i)(?<![a-z0-9]){text}(?![a-z0-9])", name)]
    longest = max(found, key=len, default="")
    return longest if found and all(fold(track) in fold(longest) for track in found) else None


def sheets_for(
    kind: str, grids: Sequence[CellGrid], spec: TableSpec, keys: Keys, path: Path, tracks: Sequence[str]
) -> list[CellGrid]:
    """The sheet that a study means by naming this file as its table of `kind`; or one for each track or zone."""
    if spec.sheet is not None:
        return [named_sheet(grids, spec.sheet, keys, path)]
    shown = [grid for grid in grids if grid.rows and not grid.hidden] or list(grids[:1])
    if len(shown) == 1:
        return shown
    check_column_keys(spec, keys, str(path))
    chosen = sheets_by_kind(grids).get(kind, [])
    chosen = chosen or [grid for grid in shown if spec.columns and find_header(grid, SHAPES[kind], spec.columns)]
    own = [track_of_sheet(grid, tracks) for grid in chosen]
    if len(chosen) == 1 or (chosen and (kind == "zones" or (kind != "chain_breaks" and len(set(own)) == len(own)))):
        return chosen
    names = listed(grid.name for grid in chosen or grids)
    problem = f"each of {names} may hold" if chosen else f"none of {names} is seen to hold"
    choice = keys.or_set("sheet", *(f'"{grid.name}"' for grid in (chosen or shown)[:5]))
    more = " For a sheet that has every table, set line.sheet; for one on each track, name them in [[tracks]]."
    raise InputError(
        f"{path}: {problem} the {SHAPES[kind].noun}. Name just one sheet for them{choice}.{more * bool(chosen)}"
    )


def _kind_by_name(name: str) -> str | None:
    word = fold(name)
    if ROLES.get(word) == "station":
        return "stations"
    return next((kind for kind, parts in SHEETS.items() if any(part in word for part in parts)), None)


def _kinds_by_headers(grid: CellGrid, alone: bool) -> list[str]:
    headers = {kind: header for kind, shapes in SHAPES.items() if (header := find_header(grid, shapes))}
    # Among many sheets, one that lists points and has "Approach speed" or the like beside them is no table of limits.
    headers = {
        kind: one for kind, one in headers.items() if alone or not one.is_loose or {"to", "length"} & set(one.shape)
    }
    if "chain_breaks" in headers:
        return ["chain_breaks"]
    if (turnouts := headers.get("turnouts")) and (
        "protection" in turnouts.roles or _kind_by_name(grid.name) == "turnouts"
    ):
        return ["turnouts"]
    valued: list[str] = [kind for kind in ("gradients", "speed_limits", "curves") if kind in headers]
    if (stations := headers.get("stations")) and not (valued and stations.is_loose):
        said = any(meaning and meaning.role in ("station", "dwell") for meaning in map(meaning_of, stations.texts))
        said_by_name = _kind_by_name(grid.name) == "stations"
        if "zones" in headers and "at" not in stations.shape:
            # Names with stretches are platforms only where something says so.
            if (said or said_by_name) and not valued and not stations.roles & {"rule", "max_circuit"}:
                return ["stations"]
        # In a workbook, names with chainages may as well be signals or bridges.
        elif (said and "at" in stations.shape) or said_by_name or (alone and not valued):
            # The heights of stations alone are no profile, and a speed beside a station is not the line's.
            return ["stations"] if "length" not in stations.roles or "zones" not in headers else ["zones"]
    if (zones := headers.get("zones")) and not valued:
        described = zones.roles & {"name", "rule", "kind", "max_circuit"}
        if described or _kind_by_name(grid.name) == "zones" or names_neutral_sections(*zones.texts):
            return ["zones"]
    return valued
