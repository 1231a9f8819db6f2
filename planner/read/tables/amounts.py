"""Columns of numbers in known units. What a table leaves open is inferred only if one reading is plausible."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.errors import InputError
from planner.read import chainage
from planner.read.numerals import Numeral, parse_numeral, plain
from planner.read.tables.grid import Cell, listed, quoted, text_of
from planner.read.tables.shapes import KEYS
from planner.read.tables.table import Column, Table
from planner.read.tables.vocabulary import QUANTITIES, SENSES, STRAIGHT, UNITS, fold

Values = list[float | None]

IMPERIAL = ("ft", "miles", "miles.chains", "chains", "yards", "mph", "inches")
_METRES = {"m": 1, "km": 1000, "ft": chainage.FOOT_M, "miles": chainage.MILE_M}
_METRES |= {"chains": chainage.CHAIN_M, "yards": chainage.YARD_M}
_FACTORS: dict[str, dict[str, float]] = {
    "chainage": _METRES,
    "length": _METRES,
    "gradient": {"permille": 1, "percent": 10, "fraction": 1000},
    "speed": {"km/h": 1, "mph": chainage.MILE_M / 1000, "m/s": 3.6},
    "cant": {"mm": 1, "m": 1000, "inches": 25.4},
    "time": {"s": 1, "min": 60},
}
_BLANK = ("", "-", "—", "--")
_LONGEST = 80
_LARGEST = 1e12
_EXAMPLES = {"chainage": "12345.6 or 12+345.6", "gradient": "-2.5, 0.25% or 1 in 400"}


class Amount(NamedTuple):
    numeral: Numeral
    unit: str | None = None  # where the cell gives its own
    sign: int = 1


@dataclass(frozen=True)
class Reading:
    unit: str  # of the cells that state none
    decimal: str
    columns: tuple[Values, ...]

    @property
    def values(self) -> list[float]:
        return [value for column in self.columns for value in column if value is not None]


def read_amounts(
    table: Table,
    roles: Sequence[str],
    candidates: Sequence[str],
    plausible: Callable[[list[Reading]], list[Reading]],
) -> tuple[Values, ...]:
    """The columns with these roles in m, ‰, km/h, mm or s, None where empty. They share one of `candidates`."""
    quantity = QUANTITIES[roles[0]]
    columns = [table.columns[role] for role in roles]
    key = f"{quantity}_unit"
    given: str | None = getattr(table.options, key, None)
    stated = [column.unit or given for column in columns]
    for column in columns:
        if given and column.unit not in (None, given):
            table.warn(f"{quoted(column.header)} is read in its own unit, {column.unit}, although {key} is {given}.")
    amounts = [_parse_column(table, role, unit) for role, unit in zip(roles, stated, strict=True)]
    table.raise_any()
    found = [(amount, unit) for cells, unit in zip(amounts, stated, strict=True) for amount in cells if amount]
    own_units = {amount.unit or unit for amount, unit in found if amount.numeral.with_point}
    table.imperial |= not own_units.isdisjoint(IMPERIAL)
    unit_is_open = None in own_units
    doubtful = any(amount.numeral.with_point != amount.numeral.with_comma for amount, _ in found)

    def reading(unit: str, decimal: str) -> Reading:
        parts = zip(columns, amounts, stated, strict=True)
        return Reading(unit, decimal, tuple(_convert(table, c, a, quantity, u or unit, decimal) for c, a, u in parts))

    units = candidates if unit_is_open else [next(filter(None, stated), candidates[0])]
    readings = [reading(unit, decimal) for unit in units for decimal in (_decimals(table) if doubtful else ".")]
    table.raise_any()
    if not unit_is_open and len(readings) == 1:
        return readings[0].columns
    # Beside cells that carry a unit, a bare number is as likely to be a slip as to be in any one unit.
    mixed = unit_is_open and any(amount.unit and amount.numeral.with_point for amount, _ in found)
    fitting = [] if mixed else plausible(readings)
    if not fitting or any(other.columns != fitting[0].columns for other in fitting):
        raise InputError(_question(table, roles, amounts, fitting or readings, unit_is_open))
    headers = listed(column.header for column in columns)
    if unit_is_open:
        table.inferred[headers] = fitting[0].unit
    if len({other.decimal for other in readings}) > 1:
        table.warn(f'"{fitting[0].decimal}" under {headers} was read as the decimal mark, the only plausible one.')
    return fitting[0].columns


def _question(
    table: Table, roles: Sequence[str], amounts: list[list[Amount | None]], readings: list[Reading], unit_is_open: bool
) -> str:
    units = list(dict.fromkeys(reading.unit for reading in readings))
    ask_unit = unit_is_open and (len(units) > 1 or len(readings) == 1)

    def weight(cell: tuple[str, int, Amount]) -> tuple[bool, float]:
        numeral = cell[2].numeral
        return (not cell[2].unit if ask_unit else numeral.with_point != numeral.with_comma, abs(numeral.with_point))

    cells = [(role, i, a) for role, column in zip(roles, amounts, strict=True) for i, a in enumerate(column) if a]
    role, index, _ = max(cells, key=weight)
    column, quantity = table.columns[role], QUANTITIES[role]
    start = f"{table.origin(index)}: {quoted(column.cells[index])} under {quoted(column.header)}"
    if not ask_unit:
        choice = table.keys.or_set("decimal", '"."', '","')
        return f"{start} has either a decimal mark or a thousands separator. Write it without doubt, as 1234.0{choice}."
    if hasattr(table.options, f"{quantity}_unit"):
        choice = table.keys.or_set(f"{quantity}_unit", *(f'"{unit}"' for unit in units))
    else:
        choice = table.keys.or_set("columns", f"{{ {KEYS[role]} = {quoted(column.header)} }}")
    return (
        f"{start} has no unit, and the table does not settle whether it is {' or '.join(units)}. "
        f'Put the unit in the header, as in "{" ".join(column.header.split())} ({units[0]})"{choice}.'
    )


def _decimals(table: Table) -> str:
    """The marks that 1,234 or 1.234 may be read with, given the table's other numbers."""
    if table.options.decimal:
        return table.options.decimal
    cells = [cell for role, column in table.columns.items() if role in QUANTITIES for cell in column.cells]
    texts = [plain(cell) for cell in cells if isinstance(cell, str)]
    marks = {numeral.mark for text in texts if (numeral := parse_numeral(text)) and numeral.mark}
    if len(marks) == 1:
        return marks.pop()
    return "." if table.delimiter == "," and not any("," in text for text in texts) else ".,"


def _convert(
    table: Table, column: Column, amounts: list[Amount | None], quantity: str, unit: str, decimal: str
) -> Values:
    values: Values = []
    for index, amount in enumerate(amounts):
        if amount is None:
            values.append(None)
            continue
        value, own = amount.sign * amount.numeral.value(decimal), amount.unit or unit
        try:
            if own == "1 in n":
                value = 1000 / value if abs(value) > 1 / _LARGEST else 0.0
            else:
                value = chainage.miles_dot_chains(value) if own == "miles.chains" else value * _FACTORS[quantity][own]
        except ValueError as problem:
            table.refuse_cell(column, index, str(problem))
        # 1227.9 km is 1227900.0000000002 m in binary arithmetic.
        converted = _FACTORS[quantity].get(own) != 1
        values.append((round(value, 9 if quantity == "gradient" else 6) if converted else value) + 0.0)
    return values


def _parse_column(table: Table, role: str, unit: str | None) -> list[Amount | None]:
    column = table.columns[role]
    # Among miles and chains, "12m" is twelve miles.
    miles = QUANTITIES[role] == "chainage" and (
        unit in ("miles", "miles.chains")
        or any(
            isinstance(cell, str) and chainage.in_miles(cell) for one in table.columns.values() for cell in one.cells
        )
    )
    table.imperial |= miles
    amounts: list[Amount | None] = []
    for index, cell in enumerate(column.cells):
        try:
            amount = _parse(cell, role, unit) if column.minor is None else _miles_beside(cell, column.minor, index)
            if amount and not abs(amount.numeral.with_point) < _LARGEST:
                raise ValueError("is far too large. Correct it.")
        except ValueError as problem:
            table.refuse_cell(column, index, str(problem))
            amount = None
        whole_miles = miles and re.fullmatch(r"(?i)-?\d+ ?m", text_of(cell))
        amounts.append(amount._replace(unit="miles") if amount and whole_miles else amount)
    return amounts


def _exact(value: float, unit: str | None) -> Amount:
    return Amount(Numeral(value, value), unit)


def _miles_beside(cell: Cell, minor: Column, index: int) -> Amount:
    miles, rest = (parse_numeral(plain(text_of(part))) for part in (cell, minor.cells[index]))
    if miles is None or rest is None or miles.with_point < 0 or miles.with_point % 1:
        raise ValueError(f"must be whole miles, with a number under {quoted(minor.header)}. Correct the two.")
    return _exact(chainage.miles_and(miles.with_point, rest.with_point, _METRES[minor.unit or "chains"]), "m")


def _parse(cell: Cell, role: str, unit: str | None) -> Amount | None:
    if not isinstance(cell, str):
        return _exact(cell, None)
    text, quantity = plain(cell), QUANTITIES[role]
    if text in _BLANK:
        return None
    if numeral := parse_numeral(text):
        return Amount(numeral)
    if len(text) <= _LONGEST:
        if quantity == "chainage":
            if (metres := chainage.parse_chainage(text, unit)) is not None:
                return _exact(metres, "m")
            text = re.sub(r"(?i)^km\.? ?(.*)", r"\1 km", re.sub(r"(?i)^(pk|kp|ch|sta)\.? ?", "", text))
        if role == "radius":
            text = "0" if fold(text) in STRAIGHT else re.sub(r"(?i)^r ?=? ?", "", text)
        if amount := (_gradient(text) if quantity == "gradient" else _with_unit(text, quantity)):
            return amount
    if re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", text):
        raise ValueError("may be a negative number in an accountant's format. Put a minus sign before it instead.")
    raise ValueError(f"is not a number that can be read. Write it as {_EXAMPLES.get(quantity, '1234.5')}.")


def _with_unit(text: str, quantity: str) -> Amount | None:
    found = re.fullmatch(r"(.*\d) *([^\d\s()?<>~*][^\d()?<>~*+-]*)?", text)
    numeral = parse_numeral(found[1]) if found else None
    if not found or not numeral or (found[2] and fold(found[2]) not in UNITS[quantity]):
        return None
    return Amount(numeral, UNITS[quantity][fold(found[2])] if found[2] else None)


def _gradient(text: str) -> Amount | None:
    """Such as "2.5 %", "-1 in 200", "1:200 F", "25/1000" or "level"."""
    if SENSES.get(fold(text)) == "level":
        return _exact(0, "permille")
    sign = 1
    worded = re.fullmatch(r"(.*[\d%‰]) *([^\W\d]+)", text)
    if worded and SENSES.get(fold(worded[2])) in ("rising", "falling") and "-" not in text:
        text, sign = worded[1], -1 if SENSES[fold(worded[2])] == "falling" else 1
    if (ratio := re.fullmatch(r"(?i)([+-]?) ?1 ?(?:in|:|/) ?(.+)", text)) and text.count("-") <= 1:
        numeral = parse_numeral(ratio[2])
        return numeral and Amount(numeral, "1 in n", -sign if ratio[1] == "-" else sign)
    amount = _with_unit(re.sub(r" ?(/ ?1000|0/00|%0)$", "‰", text), "gradient")
    return amount and amount._replace(sign=sign)
