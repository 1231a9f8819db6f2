"""Rows of figures, as JSON and as tables. `track` and `loops` have no key or column where no row has any."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def record(row: Any) -> dict[str, Any]:
    """A row as JSON, with its figures to three decimals."""
    return {name: to_millis(getattr(row, name)) for name in _columns(row, [row])}


def frame(kind: type, rows: Sequence[Any]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame([vars(row) for row in rows], columns=_columns(kind, rows))


def to_millis(value: Any) -> Any:
    return round(float(value), 3) + 0.0 if isinstance(value, float) else value


def _columns(kind: Any, rows: Sequence[Any]) -> list[str]:
    return [
        each.name
        for each in fields(kind)
        if each.name not in ("track", "loops") or any(getattr(row, each.name) for row in rows)
    ]
