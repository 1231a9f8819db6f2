"""Columns of numbers in known units. What a table leaves open is inferred only if one reading is plausible."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from planner.errors import InputError
from planner.read import chainage
from planner.read.numerals import parse_numeral, plain
from planner.read.tables.cells import LARGEST, METRES, Amounts, CellValues, parse_column
from planner.read.tables.grid import listed, quoted
from planner.read.tables.table import Column, Table
from planner.read.tables.vocabulary import QUANTITIES

IMPERIAL = ("ft", "miles", "miles.chains", "chains", "yards", "mph", "inches")
_FACTORS: dict[str, dict[str, float]] = {
    "chainage": METRES,
    "length": METRES,
    "gradient": {"permille": 1, "percent": 10, "fraction": 1000},
    "speed": {"km/h": 1, "mph": chainage.MILE_M / 1000, "m/s": 3.6},
    "cant": {"mm": 1, "m": 1000, "inches": 25.4},
    "time": {"s": 1, "min": 60},
}


@dataclass(frozen=True)
class Reading:
    unit: str  # of the cells that state none
    decimal: str
    columns: tuple[CellValues, ...]

    @property
    def values(self) -> list[float]:
        return [value for column in self.columns for value in column if value is not None]


def read_amounts(
    table: Table,
    roles: Sequence[str],
    candidates: Sequence[str],
    plausible: Callable[[list[Reading]], list[Reading]],
) -> tuple[CellValues, ...]:
    """The columns with these roles in m, ‰, km/h, mm or s, None where empty. They share one of `candidates`."""
    quantity = QUANTITIES[roles[0]]
    columns = [table.columns[role] for role in roles]
    key = f"{quantity}_unit"
    given: str | None = getattr(table.options, key, None)
    stated = [column.unit or given for column in columns]
    for column in columns if given else ():
        if column.unit in (None, given):
            table.used_keys.add(key)
        else:
            table.overruled_keys[key] = (
                f"{table.place}: {quoted(column.header)} says {column.unit}, but {key} says {given}. "
                "Remove the key, or correct the header."
            )
    amounts = [parse_column(table, role, unit) for role, unit in zip(roles, stated, strict=True)]
    table.raise_any()
    cell_units = [{own for own, value in zip(each.units, each.with_point, strict=True) if value} for each in amounts]
    own_units = {own or unit for found, unit in zip(cell_units, stated, strict=True) for own in found}
    table.imperial |= not own_units.isdisjoint(IMPERIAL)
    unit_is_open = None in own_units
    doubtful = any(each.with_point != each.with_comma for each in amounts)

    def reading(unit: str, decimal: str) -> Reading:
        parts = zip(columns, amounts, stated, strict=True)
        return Reading(unit, decimal, tuple(_convert(table, c, a, quantity, u or unit, decimal) for c, a, u in parts))

    units = candidates if unit_is_open else [next(filter(None, stated), candidates[0])]
    decimals = _decimals(table) if doubtful else "."
    readings = [reading(unit, decimal) for unit in units for decimal in decimals]
    table.raise_any()
    if not unit_is_open and len(readings) == 1:
        return readings[0].columns
    # Beside cells that carry a unit, a bare number is as likely to be a slip as to be in any one unit.
    mixed = unit_is_open and any(any(found) for found in cell_units)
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
    table: Table, roles: Sequence[str], amounts: list[Amounts], readings: list[Reading], unit_is_open: bool
) -> str:
    units = list(dict.fromkeys(reading.unit for reading in readings))
    ask_unit = unit_is_open and (len(units) > 1 or len(readings) == 1)

    def weight(cell: tuple[str, int, Amounts]) -> tuple[bool, float]:
        point, comma, unit = (part[cell[1]] for part in cell[2])
        return (not unit if ask_unit else point != comma, abs(float(point or 0)))

    columns = zip(roles, amounts, strict=True)
    cells = [(role, i, each) for role, each in columns for i, value in enumerate(each.with_point) if value is not None]
    role, index, _ = max(cells, key=weight)
    column, quantity = table.columns[role], QUANTITIES[role]
    start = f"{table.origin(index)}: {quoted(column.cells[index])} under {quoted(column.header)}"
    if not ask_unit:
        choice = table.keys.or_set("decimal", '"."', '","')
        return f"{start} has either a decimal mark or a thousands separator. Write it without doubt, as 1234.0{choice}."
    if hasattr(table.options, f"{quantity}_unit"):
        choice = table.keys.or_set(f"{quantity}_unit", *(f'"{unit}"' for unit in units))
    else:
        choice = table.keys.or_set("columns", f"{{ {role}_{units[0]} = {quoted(column.header)} }}")
    return (
        f"{start} has no unit, and the table does not settle whether it is {' or '.join(units)}. "
        f'Put the unit in the header, as in "{" ".join(column.header.split())} ({units[0]})"{choice}.'
    )


def _decimals(table: Table) -> str:
    """The marks that 1,234 or 1.234 may be read with, given the table's other numbers."""
    if table.options.decimal:
        return table.options.decimal
    cells = [cell for role, column in table.columns.items() if role in QUANTITIES for cell in column.cells]
    texts = [plain(cell) for cell in set(cells) if isinstance(cell, str)]
    marks = {numeral.mark for text in texts if (numeral := parse_numeral(text)) and numeral.mark}
    if len(marks) == 1:
        return marks.pop()
    return "." if table.delimiter == "," and not any("," in text for text in texts) else ".,"


def _convert(table: Table, column: Column, amounts: Amounts, quantity: str, unit: str, decimal: str) -> CellValues:
    values = list(amounts.with_point if decimal == "." else amounts.with_comma)
    factors, digits = _FACTORS[quantity], 9 if quantity == "gradient" else 6
    if all(factors.get(own or unit) == 1 for own in set(amounts.units)):
        return [None if value is None else value + 0.0 for value in values]
    for index, (value, own) in enumerate(zip(values, amounts.units, strict=True)):
        own = own or unit
        if not value:
            values[index] = None if value is None else 0.0
        elif factors.get(own) != 1:
            try:
                if own == "1 in n":
                    value = 1000 / value if abs(value) > 1 / LARGEST else 0.0
                else:
                    value = chainage.miles_dot_chains(value) if own == "miles.chains" else value * factors[own]
            except ValueError as problem:
                table.refuse_cell(column, index, str(problem))
            values[index] = round(value, digits) + 0.0  # 1227.9 km is 1227900.0000000002 m in binary arithmetic
    return values
