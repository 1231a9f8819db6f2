"""Designs side by side, as a table for the terminal, a page and a sheet."""

from collections.abc import Iterable, Sequence

from planner.planning.design import Design
from planner.report.line_summary import one_line
from planner.report.sheets import text_width
from planner.report.table import Column, Row, Table


def design_table(title: str, first: Iterable[Column], rows: Iterable[Row], designs: Sequence[Design]) -> Table:
    """`first` are the columns that tell the rows apart."""
    currencies = {design.currency for design in designs if design.currency}
    illustrative = ", illustrative" if any(design.illustrative_prices for design in designs) else ""
    columns = [
        *first,
        Column("status", "Status"),
        Column("track_circuits", "Circuits", 0),
        Column(
            "cost",
            f"Cost{''.join(f', {each}' for each in currencies) if len(currencies) == 1 else ''}{illustrative}",
            0,
        ),
        *([Column("currency", "Currency")] if len(currencies) > 1 else []),
        Column("headway_s", "Headway, s", 1),
        Column("shortest_headway_s", "Shortest, s", 1),
        Column("trains_per_hour", "Trains an hour", 1),
        Column("trains_on_line", "Trains on line", 1),
        Column("running_time_s", "Running time, s", 1),
        Column("sequence", "Sequence, km/h"),
        Column("note", "Note"),
    ]
    note = "Figures on trains are those of the train and direction with the worst headway. Moving block is not priced."
    return Table.of(title, columns, rows, note)


def as_text(table: Table, across: bool = False) -> str:
    """Without the notes. With `across`, each row becomes a column."""
    columns = [column for column in table.columns if column.key != "note"]
    cells = [[column.title for column in columns]]
    cells += [[one_line(column.shown(row.get(column.key))) or "-" for column in columns] for row in table.rows]
    to_left = [column.decimals is None for column in columns]
    if across:
        cells = [list(line) for line in zip(*cells, strict=True)]
        cells[0][0], to_left = "", [True, *[False] * len(table.rows)]
    widths = [max(map(text_width, texts)) for texts in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(_padded, line, widths, to_left)).rstrip() for line in cells)


def _padded(text: str, width: int, to_left: bool) -> str:
    padding = " " * (width - text_width(text))
    return text + padding if to_left else padding + text
