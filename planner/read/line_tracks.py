"""A line of several tracks, worked on one track at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.study.line import ROW_KINDS, LineData, Station, track_key


def declared_tracks(study: Mapping[str, object]) -> tuple[str, ...]:
    """The names under a raw study's [[tracks]]. Its faults are left to the reader of that table."""
    entries = study.get("tracks")
    names = [entry.get("name") for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []
    return tuple(name for name in names if isinstance(name, str))


def for_each_track(
    line: LineData, declared: Sequence[str], work: Callable[[LineData, str | None], LineData]
) -> LineData:
    """`work` done on each track's rows. A row that comes out the same on all of them names none."""
    if not line.track_names:
        return work(line, None)
    names = {track_key(name): name for name in (*line.track_names, *declared)}.values()
    done = {name: work(line.on_track(name), name) for name in names}
    changes: dict[str, Any] = {"warnings": tuple(dict.fromkeys(w for one in done.values() for w in one.warnings))}
    for kind in ROW_KINDS:
        found = {name: getattr(one, kind) for name, one in done.items()}
        shared = set.intersection(*({row for row in rows if row.track is None} for rows in found.values()))
        merged = [row for row in next(iter(found.values())) if row in shared]
        for name, rows in found.items():
            merged += [row.model_copy(update={"track": name}) for row in rows if row not in shared]
        changes[kind] = tuple(sorted(merged, key=lambda row: row.at_m if isinstance(row, Station) else row.from_m))
    return replace(line, **changes)
