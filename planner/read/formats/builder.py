"""Collects a reader's rows, faults and warnings, and hands them over as a line."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from planner import limits
from planner.errors import Faults, InputError
from planner.read.validation import validate
from planner.study.line import Curve, Directions, Gradient, LineData, LineRow, SpeedLimit, Station, Stretch, Zone
from planner.wording import figure, plural

R = TypeVar("R", bound=LineRow)
S = TypeVar("S", bound=Stretch)
T = TypeVar("T")

MPH_IN_KMH = 1.609344
TRANSITION_STEP_M = 20.0
_MOST_STEPS = 50
_MOST_FAULTS = 50
_STRAIGHT_PER_M = 1e-7


class Bend(NamedTuple):
    """The track at one end of a curve or transition."""

    curvature_per_m: float
    cant_mm: float | None = None


class ChangePoint(NamedTuple):
    """A value that holds from here to the next change."""

    at_m: float
    value: Any
    place: str


def curvature(radius_m: float) -> float:
    """0 stands for a straight in every format."""
    return 1 / radius_m if abs(radius_m) > 1e-9 else 0.0


def spans(changes: Sequence[ChangePoint], end_m: float) -> Iterator[tuple[float, float, Any, str]]:
    """From, to, value and place of each change. They come in order."""
    for change, following in pairwise([*changes, None]):
        assert change is not None
        if following and following.at_m < change.at_m:
            raise InputError(
                f"{following.place}: {figure(following.at_m)} m comes after {figure(change.at_m)} m. "
                "Put the rows in rising order."
            )
        yield change.at_m, following.at_m if following else max(end_m, change.at_m), change.value, change.place


def overlaid(stretches: Sequence[tuple[float, float, T]]) -> Iterator[tuple[float, float, list[T]]]:
    """Each piece between two ends, with the values that cover it, in the order in which they are given."""
    waiting = sorted(range(len(stretches)), key=lambda number: stretches[number][0], reverse=True)
    covering: list[int] = []
    for from_m, to_m in pairwise(sorted({at_m for stretch in stretches for at_m in stretch[:2]})):
        while waiting and stretches[waiting[-1]][0] <= from_m:
            covering.append(waiting.pop())
        covering = sorted(number for number in covering if stretches[number][1] > from_m)
        if covering:
            yield from_m, to_m, [stretches[number][2] for number in covering]


class LineBuilder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.gradients: list[Gradient] = []
        self.speed_limits: list[SpeedLimit] = []
        self.curves: list[Curve] = []
        self.stations: list[Station] = []
        self.zones: list[Zone] = []
        self.warnings: list[str] = []
        self.faults = Faults()

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep a fault and go on, until there are more than anyone would read."""
        with self.faults.gather():
            yield
        if len(self.faults.found) > _MOST_FAULTS:
            raise InputError(*self.faults.found[:_MOST_FAULTS], f"{self.file}: reading stopped here. Mend these first.")

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(f"{place}: {message}")

    def skips(self, places: Sequence[str], what: str, remedy: str) -> None:
        """For what the format can say about the line and this reader does not use."""
        if places:
            self.warn(places[0], f"{what} is not read ({plural(len(places), 'place')} in all). {remedy}")

    def gauge(self, stated: Iterable[tuple[float, str]]) -> dict[str, float]:
        """The line's key for the gauges in mm that are stated, each with its place."""
        places = {round(gauge_mm, 1): place for gauge_mm, place in stated}
        if len(places) == 1 and 350 <= min(places) <= 2200:
            return {"gauge_mm": min(places)}
        if places:
            problem = "is not a railway's" if len(places) == 1 else "changes along the line"
            sizes = " and ".join(map(figure, places))
            self.warn(places[max(places)], f"a gauge of {sizes} mm {problem}, and is not used. Set line.gauge_mm.")
        return {}

    def gradient(self, from_m: float, to_m: float, permille: float, place: str) -> None:
        self._stretch(self.gradients, Gradient, from_m, to_m, place, gradient_permille=_tidy(permille))

    def speed(self, from_m: float, to_m: float, kmh: float, place: str, direction: Directions = "both") -> None:
        self._stretch(self.speed_limits, SpeedLimit, from_m, to_m, place, speed_kmh=_tidy(kmh), direction=direction)

    def curve(self, from_m: float, to_m: float, bend: Bend, place: str) -> None:
        if abs(bend.curvature_per_m) > _STRAIGHT_PER_M:
            cant_mm = None if bend.cant_mm is None else round(bend.cant_mm, 3)
            self._stretch(
                self.curves, Curve, from_m, to_m, place, radius_m=_tidy(1 / bend.curvature_per_m), cant_mm=cant_mm
            )

    def transition(self, from_m: float, to_m: float, first: Bend, last: Bend, place: str) -> None:
        """Curvature and cant that change evenly, as short curves that allow no more speed than the track does."""
        steps = (
            1 if first == last else min(max(math.ceil(round((to_m - from_m) / TRANSITION_STEP_M, 3)), 1), _MOST_STEPS)
        )
        for low, high in pairwise(step / steps for step in range(steps + 1)):
            bend = governing(between(first, last, low), between(first, last, high))
            self.curve(_along(from_m, to_m, low), _along(from_m, to_m, high), bend, place)

    def zone(self, from_m: float, to_m: float, place: str, **keys: object) -> None:
        self._stretch(self.zones, Zone, from_m, to_m, place, **keys)

    def station(self, name: str, at_m: float, place: str, **keys: object) -> None:
        self._add(self.stations, Station, place, name=name, at_m=_tidy(at_m), **keys)

    def stops_taken(self) -> None:
        """For formats that list places, not the stops of a train."""
        if self.stations:
            self.warn(
                self.file,
                f"trains stop at all of its stations on this line ({len(self.stations):,}). Name the real stops in "
                "trains.stops, or give line.stations.",
            )

    def check_length(self, start_m: float, end_m: float) -> None:
        if not 0.001 <= end_m - start_m <= limits.LINE_LENGTH_M or max(abs(start_m), abs(end_m)) > 1e8:
            self.faults.add(
                self.file,
                f"the line runs from {figure(start_m)} to {figure(end_m)} m. It must go forward, for at most "
                f"{figure(limits.LINE_LENGTH_M / 1000)} km, within chainage ±100,000 km. Check the file's units.",
            )
        self.faults.raise_any()

    def finish(self, start_m: float, end_m: float, name: str, **more: Any) -> LineData:
        self.check_length(start_m, end_m)
        return LineData(
            start_m=_tidy(start_m),
            end_m=_tidy(end_m),
            name=name,
            gradients=_joined(self.gradients),
            speed_limits=_lowest(self.speed_limits),
            curves=_joined(self.curves),
            stations=tuple(sorted(self.stations, key=lambda station: station.at_m)),
            zones=_joined(self.zones),
            warnings=tuple(dict.fromkeys(self.warnings)),
            **more,
        )

    def _stretch(self, rows: list[S], model: type[S], from_m: float, to_m: float, place: str, **keys: object) -> None:
        if _tidy(to_m) > _tidy(from_m):
            self._add(rows, model, place, from_m=_tidy(from_m), to_m=_tidy(to_m), **keys)

    def _add(self, rows: list[R], model: type[R], place: str, **keys: object) -> None:
        if len(rows) >= limits.TABLE_ROWS:
            raise InputError(f"{self.file}: it gives over {limits.TABLE_ROWS:,} rows. Export only the line you plan.")
        with self.gather():
            rows.append(validate(model, {"origin": place, **keys}, place))


def between(first: Bend, last: Bend, share: float) -> Bend:
    cant_mm = None if first.cant_mm is None or last.cant_mm is None else _along(first.cant_mm, last.cant_mm, share)
    return Bend(_along(first.curvature_per_m, last.curvature_per_m, share), cant_mm)


def governing(one: Bend, other: Bend) -> Bend:
    """The sharper radius, with a cant at which it allows no more speed than either end, whatever the deficiency."""
    flat, sharp = sorted((one, other), key=lambda bend: abs(bend.curvature_per_m))
    if flat.cant_mm is None or sharp.cant_mm is None or abs(flat.curvature_per_m) <= _STRAIGHT_PER_M:
        return sharp
    matching_mm = flat.cant_mm * abs(sharp.curvature_per_m / flat.curvature_per_m)
    return Bend(sharp.curvature_per_m, min(sharp.cant_mm, matching_mm))


def _along(first: float, last: float, share: float) -> float:
    return last if share == 1 else first + (last - first) * share


def _tidy(value: float) -> float:
    """Without the last digits that a conversion of units leaves, and without a minus on zero."""
    return round(float(value), 6) + 0.0


def _joined(rows: Iterable[S]) -> tuple[S, ...]:
    """Sorted, with rows that touch and say the same made one."""
    joined: list[S] = []
    latest: dict[tuple[object, ...], int] = {}
    for row in sorted(rows, key=lambda row: (row.from_m, row.to_m)):
        says = tuple(value for key, value in row if key not in Stretch.model_fields)
        at = latest.get(says)
        if at is not None and row.from_m <= joined[at].to_m:
            joined[at] = joined[at].model_copy(update={"to_m": max(row.to_m, joined[at].to_m)})
        else:
            latest[says] = len(joined)
            joined.append(row)
    return tuple(joined)


def _lowest(rows: list[SpeedLimit]) -> tuple[SpeedLimit, ...]:
    """The limits that hold, without overlaps: one row for both directions wherever they agree."""
    waiting = sorted(enumerate(rows), key=lambda entry: entry[1].from_m, reverse=True)
    in_force: dict[str, list[tuple[float, int]]] = {"forward": [], "reverse": []}
    holding = []
    for from_m, to_m in pairwise(sorted({at_m for row in rows for at_m in (row.from_m, row.to_m)})):
        while waiting and waiting[-1][1].from_m <= from_m:
            number, row = waiting.pop()
            for direction in in_force if row.direction == "both" else [row.direction]:
                heapq.heappush(in_force[direction], (row.speed_kmh, number))
        lowest = {}
        for direction, heap in in_force.items():
            while heap and rows[heap[0][1]].to_m <= from_m:
                heapq.heappop(heap)
            if heap:
                lowest[direction] = rows[heap[0][1]]
        if len(lowest) == 2 and lowest["forward"].speed_kmh == lowest["reverse"].speed_kmh:
            lowest = {"both": lowest["forward"]}
        holding += [
            row.model_copy(update={"from_m": from_m, "to_m": to_m, "direction": direction})
            for direction, row in lowest.items()
        ]
    return _joined(holding)
