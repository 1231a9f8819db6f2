"""The summaries of what changed between two layouts."""

from dataclasses import replace

from planner.planning.changes import Changes
from planner.report.tables.changes import change_tables, lead, remarks
from planner.report.text.table import ROWS_SHOWN, as_text
from planner.wording import one_line


def revision_lines(changes: Changes | None) -> list[str]:
    """Indented as the other lines of a summary are."""
    if changes is None:
        return []
    return [
        f"  Revision  {changes.summary}",
        *(f"  Note      {one_line(text)}" for text in (*changes.cautions, *changes.notes)),
    ]


def diff_summary(changes: Changes) -> str:
    lines = [one_line(text) for text in (lead(changes), *remarks(changes))]
    for table in change_tables(changes):
        lines += ["", table.title, as_text(replace(table, rows=table.rows[:ROWS_SHOWN]))]
        lines += [f"... and {len(table.rows) - ROWS_SHOWN} more; -o DIR writes all."] * (len(table.rows) > ROWS_SHOWN)
    return "\n".join(lines)
