"""YAML as tables, lists and text.

It is built from the parser's events, so no tag runs anything and aliases are counted at their full size. Scalars
stay text until a reader asks for a number: PyYAML's own typing is YAML 1.1, where 010 is 8 and 1e3 is a word.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from planner import limits
from planner.errors import InputError
from planner.read.documents.node import Node, printable, shown, too_deep
from planner.read.files import read_bytes
from planner.read.text import decode

_NULLS = ("", "~", "null", "Null", "NULL")


def read_yaml(path: Path) -> Node:
    try:
        events = yaml.parse(decode(read_bytes(path), path).text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return Node(_Builder(path, events).document(), str(path))
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: this is not valid YAML ({printable(str(problem))}). "
            "Correct it; indent with spaces only."
        ) from None


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path = path
        self.events = events
        self.anchors: dict[str, tuple[object, int]] = {}
        self.values = 0

    def document(self) -> object:
        documents = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 1)) is not None:
                documents.append(value)
                if len(documents) > 1:
                    self._refuse(event, "a second document starts here. Keep one in a file.")
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self._refuse(event, f"the alias *{event.anchor} names nothing complete before it. Write the value out.")
            value, size = self.anchors[event.anchor]
            self._count(event, size)
            return value
        before = self.values
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif depth > limits.NESTING_DEPTH:
            raise too_deep(self._place(event))
        else:
            items = []
            while not isinstance(inner := next(self.events), yaml.CollectionEndEvent):
                items.append(self._value(inner, depth + 1))
            value = items if isinstance(event, yaml.SequenceStartEvent) else self._table(event, items)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before)
        return value

    def _table(self, event: Any, items: list[object]) -> dict[str, object]:
        table: dict[str, object] = {}
        for key, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key, str) or key in table:
                self._refuse(event, f"this table has {shown(key)} as a repeated or unusable key. Name each key once.")
            table[key] = value
        merged = table.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                self._refuse(event, f"<< merges {shown(inherited)}. Give it the alias of a table.")
            table = inherited | table
        return table

    def _count(self, event: Any, values: int) -> None:
        self.values += values
        if self.values > limits.YAML_VALUES:
            self._refuse(
                event, f"with its aliases written out, the file is over {limits.YAML_VALUES:,} values. Shorten it."
            )

    def _place(self, event: Any) -> str:
        return f"{self.path}, line {event.start_mark.line + 1}"

    def _refuse(self, event: Any, message: str) -> NoReturn:
        raise InputError(f"{self._place(event)}: {message}")
