"""What a column's header says: its role in the table, and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from planner.read.tables.vocabulary import QUANTITIES, ROLES, UNITS, fold

_LONGEST = 80
# A unit can be the whole header: "km", "‰", "mph".
_ROLE_OF_BARE_UNIT = {"chainage": "at", "gradient": "gradient", "speed": "speed"}


class Meaning(NamedTuple):
    role: str
    unit: str | None


@lru_cache(maxsize=16_384)
def meaning_of(header: str) -> Meaning | None:
    """None unless every word is understood: "Speed (knots)" must not pass for a speed with no unit."""
    if len(header) > _LONGEST:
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


def unit_in(text: str, role: str) -> str | None:
    """The unit that `text` is or ends with, such as "(km)" or "Abschnittsanfang in km"."""
    units = _units(role)
    last = re.split(r"[\s_(\[（]+", text.strip())[-1]
    return units.get(fold(text)) or units.get(fold(last))


def is_unit(text: str) -> bool:
    return any(fold(text) in units for units in UNITS.values())


def _units(role: str) -> dict[str, str]:
    return UNITS[QUANTITIES[role]] if role in QUANTITIES else {}
