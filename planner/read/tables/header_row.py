"""Finding a table in a grid: its header row, the role of each column, and the rows that hold data."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from planner.errors import InputError
from planner.read.tables.grid import ROWS_ABOVE_HEADER, Cell, Grid, listed, quoted, text_of
from planner.read.tables.headers import Meaning, is_unit, meaning_of, unit_in
from planner.read.tables.shapes import KEYS, Shapes
from planner.read.tables.spec import TableSpec
from planner.read.tables.table import Column, Keys, Table
from planner.read.tables.vocabulary import NO, TOTALS, fold

_POSITIONS = ("from", "to", "at", "centre")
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


def find_table(grid: Grid, shapes: Shapes, options: TableSpec, keys: Keys, warnings: list[str]) -> Table:
    mapping = column_mapping(options, keys, grid.place)
    header = find_header(grid, shapes, mapping)
    if header is None:
        raise InputError(no_header_fault(grid, shapes, keys, mapping))
    for written in options.columns.values():
        if fold(written) not in map(fold, header.texts):
            raise InputError(f'{grid.place}: there is no column "{written}". Use one of {listed(header.texts)}.')
    warnings.extend(grid.warnings)
    place = f"{grid.place}, row {grid.rows[header.index][0]}"
    header = _with_unit_row(grid, header)
    used = {role: _columns_of(role, header, place, keys) for role in (*header.shape, *shapes.optional, "break")}
    used = {role: indices for role, indices in used.items() if indices}
    rows = _data_rows(grid, header, used, warnings)
    if not rows and not shapes.may_be_empty:
        raise InputError(f"{place}: there are no rows below the header. Add them, or leave the table out.")

    def column(index: int, minor: int | None = None) -> Column:
        cells = [row[index] for _, row in rows]
        return Column(header.texts[index], header.meanings[index].unit, cells, None if minor is None else column(minor))

    columns = {role: column(*indices) for role, indices in used.items()}
    table = Table(
        grid.place, grid.name, [number for number, _ in rows], columns, options, keys, grid.delimiter, warnings
    )
    taken = {index for indices in used.values() for index in indices}
    spare = {index: [row[index] for _, row in rows] for index in range(len(header.texts)) if index not in taken}
    _check_spare_columns(table, header, shapes, {i: cells for i, cells in spare.items() if any(c != "" for c in cells)})
    _refuse_chainage_breaks(table)
    return table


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
    wanted = [KEYS[role] for role in shapes.needed[0]]
    if not grid.rows:
        return f"{grid.place}: it is empty. Give a header row with {', '.join(wanted)}, and rows below it."
    best = max(_candidates(grid, shapes, mapping), key=lambda header: (len(header.roles), sum(map(bool, header.texts))))
    missing = [KEYS[role] for role in shapes.needed[0] if role not in best.roles]
    example = "{ " + ", ".join(f'{key} = "its header"' for key in missing) + " }"
    return (
        f"{grid.place}, row {grid.rows[best.index][0]}: no header for {', '.join(missing)} is among "
        f"{listed(best.texts)}. Head the columns {', '.join(wanted)}{keys.or_set('columns', example)}."
    )


def _candidates(grid: Grid, shapes: Shapes, mapping: dict[str, Meaning]) -> Iterator[Header]:
    above: list[str] = []
    for index, (_, cells) in enumerate(grid.rows[:ROWS_ABOVE_HEADER]):
        texts = [text_of(cell) for cell in cells]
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
    station = ("" if "name" in roles else "name") if roles.intersection(_POSITIONS) else "at"
    renamed = {"station": station, **shapes.renamed}
    return {index: Meaning(renamed.get(role, role), unit) for index, (role, unit) in found.items()}


def _with_unit_row(grid: Grid, header: Header) -> Header:
    """Takes in the units that stand in a row of their own below the header."""
    below = [text_of(cell) for _, cells in grid.rows[header.index + 1 : header.index + 2] for cell in cells]
    if any(re.search(r"\d", text) and not is_unit(text) for text in below) or not any(map(is_unit, below)):
        return header
    meanings = dict(header.meanings)
    for index, (role, unit) in header.meanings.items():
        if index < len(below):
            meanings[index] = Meaning(role, unit_in(below[index], role) or unit)
    return replace(header, index=header.index + 1, meanings=meanings)


def _columns_of(role: str, header: Header, place: str, keys: Keys) -> list[int]:
    """The one column with this role, or miles and then chains."""
    found = [index for index, meaning in header.meanings.items() if meaning.role == role]
    units = [header.meanings[index].unit for index in found]
    if len(found) < 2 or (role in _POSITIONS and units in (["miles", "chains"], ["miles", "yards"])):
        return found
    exact = [index for index in found if fold(header.texts[index]) == fold(KEYS[role])]
    if len(exact) == 1:
        return exact
    names = [header.texts[index] for index in found]
    choice = keys.or_set("columns", f"{{ {role} = {quoted(names[0])} }}") if len(set(names)) > 1 else ""
    raise InputError(f"{place}: {listed(names)} could each be {KEYS[role]}. Rename or remove all but one{choice}.")


def _data_rows(
    grid: Grid, header: Header, used: dict[str, list[int]], warnings: list[str]
) -> list[tuple[int, list[Cell]]]:
    width = len(header.texts)
    last_used = max(index for indices in used.values() for index in indices)
    rows = []
    for number, cells in grid.rows[header.index + 1 :]:
        padded = cells + [""] * (width - len(cells))
        place = f"{grid.place}, row {number}"
        if [text_of(cell) for cell in padded[:width]] == header.texts:
            continue  # printed again at the top of each page
        if _is_note(padded, used):
            warnings.append(f"{place}: {listed(cells)} was taken for a note and left out.")
            continue
        # A number split at its comma pushes every later cell one to the right.
        if grid.delimiter == "," and len(cells) > width:
            split = re.fullmatch(r"\d+", text_of(cells[last_used + 1]))
            if split or (any(cells[width:]) and last_used + 1 == width):
                raise InputError(
                    f"{place}: there are {len(cells)} cells under {width} headers. If a number or a name holds a "
                    "comma, put it in quotes or save the table with semicolons; else give each column a header."
                )
        rows.append((number, padded))
    return rows


def _is_note(cells: list[Cell], used: dict[str, list[int]]) -> bool:
    """A total, a comment or a footer. Anything that may be a row with a slip in it is left to be refused."""
    filled = [index for index, cell in enumerate(cells) if cell != ""]
    first = text_of(cells[filled[0]])
    roles = {role for role, indices in used.items() if set(indices).intersection(filled)}
    if fold(first) in TOTALS and not any(filled[0] in used.get(role, ()) for role in ("name", "kind")):
        return True
    if re.match(r"# |#$|//", first) and filled[0] == 0 and 0 not in used.get("name", ()):
        return True
    is_prose = len(re.findall(r"[^\W\d]", first)) >= 4 and (not re.search(r"\d", first) or re.search(r": |：", first))
    alone = len(filled) == 1 and len(used) > 1 and bool(is_prose) and roles <= set(_POSITIONS)
    return not roles or alone or (len(filled) == 1 and bool(re.match(r"(?i)# |(source|notes?|remarks?) ?:", first)))


def _check_spare_columns(table: Table, header: Header, shapes: Shapes, spare: dict[int, list[Cell]]) -> None:
    place = table.place
    absent = {fold(KEYS[role]): KEYS[role] for role in shapes.optional if role not in table.columns}
    for index, cells in spare.items():
        if index in header.meanings:
            continue
        text = header.texts[index]
        if close := difflib.get_close_matches(fold(text), absent, n=1, cutoff=0.82):
            raise InputError(f"{place}: the header {quoted(text)} is not known. Did you mean {absent[close[0]]}?")
        if shapes.stretches and not {"to", "length"} & set(header.shape) and _may_be_ends(table, cells):
            choice = table.keys.or_set("columns", f"{{ to = {quoted(text)} }}")
            raise InputError(
                f"{place}: the column {quoted(text)} may hold the ends of the rows. If so, head it to_m or to_km"
                f"{choice}. If the rows are change points, head their chainage at_m or at_km."
            )
    unused = [header.texts[index] or f"column {index + 1}" for index in spare]
    if unused:
        table.warn(f"not used for {shapes.noun}: {listed(unused)}.")


def _may_be_ends(table: Table, cells: list[Cell]) -> bool:
    if "from" in table.columns:
        return all(re.match(r"\D{0,3}\d", text_of(cell)) for cell in cells)
    following = table.columns["at"].cells[1:]
    return sum(cell == start for cell, start in zip(cells, following, strict=False)) > len(following) / 2


def _refuse_chainage_breaks(table: Table) -> None:
    for index, text in enumerate(table.texts("break")):
        if text and fold(text) not in NO:
            problem = "marks a break in the chainage, so distances across it would be wrong. Give continuous chainage."
            table.refuse_cell(table.columns["break"], index, problem)
