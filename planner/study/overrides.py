"""Changes to a study, written as the "KEY=VALUE" texts that `--set` takes."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import tomli_w

from planner.errors import InputError

Overrides = Iterable[str] | Mapping[str, object]


def override_texts(overrides: Overrides) -> tuple[str, ...]:
    if isinstance(overrides, str):
        return (overrides,)
    if isinstance(overrides, Mapping):
        return tuple(f"{key}={_toml_value(key, value)}" for key, value in overrides.items())
    return tuple(overrides)


def _toml_value(key: str, value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name} = {_toml_value(key, inner)}" for name, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_toml_value(key, inner) for inner in value) + "]"
    if not isinstance(value, str | int | float | os.PathLike):
        raise InputError(f"override {key}: {value!r} cannot stand in a study. Give a number, text, list or mapping.")
    plain = os.fspath(value) if isinstance(value, os.PathLike) else value
    return tomli_w.dumps({"value": plain}).removeprefix("value = ").strip()
