"""Headers with extra words, such as "Track Grade (%)" or "信号点里程". What is read from one is always told."""

import re
from collections.abc import Iterator
from functools import lru_cache

from planner.read.tables.headers import BRACKETS, LONGEST, Meaning, is_unit, units_in
from planner.read.tables.vocabulary import ANOTHER_QUANTITY, FOREIGN_UNITS, QUANTITIES, ROLES, fold, words

_EDGES = {"from", "to", "centre"}
_VALUES = {"gradient", "speed", "radius", "cant", "dwell", "length", "height", "from_height", "to_height"}
# Among other words these are more often a preposition or an initial than a role.
_WEAK = frozenset(words("de du à au at r v z ch sta dir pos len axe lage art halt level 起 止 终 长 名 站 역 명 끝"))
_PREPOSITIONS = frozenset(words("from to von bis ab"))
_COMPOUND_LETTERS = 6  # "Streckengeschwindigkeit" is a speed, but "Upgrade" is no grade


@lru_cache(maxsize=16_384)
def loose_meaning_of(header: str) -> Meaning | None:
    """None where the other words may make it another quantity, or a bracket may hold an unknown unit."""
    if len(header) > LONGEST or names_another_quantity(header):
        return None
    role = _role({ROLES[term] for term in _terms(BRACKETS.sub(" ", header)) if term in ROLES})
    if role is None:
        return None
    units = units_in(header, role)
    brackets = BRACKETS.findall(header)
    if len(units) > 1 or units & FOREIGN_UNITS or (role in QUANTITIES and brackets and not units):
        return None
    if not units and any(map(is_unit, re.split(r"[\s_]+", header)[1:][-1:] + brackets)):
        return None  # it has the unit of something else
    return Meaning(role, next(iter(units), None), loose=True)


def names_another_quantity(header: str) -> bool:
    return "#" in header or not ANOTHER_QUANTITY.isdisjoint(_terms(header))


def _role(roles: set[str]) -> str | None:
    edges, values = roles & _EDGES, roles & _VALUES
    if "name" in roles:
        return "name" if roles <= {"name", "station"} else None
    if len(edges) > 1 or "kind" in roles:
        return None
    if edges:
        edge = edges.pop()
        if values == {"height"} and edge != "centre":
            return f"{edge}_height"
        # "Start gradient" is no place, but "Gradient start chainage" is.
        return edge if not values or ("at" in roles and "length" not in values) else None
    if "length" in values and values <= {"length", "gradient", "speed"}:
        return "length"
    if "at" in roles:
        return None if values else "at"
    if values:
        return values.pop() if len(values) == 1 else None
    return "direction" if "direction" in roles else None


def _terms(header: str) -> Iterator[str]:
    """The known words and phrases in a header, the longest first."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    # Korean and Chinese are written without spaces, so each character is a part of its own.
    parts = [fold(part) for part in re.findall(r"[\u3400-\u9fff가-힣]|[^\W\d_\u3400-\u9fff가-힣]+", spaced)]
    at = 0
    while at < len(parts):
        phrases = ((size, "".join(parts[at : at + size])) for size in range(min(6, len(parts) - at), 0, -1))
        size, term = next((each for each in phrases if _is_known(each[1])), (1, _stem(parts[at])))
        if term not in _WEAK and not (term in _PREPOSITIONS and 0 < at < len(parts) - 1 and not is_unit(parts[at + 1])):
            yield term
        at += size


def _is_known(term: str) -> bool:
    return term in ROLES or term in ANOTHER_QUANTITY


def _stem(word: str) -> str:
    """The known word that a plural or a compound ends in."""
    endings = (word[cut:] for cut in range(1, len(word) - _COMPOUND_LETTERS + 1))
    return next(filter(_is_known, (word.removesuffix("s"), *endings)), word)
