"""`--set KEY=VALUE`: changing any key of a study without touching its file."""

import copy
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from planner.errors import Faults, UnknownKeyError


def apply_overrides(raw: dict[str, Any], overrides: Iterable[str]) -> dict[str, Any]:
    """A copy of `raw` with each "KEY=VALUE" applied. In a list, pick by index from 0 or by name, or set all.

    "KEY=" removes the key.
    """
    changed = copy.deepcopy(raw)
    faults = Faults()
    for override in overrides:
        key, equals, text = override.partition("=")
        parts = [part.strip() for part in re.sub(r"\[([^\]]*)\]", r".\1", key).split(".")]
        if not equals or not all(parts):
            faults.add(f"--set {override}", "write it as KEY=VALUE, such as target.headway_s=200.", unknown_key=True)
            continue
        with faults.gather():
            _assign(changed, parts, parse_value(text) if text.strip() else None, f"--set {override}")
    faults.raise_any()
    return changed


def parse_value(text: str) -> Any:
    """A TOML value; anything else is text, since shells eat quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError, ValueError):
        return text.strip()


def _assign(holder: Any, parts: list[str], value: Any, place: str) -> None:
    key, rest = parts[0], parts[1:]
    if isinstance(holder, dict):
        if rest:
            _assign(holder.setdefault(key, {}), rest, value, place)
        elif value is None:
            holder.pop(key, None)
        else:
            holder[key] = copy.deepcopy(value)
    elif not isinstance(holder, list):
        raise UnknownKeyError(f'{place}: "{holder}" is one value, with no key {key} inside it. Set it as a whole.')
    elif (index := _index(holder, key, place)) is None:
        for entry in holder:
            _assign(entry, parts, value, place)
    elif rest:
        _assign(holder[index], rest, value, place)
    elif value is None:
        del holder[index]
    else:
        holder[index] = value


def _index(entries: list[Any], key: str, place: str) -> int | None:
    for index, entry in enumerate(entries):
        if isinstance(entry, dict) and key in (entry.get("name"), entry.get("model")):
            return index
    if not re.fullmatch(r"[0-9]{1,9}", key):
        return None
    if int(key) >= len(entries):
        raise UnknownKeyError(f"{place}: there is no entry {key} in a list of {len(entries)}. Entries count from 0.")
    return int(key)
