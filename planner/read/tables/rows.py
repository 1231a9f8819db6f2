"""Each kind of table as rows of a line."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from planner.errors import InputError
from planner.read.line_checks import ROUNDING_M
from planner.read.tables import plausibility, vocabulary
from planner.read.tables.amounts import read_amounts
from planner.read.tables.cells import CellValues
from planner.read.tables.stretches import (
    OPEN_END_M,
    OPEN_START_M,
    Place,
    falls,
    is_change_points,
    measures,
    places,
    positions,
    positions_or_none,
    require,
)
from planner.read.tables.table import Table
from planner.read.tables.vocabulary import fold
from planner.read.validation import validate
from planner.study.line import Curve, Gradient, LineRow, SpeedLimit, Station, Turnout, Zone
from planner.wording import figure

RawRows = Iterator[tuple[int, dict[str, Any]]]

_ONE_SIGN_ROWS = 8
_ENGLISH_SPEED = ("speed", "limit")


def rows_of(table: Table, kind: str) -> list[LineRow]:
    model, read = KINDS[kind]
    rows = []
    _refuse_unlisted_breaks(table)
    for index, raw in read(table) if table.numbers else ():
        given = {key: value for key, value in raw.items() if value is not None and value != ""}
        given["origin"] = origin = table.origin(index)
        if track := table.tracks[index]:
            given["track"] = track
        try:
            rows.append(validate(model, given, origin))
        except InputError as error:
            table.faults.found += error.faults
    table.raise_any()
    table.tell_inferred_units()
    return rows


def _refuse_unlisted_breaks(table: Table) -> None:
    for index, text in enumerate([] if table.posts.equations else table.texts("break")):
        if text and fold(text) not in vocabulary.NO:
            problem = (
                "marks a break in the chainage, so distances across it would be wrong. List it in line.chain_breaks."
            )
            table.refuse_cell(table.columns["break"], index, problem)


def _valued(table: Table, found: Sequence[Place], role: str, values: CellValues) -> Iterator[tuple[Place, float]]:
    """The rows that have a value. A last change point without one only marks the end."""
    for place in found:
        value = values[place.row]
        if value is not None:
            yield place, value
        elif place.from_m != OPEN_START_M and place.to_m != OPEN_END_M:
            require(table, role, values, [place.row])


def _gradients(table: Table) -> RawRows:
    if "gradient" not in table.columns:
        yield from _from_heights(table) if "height" in table.columns else _from_end_heights(table)
        return
    found = places(table, "gradients")
    (values,) = read_amounts(table, ["gradient"], ("permille", "percent", "1 in n", "fraction"), plausibility.gradients)
    values = _signed(table, values)
    _doubt_gradients(table, [value for value in values if value])
    sign = -1 if table.options.towards == "falling" else 1
    for (index, from_m, to_m), value in _valued(table, found, "gradient", values):
        if from_m < to_m:  # exports repeat a point where a vertical curve has no length
            yield index, {"from_m": from_m, "to_m": to_m, "gradient_permille": sign * value + 0.0}


def _signed(table: Table, values: CellValues) -> CellValues:
    if "sense" not in table.columns:
        return values
    senses = table.choices("sense", {**vocabulary.SENSES, "+": "rising", "-": "falling"})
    table.raise_any()
    for index, (value, sense) in enumerate(zip(values, senses, strict=True)):
        if value and (sense == "level" or (sense is None and value > 0) or (sense == "rising" and value < 0)):
            problem = "does not agree with the row's gradient. Write rising or falling, to match its sign."
            table.refuse_cell(table.columns["sense"], index, problem)
    return [-abs(value) if value and sense == "falling" else value for value, sense in zip(values, senses, strict=True)]


def _doubt_gradients(table: Table, slopes: list[float]) -> None:
    if len(slopes) >= _ONE_SIGN_ROWS and min(slopes) > 0:
        table.warn("every gradient climbs. Check that the falling ones have their minus sign.")
    if len(table.numbers) > 1 and not slopes:
        table.warn("every gradient is 0. If they are formulas, recalculate the workbook and save it.")
    if len(slopes) > 1 and max(map(abs, slopes)) < 0.5:
        table.warn("no gradient reaches 0.5 ‰. Check their unit.")


def _from_heights(table: Table) -> RawRows:
    (points,) = positions(table, "gradients", "at")
    (heights,) = measures(table, "height")
    require(table, "height", heights)
    series = [rows[::-1] if falls(table, rows, points) else rows for rows in table.by_track()]
    table.raise_any()
    for first, *others in series:
        if all(points[index] == points[first] for index in others):
            raise InputError(f"{table.origin(first)}: one height gives no gradient. Add one at another chainage.")
    for before, after in (pair for rows in series for pair in pairwise(rows)):
        rise_m, run_m = (heights[after] or 0.0) - (heights[before] or 0.0), points[after] - points[before]
        if run_m:
            yield after, {"from_m": points[before], "to_m": points[after], "gradient_permille": _slope(rise_m, run_m)}
        elif rise_m:
            table.faults.add(table.origin(after), f"{figure(points[after])} m has two heights. Remove one of them.")


def _from_end_heights(table: Table) -> RawRows:
    found = places(table, "gradients")
    starts, ends = positions(table, "gradients", "from", "to")
    first, last = measures(table, "from_height", "to_height")
    require(table, "from_height", first)
    require(table, "to_height", last)
    for index, from_m, to_m in found:
        if from_m < to_m:
            slope = _slope((last[index] or 0.0) - (first[index] or 0.0), ends[index] - starts[index])
            yield index, {"from_m": from_m, "to_m": to_m, "gradient_permille": slope}


def _slope(rise_m: float, run_m: float) -> float:
    return round(1000 * rise_m / run_m, 9) + 0.0


def _speed_limits(table: Table) -> RawRows:
    directions = [direction or "both" for direction in table.choices("direction", vocabulary.DIRECTIONS)]
    column = table.columns["speed"]
    may_be_mph = table.imperial or any(word in fold(column.header) for word in _ENGLISH_SPEED)
    if is_change_points(table) and "both" in directions and len(set(directions)) > 1:
        raise InputError(
            f"{table.place}: change points for one direction are mixed with those for both, so it is not clear "
            "where each ends. Give from_m and to_m for each limit."
        )
    found = places(table, "speed_limits", directions)
    (values,) = read_amounts(table, ["speed"], ("km/h", "mph", "m/s"), plausibility.speeds(may_be_mph))
    trains = [[name.strip() for name in text.split(";") if name.strip()] or None for text in table.texts("trains")]
    if any(trains) and is_change_points(table):
        raise InputError(
            f"{table.place}: limits for some trains cannot be change points. Give from_m and to_m for each."
        )
    for (index, from_m, to_m), value in _valued(table, found, "speed", values):
        if value <= 0:
            table.refuse_cell(column, index, "is no limit that a train can pass. Give the speed, or remove the row.")
        else:
            yield (
                index,
                {
                    "from_m": from_m,
                    "to_m": to_m,
                    "speed_kmh": value,
                    "direction": directions[index],
                    "trains": trains[index],
                },
            )


def _curves(table: Table) -> RawRows:
    found = places(table, "curves")
    (radii,), (cants,) = measures(table, "radius"), measures(table, "cant")
    if is_change_points(table) and all(radii):
        raise InputError(
            f"{table.place}: each curve has one chainage, and no row marks a straight, so their ends are not known. "
            "Give from_m and to_m, or add a row with radius 0 where each curve ends."
        )
    hands = table.choices("hand", {**vocabulary.HANDS, **dict.fromkeys(vocabulary.STRAIGHT, "straight")})
    radii = [
        0.0 if radius is None and hand == "straight" else radius for radius, hand in zip(radii, hands, strict=True)
    ]
    for (index, from_m, to_m), radius in _valued(table, found, "radius", radii):
        signed = {"left": -abs(radius), "right": abs(radius)}.get(hands[index] or "", radius) + 0.0
        # Some tables sign the cant by the hand, as they do the radius.
        cant = cants[index]
        if cant and cant < 0 and signed < 0:
            cant = -cant
        if from_m < to_m:
            yield index, {"from_m": from_m, "to_m": to_m, "radius_m": signed, "cant_mm": cant}


def _stations(table: Table) -> RawRows:
    point = next((role for role in ("at", "centre") if role in table.columns), None)
    nothing: CellValues = [None] * len(table.numbers)
    (points,) = positions_or_none(table, "stations", point) if point else (nothing,)
    starts, ends = nothing, list(nothing)
    if {"from", "to"} <= table.columns.keys():
        starts, ends = positions_or_none(table, "platforms", "from", "to")
    elif point is None:
        starts = list(nothing)
        for index, from_m, to_m in places(table, "stations"):
            starts[index], ends[index] = from_m, to_m
    (lengths,), (dwells,) = measures(table, "length"), measures(table, "dwell")
    loops = table.texts("loops")
    for index, name in enumerate(table.texts("name")):
        at_m, start_m, end_m = points[index], starts[index], ends[index]
        place = {"centre_m": at_m, "length_m": lengths[index]} if lengths[index] else {"at_m": at_m}
        if start_m is not None and end_m is not None:
            # A centre is only a label, rounded perhaps. Any other point is where the user wants trains to stop.
            if at_m is None or point == "centre" or abs(at_m - (start_m + end_m) / 2) <= ROUNDING_M:
                place = {"from_m": min(start_m, end_m), "to_m": max(start_m, end_m)}
            else:
                table.warn(
                    "where a chainage is not its platform's centre, trains stop there and the ends are not used."
                )
        elif start_m is not None or end_m is not None or point is None:
            require(table, "from", starts, [index])
            require(table, "to", ends, [index])
            continue
        elif at_m is None:
            require(table, point, points, [index])
            continue
        if point == "centre" and "at_m" in place:
            table.warn("the chainages are those of the stations' centres. Trains stop with their front there.")
        if name:
            yield index, {"name": name, **place, "dwell_s": dwells[index], "loops": _count(loops[index])}
        else:
            table.refuse_cell(table.columns["name"], index, "is empty. Name the station, or remove the row.")


def _count(text: str) -> int | str:
    """What is no whole number is left for the row's own check to name."""
    return int(float(text)) if re.fullmatch(r"\d{1,6}(\.0*)?", text, re.ASCII) else text


def _turnouts(table: Table) -> RawRows:
    found = places(table, "turnouts")
    may_be_mph = table.imperial or any(word in fold(table.columns["speed"].header) for word in _ENGLISH_SPEED)
    (speeds,) = read_amounts(table, ["speed"], ("km/h", "mph", "m/s"), plausibility.speeds(may_be_mph))
    require(table, "speed", speeds)
    names, kinds, (protections,) = (
        table.texts("name"),
        table.choices("kind", vocabulary.TURNOUTS),
        measures(table, "protection"),
    )
    for index, from_m, to_m in found:
        if speeds[index] is not None:
            keys = {"name": names[index], "kind": kinds[index], "protection_m": protections[index]}
            yield index, {"from_m": from_m, "to_m": to_m, "speed_kmh": speeds[index], **keys}


def names_neutral_sections(*titles: str) -> bool:
    return any(word in fold(title) for title in titles for word in vocabulary.words(vocabulary.NEUTRAL))


def _zones(table: Table) -> RawRows:
    found = places(table, "zones")
    names, kinds, rules = table.texts("name"), table.texts("kind"), table.choices("rule", vocabulary.RULES)
    (circuits,), (run_ups,) = measures(table, "max_circuit"), measures(table, "run_up")
    usual_rule = table.options.rule
    headers = [column.header for column in table.columns.values()]
    if usual_rule is None and "rule" not in table.columns and names_neutral_sections(table.name, *headers):
        usual_rule = "neutral"
        table.warn("read as neutral sections, in which no train may stand.")
    usual_name = "" if "name" in table.columns else "neutral section" if usual_rule == "neutral" else table.name
    for index, from_m, to_m in found:
        rule = rules[index] or usual_rule or vocabulary.RULES.get(fold(kinds[index]))
        yield (
            index,
            {
                "from_m": from_m,
                "to_m": to_m,
                "name": names[index] or kinds[index] or usual_name,
                "rule": None if rule == "none" else rule,
                "max_circuit_m": table.options.max_circuit_m if circuits[index] is None else circuits[index],
                "run_up_m": run_ups[index],
                "kind": kinds[index],
            },
        )


KINDS: dict[str, tuple[type[LineRow], Callable[[Table], RawRows]]] = {
    "gradients": (Gradient, _gradients),
    "speed_limits": (SpeedLimit, _speed_limits),
    "curves": (Curve, _curves),
    "stations": (Station, _stations),
    "zones": (Zone, _zones),
    "turnouts": (Turnout, _turnouts),
}
