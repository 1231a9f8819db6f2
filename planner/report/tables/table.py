"""One table, for a CSV file, a page and a sheet alike."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from planner.report.tables.csv_text import csv_bytes

Row = Mapping[str, object]


@dataclass(frozen=True)
class Column:
    key: str  # heads it in a CSV file
    title: str  # heads it on a page or sheet
    decimals: int | None = None  # shown; None for text

    def shown(self, value: object) -> str:
        if value is None:
            return ""
        if self.decimals is None or isinstance(value, bool) or not isinstance(value, int | float):
            return str(value)
        return f"{round(value, self.decimals) + 0.0:,.{self.decimals}f}"


@dataclass(frozen=True)
class Table:
    """A row with a true "flagged" is shown as a failure."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    note: str = ""

    @classmethod
    def of(cls, title: str, columns: Iterable[Column], rows: Iterable[Row], note: str = "") -> "Table":
        """Without the columns in which no row has anything."""
        listed = list(rows)
        filled = [column for column in columns if any(row.get(column.key) not in (None, "") for row in listed)]
        return cls(title, filled, listed, note)

    def csv(self) -> bytes:
        return csv_bytes(self.rows, [column.key for column in self.columns])
