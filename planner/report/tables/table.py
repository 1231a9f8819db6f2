"""One table, for a CSV file, a page and a sheet alike."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from planner.report.tables.csv_text import csv_bytes
from planner.study.notation import Notation

ReportRow = Mapping[str, object]


@dataclass(frozen=True)
class ReportColumn:
    key: str  # heads it in a CSV file
    title: str  # heads it on a page or sheet
    decimals: int | None = None  # shown; None for text

    def shown(self, value: object) -> str:
        if value is None:
            return ""
        if self.decimals is None or isinstance(value, bool) or not isinstance(value, int | float):
            return str(value)
        return f"{round(value, self.decimals) + 0.0:,.{self.decimals}f}"

    def cell(self, row: ReportRow) -> str:
        return self.in_row(row).shown(row.get(self.key))

    def in_row(self, row: ReportRow) -> "ReportColumn":
        """A row of figures with another unit may give its own "decimals"."""
        decimals = row.get("decimals")
        return replace(self, decimals=decimals) if isinstance(decimals, int) and self.decimals is not None else self


@dataclass(frozen=True)
class Chainage(ReportColumn):
    """A column of continuous metres, whose key ends in _m."""

    notation: Notation | None = None  # where it is to be read rather than calculated with

    def shown(self, value: object) -> str:
        return self.notation.exact(value) if self.notation and isinstance(value, int | float) else super().shown(value)


class PostedColumn(ReportColumn):
    """The same places as the column before it, in the line's notation."""


@dataclass(frozen=True)
class ReportTable:
    """A row with a true "flagged" is shown as a failure."""

    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[ReportRow]
    note: str = ""
    notation: Notation | None = None

    @classmethod
    def of(
        cls, title: str, columns: Iterable[ReportColumn], rows: Iterable[ReportRow], note: str = ""
    ) -> "ReportTable":
        """Without the columns in which no row has anything."""
        listed = list(rows)
        filled = [column for column in columns if any(row.get(column.key) not in (None, "") for row in listed)]
        return cls(title, filled, listed, note)

    def for_reading(self) -> "ReportTable":
        """With each chainage once, in the line's notation. Sheets and CSV files keep the metres beside it."""
        columns = [
            replace(each, title=each.title.removesuffix(" (m)"), notation=self.notation)
            if isinstance(each, Chainage) and self.notation
            else each
            for each in self.columns
            if not isinstance(each, PostedColumn)
        ]
        return replace(self, columns=columns)

    def csv(self) -> bytes:
        return csv_bytes(self.rows, [column.key for column in self.columns])


def with_places(
    notation: Notation, title: str, columns: Iterable[ReportColumn], rows: Iterable[ReportRow], note: str = ""
) -> ReportTable:
    """A table with the line's notation after each chainage, and first the track, where the rows name one."""
    every: list[ReportColumn] = [ReportColumn("track", "Track")]
    filled = [dict(row) for row in rows]
    for column in columns:
        every.append(column)
        if isinstance(column, Chainage) and not notation.is_plain:
            key = column.key.removesuffix("_m") + "_stationing"
            every.append(PostedColumn(key, column.title.removesuffix(" (m)")))
            for row in filled:
                at_m = row.get(column.key)
                row[key] = notation.posted(at_m) if isinstance(at_m, int | float) else None
    return replace(ReportTable.of(title, every, filled, note), notation=notation)
