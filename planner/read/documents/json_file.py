"""JSON, without the liberties of Python's parser: no NaN, no repeated key, no deep nesting."""

import json
import re
from pathlib import Path
from typing import NoReturn

from planner import limits
from planner.errors import InputError
from planner.read.documents.node import Node, shown, too_deep
from planner.read.files import read_bytes
from planner.read.text import decode

_STRING_OR_CONSTANT = re.compile(r'"(?:[^"\\]|\\.)*+"|(NaN|Infinity)')


def read_json(path: Path) -> Node:
    text = decode(read_bytes(path), path).text

    def no_constant(name: str) -> NoReturn:
        # The parser gives no position, but all is valid up to the first such word outside a string.
        at = next(found.start() for found in _STRING_OR_CONSTANT.finditer(text) if found[1])
        raise json.JSONDecodeError(f"{name} is not a number that JSON allows", text, at)

    def table(pairs: list[tuple[str, object]]) -> dict[str, object]:
        keys: dict[str, object] = {}
        for key, value in pairs:
            if key in keys:
                raise InputError(f"{path}: the key {shown(key)} stands twice in one object. Keep one of the two.")
            keys[key] = value
        return keys

    try:
        value = json.loads(text, parse_constant=no_constant, object_pairs_hook=table)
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
