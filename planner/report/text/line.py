"""What was read of a line, as a short text."""

from collections import Counter
from collections.abc import Callable, Sequence

from planner.study.line import LineData, LineRow, Station, Turnout, Zone
from planner.study.notation import Notation
from planner.study.stationing import stationing
from planner.wording import figure, one_line, plural

_ROWS_LISTED = 15


def line_summary(line: LineData) -> str:
    length = f"{figure((line.end_m - line.start_m) / 1000, 3)} km"
    parts = {
        "Line": [*filter(None, [line.name]), f"{_at(line, line.start_m)} to {_at(line, line.end_m)}, {length}"],
        "Gradients": _by_track(line, line.gradients, _gradients),
        "Speed limits": _by_track(line, line.speed_limits, _speed_limits),
        "Curves": _by_track(line, line.curves, _curves),
        "Stations": _some([_station(line, row) for row in line.stations]),
        "Zones": _zones(line),
    }
    if line.turnouts:
        parts["Turnouts"] = _some(
            [
                f"{_named(row)}, {_at(line, row.from_m)} to {_at(line, row.to_m)}: {row.kind}, "
                f"{figure(row.speed_kmh)} km/h"
                for row in line.turnouts
            ]
        )
    if equations := line.station_equations:
        parts["Equations"] = _some([f"at {_at(line, equation.at_m)}" for equation in equations])
    if line.centre_line:
        parts["Geometry"] = [f"{len(line.centre_line.x):,} vertices, {(line.centre_line.crs or 'local grid')[:60]}"]
    labelled = (
        (label if index == 0 else "", text) for label, texts in parts.items() for index, text in enumerate(texts)
    )
    return "\n".join(f"{label:<14}{one_line(text)}" for label, text in labelled)


def _by_track(line: LineData, rows: Sequence[LineRow], describe: Callable[[LineData], str]) -> list[str]:
    if not any(row.track for row in rows):
        return [describe(line)]
    return _some([f"track {name}: {describe(line.on_track(name))}" for name in line.track_names])


def _named(row: Station | Zone | Turnout) -> str:
    return f"{row.name} (track {row.track})" if row.track else row.name


def _station(line: LineData, row: Station) -> str:
    place = f" at {_at(line, row.at_m)}"
    if row.from_m is not None and row.to_m is not None:
        place = f", platform {_at(line, row.from_m)} to {_at(line, row.to_m)}"
    return f"{_named(row)}{place}, dwell {figure(row.dwell_s)} s" + f", {plural(row.loops, 'loop')}" * bool(row.loops)


def _at(line: LineData, at_m: float) -> str:
    if line.chainage_style:
        return Notation.of(line).exact(at_m)
    own = f" ({stationing(line.station_equations, at_m)})" if line.station_equations else ""
    return f"{figure(at_m)} m{own}"


def _some(texts: list[str]) -> list[str]:
    if len(texts) > _ROWS_LISTED:
        return [*texts[: _ROWS_LISTED - 1], f"and {len(texts) - _ROWS_LISTED + 1:,} more; --json lists all"]
    return texts or ["none"]


def _range(values: list[float], unit: str) -> str:
    ends = dict.fromkeys(figure(value) for value in (min(values), max(values)))
    return f"{plural(len(values), 'row')}, {' to '.join(ends)} {unit}"


def _gradients(line: LineData) -> str:
    rows = [row for row in line.gradients if line.touches(row)]
    if not rows:
        return "none: level"
    runs_m = [min(row.to_m, line.end_m) - max(row.from_m, line.start_m) for row in rows]
    rise_m = sum(row.gradient_permille * run_m for row, run_m in zip(rows, runs_m, strict=True)) / 1000
    ending = f"the end is {figure(abs(rise_m), 1)} m {'below' if rise_m < 0 else 'above'} the start"
    return f"{_range([row.gradient_permille for row in rows], '‰')}; {ending}"


def _speed_limits(line: LineData) -> str:
    rows = [row for row in line.speed_limits if line.touches(row)]
    if not rows:
        return "none"
    one_way = sum(row.direction != "both" for row in rows)
    return _range([row.speed_kmh for row in rows], "km/h") + (f"; {one_way:,} for one direction" if one_way else "")


def _curves(line: LineData) -> str:
    radii = [abs(row.radius_m) for row in line.curves if row.radius_m and line.touches(row)]
    return _range(radii, "m radius") if radii else "none: straight"


def _zones(line: LineData) -> list[str]:
    if len(line.zones) > _ROWS_LISTED:
        return _some([f"{count:,} with {effect}" for effect, count in Counter(map(_effect, line.zones)).items()])
    return _some([f"{_named(z)}, {_at(line, z.from_m)} to {_at(line, z.to_m)}: {_effect(z)}" for z in line.zones])


def _effect(zone: Zone) -> str:
    effects = [f"rule {zone.rule}"] if zone.rule else []
    if zone.max_circuit_m:
        effects.append(f"circuits up to {figure(zone.max_circuit_m)} m")
    return ", ".join(effects) or "no rule"
