"""[line]: its keys, its rows and its tables made into one checked line, with every fault reported at once."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner import limits
from planner.errors import Faults, InputError
from planner.read.formats import FormatOptions
from planner.read.line_checks import ROUNDING_M, checked, span
from planner.read.line_sources import LineSources, extent_of, is_exchange_format
from planner.read.line_spec import LineSpec
from planner.read.line_tracks import for_each_track
from planner.read.tables.rows import KINDS
from planner.read.tables.shapes import SHAPES
from planner.read.tables.stretches import OPEN_END_M, OPEN_START_M
from planner.read.tables.table import Extent
from planner.read.validation import validate
from planner.study.line import LineData, SpeedLimit
from planner.wording import figure, plural

__all__ = ["LineSpec", "read_line_section"]

_FAULTS_SHOWN = 100


def read_line_section(raw: object, study: Path, tracks: Sequence[str] = ()) -> LineData:
    """The line that the raw [line] table of `study` describes. `tracks` are the names under its [[tracks]]."""
    if not isinstance(raw, dict):
        raise InputError(f"{study}, line: this must be a table of keys. Write [line], with end_m or file below it.")
    sources, line = _read(raw, study, tracks, by_track=bool(tracks))
    if sources.faults.found and sources.passed_over_tracks:
        # Without [[tracks]], a column of tracks is only a remark, unless the rows make no single line.
        sources, line = min((sources, line), _read(raw, study, (), True), key=lambda one: len(one[0].faults.found))
    faults = sources.faults
    if len(faults.found) > _FAULTS_SHOWN:
        faults.found[_FAULTS_SHOWN:] = [f"{study}, line: and {len(faults.found) - _FAULTS_SHOWN:,} more faults."]
    faults.raise_any()
    return line


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows hold no cycles, and Python's search for some among a million new objects doubles the time of reading."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collection()
def _read(raw: dict[str, Any], study: Path, tracks: Sequence[str], by_track: bool) -> tuple[LineSources, LineData]:
    faults = Faults()
    spec = _sound_keys({key: value for key, value in raw.items() if key not in SHAPES}, study, faults)
    sources = LineSources(spec, study, faults, tracks, by_track)
    sources.gather({kind: raw[kind] for kind in SHAPES if kind in raw})
    stretch = _stretch(sources)
    # While rows are missing through faults of their own, gaps would only be echoes of those.
    complete = not faults.found
    return sources, checked(_assembled(sources, stretch or (0.0, 0.0)), tracks, f"{study}, line", faults, complete)


def _sound_keys(raw: dict[str, Any], study: Path, faults: Faults) -> LineSpec:
    """The keys that are valid, so that the tables can be checked in the same run as the keys that are not."""
    sound = {}
    for key, value in raw.items():
        with faults.gather():
            validate(LineSpec, {key: value}, str(study), "line")
            sound[key] = value
    spec = LineSpec.model_validate(sound)
    if spec.file is None or not is_exchange_format(Path(spec.file.strip())):
        for key in FormatOptions.model_fields.keys() & sound.keys():
            faults.add(f"{study}, line.{key}", "this key is for a line.file in an exchange format. Remove it.")
    if spec.sheet is not None and (spec.file is None or is_exchange_format(Path(spec.file.strip()))):
        faults.add(f"{study}, line.sheet", "this key is for a workbook in line.file. Remove it.")
    return spec


def _stretch(sources: LineSources) -> Extent | None:
    spec, faults, place = sources.spec, sources.faults, f"{sources.study}, line"
    if faults.found and (spec.start_m is None or spec.end_m is None):
        return None
    own = _with_gradients(sources, sources.whole) if sources.whole else _common_extent(sources)
    start_m = spec.start_m if spec.start_m is not None else own[0] if own and spec.file else 0.0
    if spec.end_m is not None:
        end_m = spec.end_m
    elif own and (own[0] < own[1] or not spec.file):
        end_m = own[1]
        if not spec.file:
            sources.warnings.append(f"{place}.end_m: not given, so the line ends with its rows, at {figure(end_m)} m.")
    else:
        faults.add(f"{place}.end_m", "missing, and the rows do not show it. Add the chainage at which the line ends.")
        return None
    if end_m <= start_m:
        faults.add(
            f"{place}.end_m",
            f"{figure(end_m)} m is not past the start, {figure(start_m)} m. Give the lower chainage as start_m; "
            'for trains that run towards it, set target.directions = "reverse".',
        )
    elif end_m - start_m > limits.LINE_LENGTH_M:
        faults.add(
            place,
            f"{span(start_m, end_m)} is over the limit of {limits.LINE_LENGTH_M // 1000:,} km. "
            "Check the unit of chainage, or plan a part with start_m and end_m.",
        )
    elif (whole := sources.whole) and (start_m < whole.start_m - ROUNDING_M or end_m > whole.end_m + ROUNDING_M):
        has = span(whole.start_m, whole.end_m)
        faults.add(place, f"{span(start_m, end_m)} reaches past {sources.file}, which has {has}. Plan within it.")
    return start_m, end_m


def _with_gradients(sources: LineSources, whole: LineData) -> Extent:
    """The part of a file's line that its own profile covers."""
    rows, spec = sources.rows["gradients"], sources.spec
    first_m, last_m = (extent_of(rows) if tuple(rows) == whole.gradients else None) or (whole.start_m, whole.end_m)
    start_m = first_m if spec.start_m is None and first_m > whole.start_m + ROUNDING_M else whole.start_m
    end_m = last_m if spec.end_m is None and last_m < whole.end_m - ROUNDING_M else whole.end_m
    if start_m >= end_m:
        return whole.start_m, whole.end_m  # the two do not meet, which the check of the cover will say
    if (start_m, end_m) != (whole.start_m, whole.end_m):
        sources.warnings.append(
            f"{sources.file}: its line runs from {span(whole.start_m, whole.end_m)}, but its gradients cover only "
            f"{span(start_m, end_m)}. The line is that stretch; for all of it, give line.gradients."
        )
    return start_m, end_m


def _common_extent(sources: LineSources) -> Extent | None:
    """The stretch that has both gradients and limits; without either, that of whatever rows there are."""
    rows, spec = sources.rows, sources.spec
    everything = extent_of([row for kind in KINDS for row in rows[kind]])
    kinds = ["gradients"] if spec.max_speed_kmh else ["gradients", "speed_limits"]
    reaches = {k: (min(r.from_m for r in rows[k]), max(r.to_m for r in rows[k])) for k in kinds if rows[k]}
    if not reaches or everything is None:
        return everything if spec.file else None
    start_m, end_m = max(reach[0] for reach in reaches.values()), min(reach[1] for reach in reaches.values())
    start_m, end_m = max(start_m, everything[0]), min(end_m, everything[1])
    if start_m >= end_m:
        return everything  # the tables do not meet, which the check of their cover will say
    for kind in reaches:
        first_m, last_m = extent_of(rows[kind]) or everything
        cut_start = spec.file and spec.start_m is None and first_m < start_m - ROUNDING_M
        if cut_start or (spec.end_m is None and last_m > end_m + ROUNDING_M):
            sources.warnings.append(
                f"{sources.file or sources.study}: the {kind.replace('_', ' ')} cover {span(first_m, last_m)}, but "
                f"only {span(start_m, end_m)} has both gradients and speed limits. The line is that stretch."
            )
    return start_m, end_m


def _assembled(sources: LineSources, stretch: Extent) -> LineData:
    spec = sources.spec
    rows = {
        kind: _closed(sources.rows[kind], stretch, sources.warnings) for kind in ("gradients", "speed_limits", "curves")
    }
    if spec.cant_mm is not None:
        cant = {"cant_mm": spec.cant_mm}
        rows["curves"] = [c.model_copy(update=cant) if c.cant_mm is None and c.radius_m else c for c in rows["curves"]]
    rows |= {
        "stations": _with_dwells(sources, stretch),
        "zones": sources.rows["zones"],
        "turnouts": sources.rows["turnouts"],
    }
    changes: dict[str, Any] = {kind: tuple(found) for kind, found in rows.items()}
    changes["station_equations"] = tuple(sources.posts.equations)
    changes["chainage_style"] = sources.posts.style
    changes |= spec.model_dump(include={"name", "gauge_mm", "curve_resistance_permille_m"}, exclude_none=True)
    line = sources.whole or LineData(*stretch, name=sources.file.stem if sources.file else "")
    line = replace(line, start_m=stretch[0], end_m=stretch[1], warnings=tuple(sources.warnings), **changes)
    if (speed_kmh := spec.max_speed_kmh) is None:
        return line
    origin = f"{sources.study}, line.max_speed_kmh"
    return for_each_track(line, sources.tracks, lambda own, _: _under_line_speed(own, speed_kmh, origin))


def _closed(rows: list[Any], stretch: Extent, warnings: list[str]) -> list[Any]:
    """The last row of a table of change points ends where the line does."""
    closed = []
    for row in rows:
        if row.from_m == OPEN_START_M or row.to_m == OPEN_END_M:
            ends = {"from_m": stretch[0]} if row.from_m == OPEN_START_M else {"to_m": stretch[1]}
            row = row.model_copy(update=ends)
            if row.to_m <= row.from_m:
                if row.to_m == row.from_m:
                    warnings.append(f"{row.origin}: the line ends at this last change point, so its value is not used.")
                continue
            warnings.append(f"{row.origin}: this last change point is taken to hold from {span(row.from_m, row.to_m)}.")
        closed.append(row)
    return closed


def _under_line_speed(line: LineData, speed_kmh: float, origin: str) -> LineData:
    rows = line.speed_limits
    capped = [row.model_copy(update={"speed_kmh": min(row.speed_kmh, speed_kmh)}) for row in rows]
    reached_m, end_m = line.start_m, line.end_m
    taken = sorted(
        (row.from_m, row.to_m) for row in rows if row.direction == "both" and not row.trains and row.from_m < end_m
    )
    for from_m, to_m in [*taken, (end_m, end_m)]:
        if from_m - reached_m > ROUNDING_M:
            capped.append(SpeedLimit(from_m=reached_m, to_m=from_m, speed_kmh=speed_kmh, origin=origin))
        reached_m = max(reached_m, to_m)
    return replace(line, speed_limits=tuple(capped))


def _with_dwells(sources: LineSources, stretch: Extent) -> list[Any]:
    stations, dwell_s = sources.rows["stations"], sources.spec.dwell_s
    if dwell_s is not None:
        dwell = {"dwell_s": dwell_s}
        return [row if "dwell_s" in row.model_fields_set else row.model_copy(update=dwell) for row in stations]
    unknown = [row for row in stations if "dwell_s" not in row.model_fields_set and stretch[0] < row.at_m < stretch[1]]
    if unknown:
        sources.warnings.append(
            f"{unknown[0].origin}: no dwell is given for {plural(len(unknown), 'station')}, so trains leave at once "
            "and the headway comes out too short. Give dwell_s for each, or line.dwell_s for all."
        )
    return stations
