"""Finding a table's header row in a grid, and the role of each column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from planner.errors import InputError
from planner.read.tables.grid import ROWS_ABOVE_HEADER, Grid, listed, text_of
from planner.read.tables.headers import Meaning, is_unit, meaning_of, unit_in
from planner.read.tables.shapes import KEYS, Shapes
from planner.read.tables.spec import TableSpec
from planner.read.tables.table import Keys
from planner.read.tables.vocabulary import fold

POSITIONS = ("from", "to", "at", "centre")
_CELLS_SEARCHED = 3_000
_NO_MAPPING: dict[str, Meaning] = {}


@dataclass(frozen=True)
class Header:
    index: int  # among the grid's rows; the last of them where the header takes two
    texts: list[str]
    meanings: dict[int, Meaning]  # by column
    shape: tuple[str, ...] = ()

    @property
    def roles(self) -> set[str]:
        return {meaning.role for meaning in self.meanings.values()}


def find_header(grid: Grid, shapes: Shapes, mapping: dict[str, Meaning] = _NO_MAPPING) -> Header | None:
    """The row that names most of the columns, among those that name enough."""
    fitting = []
    for header in _candidates(grid, shapes, mapping):
        shape = next((shape for shape in shapes.needed if header.roles.issuperset(shape)), None)
        if shape:
            fitting.append(replace(header, shape=shape))
    return max(fitting, key=lambda header: len(header.shape), default=None)


def column_mapping(options: TableSpec, keys: Keys, place: str) -> dict[str, Meaning]:
    mapping = {}
    for key, header in options.columns.items():
        meaning = meaning_of(key)
        if meaning is None:
            raise InputError(
                f"{place}: {key} in {keys.prefix}.columns is no column of a table. Use {', '.join(KEYS.values())}, "
                "or one of them with another unit."
            )
        mapping[fold(header)] = Meaning(meaning.role, meaning.unit or unit_in(header, meaning.role))
    return mapping


def no_header_fault(grid: Grid, shapes: Shapes, keys: Keys, mapping: dict[str, Meaning] = _NO_MAPPING) -> str:
    wanted = [KEYS[role] for role in shapes.usual]
    if not grid.rows:
        return f"{grid.place}: it is empty. Give a header row with {', '.join(wanted)}, and rows below it."
    best = max(_candidates(grid, shapes, mapping), key=lambda header: (len(header.roles), sum(map(bool, header.texts))))
    missing = [KEYS[role] for role in shapes.usual if role not in best.roles]
    example = "{ " + ", ".join(f'{key} = "its header"' for key in missing) + " }"
    return (
        f"{grid.place}, row {grid.rows[best.index][0]}: no header for {', '.join(missing)} is among "
        f"{listed(best.texts)}. Head the columns {', '.join(wanted)}{keys.or_set('columns', example)}."
    )


def _candidates(grid: Grid, shapes: Shapes, mapping: dict[str, Meaning]) -> Iterator[Header]:
    above: list[str] = []
    searched = 0
    for index, (_, cells) in enumerate(grid.rows[:ROWS_ABOVE_HEADER]):
        texts = [text_of(cell) for cell in cells]
        searched += sum(map(bool, texts))
        if searched > _CELLS_SEARCHED:
            return
        if all(map(is_unit, filter(None, texts))) and any(map(meaning_of, above)):
            continue  # the units of the header above, although "km" or "‰" alone can be a header
        yield Header(index, texts, _meanings(texts, shapes, mapping))
        if above and not any(re.search(r"\d", text) for text in texts):
            # "Chainage" over "From" and "To", with "Gradient" beside it in the upper row.
            padded = texts + [""] * (len(above) - len(texts))
            joined = [text or (above[at] if at < len(above) else "") for at, text in enumerate(padded)]
            yield Header(index, joined, _meanings(joined, shapes, mapping))
        above = texts


def _meanings(texts: list[str], shapes: Shapes, mapping: dict[str, Meaning]) -> dict[int, Meaning]:
    mapped_roles = {meaning.role for meaning in mapping.values()}
    found = {}
    for index, text in enumerate(texts):
        if text and fold(text) in mapping:
            found[index] = mapping[fold(text)]
        elif (meaning := meaning_of(text)) and meaning.role not in mapped_roles:
            found[index] = meaning
    roles = {meaning.role for meaning in found.values()}
    # "Station" heads names in most tables, but chainage in American and German ones.
    station = ("" if "name" in roles else "name") if roles.intersection(POSITIONS) else "at"
    if shapes.stretches and "from" in roles and "to" not in roles:
        found |= {index: Meaning("to", unit) for index, (_, unit) in found.items() if fold(texts[index])[:4] == "stop"}
    renamed = {"station": station, **shapes.renamed}
    return {index: Meaning(renamed.get(role, role), unit) for index, (role, unit) in found.items()}


def with_unit_row(grid: Grid, header: Header) -> Header:
    """Takes in the units that stand in a row of their own below the header."""
    below = [text_of(cell) for _, cells in grid.rows[header.index + 1 : header.index + 2] for cell in cells]
    if any(re.search(r"\d", text) and not is_unit(text) for text in below) or not any(map(is_unit, below)):
        return header
    meanings = dict(header.meanings)
    for index, (role, unit) in header.meanings.items():
        if index < len(below):
            meanings[index] = Meaning(role, unit_in(below[index], role) or unit)
    return replace(header, index=header.index + 1, meanings=meanings)
