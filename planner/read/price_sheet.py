"""A cost book as a sheet, in Excel or CSV: a row for each key, price or item of the user's own."""

import re
from pathlib import Path
from typing import Any

from planner.errors import Faults, InputError
from planner.read.numerals import parse_numeral, plain
from planner.read.tables.grid import DATE, ERROR, UNSAVED, Cell, CellGrid, listed, quoted, text_of
from planner.read.tables.sheets import open_grids
from planner.read.tables.table import Keys
from planner.read.text import UNDECODED
from planner.read.validation import validate
from planner.study.cost import AXLE_ITEMS, ITEMS, PER, SHEET_COLUMNS, SHEET_KEYS, CostSpec, OwnItem, Price
from planner.wording import nearest

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")
_OTHER_HEADERS = {
    "likely": "value",
    "price": "value",
    "unitprice": "value",
    "rate": "value",
    "key": "item",
    "qty": "quantity",
}
_ANSWERS = {
    "yes": True,
    "y": True,
    "x": True,
    "true": True,
    "1": True,
    "no": False,
    "n": False,
    "false": False,
    "0": False,
    "": False,
}
_FIGURES = ("value", "low", "high", "quantity")
_SIGNS = {"€": "EUR", "£": "GBP", "₩": "KRW", "$": "", "¥": "", "￥": ""}

PriceRow = dict[str, Cell]


def read_price_sheet(path: Path) -> dict[str, Any]:
    """The keys that the same book would have as TOML."""
    grid, rows = _rows(path)
    faults, sheet = Faults(), _Sheet(grid, [row for _, row in rows])
    seen: dict[str, int] = {}
    for number, row in rows:
        place = f"{grid.place}, row {number}"
        if not any(row[role] != "" for role in (*_FIGURES, "per")):
            continue  # a heading, or a key that was not filled in
        with faults.gather():
            if (first := seen.setdefault(sheet.take(row, place), number)) != number:
                faults.add(place, f"{quoted(row['item'])} stands in row {first} too. Keep one of the two.")
    named = {_key(text_of(row["item"])): number for number, row in rows}
    for key in ("currency", *(item for item in ITEMS if item not in AXLE_ITEMS)) if not faults.found else ():
        if key not in seen:
            row_text = f", row {named[key]}" if key in named else ""
            remedy = "Give one, such as EUR." if key == "currency" else "Give its price, or 0 if it is not used."
            faults.add(f"{grid.place}{row_text}", f'"{key}" has no value. {remedy}')
    faults.raise_any()
    return sheet.keys


def _folded(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


_KEYS = {_folded(name): key for key, title in ITEMS.items() for name in (key, title, title.removesuffix("s"))}
_KEYS |= {_folded(key): key for key in (*SHEET_KEYS, "illustrative", "decimals")}


def _key(item: str) -> str | None:
    return _KEYS.get(_folded(item))


def _rows(path: Path) -> tuple[CellGrid, list[tuple[int, PriceRow]]]:
    roles = {_folded(role): role for role in SHEET_COLUMNS} | _OTHER_HEADERS
    found = []
    for grid in (
        grid for grid in open_grids(path, Keys(), headers=(*SHEET_COLUMNS, *_OTHER_HEADERS)) if not grid.hidden
    ):
        for index, (number, cells) in enumerate(grid.rows):
            columns = [roles.get(_folded(text_of(cell))) for cell in cells]
            if {"item", "value"} <= set(columns):
                if twice := [role for role in SHEET_COLUMNS if columns.count(role) > 1]:
                    raise InputError(f'{grid.place}, row {number}: two columns hold "{twice[0]}". Keep one of them.')
                found.append((grid, columns, grid.rows[index + 1 :]))
                break
    if len(found) > 1:
        names = listed(grid.name for grid, _, _ in found)
        raise InputError(f"{path}: the sheets {names} all hold prices. Keep one, or hide the others.")
    if not found:
        raise InputError(
            f'{path}: no sheet has the headers "item" and "value". `planner init --prices FILE` writes one to fill in.'
        )
    grid, columns, below = found[0]
    for number, cells in below:
        if grid.delimiter and any(cell != "" for cell in cells[len(columns) :]):
            raise InputError(f"{grid.place}, row {number}: it has more cells than the header. Write 28000, not 28,000.")
    empty: PriceRow = dict.fromkeys(SHEET_COLUMNS, "")
    return grid, [
        (number, empty | {role: cell for role, cell in zip(columns, cells, strict=False) if role})
        for number, cells in below
    ]


class _Sheet:
    """Gathers the keys, row by row."""

    def __init__(self, grid: CellGrid, rows: list[PriceRow]) -> None:
        self.grid = grid
        self.keys: dict[str, Any] = {}
        self.currency = next((text_of(row["value"]) for row in rows if _key(text_of(row["item"])) == "currency"), "")
        texts = [self._bare(cell) for row in rows for role in _FIGURES if isinstance(cell := row[role], str)]
        self.marks = {numeral.mark for text in texts if (numeral := parse_numeral(text)) and numeral.mark}

    def take(self, row: PriceRow, place: str) -> str:
        """Returns what the row is about, by which a second row about it is known."""
        item = text_of(row["item"])
        for cell in (text_of(row[role]) for role in SHEET_COLUMNS if role != "note"):
            if UNDECODED in cell:
                raise InputError(self.grid.undecoded)
            if cell.startswith((ERROR, UNSAVED)):
                raise InputError(f"{place}: a formula has no value. Correct it, or open the file and save it again.")
        key, zone = _key(item), re.fullmatch(r"(?i)zone[_ ]factors?[.: ]+(.+)", item)
        if key is None and not zone:
            self.keys.setdefault("items", []).append(self._own_item(row, place))
            return _folded(item)
        unused = [
            role for role in ("per", "quantity", "all_in", *("low", "high") * (key not in ITEMS)) if row[role] != ""
        ]
        if unused:
            raise InputError(
                f"{place}: {quoted(item)} takes no {unused[0]}. Empty that cell, or give the item a name of your own."
            )
        if row["value"] == "":
            raise InputError(f"{place}: {quoted(item)} has no value. Give the likely price there.")
        if key in ITEMS:
            self.keys.setdefault("prices", {})[key] = self._price(row, place)
            return key
        key = key or f"zone_factors.{zone[1] if zone else ''}"
        table, _, inner = key.partition(".")
        (self.keys.setdefault(table, {}) if inner else self.keys)[inner or key] = value = self._setting(key, row, place)
        if key != "format":
            others = {"currency": "EUR", "prices": dict.fromkeys(ITEMS, 0)}
            validate(CostSpec, others | {table: {inner: value} if inner else value}, place)
        return key

    def _setting(self, key: str, row: PriceRow, place: str) -> object:
        if key in ("currency", "source"):
            return text_of(row["value"]).removeprefix(DATE).strip()
        if key == "illustrative":
            return _answer(row["value"], place)
        number = self._number(row["value"], place, percent="percent" in key)
        return int(number) if number == int(number) else number

    def _own_item(self, row: PriceRow, place: str) -> dict[str, object]:
        name, per = (
            text_of(row["item"]),
            {_folded(each): each for each in PER}.get(
                _folded(text_of(row["per"])).removeprefix("per").removesuffix("sum")
            ),
        )
        if not name or per is None:
            close = nearest(name, (*ITEMS, *SHEET_KEYS)) if row["per"] == "" else None
            problem = (
                "the item has no name"
                if not name
                else f"{quoted(row['per'])} is no way to count"
                if row["per"]
                else f"{quoted(name)} is no item of the book"
            )
            hint = f' Did you mean "{close}"?' if close else ""
            raise InputError(
                f'{place}: {problem}.{hint} An item of your own needs a name, and under "per" one of {", ".join(PER)}.'
            )
        if row["value"] == "":
            raise InputError(f"{place}: {quoted(name)} has no value. Give its likely price, or remove the row.")
        own = {
            "name": name,
            "per": per,
            "price": self._price(row, place),
            "unit": text_of(row["unit"]),
            "all_in": _answer(row["all_in"], place),
        }
        own |= {"quantity": self._number(row["quantity"], place)} if row["quantity"] != "" else {}
        validate(OwnItem, own, place)
        return own

    def _price(self, row: PriceRow, place: str) -> dict[str, float]:
        cases = {"likely": row["value"], "low": row["low"], "high": row["high"]}
        price = {case: self._number(cell, place) for case, cell in cases.items() if cell != ""}
        validate(Price, price, place)
        return price

    def _number(self, cell: Cell, place: str, percent: bool = False) -> float:
        if not isinstance(cell, str):
            return cell
        if (numeral := parse_numeral(self._bare(cell))) is None or ("%" in cell and not percent):
            raise InputError(
                f"{place}: {quoted(cell)} is not a number in {self.currency or 'the currency'}. Write it as 1234.5."
            )
        value, grouped = (
            numeral.value(next(iter(self.marks), ".")),
            max(numeral.with_point, numeral.with_comma, key=abs),
        )
        # 90.000 beside a factor of 1.3 may still be ninety thousand, so three decimals are never taken on trust.
        if numeral.with_point != numeral.with_comma and (len(self.marks) != 1 or value != grouped):
            raise InputError(
                f"{place}: {quoted(cell)} has either a decimal mark or a thousands separator. Write it without doubt, "
                "as 1234 or 1.2340."
            )
        return value

    def _bare(self, text: str) -> str:
        """Without a per cent sign, or the book's own currency. Another currency stays, and so is refused."""
        signs = [sign for sign, code in _SIGNS.items() if code in ("", self.currency.upper())]
        for sign in filter(None, (self.currency, *signs, "%")):
            text = plain(text).removeprefix(sign).removesuffix(sign)
        return plain(text)


def _answer(cell: Cell, place: str) -> bool:
    if (answer := _ANSWERS.get(text_of(cell).casefold())) is None:
        raise InputError(f"{place}: {quoted(cell)} is not understood. Write yes or no.")
    return answer
