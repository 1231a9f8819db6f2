"""The workbook's sheet of changes."""

from planner.planning.changes import Changes
from planner.report.tables.changes import change_tables, lead, remarks
from planner.report.workbook.book import Book


def write_changes(book: Book, changes: Changes) -> None:
    book.table_sheet("Changes", change_tables(changes), above=[lead(changes), *remarks(changes)])
