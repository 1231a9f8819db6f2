"""Taking the table below a header: which rows hold data, and whether anything that matters would be left out."""

import difflib
import math
import re

from planner.errors import InputError
from planner.read.numerals import parse_numeral, plain
from planner.read.tables.grid import Cell, Grid, listed, quoted, text_of
from planner.read.tables.header_row import (
    POSITIONS,
    Header,
    column_mapping,
    find_header,
    no_header_fault,
    with_unit_row,
)
from planner.read.tables.shapes import KEYS, TRACK_ROLES, Shapes
from planner.read.tables.spec import TableSpec
from planner.read.tables.table import Column, Keys, Table
from planner.read.tables.vocabulary import NO, SENSES, TOTALS, fold

_NUMBER_LIKE = re.compile(r"[A-Za-z]{0,2}[-+]?\d[\d.,+k ]*")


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
    _refuse_rows_above(grid, header)
    header = with_unit_row(grid, header)
    used = {role: _columns_of(role, header, place, keys) for role in (*header.shape, *shapes.optional, "break")}
    used = {role: indices for role, indices in used.items() if indices}
    rows = _data_rows(grid, header, used, warnings)
    if not rows and not shapes.may_be_empty:
        raise InputError(f"{place}: there are no rows below the header. Add them, or leave the table out.")
    if not rows:
        warnings.append(f"{place}: there are no rows below the header, so no {shapes.noun}.")

    def column(index: int, minor: int | None = None) -> Column:
        cells = [row[index] for _, row in rows]
        return Column(header.texts[index], header.meanings[index].unit, cells, None if minor is None else column(minor))

    columns = {role: column(*indices) for role, indices in used.items()}
    table = Table(
        grid.place, grid.name, [number for number, _ in rows], columns, options, keys, grid.delimiter, warnings
    )
    table.imperial = _mentions_imperial_units(grid, header)
    table.names_tracks = not header.roles.isdisjoint(TRACK_ROLES)
    taken = {index for indices in used.values() for index in indices}
    spare = {index: [row[index] for _, row in rows] for index in range(len(header.texts)) if index not in taken}
    _check_spare_columns(table, header, shapes, {i: cells for i, cells in spare.items() if any(c != "" for c in cells)})
    _refuse_chainage_breaks(table)
    return table


def _refuse_rows_above(grid: Grid, header: Header) -> None:
    """Sorting a sheet can move its header below some of its rows, which would then pass for a title."""
    needed = [index for index, (role, _) in header.meanings.items() if role in header.shape and role != "name"]
    for number, cells in grid.rows[: header.index]:
        if all(index < len(cells) and _NUMBER_LIKE.fullmatch(text_of(cells[index])) for index in needed):
            raise InputError(
                f"{grid.place}, row {number}: {listed(cells)} looks like data, but stands above the header in row "
                f"{grid.rows[header.index][0]}. Move the header to the top, or remove this row."
            )


def _mentions_imperial_units(grid: Grid, header: Header) -> bool:
    texts = " ".join(text_of(cell) for _, cells in grid.rows[: header.index + 1] for cell in cells)
    return re.search(r"(?i)(?<![a-z])(mph|miles|chains|yards|feet|ft)(?![a-z])", texts) is not None


def _columns_of(role: str, header: Header, place: str, keys: Keys) -> list[int]:
    """The one column with this role, or miles and then chains."""
    found = [index for index, meaning in header.meanings.items() if meaning.role == role]
    units = [header.meanings[index].unit for index in found]
    if len(found) < 2 or (role in POSITIONS and units in (["miles", "chains"], ["miles", "yards"])):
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
    rows: list[tuple[int, list[Cell]]] = []
    for number, cells in grid.rows[header.index + 1 :]:
        padded = cells + [""] * (width - len(cells))
        place = f"{grid.place}, row {number}"
        if [text_of(cell) for cell in padded[:width]] == header.texts:
            continue  # printed again at the top of each page
        if _is_note(padded, used, rows):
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


def _is_note(cells: list[Cell], used: dict[str, list[int]], above: list[tuple[int, list[Cell]]]) -> bool:
    """A total, a comment or a footer. Anything that may be a row with a slip in it is left to be refused."""
    filled = [index for index, cell in enumerate(cells) if cell != ""]
    first = text_of(cells[filled[0]])
    roles = {role for role, indices in used.items() if set(indices).intersection(filled)}
    if fold(first) in TOTALS:
        # Somme is also a river, so under the names the word alone is not enough.
        position = next(used[role][0] for role in POSITIONS if role in used)
        named = filled[0] in used.get("name", ())
        return not named or cells[position] == "" or _is_sum(cells[position], [row[position] for _, row in above])
    if re.match(r"# |#$|//", first) and filled[0] == 0 and 0 not in used.get("name", ()):
        return True
    is_prose = len(re.findall(r"[^\W\d]", first)) >= 4 and (not re.search(r"\d", first) or re.search(r": |：", first))
    if len(filled) == 1 and re.match(r"(?i)# |(source|notes?|remarks?) ?:", first):
        return True
    if used.keys() <= {"at", "kind"}:
        return False  # in a layout, nothing else would show that a row is missing
    return not roles or (len(filled) == 1 and bool(is_prose) and roles <= set(POSITIONS))


def _is_sum(total: Cell, cells: list[Cell]) -> bool:
    numerals = [parse_numeral(plain(text_of(cell))) for cell in (total, *cells)]
    first, *rest = (numeral.with_point if numeral else math.nan for numeral in numerals)
    return len(rest) > 1 and math.isclose(first, sum(rest))


def _check_spare_columns(table: Table, header: Header, shapes: Shapes, spare: dict[int, list[Cell]]) -> None:
    place = table.place
    absent = {fold(KEYS[role]): KEYS[role] for role in shapes.optional if role not in (*table.columns, *TRACK_ROLES)}
    for index, cells in spare.items():
        text = header.texts[index]
        if index in header.meanings and header.meanings[index].role not in (*POSITIONS, ""):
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


def _refuse_chainage_breaks(table: Table) -> None:
    for index, text in enumerate(table.texts("break")):
        if text and fold(text) not in NO:
            problem = "marks a break in the chainage, so distances across it would be wrong. Give continuous chainage."
            table.refuse_cell(table.columns["break"], index, problem)
