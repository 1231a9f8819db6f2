"""The line of a file that `planner export` wrote: the format's own elements, completed from each track's notes."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.read.documents.node import Node
from planner.read.documents.xml_file import Element
from planner.read.formats.options import FormatOptions
from planner.read.formats.railml.route import name_of
from planner.read.text import check_format
from planner.read.validation import validate
from planner.study.line import ROW_KINDS, Curve, LineData, LineRow, Station, Stretch
from planner.study.track_notes import RAILJSON_SOURCE, RAILML_ATTRIBUTE, RAILML_NAMESPACE, TrackNotes

SAME_M = 0.001
# The readers' warnings about what the notes then supply.
_ANSWERED = ("trains stop at all of its stations", "platformEdge is not read", "each neutral section", "trains tagged")

Notes = Mapping[str, TrackNotes | None]  # by the name that selects the track


def railml_notes(root: Element) -> Notes:
    attribute = f"{{{RAILML_NAMESPACE}}}{RAILML_ATTRIBUTE}"
    return {
        name_of(track): _parsed(track.attributes[attribute], track.place) if attribute in track.attributes else None
        for track in root.each("infrastructure", "tracks", "track")
    }


def railjson_notes(root: Node) -> Notes:
    def notes_of(track: Node) -> TrackNotes | None:
        if track.text_of("extensions", "source", "name") != RAILJSON_SOURCE:
            return None
        text = track["extensions"]["source"]["id"]
        return _parsed(str(text.value), text.place)

    return {track["id"].text(): notes_of(track) for track in root["track_sections"].rows()}


def with_notes(read: Callable[[FormatOptions], LineData], options: FormatOptions, notes: Notes, file: Path) -> LineData:
    """Unless one track is selected, an export gives all of its tracks, each row under the name of its own."""
    own = {name: each for name, each in notes.items() if each}
    if options.select or options.path or len(own) < max(len(notes), 2):
        line = read(options)
        return _completed(line, own[line.name], file) if line.name in own else line
    lines = [_completed(read(options.model_copy(update={"select": name})), own[name], file) for name in own]
    if len({(line.start_m, line.end_m) for line in lines}) > 1:
        raise InputError(f"{file}: its tracks differ in length, so they are not one line. Choose one with line.select.")
    names = [each.track or name for name, each in own.items()]
    rows: dict[str, Any] = {kind: _by_track(names, [getattr(line, kind) for line in lines]) for kind in ROW_KINDS}
    return replace(lines[0], warnings=tuple(dict.fromkeys(text for line in lines for text in line.warnings)), **rows)


def _parsed(text: str, place: str) -> TrackNotes:
    try:
        raw = json.loads(text)
    except (ValueError, RecursionError):
        raw = None
    if not isinstance(raw, dict):
        raise InputError(f"{place}: block-planner's notes on this track are damaged. Export the layout again.")
    return validate(TrackNotes, check_format(raw, Path(place)), place, "notes")


def _completed(line: LineData, notes: TrackNotes, file: Path) -> LineData:
    line = _moved(line, notes.start_m - line.start_m) if line.start_m == 0 else line
    noted: dict[str, list[Any]] = {
        kind: [row.model_copy(update={"track": None, "origin": f"{file}, notes"}) for row in getattr(notes, kind)]
        for kind in ROW_KINDS
    }
    beyond = {
        kind: [row for row in noted[kind] if not line.touches(row) or getattr(row, "trains", False)]
        for kind in ("gradients", "speed_limits", "curves")
    }
    zones = [zone for zone in line.zones if not any(_within(zone, other) for other in noted["zones"])]
    rows: dict[str, Any] = {
        "gradients": [*line.gradients, *beyond["gradients"]],
        "speed_limits": [*line.speed_limits, *beyond["speed_limits"]],
        "curves": [*(part for curve in line.curves for part in _with_cant(curve, noted["curves"])), *beyond["curves"]],
        "stations": list(_stations(line, noted["stations"], notes)),
        "zones": [*noted["zones"], *zones],
        "turnouts": noted["turnouts"],
    }
    rows = {kind: _in_order(found) for kind, found in rows.items()}
    return replace(
        line,
        name=notes.line,
        centre_line=line.centre_line if notes.has_course else None,
        station_equations=line.station_equations or notes.station_equations,
        gauge_mm=notes.gauge_mm if line.gauge_mm == LineData.gauge_mm else line.gauge_mm,
        curve_resistance_permille_m=notes.curve_resistance_permille_m,
        warnings=tuple(text for text in line.warnings if not any(words in text for words in _ANSWERED)),
        **rows,
    )


def _moved(line: LineData, by_m: float) -> LineData:
    """RailJSON has no chainage, so its tracks are read from 0."""

    def moved(row: LineRow) -> LineRow:
        keys = ("at_m",) if isinstance(row, Station) else ("from_m", "to_m")
        return row.model_copy(update={key: round(getattr(row, key) + by_m, 6) for key in keys})

    rows: dict[str, Any] = {kind: tuple(map(moved, getattr(line, kind))) for kind in ROW_KINDS}
    course = line.centre_line
    course = course and replace(course, chainage_m=tuple(at_m + by_m for at_m in course.chainage_m))
    return replace(line, start_m=by_m, end_m=round(line.end_m + by_m, 6), centre_line=course, **rows)


def _within(inner: Stretch, outer: Stretch) -> bool:
    return outer.from_m - SAME_M <= inner.from_m and inner.to_m <= outer.to_m + SAME_M


def _with_cant(curve: Curve, noted: Sequence[Curve]) -> Sequence[Curve]:
    """The noted curves that make up this one, unless it has been changed since."""
    parts = [
        part
        for part in noted
        if _within(part, curve)
        and abs(part.radius_m - curve.radius_m) < SAME_M
        and (curve.cant_mm is None or abs((part.cant_mm or 0) - curve.cant_mm) < 1)
    ]
    covered_m = sum(part.to_m - part.from_m for part in parts)
    return parts if abs(covered_m - (curve.to_m - curve.from_m)) < SAME_M else [curve]


def _stations(line: LineData, noted: Sequence[Station], notes: TrackNotes) -> Iterator[Station]:
    """A station that still stands where it was exported gets back its platform and dwell."""
    for station in line.stations:
        yield next((row for row in noted if abs(row.stop_m(notes.direction) - station.at_m) < SAME_M), station)
    yield from (row for row in noted if not line.start_m <= row.stop_m(notes.direction) <= line.end_m)


def _by_track(names: Sequence[str], rows: Sequence[Sequence[LineRow]]) -> tuple[LineRow, ...]:
    """A row that all tracks have names none."""
    said = [{row.model_dump_json(): row for row in own} for own in rows]
    shared = set(said[0]).intersection(*said[1:])
    found = [row for text, row in said[0].items() if text in shared]
    for name, own in zip(names, said, strict=True):
        found += [row.model_copy(update={"track": name}) for text, row in own.items() if text not in shared]
    return _in_order(found)


def _in_order(rows: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(sorted(rows, key=lambda row: row.at_m if isinstance(row, Station) else row.from_m))
