"""What must hold for a line's rows, whichever file they came from."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from planner.errors import Faults
from planner.read.line_tracks import for_each_track
from planner.study.line import Curve, Gradient, LineData, SpeedLimit, Station, Stretch, Turnout, Zone
from planner.wording import figure, plural

# Neighbouring rows this close are taken to meet: exports round the same point in two ways.
ROUNDING_M = 0.011
# The steepest railways that work by adhesion have about 135 ‰; main lines and metros stay under 60.
STEEPEST_PERMILLE = 150.0
STEEP_PERMILLE = 60.0
TIGHTEST_RADIUS_M = 10.0

R = TypeVar("R", bound=Stretch)


def checked(line: LineData, tracks: Sequence[str], place: str, faults: Faults, stretch_known: bool) -> LineData:
    """`line` with its rows sorted and its doubts among the warnings. `place` is where [line] stands."""

    def check(own: LineData, track: str | None) -> LineData:
        for kind, noun in (("gradients", "gradients"), ("speed_limits", "speed limits")):
            if stretch_known and getattr(line, kind) and not getattr(own, kind):
                faults.add(
                    f"{place}.{kind}",
                    f'track "{track}" has no {noun}, although another has. Add its rows, or leave the track out of '
                    "those that hold on all.",
                )
        if line.curves and not own.curves:
            own = replace(
                own, warnings=(*own.warnings, f'{place}.curves: track "{track}" has none, so it is straight.')
            )
        return _checked_track(own, f' on track "{track}"' if track else "", place, faults, stretch_known)

    return for_each_track(line, tracks, check)


def _checked_track(line: LineData, on_track: str, place: str, faults: Faults, stretch_known: bool) -> LineData:
    warnings = list(line.warnings)
    gradients = _without_overlaps(line.gradients, faults)
    curves = _without_overlaps(line.curves, faults)
    limits = _limits_without_overlaps([row for row in line.speed_limits if not row.trains], faults)
    for_some = _sorted_forwards([row for row in line.speed_limits if row.trains], faults)
    zones = _sorted_forwards(line.zones, faults)
    stations = sorted(line.stations, key=lambda station: station.at_m)
    _check_steepness(gradients, faults, warnings)
    _check_radii(curves, faults)
    _check_stations_apart(stations, faults)
    if stretch_known:
        gradients = _joined_to_stretch(_covering(gradients, line, f"gradient{on_track}", faults), line, warnings)
        limits = _covering_each_way(limits, line, f"speed limit{on_track}", faults)
        warnings.extend(_doubts(line, stations, zones, place))
    return replace(
        line,
        gradients=tuple(gradients),
        speed_limits=tuple(sorted([*limits, *for_some], key=lambda row: row.from_m)),
        turnouts=tuple(_sorted_forwards(line.turnouts, faults)),
        curves=tuple(curves),
        stations=tuple(stations),
        zones=tuple(zones),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def span(from_m: float, to_m: float) -> str:
    return f"{figure(from_m)} to {figure(to_m)} m"


def _beside(other: Stretch | Station, row: Stretch | Station) -> str:
    """Where `other` was read, without repeating the file that the message on `row` starts with."""
    file, _, rest = other.origin.rpartition(", ")
    return rest if file and row.origin.startswith(f"{file}, ") else other.origin


def _sorted_forwards(rows: Sequence[R], faults: Faults) -> list[R]:
    for row in rows:
        if row.to_m <= row.from_m:
            faults.add(row.origin, f"{span(row.from_m, row.to_m)} does not end after it starts. Correct one end.")
    return sorted((row for row in rows if row.to_m > row.from_m), key=lambda row: (row.from_m, row.to_m))


def _without_overlaps(rows: Sequence[R], faults: Faults, remedy: str = "") -> list[R]:
    result: list[R] = []
    furthest: R | None = None
    for row in _sorted_forwards(rows, faults):
        if furthest is not None:
            if 0 < abs(row.from_m - furthest.to_m) <= ROUNDING_M and row.to_m > furthest.to_m:
                row = row.model_copy(update={"from_m": furthest.to_m})
            elif row.from_m < furthest.to_m:
                faults.add(
                    row.origin,
                    f"{span(row.from_m, row.to_m)} overlaps {_beside(furthest, row)}, which ends at "
                    f"{figure(furthest.to_m)} m. Correct one of the two{remedy}.",
                )
        if furthest is None or row.to_m > furthest.to_m:
            furthest = row
        result.append(row)
    return result


def _limits_without_overlaps(limits: Sequence[SpeedLimit], faults: Faults) -> list[SpeedLimit]:
    remedy = "; a limit for the whole line goes in line.max_speed_kmh"
    result: list[SpeedLimit] = []
    for direction in ("both", "forward", "reverse"):
        result += _without_overlaps([limit for limit in limits if limit.direction == direction], faults, remedy)
    return sorted(result, key=lambda limit: limit.from_m)


def _covering(rows: Sequence[R], line: LineData, what: str, faults: Faults, remedy: str = "") -> list[R]:
    """`rows`, sorted by start, with slivers closed. Each gap inside the planned stretch is a fault."""
    result = list(rows)
    reached_m, last = line.start_m, None
    for index, row in enumerate(rows):
        if reached_m >= line.end_m:
            break
        if row.from_m - reached_m > ROUNDING_M:
            gap = span(reached_m, min(row.from_m, line.end_m))
            cause = f"after {_beside(rows[last], row)}" if last is not None else "where the line starts"
            mend = "Add a row or correct one" if last is not None else "Add a row, or set line.start_m"
            faults.add(row.origin, f"there is a gap with no {what} from {gap}, {cause}. {mend}{remedy}.")
        elif row.from_m > reached_m:
            result[index] = row.model_copy(update={"from_m": reached_m})
        if row.to_m > reached_m:
            reached_m, last = row.to_m, index
    if rows and reached_m < line.end_m:
        if last is not None and line.end_m - reached_m <= ROUNDING_M:
            result[last] = result[last].model_copy(update={"to_m": line.end_m})
        else:
            final = max(rows, key=lambda row: row.to_m)
            faults.add(
                final.origin,
                f"the rows end at {figure(final.to_m)} m and do not cover the line: there is no {what} from "
                f"{span(reached_m, line.end_m)}. Check the unit of chainage, add a row, or set line.end_m{remedy}.",
            )
    return result


def _covering_each_way(limits: list[SpeedLimit], line: LineData, what: str, faults: Faults) -> list[SpeedLimit]:
    remedy = "; or set line.max_speed_kmh to fill every gap"
    if all(limit.direction == "both" for limit in limits):
        return _covering(limits, line, what, faults, remedy)
    for direction, opposite in (("forward", "reverse"), ("reverse", "forward")):
        own = [limit for limit in limits if limit.direction != opposite]
        if not own:
            faults.add(limits[0].origin, f"every limit is {opposite} only. Add limits for {direction}{remedy}.")
        own = _covering(own, line, f"{direction} {what}", faults, remedy)
        limits = sorted(own + [limit for limit in limits if limit.direction == opposite], key=lambda row: row.from_m)
    return limits


def _joined_to_stretch(gradients: list[Gradient], line: LineData, warnings: list[str]) -> list[Gradient]:
    """Heights cannot be carried over a gap, so rows beyond one outside the planned stretch are of no use."""
    first, stop = 0, len(gradients)
    for index, (before, after) in enumerate(pairwise(gradients), 1):
        if after.from_m <= before.to_m or (after.from_m > line.start_m and before.to_m < line.end_m):
            continue
        first, stop = (index, stop) if after.from_m <= line.start_m else (first, min(stop, index))
        warnings.append(
            f"{after.origin}: there is no gradient from {span(before.to_m, after.from_m)}, outside the planned "
            "stretch. The rows beyond that gap are not used."
        )
    return gradients[first:stop]


def _check_steepness(gradients: Sequence[Gradient], faults: Faults, warnings: list[str]) -> None:
    for row in gradients:
        if abs(row.gradient_permille) > STEEPEST_PERMILLE:
            faults.add(
                row.origin,
                f"a gradient of {figure(row.gradient_permille / 10)} % ({figure(row.gradient_permille)} ‰) cannot be "
                f"a railway's; the limit is {STEEPEST_PERMILLE:g} ‰. Correct the value, or the unit it is given in.",
            )
    steep = [row for row in gradients if abs(row.gradient_permille) > STEEP_PERMILLE]
    if steep:
        warnings.append(
            f"{steep[0].origin}: {figure(steep[0].gradient_permille)} ‰ is very steep for a railway "
            f"({plural(len(steep), 'row')} over {STEEP_PERMILLE:g} ‰). Check the value and its unit."
        )


def _check_radii(curves: Sequence[Curve], faults: Faults) -> None:
    for curve in curves:
        if 0 < abs(curve.radius_m) < TIGHTEST_RADIUS_M:
            faults.add(curve.origin, f"a radius of {curve.radius_m:g} m cannot be a railway's. Give it in metres.")


def _check_stations_apart(stations: Sequence[Station], faults: Faults) -> None:
    for before, after in pairwise(stations):
        if after.at_m - before.at_m <= ROUNDING_M:
            faults.add(
                after.origin,
                f'"{after.name}" is at {figure(after.at_m)} m, and so is "{before.name}" ({_beside(before, after)}). '
                "Remove or move one of the two.",
            )
        elif after.stop_m("reverse") < before.stop_m("forward") - ROUNDING_M:
            faults.add(
                after.origin,
                f'"{after.name}" starts at {figure(after.stop_m("reverse"))} m, before "{before.name}" '
                f"({_beside(before, after)}) ends at {figure(before.stop_m('forward'))} m. Correct one of the two, "
                "or give each its track.",
            )


def _doubts(line: LineData, stations: Sequence[Station], zones: Sequence[Zone], place: str) -> list[str]:
    doubts = []
    if all(row.trains for row in line.speed_limits):
        doubts.append(f"{place}: there are no speed limits, so only the trains' own top speed holds.")
    outside: dict[str, Sequence[Station | Zone | Turnout]] = {
        "turnout": [row for row in line.turnouts if not line.touches(row)],
        "station": [row for row in stations if not line.start_m <= row.at_m <= line.end_m],
        "zone": [row for row in zones if row.to_m < line.start_m or row.from_m > line.end_m],
    }
    for noun, rows in outside.items():
        if rows:
            doubts.append(
                f'{rows[0].origin}: "{rows[0].name}" lies outside the planned stretch, '
                f"{span(line.start_m, line.end_m)} ({plural(len(rows), noun)} outside in all)."
            )
    for row in stations:
        from_m, to_m = row.stop_m("reverse"), row.stop_m("forward")
        if from_m < line.start_m < to_m or from_m < line.end_m < to_m:
            doubts.append(
                f'{row.origin}: the platform of "{row.name}", {span(from_m, to_m)}, reaches past the planned stretch, '
                f"{span(line.start_m, line.end_m)}."
            )
    return [*doubts, *idle_zone_doubts(zones)]


def idle_zone_doubts(zones: Sequence[Zone]) -> list[str]:
    idle = [zone for zone in zones if zone.rule is None and zone.max_circuit_m is None]
    return [
        f'{zone.origin}: "{zone.name}" has neither a rule nor max_circuit_m, so it does not affect the '
        f"layout ({plural(len(idle), 'such zone')} in all)."
        for zone in idle[:1]
    ]
