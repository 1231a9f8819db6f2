"""A value in a JSON or YAML file that knows its place, so that a wrong shape becomes a message."""

import re
from dataclasses import dataclass
from typing import NoReturn

from planner import limits
from planner.errors import InputError
from planner.read.text import UNDECODED

# Far above any coordinate, mass or force, and low enough that products of a few cannot overflow.
LARGEST_NUMBER = 1e12
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def as_number(value: object) -> float | None:
    """A finite number of a sane size, written bare or as text with a decimal point; else None."""
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value.strip())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) <= LARGEST_NUMBER else None


def shown(value: object) -> str:
    """A value as a message quotes it: short, and on one line."""
    if isinstance(value, dict | list):
        return "a table of keys" if isinstance(value, dict) else f"a list of {len(value):,}"
    if not isinstance(value, str):
        return "an empty value" if value is None else str(value).lower()[:60]
    text = printable(value[:200]).replace(UNDECODED, "?")
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'


def printable(text: str) -> str:
    """Without line breaks, control characters or the lone surrogates that JSON escapes allow."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).split())


def decoded(text: str, place: str) -> str:
    """Printable text that is needed. An unknown code page is no fault in any other."""
    if UNDECODED in text:
        raise InputError(
            f"{place}: {shown(text)} is not UTF-8, and its code page cannot be told. Save the file as UTF-8."
        )
    return printable(text)


@dataclass(frozen=True)
class Node:
    value: object
    file: str
    key: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}, {self.key}" if self.key else self.file

    def refuse(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")

    def __getitem__(self, key: str) -> "Node":
        return self.get(key) or self.refuse(f'"{key}" is missing. Add it, or export the file again.')

    def get(self, key: str) -> "Node | None":
        value = self._table().get(key)
        return None if value is None else self._child(key, value)

    def entries(self) -> dict[str, "Node"]:
        return {printable(key): self._child(printable(key), value) for key, value in self._table().items()}

    def rows(self, width: int | None = None) -> list["Node"]:
        """The items of a list, counted from 1. With `width`, it must have just so many."""
        if not isinstance(self.value, list) or width not in (None, len(self.value)):
            self.refuse(f"{shown(self.value)} cannot be used. Give a list{f' of {width} values' if width else ''}.")
        if len(self.value) > limits.TABLE_ROWS:
            self.refuse(
                f"{len(self.value):,} items are over the limit of {limits.TABLE_ROWS:,}. Export only the line you plan."
            )
        return [self._child(str(number), value) for number, value in enumerate(self.value, start=1)]

    def rows_of(self, key: str) -> list["Node"]:
        """The items of a list that may be absent."""
        node = self.get(key)
        return node.rows() if node else []

    def number(self) -> float:
        number = as_number(self.value)
        if number is None:
            self.refuse(f"{shown(self.value)} cannot be used. Give a finite number with a decimal point and no unit.")
        return number

    def positive(self) -> float:
        number = self.number()
        if number < 1 / LARGEST_NUMBER:
            self.refuse(f"{number:g} is out of range. Give a value over 0.")
        return number

    def number_of(self, key: str, default: float) -> float:
        node = self.get(key)
        return node.number() if node else default

    def text(self) -> str:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int | float):
            self.refuse(f"{shown(self.value)} cannot be used. Give text.")
        return decoded(str(self.value), self.place)

    def text_of(self, *keys: str) -> str:
        """The text at the end of a chain of keys, or "" if one is absent."""
        if not keys:
            return self.text()
        node = self.get(keys[0])
        return node.text_of(*keys[1:]) if node else ""

    def _table(self) -> dict[str, object]:
        if not isinstance(self.value, dict):
            self.refuse(f"{shown(self.value)} cannot be used. Give a table of keys.")
        return self.value

    def _child(self, key: str, value: object) -> "Node":
        return Node(value, self.file, f"{self.key}.{key}" if self.key else key)


def too_deep(place: str) -> InputError:
    return InputError(
        f"{place}: it is nested over {limits.NESTING_DEPTH} levels deep, which no line or train is. "
        "Check that this is the right file."
    )
