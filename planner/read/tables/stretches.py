"""Where a table's rows lie: from ranges, starts or centres with lengths, or change points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from planner.errors import InputError
from planner.read.line_checks import span
from planner.read.tables import plausibility
from planner.read.tables.amounts import Reading, Values, read_amounts
from planner.read.tables.grid import listed
from planner.read.tables.table import Table
from planner.read.tables.vocabulary import fold
from planner.wording import figure

# The last change point holds to the line's end, which is not known yet. These stand in until it is.
OPEN_END_M = 1e8
OPEN_START_M = -1e8


class Place(NamedTuple):
    row: int
    from_m: float
    to_m: float


def positions(table: Table, kind: str, *roles: str) -> list[list[float]]:
    columns = positions_or_none(table, kind, *roles)
    for role, values in zip(roles, columns, strict=True):
        require(table, role, values)
    table.raise_any()
    return [[value or 0.0 for value in column] for column in columns]


def positions_or_none(table: Table, kind: str, *roles: str) -> tuple[Values, ...]:
    headers = [table.columns[role].header for role in roles]
    # Plain numbers beside mph or under "mileage" may be miles, with decimals or chains.
    mileage = table.imperial or any("mile" in fold(header) for header in headers)
    units = ("m", "km", *["miles"] * mileage, *["ft"] * table.imperial)
    columns = read_amounts(table, roles, units, plausibility.chainages(kind, table.extent))
    for role, values in zip(roles, columns, strict=True):
        for index, value in enumerate(values):
            if value is not None and abs(value) >= OPEN_END_M:
                table.refuse_cell(table.columns[role], index, "is beyond any railway's chainage. Check its unit.")
    table.raise_any()
    in_km = tuple([value and 1000 * value for value in column] for column in columns)
    fits = [plausibility.chainage_fits(Reading("m", ".", tuple(map(list, one))), kind) for one in (columns, in_km)]
    if fits == [False, True]:
        table.warn(f"the chainages under {listed(headers)} lie very close together. Check that they are not in km.")
    return columns


def require(table: Table, role: str, values: Values, rows: Sequence[int] | None = None) -> None:
    for index in range(len(values)) if rows is None else rows:
        if values[index] is None:
            table.refuse_cell(table.columns[role], index, "is empty. Fill it in, or remove the row.")


def measures(table: Table, *roles: str) -> tuple[Values, ...]:
    """Columns that are not chainage, gradient or speed; all None where the table has none."""
    if roles[0] not in table.columns:
        return ([None] * len(table.numbers),)
    units, least, most = plausibility.OTHER_ROLES[roles[0].removeprefix("from_")]
    if table.imperial and roles[0] != "dwell":
        imperial = "inches" if roles[0] == "cant" else "ft"
        return read_amounts(table, roles, (units[0], imperial), plausibility.sizes(least, most))
    return read_amounts(table, roles, units, plausibility.sizes(least, most))


def is_change_points(table: Table) -> bool:
    return not {"to", "length"} & table.columns.keys()


def places(table: Table, kind: str, directions: Sequence[str] = ()) -> list[Place]:
    """Each row's stretch, with its ends in rising order."""
    start = next(role for role in ("from", "at", "centre") if role in table.columns)
    series = table.by_track(directions)
    if is_change_points(table) and "" in table.tracks and any(table.tracks):
        raise InputError(
            f"{table.place}: change points for one track are mixed with those for all, so it is not clear where "
            "each ends. Name the track in every row, or give from_m and to_m."
        )
    if "to" in table.columns:
        starts, ends = positions(table, kind, start, "to")
        found = [place for rows in series for place in _ranges(table, kind, rows, starts, ends)]
    else:
        (starts,) = positions(table, "centres" if kind == "zones" else kind, start)
        make = _change_points if is_change_points(table) else _with_lengths
        found = [place for rows in series for place in make(table, kind, rows, starts)]
    table.raise_any()
    return found


def falls(table: Table, rows: Sequence[int], points: Sequence[float]) -> bool:
    """Whether the points are listed with falling chainage. One that is out of order is a fault."""
    steps = [(after, points[after] - points[before]) for before, after in pairwise(rows)]
    falling = sum(step < 0 for _, step in steps) > sum(step > 0 for _, step in steps)
    for index, step in steps:
        if step > 0 if falling else step < 0:
            table.faults.add(
                table.origin(index),
                f"{figure(points[index])} m is out of order after {figure(points[index] - step)} m. "
                "Correct it, or sort the table by chainage.",
            )
    return falling


def _ranges(table: Table, kind: str, rows: list[int], starts: list[float], ends: list[float]) -> list[Place]:
    backwards = [index for index in rows if ends[index] < starts[index]]
    forwards = [index for index in rows if ends[index] > starts[index]]
    for index in backwards if len(backwards) <= len(forwards) else forwards:
        table.faults.add(
            table.origin(index),
            f"{span(starts[index], ends[index])} runs the other way from the rest of the table. Correct its ends.",
        )
    if kind == "gradients" and backwards and not forwards and "gradient" in table.columns:
        _towards_falling(table)
    return [Place(index, *sorted((starts[index], ends[index]))) for index in rows]


def _with_lengths(table: Table, kind: str, rows: list[int], starts: list[float]) -> list[Place]:
    (lengths,) = measures(table, "length")
    require(table, "length", lengths, rows)
    if "centre" in table.columns:
        share_before = 0.5
    else:
        listed_falling = len(rows) > 1 and all(starts[b] < starts[a] for a, b in pairwise(rows))
        share_before = _towards_falling(table) if listed_falling else table.options.towards == "falling"
    found = []
    for index in rows:
        length = lengths[index] or 0.0
        if length < 0:
            table.refuse_cell(table.columns["length"], index, "is negative. Give a length over 0.")
        from_m = starts[index] - share_before * length
        found.append(Place(index, round(from_m, 6), round(from_m + length, 6)))
    return found


def _change_points(table: Table, kind: str, rows: list[int], points: list[float]) -> list[Place]:
    listed_falling = falls(table, rows, points)
    for before, after in pairwise(rows):
        if points[before] == points[after]:
            table.faults.add(
                table.origin(after),
                f"{figure(points[after])} m is also the chainage of row {table.numbers[before]}. Remove one of them.",
            )
    table.raise_any()
    ordered = sorted(rows, key=points.__getitem__)
    edges = [points[index] for index in ordered]
    backwards = _towards_falling(table) if listed_falling else table.options.towards == "falling"
    edges = [OPEN_START_M, *edges] if backwards else [*edges, OPEN_END_M]
    return [Place(index, *ends) for index, ends in zip(ordered, pairwise(edges), strict=True)]


def _towards_falling(table: Table) -> bool:
    """A falling table may be written for a train that runs that way, or only be sorted so. The two differ."""
    if table.options.towards is None:
        choice = table.keys.or_set("towards", '"falling"', '"rising"')
        raise InputError(
            f"{table.origin(0)}: the chainage falls, so it is not clear which way the rows hold and a positive "
            f'gradient climbs. Rewrite the table with rising chainage{choice}: "falling" if it is written for a '
            "train that runs down the rows."
        )
    return table.options.towards == "falling"
