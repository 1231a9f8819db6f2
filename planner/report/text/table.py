"""A table in columns of plain text."""

from planner.report.tables.table import ReportTable
from planner.wording import one_line, text_width

ROWS_SHOWN = 40


def as_text(table: ReportTable, across: bool = False) -> str:
    """Without the notes. With `across`, each row becomes a column."""
    columns = [column for column in table.for_reading().columns if column.key != "note"]
    cells = [[column.title for column in columns]]
    cells += [[one_line(column.cell(row)) or "-" for column in columns] for row in table.rows]
    to_left = [column.decimals is None for column in columns]
    if across:
        cells = [list(line) for line in zip(*cells, strict=True)]
        cells[0][0], to_left = "", [True, *[False] * len(table.rows)]
    widths = [max(map(text_width, texts)) for texts in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(_padded, line, widths, to_left)).rstrip() for line in cells)


def _padded(text: str, width: int, to_left: bool) -> str:
    padding = " " * (width - text_width(text))
    return text + padding if to_left else padding + text
