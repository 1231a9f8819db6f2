"""Chainage notations that carry their own unit: 12+345.6, K12+345, 12k345, 12m 34ch."""

import re
from typing import NamedTuple

from planner.read.numerals import plain
from planner.study import notation

FOOT_M = 0.3048
YARD_M = 3 * FOOT_M
CHAIN_M = 22 * YARD_M
MILE_M = 80 * CHAIN_M

_FLAGS = re.IGNORECASE | re.ASCII
_FRACTION = r"(?:[.,]\d{1,12})?"
# Chinese drawings put the design stage before the K: DK12+345, CK12+345.
_LABEL = r"(?P<label>(?:[a-z]{0,3}k|km|sta|ch)\.? ?)?"
_PLUS = re.compile(
    rf"(?P<sign>-?){_LABEL}(?P<late_sign>-?)(?P<major>\d{{1,6}})(?P<tenths>[.,]\d)? ?\+ ?"
    rf"(?P<minor>(?P<digits>\d{{1,4}}){_FRACTION}) ?m? ?(?P<side>bk|back|ahd?|ahead)?",
    _FLAGS,
)
_K = re.compile(
    rf"(?P<sign>-?)(?P<major>\d{{1,6}}) ?km? ?(?P<minor>\d{{3}}{_FRACTION}|\d\d?{_FRACTION}(?= ?m)) ?m?", _FLAGS
)
_MILES = re.compile(
    rf"(?P<sign>-?)(?P<major>\d{{1,5}}) ?(?:m|mi|miles?)\.?,? ?(?P<minor>\d{{1,4}}{_FRACTION}) ?"
    r"(?:(?P<chains>c|chs?|chains?)|y|yds?|yards?)\.?",
    _FLAGS,
)


class Marks(NamedTuple):
    """What a chainage says beside its figure."""

    series: str = ""  # such as K or DK
    side: str = ""  # of a chain break: back, ahead, or overlong for the likes of 12+1050


def marks_of(text: str) -> Marks:
    found = _PLUS.fullmatch(plain(text)) if "+" in text or "＋" in text else None
    if not found:
        return Marks()
    label = (found["label"] or "").rstrip(". ").upper()
    side = "" if not found["side"] else "back" if found["side"][0] in "bB" else "ahead"
    return Marks(
        label if label[-1:] == "K" and label != "PK" else "", "overlong" if int(found["digits"]) >= 1000 else side
    )


def parse_chainage(text: str, unit: str | None = None, with_breaks: bool = False) -> float | None:
    """Metres, or None if `text` is in none of these notations. A ValueError says why one in them cannot be read.

    `unit` is the column's, where stated. It settles 12+34, which is 1,234 ft in American stationing.
    """
    text = plain(text)
    if found := _PLUS.fullmatch(text):
        metres = _plus(found, unit, with_breaks)
    elif found := _K.fullmatch(text):
        metres = int(found["major"]) * 1000 + _number(found["minor"])
    elif found := _MILES.fullmatch(text):
        metres = miles_and(int(found["major"]), _number(found["minor"]), CHAIN_M if found["chains"] else YARD_M)
    else:
        return None
    return round(-metres if found["sign"] or found.groupdict().get("late_sign") else metres, 6)


def style_of(text: str, unit: str | None) -> str | None:
    """The style of output that matches a chainage as it was written; None for a bare number."""
    text = plain(text)
    if found := _PLUS.fullmatch(text):
        return notation.FEET if unit == "ft" and len(found["digits"]) == 2 else marks_of(text).series + notation.PLUS
    if found := _MILES.fullmatch(text):
        return notation.CHAINS if found["chains"] else notation.YARDS
    return notation.K_BETWEEN if _K.fullmatch(text) else None


def in_miles(text: str) -> bool:
    return not text[-1:].isdigit() and _MILES.fullmatch(plain(text)) is not None


def miles_and(miles: float, minor: float, minor_unit_m: float) -> float:
    if not 0 <= minor * minor_unit_m < MILE_M - 1e-6:
        raise ValueError("has chains or yards outside one mile (80 chains, 1,760 yards). Correct it, or its unit.")
    return miles * MILE_M + minor * minor_unit_m


def miles_dot_chains(value: float) -> float:
    """12.34 as 12 miles 34 chains, in metres."""
    miles, chains = divmod(round(abs(value) * 100, 6), 100)
    return miles_and(miles, chains, CHAIN_M) * (-1 if value < 0 else 1)


def _plus(found: re.Match[str], unit: str | None, with_breaks: bool) -> float:
    if found["side"] and not with_breaks:
        raise ValueError("is marked as lying beside a chain break. List the breaks in line.chain_breaks.")
    major, minor, digits = int(found["major"]), _number(found["minor"]), len(found["digits"])
    if unit == "ft" and digits == 2 and not found["tenths"]:
        return (major * 100 + minor) * FOOT_M
    if unit not in (None, "m", "km"):
        raise ValueError(f"does not fit the column's unit, {unit}. Correct one of the two.")
    if minor >= 1000 and not with_breaks:
        raise ValueError("has 1,000 m or more after the +, as before a chain break. List that in line.chain_breaks.")
    if found["tenths"]:
        # German practice: the hectometre post, then the metres past it.
        return major * 1000 + int(found["tenths"][1]) * 100 + minor
    if digits < 3 and "k" not in (found["label"] or "").lower() and unit != "km":
        raise ValueError(
            "could count kilometres, or stations of 20 m, 100 m or 100 ft. Write three digits after the +, "
            'or state the unit as "km" or "ft" in the header or in chainage_unit.'
        )
    return major * 1000 + minor


def _number(text: str) -> float:
    return float(text.replace(",", "."))
