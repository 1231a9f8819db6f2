"""A signalled line in one direction, over which trains can be driven."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.motion.movement import Movement
from planner.motion.run import Stop
from planner.simulation.cabs import Wayside
from planner.simulation.drive import Until, drive
from planner.simulation.interlocking import Driven, Interlocking
from planner.simulation.least import Least, least_intervals
from planner.simulation.trace import Leader, Trace
from planner.simulation.vehicle import ClearLine, Course, Vehicle

# For each section between loops, the trains that pass through it before some train, in their order.
Before = Sequence[Sequence[Driven]]


class Railway:
    """A kind of train is its index in the study.

    In a cab, sighting time or the radio's delay makes a train act on what was shown that long ago.
    """

    def __init__(
        self, wayside: Wayside, movements: Sequence[Movement], speed_factor: float, back: "Railway | None" = None
    ) -> None:
        """`back` is the line that trains take once they have turned back."""
        self.wayside, self.speed_factor, self._back = wayside, speed_factor, back
        self.movements = {movement.index: movement for movement in movements}
        self.route = movements[0].route
        self._clear, rules, layout = None, wayside.rules, wayside.layout
        if rules.coded_limits:
            at_m, table = self.route.in_order(layout.boundaries_m).tolist(), layout.table(self.route.direction)
            self._clear = ClearLine(at_m, table.clear_kmh, rules.slowing == "on-entry")
        self._courses: dict[int, Course] = {}
        self._alone: dict[int, Trace] = {}

    def stops(self, kind: int) -> list[Stop]:
        return list(self.movements[kind].run.stops)

    def drive(
        self, kind: int, due_s: float, before: Before | Trace | None, stops: Sequence[Stop] | None = None
    ) -> Trace:
        """`stops` stand in for those of the timetable. A trace alone is that of a leader of the same kind."""
        course = self._course(kind) if stops is None else Course(self._course(kind).vehicle, stops, self._clear)
        return self._follow(course, self.ahead(kind, before), due_s, "the end")

    def alone(self, kind: int) -> Trace:
        if kind not in self._alone:
            self._alone[kind] = self.drive(kind, 0.0, None)
        return self._alone[kind]

    def least(self, leader: int, follower: int) -> Least:
        """Where trains of one kind use several platforms in turn, they come in a steady stream."""
        course, own, alone = self._course(follower), self.movements[leader], self.alone(leader)
        turns = [1, *(loop.platforms for loop in own.loops), own.turning.site.spec.places if own.turning else 1]
        earlier = range(max(turns) if leader == follower else 1)[::-1]
        plain = None if own.loops or own.turning else self.ahead(follower, alone)

        def follow(due_s: float, until: Until) -> Trace:
            stream = [Driven(own, replace(alone, time_s=alone.time_s - back * due_s)) for back in earlier]
            return self._follow(course, plain or self.ahead(follower, [stream] * (len(own.loops) + 1)), due_s, until)

        return least_intervals(follow)

    def ahead(self, kind: int, before: Before | Trace | None, lagging: bool = True) -> Leader:
        rules, own = self.wayside.rules, self.movements[kind]
        lag_s = rules.notice_s if lagging and not rules.is_wayside else 0.0
        if not isinstance(before, Sequence):
            before = [[Driven(own, before)] if before else []] * (len(own.loops) + 1)
        if own.loops or own.turning:
            return Interlocking(own, before, lag_s, self._leaving_s)
        return Leader(before[0][-1].trace if before[0] else None, lag_s)

    def _leaving_s(self, kind: int) -> float:
        turning, back = self.movements[kind].turning, self._back
        assert turning is not None and back is not None
        near_m = back.route.distance(self.route.chainage(turning.crossover.from_m))
        return float(back.alone(kind).arrives_s(np.array([near_m + self.movements[kind].train.length_m]))[0])

    def _course(self, kind: int) -> Course:
        if kind not in self._courses:
            self._courses[kind] = Course(Vehicle(self.movements[kind]), self.stops(kind), self._clear)
        return self._courses[kind]

    def _follow(self, course: Course, leader: Leader, due_s: float, until: Until) -> Trace:
        arrives_s = due_s + float(course.vehicle.movement.run.arrival_s[0])  # it is due when it leaves a first station
        return drive(course, self.wayside.cab(course.vehicle, leader), arrives_s, self.speed_factor, until)
