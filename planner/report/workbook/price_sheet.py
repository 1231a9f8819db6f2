"""An empty cost book, as a sheet to fill in. It suggests no price."""

from collections.abc import Iterator

from planner.report.tables.csv_text import csv_bytes
from planner.report.workbook.book import ENTERED, HEADER, HEADING, NOTE, Book, make_room
from planner.study.cost import ITEMS, PER, SHEET_COLUMNS, SHEET_KEYS, Prices
from planner.study.spec import FORMAT

OWN_ROWS = 12
_WIDTHS = (30, 16, 14, 14, 11, 10, 8, 8, 72)
_OWN = (
    f"Add a row for each: its name, its price and, under per, one of {', '.join(PER)}. quantity is how many for each "
    "of those. With all_in = yes, no installation or upkeep is added."
)


def _rows() -> Iterator[tuple[dict[str, object], tuple[str, ...]]]:
    """Each row, with the columns to fill in; none in a heading."""
    yield {"item": "The book", "note": 'Name this file in the study, under [cost], as book = "prices.xlsx".'}, ()
    for key, note in SHEET_KEYS.items():
        yield {"item": key, "value": FORMAT if key == "format" else None, "note": note}, ("value",)
    for kind in ("tunnel", "bridge"):
        note = f"Multiplies trackside prices in zones of the kind {kind}. Add a row for any other kind."
        yield {"item": f"zone_factors.{kind}", "note": note}, ("value",)
    note = "Fill in all; the two for axle counters only if used. value is the likely price; low and high are optional."
    yield {"item": "Supply prices", "note": note}, ()
    for key in ITEMS:
        note = (Prices.model_fields[key].description or "").partition(" A number")[0]
        yield {"item": key, "note": note}, ("value", "low", "high")
    yield {"item": "Items of your own", "note": _OWN}, ()


def price_sheet_csv() -> bytes:
    return csv_bytes([row for row, _ in _rows()], SHEET_COLUMNS)


def price_sheet_workbook() -> bytes:
    book = Book()
    sheet, rows = book.sheet("Prices"), [*_rows(), *[({}, SHEET_COLUMNS[:-1])] * OWN_ROWS]
    for column, (title, width) in enumerate(zip(SHEET_COLUMNS, _WIDTHS, strict=True)):
        sheet.set_column(column, column, width)
        book.put(sheet, 0, column, title, **HEADER)
    for number, (row, entered) in enumerate(rows, start=1):
        for column, key in enumerate(SHEET_COLUMNS):
            style: dict[str, object] = {**ENTERED, "border": 4} if key in entered else {}
            style |= HEADING if key == "item" and not entered else {**NOTE, "text_wrap": True} if key == "note" else {}
            book.put(sheet, number, column, row.get(key), valign="top", **style)
        make_room(sheet, number, [str(row.get("note", ""))], _WIDTHS[-1])
    for key, choices in (("per", list(PER)), ("all_in", ["yes", "no"])):
        column = SHEET_COLUMNS.index(key)
        sheet.data_validation(
            len(rows) - OWN_ROWS + 1, column, len(rows) + 200, column, {"validate": "list", "source": choices}
        )
    sheet.freeze_panes(1, 1)
    sheet.fit_to_pages(1, 1)
    return book.to_bytes()
