"""The trains to be simulated, and what is made to go wrong with them. Trains are numbered from 1, in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner import limits
from planner.checker.track_result import TrackCheck
from planner.errors import Faults, InputError
from planner.motion.run import Stop
from planner.simulation.railway import Railway
from planner.study.study import Study
from planner.wording import figure, nearest, plural

LONGEST_S = 86_400
SAME_STOP_M = 0.01


@dataclass(frozen=True)
class Departure:
    train: str  # a train of the study: its name, its model or its number
    due_s: float | None = None  # None: one interval after the train ahead


@dataclass(frozen=True)
class Halt:
    """The train stops with its front at this chainage, on its service brake."""

    number: int
    at_m: float
    duration_s: float


@dataclass(frozen=True)
class Dwell:
    """In place of the timetable's dwell."""

    number: int
    station: str
    duration_s: float


@dataclass(frozen=True)
class Service:
    departures: Sequence[Departure] = ()  # none: two of each of the study's trains
    interval_s: float | None = None  # None: the target, or the checker's headway for the pair where that is longer
    incidents: Sequence[Halt | Dwell] = ()
    overtaking: bool = False  # a train that would leave a loop later than those behind it pass, lets them
    pattern: bool = False  # in place of departures: the study's pattern twice, as the checker compressed it


@dataclass(frozen=True)
class Trip:
    kind: int  # the train's index in the study
    due_s: float
    stops: tuple[Stop, ...] | None = None  # None: as timetabled


def trips_of(service: Service, check: TrackCheck, railway: Railway) -> list[Trip]:
    study = check.study
    service = _with_pattern(service, check, railway) if service.pattern else service
    departures = service.departures or [Departure(train.name) for train in study.trains for _ in range(2)]
    if len(departures) > limits.SIMULATED_TRAINS:
        raise InputError(
            f"--train: {len(departures)} trains are over the limit of {limits.SIMULATED_TRAINS}. Give fewer."
        )
    faults, kinds = Faults(), []
    for departure in departures:
        with faults.gather():
            kinds.append(_kind(study, departure.train))
    faults.raise_any()
    trips: list[Trip] = []
    for kind, departure in zip(kinds, departures, strict=True):
        due_s = departure.due_s
        if due_s is None and trips:
            due_s = trips[-1].due_s + (service.interval_s or _planned_s(check, railway, trips[-1].kind, kind))
        if due_s is not None and not (trips[-1].due_s if trips else 0) <= due_s <= 10 * LONGEST_S:
            faults.add(
                f"--train {departure.train}",
                f"train {len(trips) + 1} is due at {due_s:g} s. Give times from 0 to {10 * LONGEST_S:,} s, in the "
                "order in which the trains enter.",
            )
        trips.append(Trip(kind, due_s or 0.0))
    for incident in service.incidents:
        with faults.gather():
            trips[incident.number - 1] = _with_incident(trips, incident, railway)
    if (running_s := sum(_moving_s(railway, kind) for kind in kinds)) > limits.SIMULATED_RUNNING_S:
        faults.add(
            "--train",
            f"together the trains run for {running_s:,.0f} s, over the limit of {limits.SIMULATED_RUNNING_S:,}. "
            "Give fewer, or shorten the line with --set line.end_m=….",
        )
    faults.raise_any()
    return trips


def running_orders(railway: Railway, trips: Sequence[Trip], overtaking: bool) -> list[list[int]]:
    """For each section between loops, the trips in the order in which they pass through it."""
    orders = [list(range(len(trips)))]
    alone = [railway.drive(trip.kind, trip.due_s, None, trip.stops) for trip in trips] if overtaking else []
    for index, loop in enumerate(railway.movements[trips[0].kind].loops):
        order = list(orders[-1])
        joins_s = [float(trace.arrives_s(np.array([loop.exit.to_m]))[0]) for trace in alone]
        waits = [railway.movements[trip.kind].loops[index].stop_m is not None for trip in trips]
        for own in [own for own in orders[-1] if overtaking and not waits[own]]:
            place, room = order.index(own), loop.platforms
            passed = sum(
                waits[other] for other in order[place + 1 :] if orders[-1].index(other) < orders[-1].index(own)
            )
            while place and passed < room and waits[order[place - 1]] and joins_s[own] < joins_s[order[place - 1]]:
                order[place - 1], order[place] = own, order[place - 1]
                place, passed = place - 1, passed + 1
        orders.append(order)
    return orders


def _with_pattern(service: Service, check: TrackCheck, railway: Railway) -> Service:
    pattern = next((row for row in check.pattern_rows if row.direction == railway.route.direction), None)
    if pattern is None:
        raise InputError(f'--pattern: {check.study.path} has none. Add pattern = ["Fast", "Stopping"] under [target].')
    departures, dwells = [], []
    for lap in range(2):
        for row in pattern.trains:
            departures.append(Departure(row.train, row.enters_s + lap * pattern.cycle_s))
            movement = railway.movements[_kind(check.study, row.train)]
            usual_s = {stop.name: stop.dwell_s for stop in movement.run.stops}
            dwells += [
                Dwell(len(departures), loop.station, usual_s[loop.station] + wait_s)
                for loop, wait_s in zip(movement.loops, row.waits_s, strict=True)
                if wait_s and loop.stop_m is not None
            ]
    return replace(service, departures=departures, incidents=[*dwells, *service.incidents])


def _kind(study: Study, wanted: str) -> int:
    word = wanted.strip().casefold()
    for labels in (
        [train.name for train in study.trains],
        [train.model or "" for train in study.trains],
        [str(number) for number in range(1, len(study.trains) + 1)],
    ):
        if word and word in (folded := [label.strip().casefold() for label in labels]):
            return folded.index(word)
    known = ", ".join(f'{number} "{train.name}"' for number, train in enumerate(study.trains, start=1))
    raise InputError(
        f'--train: "{wanted}" is no train of {study.path}. Give the number or name of one, with @SECONDS if it has its '
        f"own time: {known}."
    )


def _planned_s(check: TrackCheck, railway: Railway, leader: int, follower: int) -> float:
    pair = (railway.route.direction, check.study.trains[leader].name, check.study.trains[follower].name)
    row = next(row for row in check.interval_rows if (row.direction, row.leader, row.follower) == pair)
    return row.target_s if row.target_s and row.target_s >= row.headway_s - 1e-6 else float(math.ceil(row.headway_s))


def _moving_s(railway: Railway, kind: int) -> float:
    run = railway.movements[kind].run
    return float((run.arrival_s[1:] - run.departure_s[:-1]).sum())


def _with_incident(trips: list[Trip], incident: Halt | Dwell, railway: Railway) -> Trip:
    place = f"--{'halt' if isinstance(incident, Halt) else 'dwell'} {incident.number}"
    if not 1 <= incident.number <= len(trips):
        raise InputError(f"{place}: the service has {plural(len(trips), 'train')}. Count them from 1, in their order.")
    if not 0 <= incident.duration_s <= LONGEST_S:
        raise InputError(f"{place}: {incident.duration_s:g} s cannot be used. Give from 0 to {LONGEST_S:,} s.")
    trip = trips[incident.number - 1]
    stops = railway.stops(trip.kind) if trip.stops is None else list(trip.stops)
    if isinstance(incident, Halt):
        return replace(trip, stops=_with_halt(stops, incident, railway, place))
    names = [stop.name for stop in railway.stops(trip.kind)]
    if incident.station not in names:
        close = nearest(incident.station, names)
        remedy = f'Did you mean "{close}"?' if close else "Name one of its stations, or use --halt."
        raise InputError(f'{place}: this train has no stop at "{incident.station}". {remedy}')
    changed = (replace(stop, dwell_s=incident.duration_s) if stop.name == incident.station else stop for stop in stops)
    return replace(trip, stops=tuple(changed))


def _with_halt(stops: list[Stop], halt: Halt, railway: Railway, place: str) -> tuple[Stop, ...]:
    line = railway.route.line
    if not line.start_m <= halt.at_m <= line.end_m:
        raise InputError(
            f"{place}: {halt.at_m:g} lies outside the line, {figure(line.start_m)} to {figure(line.end_m)} m. "
            "Give a chainage in metres."
        )
    distance_m = railway.route.distance(halt.at_m)
    for stop in stops:
        if stop.turns and (distance_m - stop.distance_m) * (1 if stop.turns == "last" else -1) > SAME_STOP_M:
            raise InputError(f'{place}: {halt.at_m:g} lies past "{stop.name}", where trains turn back. Give another.')
    for index, stop in enumerate(stops):
        if abs(stop.distance_m - distance_m) < SAME_STOP_M:
            return (*stops[:index], replace(stop, dwell_s=stop.dwell_s + halt.duration_s), *stops[index + 1 :])
    return (*stops, Stop("", distance_m, halt.duration_s))
