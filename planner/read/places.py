"""One place, typed in metres or in the line's own notation."""

import re

from planner.errors import InputError
from planner.read.chainage import marks_of, parse_chainage
from planner.read.numerals import plain
from planner.read.tables.posts import Posts
from planner.study.line import LineData
from planner.study.notation import FEET, METRES, PLUS, Notation
from planner.units import SAME_PLACE_M

_GROUPED_METRES = re.compile(r"-?\d{1,3}(,\d{3})+(\.\d+)? ?m")
_PLAIN = re.compile(r"(?i)(?P<before>km)? ?(?P<number>-?\d{1,9}(?:\.\d+)?) ?(?P<after>k?m)?")


def place_m(typed: str | float, line: LineData, where: str) -> float:
    """Continuous chainage. A bare number is that already; a notation is read as posted, across any chain breaks."""
    if not isinstance(typed, str):
        return typed
    text, style, equations = plain(typed), Notation.of(line).style, line.station_equations
    if found := _PLAIN.fullmatch(
        text.replace(",", "") if _GROUPED_METRES.fullmatch(text) and style == METRES else text
    ):
        in_km = "km" in ((found["before"] or "").lower(), (found["after"] or "").lower())
        at_m = round(float(found["number"]) * (1000 if in_km else 1), 6)
        if not (found["before"] or found["after"]) and re.fullmatch(r"-?\d{1,3}\.\d{3}", text):
            raise InputError(f'{where}: "{text}" could be metres or kilometres. Write "km {text}" or "{text} m".')
        return at_m
    try:
        posted_m = parse_chainage(text, "ft" if style == FEET else None, bool(equations))
        if posted_m is None:
            example = Notation.of(line).text(line.end_m).partition(" (")[0]
            raise ValueError(f'is not a chainage. Write metres, as {line.end_m:.0f}, or as in "{example}".')
        series = {each.prefix for each in equations} | {style.removesuffix(PLUS) if style.endswith(PLUS) else ""}
        if (marks := marks_of(text)).series not in {"", *(series - {""} or {marks.series})}:
            raise ValueError(
                f"is in the series {marks.series}. Use the line's own, {' or '.join(sorted(series - {''}))}."
            )
        return Posts(equations).continuous_m(posted_m, marks) if equations else posted_m
    except ValueError as problem:
        raise InputError(f'{where}: "{text}" {problem}') from None


def place_on_line_m(typed: str | float, line: LineData, where: str) -> float:
    """Also by a station's name."""
    names = {row.name.strip().casefold(): row.at_m for row in reversed(line.stations)}
    if isinstance(typed, str) and typed.strip().casefold() in names:
        at_m = names[typed.strip().casefold()]
    else:
        try:
            at_m = place_m(typed, line, where)
        except InputError as error:
            raise InputError(f"{error}{' The name of a station will do too.' * bool(names)}") from None
    if not line.start_m - SAME_PLACE_M <= at_m <= line.end_m + SAME_PLACE_M:
        extent = Notation.of(line).span(line.start_m, line.end_m)
        raise InputError(f'{where}: "{typed}" lies outside the line, {extent}. Move or drop it.')
    return at_m
