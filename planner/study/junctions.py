"""Where one track's turnouts put its joints and boundaries, and which of them make a loop or a turn-back.

Places are chainages, and `study` is the track's own view.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from planner.study.line import Direction, LineData, SpeedLimit, Station, Turnout
from planner.study.rules import SignallingSpec
from planner.study.study import Study
from planner.study.traffic import TurnbackSpec
from planner.units import SAME_PLACE_M

# A turnout further than this from a platform is not taken for that of its loop.
LOOP_REACH_M = 3000.0


@dataclass(frozen=True)
class TurnoutCircuit:
    """Turnouts that overlap share one, and so do those that have less than the shortest circuit between them."""

    from_m: float
    to_m: float
    rows: tuple[Turnout, ...]

    @property
    def name(self) -> str:
        return " and ".join(f'"{row.name}"' for row in self.rows)

    def ends_m(self, direction: Direction) -> tuple[float, float]:
        """The one that a train meets first, and the other."""
        return (self.from_m, self.to_m) if direction == "forward" else (self.to_m, self.from_m)


@dataclass(frozen=True)
class Junction:
    """A turnout as trains in one direction meet it."""

    turnout: Turnout
    circuit: TurnoutCircuit
    protected_m: float  # the boundary before it


@dataclass(frozen=True)
class LoopSite:
    station: Station
    entry: Junction
    exit: Junction
    setting_s: float


@dataclass(frozen=True)
class TurnbackSite:
    index: int  # among the study's
    spec: TurnbackSpec
    station: Station
    junction: Junction
    arriving: bool
    setting_s: float


def platform_boundaries(study: Study) -> Iterator[tuple[Station, float]]:
    rules, line = study.signalling, study.line
    ways: dict[str, tuple[Direction, ...]] = {"free": (), "exit": study.directions, "own-block": ("forward", "reverse")}
    for station, way in product(line.stations, ways[rules.platform_rule]):
        at_m = round(station.stop_m(way) + rules.platform_clearance_m * sign(way), 7)
        if line.start_m < at_m < line.end_m:
            yield station, at_m


def sign(direction: Direction) -> int:
    return 1 if direction == "forward" else -1


def turnout_circuits(line: LineData, shortest_m: float) -> list[TurnoutCircuit]:
    """One that would be under the shortest circuit is lengthened at both ends."""
    found: list[TurnoutCircuit] = []
    for row in sorted(filter(line.touches, line.turnouts), key=lambda row: row.from_m):
        more_m = max(shortest_m - (row.to_m - row.from_m), 0) / 2
        own = TurnoutCircuit(max(row.from_m - more_m, line.start_m), min(row.to_m + more_m, line.end_m), (row,))
        if found and own.from_m < found[-1].to_m + shortest_m - SAME_PLACE_M:
            last = found.pop()
            own = TurnoutCircuit(min(last.from_m, own.from_m), max(last.to_m, own.to_m), (*last.rows, row))
        found.append(own)
    return found


def junctions(study: Study, direction: Direction) -> list[Junction]:
    """In running order. Where no boundary fits between two turnouts, the one before the first protects both."""
    if not study.line.turnouts:
        return []
    rules, line, way = _rules(study), study.line, sign(direction)
    # Where trains start back from an end of the line, they stand past the boundary there.
    standing_m = [*(() if study.turnbacks else (line.start_m, line.end_m)), *rules.fixed_boundaries_m]
    standing_m += [at_m for _, at_m in platform_boundaries(study)] if study.given_signalling else []
    found: list[Junction] = []
    for circuit in turnout_circuits(line, rules.min_circuit_m)[::way]:
        ahead_m = max(
            rules.turnout_protection_m if row.protection_m is None else row.protection_m for row in circuit.rows
        )
        ahead_m = ahead_m and max(ahead_m, rules.min_circuit_m)
        at_m = min(max(round(circuit.ends_m(direction)[0] - way * ahead_m, 7), line.start_m), line.end_m)
        # A boundary that stands anyway, less than a block further back, serves as well.
        near_m = [there_m for there_m in standing_m if 0 <= way * (at_m - there_m) < rules.min_block_m]
        at_m = min(near_m, key=lambda there_m: abs(at_m - there_m), default=at_m)
        if found and way * (at_m - found[-1].circuit.ends_m(direction)[1]) < -SAME_PLACE_M:
            at_m = found[-1].protected_m
        found += [Junction(row, circuit, at_m) for row in circuit.rows[::way]]
        standing_m.append(at_m)
    return found


def loop_turnouts(line: LineData, station: Station) -> tuple[Turnout | None, Turnout | None]:
    """The nearest before and after the platform, by chainage."""
    rows = [row for row in line.turnouts if row.kind == "turnout" and line.touches(row)]
    before = [row for row in rows if 0 <= station.stop_m("reverse") - row.to_m <= LOOP_REACH_M]
    after = [row for row in rows if 0 <= row.from_m - station.stop_m("forward") <= LOOP_REACH_M]
    return max(before, key=lambda row: row.to_m, default=None), min(after, key=lambda row: row.from_m, default=None)


def looped_stations(line: LineData) -> list[Station]:
    return [row for row in line.stations if row.loops and line.start_m < row.at_m < line.end_m]


def loop_sites(study: Study, direction: Direction) -> list[LoopSite]:
    """In running order."""
    by_row = {junction.turnout: junction for junction in junctions(study, direction)}
    found = []
    for station in looped_stations(study.line)[:: sign(direction)]:
        first, last = loop_turnouts(study.line, station)[:: sign(direction)]
        assert first is not None and last is not None
        found.append(LoopSite(station, by_row[first], by_row[last], _rules(study).route_setting_s))
    return found


def leads_to_the_end(line: LineData, station: Station) -> Direction:
    """The direction of the trains that arrive at a terminus."""
    others = [row for row in line.stations if row.name != station.name]
    middle_m = others[0].at_m if others else (line.start_m + line.end_m) / 2
    return "forward" if station.at_m > middle_m else "reverse"


def turnback_sites(study: Study, direction: Direction) -> list[TurnbackSite]:
    """Trains turn back only on a track's normal direction."""
    if study.track and direction != study.track.direction:
        return []
    by_name = {junction.turnout.name: junction for junction in junctions(study, direction)}
    found = []
    for index, spec in enumerate(study.turnbacks):
        station = next(row for row in study.line.stations if row.name == spec.station)
        setting_s = _rules(study).route_setting_s if spec.route_setting_s is None else spec.route_setting_s
        arriving = leads_to_the_end(study.line, station) == direction
        found.append(TurnbackSite(index, spec, station, by_name[spec.crossover], arriving, setting_s))
    return found


def way_back(study: Study, direction: Direction) -> tuple[Study, Direction]:
    """The track and the direction of a train that has turned back.

    Where the codes carry the limits, that track's layout decides how it starts back. So it is taken to be held all the
    way to the lowest code that any limit near either end calls for.
    """
    back: Direction = "reverse" if direction == "forward" else "forward"
    track = next(each for each in (study.whole or study).each_track if not each.track or each.track.direction == back)
    rules, line = _rules(study), track.line
    for site in turnback_sites(track, back) if rules.coded_limits else ():
        if not site.arriving:
            near_m = rules.max_block_m + max(train.length_m for train in study.trains)
            ends_m = (line.start_m if back == "forward" else line.end_m, site.junction.protected_m)
            from_m, to_m = min(ends_m) - 2 * near_m, max(ends_m) + 2 * near_m
            speeds = [row.speed_kmh for row in line.speed_limits if row.from_m < to_m and row.to_m > from_m]
            lowest = min([site.junction.turnout.speed_kmh, *speeds])
            code = max([code for code in rules.allowed_codes_kmh if 0 < code <= lowest], default=lowest)
            held = SpeedLimit(
                from_m=from_m, to_m=to_m, speed_kmh=code, trains=tuple(train.name for train in study.trains)
            )
            track = replace(track, line=replace(line, speed_limits=(*line.speed_limits, held)))
    return track, back


def line_for(study: Study, train: int, direction: Direction) -> LineData:
    """The line as one train has it: with only its own limits, and with a stop in each siding where it turns back.

    Every move over a turn-back's crossover is taken at the diverging speed, so codes can carry that as any limit.
    """
    line, spec = study.line, study.trains[train]
    limits = [row for row in line.speed_limits if not row.trains or spec.name in row.trains]
    stations = list(line.stations)
    for site in turnback_sites(study, direction):
        if _rules(study).coded_limits:
            row = site.junction.turnout
            keys = row.model_dump(include={"from_m", "to_m", "speed_kmh"})
            limits.append(SpeedLimit(**keys, trains=(spec.name,), origin=row.origin))
        if site.spec.kind == "rear":
            at_the_end = leads_to_the_end(line, site.station) == "forward"
            from_m = line.end_m - spec.length_m if at_the_end else line.start_m
            stations.append(Station(name=turning_place(site), from_m=from_m, to_m=from_m + spec.length_m))
    return replace(line, speed_limits=tuple(limits), stations=tuple(sorted(stations, key=lambda row: row.at_m)))


def turning_place(site: TurnbackSite) -> str:
    """The name of the stop at which a train reverses."""
    return site.station.name + " siding" * (site.spec.kind == "rear")


def _rules(study: Study) -> SignallingSpec:
    """A study that only runs trains has the defaults."""
    return study.given_signalling or SignallingSpec(system="moving-block")


def side_tracks(study: Study) -> Iterator[tuple[float, float, int]]:
    """From, to and how many: loops, and a turn-back's tracks beyond two. Each is divided as the track beside it is."""
    way = study.directions[0]
    for site in loop_sites(study, way):
        low_m, high_m = sorted((site.entry.circuit.ends_m(way)[1], site.exit.circuit.ends_m(way)[0]))
        yield low_m, high_m, site.station.loops
    for way in study.directions:
        for turnback in turnback_sites(study, way):
            if turnback.arriving and turnback.spec.places > 2:
                end_m = study.line.end_m if way == "forward" else study.line.start_m
                low_m, high_m = sorted((turnback.junction.circuit.ends_m(way)[1], end_m))
                yield low_m, high_m, turnback.spec.places - 2
