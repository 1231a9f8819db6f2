"""Taking the table below a header: which rows hold data, and whether anything that matters would be left out."""

import difflib
import math
import re
from collections.abc import Iterable

from planner.errors import InputError
from planner.read.numerals import parse_numeral, plain
from planner.read.tables.grid import ERROR, UNSAVED, Cell, CellGrid, listed, quoted, text_of
from planner.read.tables.header_row import (
    POSITIONS,
    Header,
    check_column_keys,
    find_header,
    no_header_fault,
    unit_of,
    units_in_titles,
    with_unit_row,
)
from planner.read.tables.headers import meaning_of
from planner.read.tables.shapes import KEYS, TRACK_ROLES, Shapes
from planner.read.tables.spec import TableSpec
from planner.read.tables.table import Column, Keys, Table
from planner.read.tables.vocabulary import SENSES, TOTALS, fold
from planner.read.text import UNDECODED

_NUMBER_LIKE = re.compile(r"[A-Za-z]{0,2}[-+]?\d[\d.,+k ]*")

NumberedRow = tuple[int, list[Cell]]


def find_table(grid: CellGrid, shapes: Shapes, options: TableSpec, keys: Keys, warnings: list[str]) -> Table:
    check_column_keys(options, keys, grid.place)
    header = find_header(grid, shapes, options.columns)
    if header is None:
        _refuse_undecoded(grid, (cell for _, cells in grid.rows[:2] for cell in cells))
        raise InputError(no_header_fault(grid, shapes, keys, options.columns))
    for written in filter(None, (*options.columns.values(), *options.only)):
        if not header.columns_called(written):
            _refuse_undecoded(grid, header.texts)
            raise InputError(f'{grid.place}: there is no column "{written}". Use one of {listed(header.texts)}.')
    warnings.extend(grid.warnings)
    place = f"{grid.place}, row {grid.rows[header.index][0]}"
    _refuse_rows_above(grid, header)
    header = with_unit_row(grid, header)
    used = {role: _columns_of(role, header, place, keys) for role in (*header.shape, *shapes.optional, "break")}
    used = {role: indices for role, indices in used.items() if indices}
    rows = _only(_data_rows(grid, header, used, warnings), header, options, place)
    if not rows and not shapes.may_be_empty:
        raise InputError(f"{place}: there are no rows below the header. Add them, or leave the table out.")
    if not rows:
        warnings.append(f"{place}: there are no rows below the header, so no {shapes.noun}.")
    texts, taken = header.texts, {index for indices in used.values() for index in indices}
    titled = units_in_titles(grid, header)

    def column(index: int, minor: int | None = None) -> Column:
        cells, meaning = [row[index] for _, row in rows], header.meanings.get(index)
        _refuse_undecoded(grid, (texts[index], *header.unit_row[index : index + 1], *cells) if index in taken else ())
        unit = (unit_of(header, index, place, keys) or titled.get(meaning.role)) if meaning and index in taken else None
        return Column(
            texts[index], unit, cells, None if minor is None else column(minor), meaning.role if meaning else ""
        )

    columns = {role: column(*indices) for role, indices in used.items()}
    table = Table(
        grid.place, grid.name, [number for number, _ in rows], columns, options, keys, grid.delimiter, warnings
    )
    table.imperial = _mentions_imperial_units(grid, header)
    table.names_tracks = not header.roles.isdisjoint(TRACK_ROLES)
    if loose := [f"{quoted(texts[at])} for {role}" for role, (at, *_) in used.items() if header.meanings[at].loose]:
        table.warn(
            f"headers are taken by some of their words: {', '.join(loose)}. If wrong, use {keys.name('columns')}."
        )
    taken |= {index for name in options.only for index in header.columns_called(name)}
    spare = {at: column(at) for at in range(len(texts)) if at not in taken and any(row[at] != "" for _, row in rows)}
    table.spare = list(spare.values())
    _check_spare_columns(table, header, shapes, {index: each.cells for index, each in spare.items()})
    return table


def _refuse_undecoded(grid: CellGrid, needed: Iterable[Cell]) -> None:
    if grid.undecoded and any(UNDECODED in text_of(cell) for cell in needed):
        raise InputError(grid.undecoded)


def _only(rows: list[NumberedRow], header: Header, options: TableSpec, place: str) -> list[NumberedRow]:
    for name, wanted in options.only.items():
        index = header.columns_called(name)[0]
        kept = [row for row in rows if text_of(row[1][index]).casefold() == wanted.strip().casefold()]
        if not kept:
            held = listed(dict.fromkeys(cells[index] for _, cells in rows))
            raise InputError(f"{place}: no row has {quoted(wanted)} under {quoted(name)}. Use one of {held}.")
        if empty := next((number for number, cells in rows if cells[index] == ""), None):
            raise InputError(
                f"{place}: row {empty} has nothing under {quoted(name)}, so it may be meant too. Fill it in."
            )
        rows = kept
    return rows


def _refuse_rows_above(grid: CellGrid, header: Header) -> None:
    """Sorting a sheet can move its header below some of its rows, which would then pass for a title."""
    needed = [index for index, (role, *_) in header.meanings.items() if role in header.shape and role != "name"]
    for number, cells in grid.rows[: header.first]:
        if all(index < len(cells) and _NUMBER_LIKE.fullmatch(text_of(cells[index])) for index in needed):
            raise InputError(
                f"{grid.place}, row {number}: {listed(cells)} looks like data, but stands above the header in row "
                f"{grid.rows[header.index][0]}. Move the header to the top, or remove this row."
            )


def _mentions_imperial_units(grid: CellGrid, header: Header) -> bool:
    texts = " ".join(text_of(cell) for _, cells in grid.rows[: header.index + 1] for cell in cells)
    return re.search(r"(?i)(?<![a-z])(mph|miles|chains|yards|feet|ft)(?![a-z])", texts) is not None


def _columns_of(role: str, header: Header, place: str, keys: Keys) -> list[int]:
    """The one column with this role, or miles and then chains."""
    found = [index for index, meaning in header.meanings.items() if meaning.role == role]
    if len(found) < 2:
        return found
    if role in POSITIONS and [header.meanings[index].unit for index in found] in (
        ["miles", "chains"],
        ["miles", "yards"],
    ):
        return found
    if role not in header.shape and header.meanings[found[0]].loose:
        return []
    exact = [index for index in found if fold(header.texts[index]) == fold(KEYS[role])]
    if len(exact) == 1:
        return exact
    names = [header.texts[index] for index in found]
    choice = keys.or_set("columns", f"{{ {role} = {quoted(names[0])} }}") if len(set(names)) > 1 else ""
    raise InputError(f"{place}: {listed(names)} could each be {KEYS[role]}. Rename or remove all but one{choice}.")


def _data_rows(grid: CellGrid, header: Header, used: dict[str, list[int]], warnings: list[str]) -> list[NumberedRow]:
    width = len(header.texts)
    last_used = max(index for indices in used.values() for index in indices)
    heading = [(cells + [""] * width)[:width] for _, cells in grid.rows[header.first : header.index + 1]]
    rows: list[NumberedRow] = []
    for number, cells in grid.rows[header.index + 1 :]:
        padded = cells if len(cells) >= width else cells + [""] * (width - len(cells))
        first = padded[0]
        if padded[:width] in heading:
            continue  # printed again at the top of each page
        # Nearly every row starts with a figure and reaches its last column, which spares it the slower test.
        starts_with_figure = isinstance(first, float) or (first[-1:].isdigit() and first[0] not in "#/")
        if not (starts_with_figure and last_used and padded[last_used] != "") and _is_note(padded, used, rows):
            warnings.append(f"{grid.place}, row {number}: {listed(cells)} was taken for a note and left out.")
            continue
        # A number split at its comma pushes every later cell one to the right.
        if grid.delimiter == "," and len(cells) > width:
            split = re.fullmatch(r"\d+", text_of(cells[last_used + 1]))
            if split or (any(cells[width:]) and last_used + 1 == width):
                raise InputError(
                    f"{grid.place}, row {number}: there are {len(cells)} cells under {width} headers. If a number or a "
                    "name holds a comma, put it in quotes or save the table with semicolons; else give each column a "
                    "header."
                )
        rows.append((number, padded))
    return rows


def _is_note(cells: list[Cell], used: dict[str, list[int]], above: list[NumberedRow]) -> bool:
    """A total, a comment or a footer. Anything that may be a row with a slip in it is left to be refused."""
    filled = [index for index, cell in enumerate(cells) if cell != ""]
    first = text_of(cells[filled[0]])
    roles = {role for role, indices in used.items() if set(indices).intersection(filled)}
    if first in (UNSAVED, ERROR) and roles:
        return False
    if fold(first) in TOTALS:
        # Somme is also a river, so under the names the word alone is not enough.
        position = next(used[role][0] for role in (*POSITIONS, *used) if role in used)
        named = filled[0] in used.get("name", ())
        return not named or cells[position] == "" or _is_sum(cells[position], [row[position] for _, row in above])
    if re.match(r"# |#$|//", first) and filled[0] == 0 and 0 not in used.get("name", ()):
        return True
    is_prose = len(re.findall(r"[^\W\d]", first)) >= 4 and (not re.search(r"\d", first) or re.search(r": |：", first))
    if len(filled) == 1 and re.match(r"(?i)# |(source|notes?|remarks?) ?:", first):
        return True
    if used.keys() <= {"at", "centre", "kind", "direction", *TRACK_ROLES}:
        return False  # in a layout, nothing else would show that a row is missing
    return not roles or (len(filled) == 1 and bool(is_prose) and roles <= {*POSITIONS, "length", "back"})


def _is_sum(total: Cell, cells: list[Cell]) -> bool:
    numerals = [parse_numeral(plain(text_of(cell))) for cell in (total, *cells)]
    first, *rest = (numeral.with_point if numeral else math.nan for numeral in numerals)
    return len(rest) > 1 and math.isclose(first, sum(rest))


def _check_spare_columns(table: Table, header: Header, shapes: Shapes, spare: dict[int, list[Cell]]) -> None:
    place = table.place
    settled = {
        *table.columns,
        *TRACK_ROLES,
        *(meaning.role for meaning in map(meaning_of, table.options.columns) if meaning),
    }
    absent = {fold(KEYS[role]): KEYS[role] for role in shapes.optional if role not in settled}
    for index, cells in spare.items():
        text = header.texts[index]
        meaning = header.meanings.get(index)
        if meaning and not meaning.loose and meaning.role not in (*POSITIONS, ""):
            continue
        if "gradient" in table.columns and SENSES.get(fold(re.sub(r"[(\[%‰].*", "", text))) == "falling":
            raise InputError(f"{place}: falls have a column of their own, {quoted(text)}. Give one signed gradient.")
        if close := difflib.get_close_matches(fold(text), absent, n=1, cutoff=0.82):
            raise InputError(f"{place}: the header {quoted(text)} is not known. Did you mean {absent[close[0]]}?")
        if shapes.stretches and not {"to", "length"} & set(header.shape) and _may_be_ends(table, cells):
            choice = table.keys.or_set("columns", f"{{ to = {quoted(text)} }}")
            raise InputError(
                f"{place}: the column {quoted(text)} may hold the ends of the rows. If so, head it to_m or to_km"
                f"{choice}. If the rows are change points, head their chainage at_m or at_km."
            )
    elsewhere = {index for index, meaning in header.meanings.items() if meaning.role in shapes.read_elsewhere}
    unused = [header.texts[index] or f"column {index + 1}" for index in spare if index not in elsewhere]
    if unused:
        table.warn(f"not used for {shapes.noun}: {listed(unused)}.")


def _may_be_ends(table: Table, cells: list[Cell]) -> bool:
    if "from" in table.columns:
        return all(re.match(r"\D{0,3}\d", text_of(cell)) for cell in cells)
    following = table.columns["at"].cells[1:]
    return sum(cell == start for cell, start in zip(cells, following, strict=False)) > len(following) / 2
