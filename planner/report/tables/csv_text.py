"""CSV that Excel opens correctly, and in which users' text stays text."""

import math
import re
from collections.abc import Mapping, Sequence

# A spreadsheet would run such text as a formula. Text that already starts with the guard gets one more, so that the
# table reader can always take one off.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def csv_bytes(rows: Sequence[Mapping[str, object]], columns: Sequence[str] | None = None) -> bytes:
    """UTF-8 with a mark. `columns` defaults to every key in order of appearance; None and NaN give empty cells."""
    names = list(dict.fromkeys(key for row in rows for key in row) if columns is None else columns)
    lines = [",".join(map(_cell, names)), *(",".join(_cell(row.get(name)) for name in names) for row in rows)]
    return "".join(f"{line}\r\n" for line in lines).encode("utf-8-sig", "replace")


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    if not isinstance(value, str):
        return _quoted(str(value))
    return _quoted(f"'{value}" if _FORMULA.match(value) else value)


def _quoted(text: str) -> str:
    # Semicolons and tabs too: where Excel splits at them, what follows one would start a cell.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
