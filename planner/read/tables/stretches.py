"""Where a table's rows lie: from ranges, a point and a length, lengths alone, or change points."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from planner.errors import InputError
from planner.read.line_checks import span
from planner.read.numerals import parse_numeral
from planner.read.tables import plausibility
from planner.read.tables.amounts import Reading, read_amounts
from planner.read.tables.cells import CellValues
from planner.read.tables.continuous import continuous
from planner.read.tables.grid import Cell, listed, quoted, text_of
from planner.read.tables.table import Table
from planner.read.tables.vocabulary import fold
from planner.wording import figure, plural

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


def positions_or_none(table: Table, kind: str, *roles: str) -> tuple[CellValues, ...]:
    """In continuous metres."""
    headers = [table.columns[role].header for role in roles]
    # Plain numbers beside mph or under "mileage" may be miles, with decimals or chains.
    mileage = table.imperial or any("mile" in fold(header) for header in headers)
    units = ("m", "km", *["miles"] * mileage, *["ft"] * table.imperial)
    columns = read_amounts(table, roles, units, plausibility.chainages(kind, table.extent))
    _refuse_station_numbers(table, roles[0], table.inferred.get(listed(headers), "m"))
    for role, values in zip(roles, columns, strict=True):
        for index, value in enumerate(values):
            if value is not None and abs(value) >= OPEN_END_M:
                table.refuse_cell(table.columns[role], index, "is beyond any railway's chainage. Check its unit.")
    table.raise_any()
    if not plausibility.chainage_fits(Reading("m", ".", columns), kind):
        for factor, how, unit in ((1000, "close together", "km"), (0.001, "far apart", "m")):
            scaled = tuple([value and factor * value for value in column] for column in columns)
            if plausibility.chainage_fits(Reading("m", ".", scaled), kind):
                table.warn(f"the chainages under {listed(headers)} lie very {how}. Check that they are not in {unit}.")
    return tuple(continuous(table, table.columns[role], values) for role, values in zip(roles, columns, strict=True))


def _refuse_station_numbers(table: Table, role: str, inferred_unit: str) -> None:
    """Stations 1, 2 and 3 would pass for kilometres."""
    column = table.columns[role]
    named_so = re.search("station(?!ing|ier)", fold(column.header))
    choice = table.keys.or_set("chainage_unit", '"km"')
    if named_so and inferred_unit != "m" and all(text_of(cell).isdigit() for cell in column.cells):
        raise InputError(
            f"{table.origin(0)}: {listed(column.cells[:3])} under {quoted(column.header)} may be the numbers of "
            f"stations. If they are chainage, put its unit in the header{choice}."
        )


def require(table: Table, role: str, values: CellValues, rows: Sequence[int] | None = None) -> None:
    for index in range(len(values)) if rows is None else rows:
        if values[index] is None:
            table.refuse_cell(table.columns[role], index, "is empty. Fill it in, or remove the row.")


def measures(table: Table, *roles: str) -> tuple[CellValues, ...]:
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
    series = table.by_track(directions)
    known = [role for role in ("from", "at", "centre", "to") if role in table.columns]
    if is_change_points(table) and "" in table.tracks and any(table.tracks):
        raise InputError(
            f"{table.place}: change points for one track are mixed with those for all, so it is not clear where "
            "each ends. Name the track in every row, or give from_m and to_m."
        )
    if len(known) > 1:
        starts, ends = positions(table, kind, known[0], "to")
        found = [place for rows in series for place in _ranges(table, kind, rows, starts, ends)]
        _compare_lengths(table, found)
    elif is_change_points(table):
        (points,) = positions(table, kind, known[0])
        found = [place for rows in series for place in _change_points(table, kind, rows, points)]
    else:
        lengths = _lengths(table)
        points = (
            positions(table, "centres" if kind in ("zones", "turnouts") else kind, known[0])[0]
            if known
            else _end_to_end(table, series, lengths)
        )
        found = [place for rows in series for place in _with_lengths(table, rows, points, lengths)]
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


def _compare_lengths(table: Table, found: list[Place]) -> None:
    """A length that differs from its row's ends is how a chain break shows in most tables."""
    for column in (column for column in table.spare if column.role == "length"):
        numerals = [parse_numeral(text_of(column.cells[place.row])) for place in found]
        pairs = [(place, numeral) for place, numeral in zip(found, numerals, strict=True) if numeral]
        odd = [
            place
            for place, numeral in pairs
            if all(abs(place.to_m - place.from_m - size * unit_m) > 1.5 for size in numeral[:2] for unit_m in (1, 1000))
        ]
        if 0 < len(odd) <= len(pairs) / 2:  # where most differ, it is the length of something else
            table.warnings.append(
                f"{table.origin(odd[0].row)}: {span(*odd[0][1:])} is not the {quoted(column.cells[odd[0].row])} under "
                f"{quoted(column.header)} ({plural(len(odd), 'such row')}). The ends are used. If the chainage has a "
                "break there, list it in line.chain_breaks."
            )


def _lengths(table: Table) -> list[float]:
    (lengths,) = measures(table, "length")
    require(table, "length", lengths)
    for index, length in enumerate(lengths):
        if length and length < 0:
            table.refuse_cell(table.columns["length"], index, "is negative. Give a length over 0.")
    return [length or 0.0 for length in lengths]


def _end_to_end(table: Table, series: list[list[int]], lengths: list[float]) -> list[float]:
    """The starts of rows that have only lengths."""
    for column in table.spare:
        if _is_chainage_of(column.cells, lengths):
            choice = table.keys.or_set("columns", f"{{ from = {quoted(column.header)} }}")
            raise InputError(
                f"{table.place}: {quoted(column.header)} looks like the rows' chainage. Head it from_m or to_m{choice}."
            )
    if table.options.towards == "falling" or (len(series) > 1 and "" in table.tracks and any(table.tracks)):
        raise InputError(f"{table.place}: lengths alone do not say where these rows start. Add a column from_m.")
    table.warn(
        f"the rows have only lengths, so they are laid end to end from {figure(table.start_m)} m, the line's start."
    )
    starts = [0.0] * len(lengths)
    for rows in series:
        for index, at_m in zip(
            rows, accumulate((lengths[index] for index in rows), initial=table.start_m), strict=False
        ):
            starts[index] = at_m
    return starts


def _is_chainage_of(cells: list[Cell], lengths: list[float]) -> bool:
    """Whether a column is written as chainage, or steps by the rows' lengths from somewhere other than 0."""
    texts = [text_of(cell) for cell in cells[:20]]
    if all(re.fullmatch(r"\D{0,4}\d+ ?[+k] ?\d{3}\S*", text) for text in texts):
        return True
    values = [numeral.with_point for text in texts if (numeral := parse_numeral(text))]
    if len(values) < max(len(texts), 2) or all(b - a == 1 for a, b in pairwise(values)):
        return False
    return any(
        abs(values[0] * unit_m - sum(lengths[:shift])) > 1
        and all(
            abs(abs(b - a) * unit_m - length) <= 1
            for (a, b), length in zip(pairwise(values), lengths[shift:], strict=False)
        )
        for unit_m in (1, 1000)
        for shift in (0, 1)
    )


def _with_lengths(table: Table, rows: list[int], points: list[float], lengths: list[float]) -> list[Place]:
    if "centre" in table.columns:
        share_before = 0.5
    else:
        listed_falling = len(rows) > 1 and all(points[b] < points[a] for a, b in pairwise(rows))
        backwards = _towards_falling(table) if listed_falling else table.options.towards == "falling"
        share_before = backwards != ("to" in table.columns)
    starts = [points[index] - share_before * lengths[index] for index in rows]
    return [Place(i, round(at_m, 6), round(at_m + lengths[i], 6)) for i, at_m in zip(rows, starts, strict=True)]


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
