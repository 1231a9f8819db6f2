"""Loops and turn-backs as one train meets them. Places are distances along its route."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner.errors import InputError
from planner.motion.envelope import Limit
from planner.motion.forces import Train
from planner.motion.route import Route
from planner.motion.run import Stop
from planner.study.junctions import Junction, LoopSite, TurnbackSite
from planner.units import SAME_PLACE_M
from planner.wording import figure


@dataclass(frozen=True)
class Points:
    protected_m: float  # the boundary before them
    from_m: float  # their circuit
    to_m: float

    @classmethod
    def of(cls, junction: Junction, route: Route) -> "Points":
        return cls(*map(route.distance, (junction.protected_m, *junction.circuit.ends_m(route.direction))))


@dataclass(frozen=True)
class Loop:
    station: str
    platforms: int
    entry: Points
    exit: Points
    setting_s: float
    stop_m: float | None  # None for a train that keeps to the main line

    @classmethod
    def of(cls, site: LoopSite, route: Route, train: Train, stops: Sequence[Stop]) -> "Loop":
        entry, leaving = Points.of(site.entry, route), Points.of(site.exit, route)
        stop_m = route.distance(site.station.stop_m(route.direction))
        if not any(abs(stop.distance_m - stop_m) <= SAME_PLACE_M for stop in stops):
            return cls(site.station.name, site.station.loops, entry, leaving, site.setting_s, None)
        refuse_fouling(train, route, stop_m, f'the loop of "{site.station.name}"', site.entry, site.exit)
        return cls(site.station.name, site.station.loops, entry, leaving, site.setting_s, stop_m)

    def parts(self, other: "Loop") -> bool:
        """Whether the points are moved between this train and another."""
        if self.stop_m is None or other.stop_m is None:
            return (self.stop_m is None) != (other.stop_m is None)
        return self.platforms > 1


@dataclass(frozen=True)
class Turning:
    """The turn-back at the end of a train's route."""

    site: TurnbackSite
    crossover: Points
    layover_s: float
    leaving_s: float  # from starting back until the tail has cleared the crossover


def loop_limits(site: LoopSite, loop: Loop, route: Route, train: Train) -> Iterator[Limit]:
    """Each turnout's speed holds on its side of the platform, until the tail has left it."""
    if loop.stop_m is not None:
        yield route.span(site.entry.turnout)[0], loop.stop_m, site.entry.turnout.speed_kmh
        yield loop.stop_m, route.span(site.exit.turnout)[1] + train.length_m, site.exit.turnout.speed_kmh


def crossover_limit(site: TurnbackSite, route: Route, train: Train) -> Limit:
    from_m, to_m = route.span(site.junction.turnout)
    return from_m, to_m + train.length_m, site.junction.turnout.speed_kmh


def refuse_fouling(
    train: Train, route: Route, front_m: float, where: str, behind: Junction | None, ahead: Junction | None
) -> None:
    """A train at rest must be clear of the turnout behind it, and short of the boundary that protects the next."""
    stands = f"{train.name}, running {route.direction} and stopped in {where}, stands"
    if behind and (over_m := Points.of(behind, route).to_m - front_m + train.length_m) > SAME_PLACE_M:
        raise InputError(
            f'{behind.turnout.origin}: {stands} with {figure(over_m)} m of its length on "{behind.turnout.name}". '
            "Move the turnout or the stop, or lengthen the line if it ends in a siding."
        )
    if ahead and (over_m := front_m - Points.of(ahead, route).protected_m) > SAME_PLACE_M:
        raise InputError(
            f"{ahead.turnout.origin}: {stands} {figure(over_m)} m past the boundary that protects "
            f'"{ahead.turnout.name}". '
            "Move the turnout or the stop, or give the turnout a shorter protection_m."
        )
