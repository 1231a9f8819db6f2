"""Small files for the tests of the line readers."""

import openpyxl
import pytest

from planner.errors import InputError
from planner.read.line_section import read_line_section


def line_of(folder, keys=None, **tables):
    """The line whose tables are these CSV texts. `keys` adds to [line], or to a table's own keys."""
    raw = dict(keys or {})
    for kind, content in tables.items():
        (folder / f"{kind}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        raw[kind] = {"file": f"{kind}.csv", **raw[kind]} if kind in raw else f"{kind}.csv"
    return read_line_section(raw, folder / "study.toml")


def refusal(read, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keywords)
    return str(caught.value)


def gradients(line):
    return [(row.from_m, row.to_m, row.gradient_permille) for row in line.gradients]


def limits(line):
    return [(row.from_m, row.to_m, row.speed_kmh) for row in line.speed_limits]


def workbook(path, sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(path)
    return path
