"""The layout in a file that `planner export` wrote: boundaries from its signals, and joints from its detectors."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from planner.errors import InputError
from planner.read.documents.node import Node, shown
from planner.read.documents.xml_file import Element
from planner.read.formats.exported_line import Notes, railjson_notes, railml_notes
from planner.read.formats.railml.route import TrackPassage, extent, name_of
from planner.study.track_notes import TrackNotes
from planner.wording import figure

LayoutKeys = dict[str, object]


def railml_layout(root: Element, path: Path) -> LayoutKeys:
    notes = _own(railml_notes(root), path)

    def tracks() -> Iterator[LayoutKeys]:
        for track in root.each("infrastructure", "tracks", "track"):
            leg, own = TrackPassage(track, *extent(track)), notes[name_of(track)]
            signals = [
                (signal.text("dir"), leg.chainage(leg.pos_of(signal)))
                for signal in track.each("ocsElements", "signals", "signal")
                if signal.text("type") in ("main", "combined")
            ]
            detectors = [
                leg.chainage(leg.pos_of(detector))
                for tag in ("trackCircuitBorder", "trainDetector")
                for detector in track.each("ocsElements", "trainDetectionElements", tag)
            ]
            start_m = track.only("trackTopology", "trackBegin").number("absPos")
            yield _track(own, start_m, leg.end_m, signals, detectors, track.place)

    return _layout(list(tracks()))


def railjson_layout(root: Node, path: Path) -> LayoutKeys:
    notes = _own(railjson_notes(root), path)

    def on(name: str, key: str) -> list[Node]:
        for item in root.rows_of(key):
            if item["track"].text() not in notes:
                item["track"].refuse(f"{shown(item['track'].value)} is no track section. Correct it.")
        return [item for item in root.rows_of(key) if item["track"].text() == name]

    def tracks() -> Iterator[LayoutKeys]:
        for track in root["track_sections"].rows():
            name = track["id"].text()
            signals = [(signal["direction"].text(), signal["position"].number()) for signal in on(name, "signals")]
            detectors = [detector["position"].number() for detector in on(name, "detectors")]
            yield _track(notes[name], notes[name].start_m, track["length"].positive(), signals, detectors, track.place)

    return _layout(list(tracks()))


def _own(notes: Notes, path: Path) -> dict[str, TrackNotes]:
    """In another program's file, a signal need not bound a block, nor a track be the study's."""
    own = {name: each for name, each in notes.items() if each}
    if not own or len(own) < len(notes):
        raise InputError(
            f"{path}: a layout is read only from a file that `planner export` wrote, and this has other tracks. "
            "List its signals and joints in a table with at_m and kind."
        )
    return own


def _layout(tracks: list[LayoutKeys]) -> LayoutKeys:
    return tracks[0] if len(tracks) == 1 and "name" not in tracks[0] else {"tracks": tracks}


def _track(
    notes: TrackNotes,
    start_m: float,
    length_m: float,
    signals: Iterable[tuple[str, float]],
    detectors_m: Iterable[float],
    place: str,
) -> LayoutKeys:
    """Signals and detectors are placed from the track's start."""
    by_direction: dict[str, set[float]] = defaultdict(set)
    for direction, at_m in signals:
        by_direction[direction].add(at_m)
    signals_m = set[float]().union(*by_direction.values())
    if lonely := [at_m for at_m in sorted(signals_m) if not all(at_m in own for own in by_direction.values())]:
        raise InputError(
            f"{place}: the signal {figure(lonely[0])} m from its start has none beside it for the other direction. "
            "Both directions share their boundaries: add it, or move the two together."
        )
    boundaries_m, joints_m = (
        sorted({round(start_m + at_m, 6) for at_m in (0, *places_m, length_m)}) for places_m in (signals_m, detectors_m)
    )
    # Once signals have been added or removed, the checker works out a new table.
    control = [table.model_dump() for table in notes.control if len(table.clear_kmh) == len(boundaries_m)]
    keys: LayoutKeys = {"boundaries_m": boundaries_m, "joints_m": joints_m, "sequence_kmh": notes.sequence_kmh}
    return keys | {"control": control} | ({"name": notes.track} if notes.track else {})
