"""A column of chainages as continuous metres, whatever series and breaks its table is written in."""

from planner.errors import InputError
from planner.read.chainage import Marks, marks_of, style_of
from planner.read.tables.cells import CellValues
from planner.read.tables.grid import quoted, text_of
from planner.read.tables.shapes import KEYS
from planner.read.tables.table import Column, Table


def continuous(table: Table, column: Column, values: CellValues) -> CellValues:
    posts, zeros_m = table.posts, {name.upper(): at_m for name, at_m in table.options.series.items()}
    posted = _is_posted(table, column, values)
    result = list(values)
    if last := next((cell for cell in reversed(column.cells) if cell != ""), None):
        posts.style = posts.style or style_of(text_of(last), column.unit or table.options.chainage_unit)
    for index in range(len(values)) if posted or zeros_m else _first_of_each_series(column):
        cell, value = column.cells[index], values[index]
        marks = marks_of(cell) if isinstance(cell, str) else Marks()
        try:
            if value is not None:
                value, marks = posts.in_main_series(value, marks, zeros_m, table.origin(index))
                result[index] = posts.continuous_m(value, marks) if posted else value
        except LookupError as other:
            zero = table.keys.or_set("series", f"{{ {marks.series} = 0 }}")
            table.refuse_cell(
                column,
                index,
                f"is in the chainage series {marks.series}, but {other}. Say where they join in line.chain_breaks"
                f"{zero}, with the chainage of {marks.series}0+000 in place of 0.",
            )
        except ValueError as problem:
            table.refuse_cell(column, index, str(problem))
    table.raise_any()
    return result


def _first_of_each_series(column: Column) -> list[int]:
    first: dict[str, int] = {}
    for index, cell in enumerate(column.cells):
        if isinstance(cell, str) and not cell[:1].isdigit():
            first.setdefault(cell.partition("+")[0].rstrip("0123456789.,"), index)
    return list(first.values())


def _is_posted(table: Table, column: Column, values: CellValues) -> bool:
    posts, stated = table.posts, table.options.chainage
    if not posts.equations or stated:
        return bool(posts.equations) and stated == "posted"
    if column.header in KEYS.values() and not posts.from_chain_breaks:
        return False  # as in every table that this program writes
    first_m = min((each.at_m for each in posts.equations if each.at_m != each.ahead_m or not each.rising), default=None)
    if first_m is None or (first_m > 0 and all(value is None or value <= first_m for value in values)):
        return posts.from_chain_breaks
    if not posts.from_chain_breaks and not any("+" in text_of(cell)[1:] for cell in column.cells):
        raise InputError(
            f"{table.place}: the line's stationing has breaks, and {quoted(column.header)} may be written with or "
            f"without them. Head it {KEYS[column.role]} if it is continuous"
            f"{table.keys.or_set('chainage', quoted('posted'), quoted('continuous'))}."
        )
    table.warn("its chainages are read as posted, and made continuous across the line's chain breaks.")
    return True
