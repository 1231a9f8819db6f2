"""Simulating a service over a checked layout."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

from planner.checker.result import Check
from planner.checker.track_result import Findings, TrackCheck
from planner.completion.layout import complete_and_check
from planner.errors import InputError
from planner.motion.run import StallError
from planner.simulation.cabs import Wayside
from planner.simulation.drive import STEP_S
from planner.simulation.formulas import formulas_for
from planner.simulation.interlocking import Driven
from planner.simulation.railway import Before, Railway
from planner.simulation.result import Pair, Passage, Simulation
from planner.simulation.service import Service, Trip, running_orders, trips_of
from planner.simulation.trace import Trace
from planner.simulation.worst_driver import WorstDriving, drive_worst
from planner.study.line import Direction, track_key
from planner.wording import figure, km, plural

# The search's tenth of a second, and a step in time at each end of the headway.
AGREEMENT_S = 0.1 + 2 * STEP_S

ProgressCallback = Callable[[str], None]


def simulate(
    whole: Check,
    service: Service | None = None,
    *,
    track: str | None = None,
    direction: Direction | None = None,
    search: bool = True,
    first_balise_m: float = 0.0,
    progress: ProgressCallback = lambda message: None,
) -> Simulation:
    """The checker gives the layout, the default intervals and a figure to compare with; no train is driven by it.

    `search` finds the least intervals for each pair of kinds that follow one another.
    """
    check, direction = track_to_drive(whole, track, direction)
    study = check.study
    railway, service = railway_of(whole, check, direction, first_balise_m), service or Service()
    trips = trips_of(service, check, railway)
    passages = _drive_all(railway, trips, service.overtaking or service.pattern, progress)
    boundaries_m = railway.route.in_order(check.layout.boundaries_m)
    journeys = tuple(
        passage.journey(number, study.trains[trip.kind].name, trip.due_s, railway.route, boundaries_m)
        for number, (trip, passage) in enumerate(zip(trips, passages, strict=True), start=1)
    )
    kinds = [trip.kind for trip in trips]
    formulas = {
        kind: found for kind in set(kinds) if (found := formulas_for(railway.movements[kind], study.signalling))
    }
    wanted = dict.fromkeys([*pairwise(kinds), *((kind, kind) for kind in sorted(formulas))]) if search else {}
    pairs = tuple(_pair(check, railway, leader, follower, progress) for leader, follower in wanted)
    warnings = (*whole.warnings, *_doubts(check, pairs))
    return Simulation(
        check,
        railway.route,
        tuple(passages),
        journeys,
        pairs,
        tuple(formulas[kind] for kind in sorted(formulas)),
        warnings,
    )


def railway_of(whole: Check, check: TrackCheck, direction: Direction, first_balise_m: float = 0.0) -> Railway:
    def one_way(own: TrackCheck, way: Direction, back: Railway | None) -> Railway:
        movements = [movement for movement in own.movements if movement.direction == way]
        wayside = Wayside(own.study.signalling, own.layout, first_balise_m)
        return Railway(wayside, movements, own.study.target.speed_factor, back)

    other: Direction = "reverse" if direction == "forward" else "forward"
    back = one_way(*track_to_drive(whole, None, other), None) if whole.study.turnbacks else None
    return one_way(check, direction, back)


def track_to_drive(whole: Check, name: str | None, direction: Direction | None) -> tuple[TrackCheck, Direction]:
    """The track of that name, or else the first that is signalled in that direction."""
    tracks = [track for track in whole.tracks if name is None or track_key(track.layout.name or "") == track_key(name)]
    if not tracks:
        known = ", ".join(f'"{track.name}"' for track in whole.study.tracks)
        remedy = f"Give one of {known}." if known else "It names no tracks, so leave this out."
        raise InputError(f'--track: "{name}" is no track of {whole.study.path}. {remedy}')
    if direction is None:
        return tracks[0], tracks[0].study.directions[0]
    tracks.sort(key=lambda track: track.study.directions[0] != direction)
    if check := next((track for track in tracks if direction in track.study.directions), None):
        return check, direction
    study = tracks[0].study
    if study.track:
        raise InputError(
            f'--direction {direction}: the track "{study.track.name}" is not signalled that way. '
            "Give it a reverse_headway_s, or choose another with --track."
        )
    target = study.target.model_copy(update={"directions": direction})
    return complete_and_check(replace(study, target=target), replace(tracks[0].layout, tables=())), direction


def _drive_all(railway: Railway, trips: list[Trip], overtaking: bool, progress: ProgressCallback) -> list[Passage]:
    """A train that is overtaken depends on one behind it, so then all are driven again until none changes."""
    orders = running_orders(railway, trips, overtaking)
    traces: dict[int, Trace] = {}

    def before(own: int) -> Before:
        ahead = ([other for other in order[: order.index(own)] if other in traces] for order in orders)
        return [[Driven(railway.movements[trips[other].kind], traces[other]) for other in order] for order in ahead]

    for _ in range(len(trips) + len(orders) if any(order != orders[0] for order in orders) else 1):
        arrivals_s = [float(trace.time_s[-1]) for trace in traces.values()]
        for own, trip in enumerate(trips):
            progress(f"driving train {own + 1} of {len(trips)}")
            try:
                traces[own] = railway.drive(trip.kind, trip.due_s, before(own), trip.stops)
            except StallError as stall:
                raise InputError(
                    f"train {own + 1} ({railway.movements[trip.kind].train.name}) stalls at "
                    f"{km(railway.route.chainage(stall.distance_m))}: once slowed, it cannot climb there. "
                    "Move the halt or lengthen the interval, and check the gradient and the train's traction."
                ) from None
        if arrivals_s == [float(trace.time_s[-1]) for trace in traces.values()]:
            break
    return [
        Passage.of(traces[own], railway.ahead(trip.kind, before(own), lagging=False), railway.alone(trip.kind))
        for own, trip in enumerate(trips)
    ]


def _pair(check: TrackCheck, railway: Railway, leader: int, follower: int, progress: ProgressCallback) -> Pair:
    study, route = check.study, railway.route
    names = (study.trains[leader].name, study.trains[follower].name)
    progress(f"searching for the least intervals of {names[1]} behind {names[0]}")
    least = railway.least(leader, follower)
    row = next(
        row for row in check.interval_rows if (row.direction, row.leader, row.follower) == (route.direction, *names)
    )
    return Pair(
        leader=names[0],
        follower=names[1],
        unhindered_s=least.unhindered_s,
        binds_at_m=route.chainage(least.binds_at_m),
        without_stop_s=least.without_stop_s,
        checker_s=row.headway_s - study.target.allowance_s,
        checker_binds_at_m=row.binds_at_m,
    )


def _doubts(check: Findings, pairs: tuple[Pair, ...]) -> Iterator[str]:
    if not check.ok:
        yield f"the checker finds {plural(len(check.violations), 'violation')}, first: {check.violations[0].message}"
    for pair in pairs:
        if pair.unhindered_s > pair.checker_s + AGREEMENT_S:
            yield (
                f"{pair.follower} behind {pair.leader} needs {figure(pair.unhindered_s)} s when simulated, more than "
                f"the checker's {figure(pair.checker_s)} s. Rely on the longer, and please report it with the study."
            )


def simulate_worst_driver(
    whole: Check,
    track: str | None = None,
    direction: Direction | None = None,
    progress: ProgressCallback = lambda message: None,
) -> WorstDriving:
    """Every train, on every track and in every direction unless one is named."""
    ways = [(check, way) for check in whole.tracks for way in check.study.directions]
    if track or direction:
        check, way = track_to_drive(whole, track, direction)
        ways = [(check, each) for each in ((way,) if direction else check.study.directions)]
    approaches = (
        approach
        for check, way in ways
        for movement in check.movements
        if movement.direction == way
        for approach in drive_worst(check.study, check.layout, movement, progress)
    )
    return WorstDriving(whole.study, tuple(approaches), (*whole.warnings, *_doubts(whole, ())))
