"""The trains to be simulated, and what is made to go wrong with them. Trains are numbered from 1, in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class Trip:
    kind: int  # the train's index in the study
    due_s: float
    stops: tuple[Stop, ...] | None = None  # None: as timetabled


def trips_of(service: Service, check: TrackCheck, railway: Railway) -> list[Trip]:
    study = check.study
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
                "order of the trains: none overtakes.",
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
    for index, stop in enumerate(stops):
        if abs(stop.distance_m - distance_m) < SAME_STOP_M:
            return (*stops[:index], replace(stop, dwell_s=stop.dwell_s + halt.duration_s), *stops[index + 1 :])
    return (*stops, Stop("", distance_m, halt.duration_s))
