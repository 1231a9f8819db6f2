"""What a column's header says: its role in the table, and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from planner.read.tables.vocabulary import FOREIGN_UNITS, QUANTITIES, ROLES, UNITS, fold

LONGEST = 80
BRACKETS = re.compile(r"[(\[（【]([^()\[\]（）【】]*)[)\]）】]")
# Units that are also words or initials. They count only at the end of a header, and "ch" only in brackets.
_ALSO_WORDS = ("m", "s", "in", "mi", "min", "sec", "foot", "mile", "h", "kilometre", "kilometer")
# A unit can be the whole header: "km", "‰", "mph".
_ROLE_OF_BARE_UNIT = {"chainage": "at", "gradient": "gradient", "speed": "speed"}


class Meaning(NamedTuple):
    role: str
    unit: str | None
    loose: bool = False  # some of the header's words are not understood


@lru_cache(maxsize=16_384)
def meaning_of(header: str) -> Meaning | None:
    """None unless every word is understood: "Speed (knots)" must not pass for a speed with no unit."""
    if len(header) > LONGEST:
        return None
    word = fold(header)
    if word in ROLES:
        return Meaning(ROLES[word], None)
    for quantity, role in _ROLE_OF_BARE_UNIT.items():
        if word in UNITS[quantity]:
            return Meaning(role, UNITS[quantity][word])
    for cut in range(1, len(word)):
        head, tail = word[:cut], word[cut:]
        for name, unit in ((head, tail), (head, tail[2:] if tail[:2] in ("in", "en") else tail), (tail, head)):
            if name in ROLES and unit in (units := _units(ROLES[name])):
                return Meaning(ROLES[name], units[unit])
    # A header in two languages: "구배 (Gradient, ‰)", "Start / Début".
    parts = [part for part in re.split(r"[\n()\[\]（）,]| / ", header) if fold(part)]
    roles = {ROLES[fold(part)] for part in parts if fold(part) in ROLES}
    rest = {fold(part) for part in parts if fold(part) not in ROLES}
    if len(roles) == 1 and len(rest) <= 1 and rest <= (units := _units(next(iter(roles)))).keys():
        return Meaning(roles.pop(), units[rest.pop()] if rest else None)
    return None


def units_in(text: str, role: str) -> set[str]:
    """The units for this role that `text` states anywhere, and any that it states and that are not read."""
    if (known := meaning_of(text)) and not is_unit(text) and QUANTITIES.get(known.role) == QUANTITIES.get(role):
        return {known.unit} if known.unit else set()
    units = {unit: unit for unit in FOREIGN_UNITS} | _units(role)
    whole = [fold(part) for part in (text, *BRACKETS.findall(text))]
    *early, last = [fold(word) for word in re.findall(r"[!-'*+\--Z\\a-z‰°]+|[^\W_]+", text)] or [""]
    inside = [word for word in (*(word for word in early if word not in _ALSO_WORDS), last) if word != "ch"]
    if text.casefold() in ("ch", "ch."):  # chainage, where "(ch)" is chains
        return set()
    for parts in (whole + inside, re.findall("[%‰°]", text), ["1in"] * bool(re.search(r"(?i)\b1 ?(in\b|:)", text))):
        if found := {units[part] for part in parts if part in units}:
            return found
    return set()


def is_unit(text: str) -> bool:
    return any(fold(text) in units for units in UNITS.values())


def _units(role: str) -> dict[str, str]:
    return UNITS[QUANTITIES[role]] if role in QUANTITIES else {}
