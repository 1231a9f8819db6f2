"""What the cells of a column of numbers say, before the column's unit and decimal mark are settled."""

import re
import string
from typing import NamedTuple

from planner.read import chainage
from planner.read.numerals import Numeral, parse_numeral, plain
from planner.read.tables.grid import Cell, quoted, text_of
from planner.read.tables.table import Column, Table
from planner.read.tables.vocabulary import QUANTITIES, SENSES, STRAIGHT, UNITS, fold

CellValues = list[float | None]

METRES = {"m": 1, "km": 1000, "ft": chainage.FOOT_M, "miles": chainage.MILE_M}
METRES |= {"chains": chainage.CHAIN_M, "yards": chainage.YARD_M}
_NUMBERS = re.compile(r"(?:-?\d{1,11}(?:[.,]\d{1,20})?\n)*+", re.ASCII)
_THOUSANDS = {mark: re.compile(rf"(?m)^(-?[1-9]\d{{0,2}})[{mark}](?=\d{{3}}$)") for mark in ",."}
_CHAINAGES = re.compile(r"(?:(?:[A-Z]?K)?\d{1,6}\+\d{3}(?:\.\d{1,6})?\n)*+", re.ASCII)
_ONLY_FIGURES = str.maketrans("", "", f"+{string.ascii_uppercase}")
_BLANK = ("", "-", "—", "--")
_LONGEST = 80
LARGEST = 1e12
_EXAMPLES = {"chainage": "12345.6 or 12+345.6", "gradient": "-2.5, 0.25% or 1 in 400"}


class CellAmount(NamedTuple):
    numeral: Numeral
    unit: str | None = None  # where the cell gives its own
    labelled: bool = False  # by a word or a sign, as in "2.5 %", rather than by a notation such as 12+345
    sign: int = 1


class Amounts(NamedTuple):
    """A column's numbers under each decimal mark, None where empty, and the unit of each cell that gives its own."""

    with_point: CellValues
    with_comma: CellValues
    units: list[str | None]


def parse_column(table: Table, role: str, unit: str | None) -> Amounts:
    column, is_chainage = table.columns[role], QUANTITIES[role] == "chainage"
    if not column.minor and (usual := _usual(column.cells, is_chainage and unit in (None, "m", "km"))):
        return usual
    # Among miles and chains, "12m" is twelve miles.
    miles = is_chainage and (unit in ("miles", "miles.chains") or table.has_miles_and_chains)
    table.imperial |= miles
    points, commas, units = amounts = Amounts([], [], [])
    known: dict[Cell, CellAmount | None] = {}
    for index, cell in enumerate(column.cells):
        try:
            if column.minor or cell not in known:
                known[cell] = _amount(table, role, index, unit, miles)
        except ValueError as problem:
            table.refuse_cell(column, index, str(problem))
        amount = known.get(cell)
        points.append(amount.sign * amount.numeral.with_point if amount else None)
        commas.append(amount.sign * amount.numeral.with_comma if amount else None)
        units.append(amount.unit if amount else None)
    return amounts


def _usual(cells: list[Cell], may_be_posted: bool) -> Amounts | None:
    """A whole column in one of the usual forms, which is far quicker to read at once than cell by cell."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    none: list[str | None] = [None] * len(cells)
    if not texts:
        values: CellValues = [cell for cell in cells if isinstance(cell, float) and abs(cell) < LARGEST]
        return Amounts(values, values, none) if len(values) == len(cells) else None
    column = "\n".join(texts) + "\n"
    if column.count("\n") != len(texts) or len(texts) != len(cells):
        return None
    if _NUMBERS.fullmatch(column):
        # 1,234 and 1.234 have two readings: with the other decimal mark, theirs parts the thousands.
        point, comma = (
            pattern.sub(r"\1", column) if mark in column else column for mark, pattern in _THOUSANDS.items()
        )
        values = list(map(float, point.replace(",", ".").split()))
        return Amounts(values, values if comma == point else list(map(float, comma.replace(",", ".").split())), none)
    if may_be_posted and _CHAINAGES.fullmatch(column):
        values = list(map(float, column.translate(_ONLY_FIGURES).split()))  # K12+345.6 is 12345.6
        return Amounts(values, values, ["m"] * len(cells))
    return None


def _amount(table: Table, role: str, index: int, unit: str | None, miles: bool) -> CellAmount | None:
    column = table.columns[role]
    cell, breaks = column.cells[index], bool(table.posts.equations) or table.posts.from_chain_breaks
    amount = _miles_beside(cell, column.minor, index) if column.minor else _parse(cell, role, unit, breaks)
    if amount is None:
        return None
    if not abs(amount.numeral.with_point) < LARGEST:
        raise ValueError("is far too large. Correct it.")
    if miles and re.fullmatch(r"(?i)-?\d+ ?m", text_of(cell)):
        return CellAmount(amount.numeral, "miles")
    if amount.labelled and unit not in (None, amount.unit) and amount.numeral.with_point:
        source = "the header" if column.unit else f"{QUANTITIES[role]}_unit"
        raise ValueError(f"is in {amount.unit}, but {source} says {unit}. Correct one of the two.")
    return amount


def _exact(value: float, unit: str | None) -> CellAmount:
    return CellAmount(Numeral(value, value), unit)


def _miles_beside(cell: Cell, minor: Column, index: int) -> CellAmount:
    miles, rest = (parse_numeral(plain(text_of(part))) for part in (cell, minor.cells[index]))
    if miles is None or rest is None or miles.with_point < 0 or miles.with_point % 1:
        raise ValueError(f"must be whole miles, with a number under {quoted(minor.header)}. Correct the two.")
    return _exact(chainage.miles_and(miles.with_point, rest.with_point, METRES[minor.unit or "chains"]), "m")


def _parse(cell: Cell, role: str, unit: str | None, breaks: bool) -> CellAmount | None:
    if not isinstance(cell, str):
        return _exact(cell, None)
    text, quantity = plain(cell), QUANTITIES[role]
    if text in _BLANK:
        return None
    if numeral := parse_numeral(text):
        return CellAmount(numeral)
    if len(text) <= _LONGEST:
        if quantity == "chainage":
            if (metres := chainage.parse_chainage(text, unit, breaks)) is not None:
                return _exact(metres, "m")
            text = re.sub(r"(?i)^km\.? ?(.*)", r"\1 km", re.sub(r"(?i)^(pk|kp|ch|sta)\.? ?", "", text))
        if role == "radius":
            text = "0" if fold(text) in STRAIGHT else re.sub(r"(?i)^r ?=? ?", "", text)
        if amount := (_gradient(text) if quantity == "gradient" else _with_unit(text, quantity)):
            return amount
    if re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", text):
        raise ValueError("may be a negative number in an accountant's format. Put a minus sign before it instead.")
    raise ValueError(f"is not a number that can be read. Write it as {_EXAMPLES.get(quantity, '1234.5')}.")


def _with_unit(text: str, quantity: str) -> CellAmount | None:
    found = re.fullmatch(r"(.*\d) *([^\d\s()?<>~*][^\d()?<>~*+-]*)?", text)
    numeral = parse_numeral(found[1]) if found else None
    if not found or not numeral or (found[2] and fold(found[2]) not in UNITS[quantity]):
        return None
    return CellAmount(numeral, UNITS[quantity][fold(found[2])] if found[2] else None, bool(found[2]))


def _gradient(text: str) -> CellAmount | None:
    """Such as "2.5 %", "-1 in 200", "1:200 F", "25/1000" or "level"."""
    if SENSES.get(fold(text)) == "level":
        return _exact(0, "permille")
    sign = 1
    worded = re.fullmatch(r"(.*[\d%‰]) *([^\W\d]+)", text)
    if worded and SENSES.get(fold(worded[2])) in ("rising", "falling") and "-" not in text:
        text, sign = worded[1], -1 if SENSES[fold(worded[2])] == "falling" else 1
    if (ratio := re.fullmatch(r"(?i)([+-]?) ?1 ?(?:in|:|/) ?(.+)", text)) and text.count("-") <= 1:
        numeral = parse_numeral(ratio[2])
        return numeral and CellAmount(numeral, "1 in n", True, -sign if ratio[1] == "-" else sign)
    amount = _with_unit(re.sub(r" ?(/ ?1000|0/00|%0)$", "‰", text), "gradient")
    return amount and amount._replace(sign=sign)
