"""A signalled line in one direction, over which trains can be driven."""

from collections.abc import Sequence

from planner.motion.movement import Movement
from planner.motion.run import Stop
from planner.simulation.cabs import Wayside
from planner.simulation.drive import Until, drive
from planner.simulation.least import Least, least_intervals
from planner.simulation.trace import Leader, Trace
from planner.simulation.vehicle import ClearLine, Course, Vehicle


class Railway:
    """A kind of train is its index in the study.

    In a cab, sighting time or the radio's delay makes a train act on what was shown that long ago.
    """

    def __init__(self, wayside: Wayside, movements: Sequence[Movement], speed_factor: float) -> None:
        self.wayside, self.speed_factor = wayside, speed_factor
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

    def drive(self, kind: int, due_s: float, leader: Trace | None, stops: Sequence[Stop] | None = None) -> Trace:
        """`stops` stand in for those of the timetable."""
        course = self._course(kind) if stops is None else Course(self._course(kind).vehicle, stops, self._clear)
        return self._follow(course, self._detected(leader), due_s, "the end")

    def alone(self, kind: int) -> Trace:
        if kind not in self._alone:
            self._alone[kind] = self.drive(kind, 0.0, None)
        return self._alone[kind]

    def least(self, leader: int, follower: int) -> Least:
        course, ahead = self._course(follower), self._detected(self.alone(leader))
        return least_intervals(lambda due_s, until: self._follow(course, ahead, due_s, until))

    def _course(self, kind: int) -> Course:
        if kind not in self._courses:
            self._courses[kind] = Course(Vehicle(self.movements[kind]), self.stops(kind), self._clear)
        return self._courses[kind]

    def _detected(self, leader: Trace | None) -> Leader:
        rules = self.wayside.rules
        return Leader(leader, 0.0 if rules.is_wayside else rules.notice_s)

    def _follow(self, course: Course, leader: Leader, due_s: float, until: Until) -> Trace:
        arrives_s = due_s + float(course.vehicle.movement.run.arrival_s[0])  # it is due when it leaves a first station
        return drive(course, self.wayside.cab(course.vehicle, leader), arrives_s, self.speed_factor, until)
