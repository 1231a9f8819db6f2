"""JSON, without the liberties of Python's parser: no NaN, no repeated key, no deep nesting."""

import json
from pathlib import Path
from typing import NoReturn

from planner import limits
from planner.errors import InputError
from planner.read.formats.choice import too_deep
from planner.read.formats.node import Node, shown
from planner.read.text import read_text


def read_json(path: Path) -> Node:
    def no_constant(name: str) -> NoReturn:
        raise InputError(f"{path}: it holds {name}, which JSON does not allow. Give a number there, or null.")

    def table(pairs: list[tuple[str, object]]) -> dict[str, object]:
        keys: dict[str, object] = {}
        for key, value in pairs:
            if key in keys:
                raise InputError(f"{path}: the key {shown(key)} stands twice in one object. Keep one of the two.")
            keys[key] = value
        return keys

    try:
        value = json.loads(read_text(path), parse_constant=no_constant, object_pairs_hook=table)
        too_nested = _nested_beyond(value, limits.NESTING_DEPTH)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Correct it, or export the file again."
        ) from None
    except ValueError:
        raise InputError(f"{path}: it holds a number with thousands of digits. Export the file again.") from None
    except RecursionError:
        too_nested = True
    if too_nested:
        raise too_deep(str(path))
    return Node(value, str(path))


def _nested_beyond(value: object, depth: int) -> bool:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(depth):
        level = [
            item
            for holder in level
            for item in (holder.values() if isinstance(holder, dict) else holder)
            if isinstance(item, dict | list)
        ]
    return bool(level)
