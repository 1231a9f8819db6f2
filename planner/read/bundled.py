"""Finding the trains, signalling presets, cost books and example studies that ship with the package."""

from pathlib import Path
from typing import Literal

from planner.errors import InputError
from planner.read.files import path_from, shipped
from planner.wording import nearest

Kind = Literal["models/trains", "models/signalling", "models/costs", "lines"]


def names(kind: Kind) -> list[str]:
    return sorted(path.stem for path in shipped(kind).glob("*.toml"))


def find(kind: Kind, name: str, place: str, base: Path | None = None) -> Path:
    """The bundled file of that name. With `base`, a name ending in .toml is the user's own file, relative to it."""
    if base is not None and name.strip().lower().endswith(".toml"):
        return path_from(base, name, place)
    known = names(kind)
    if name.strip().lower() in known:
        return shipped(kind) / f"{name.strip().lower()}.toml"
    close = nearest(name, known)
    hint = f'Did you mean "{close}"? ' if close else ""
    raise InputError(f'{place}: "{name}" is not bundled. {hint}Choose from {", ".join(known)}.')
