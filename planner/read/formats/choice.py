"""Taking one of the several things that a file holds, and other refusals that the formats share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from planner.errors import InputError
from planner.read.documents.node import shown
from planner.wording import figure, nearest, plural

T = TypeVar("T")
_MOST_LISTED = 40


def choose(
    items: Sequence[T],
    wanted: str | None,
    *,
    file: str,
    noun: str,
    key: str,
    names: Callable[[T], Sequence[str]],
    length_m: Callable[[T], float] | None = None,
) -> T:
    """The item that has `wanted` among its names, or the only one. "#2" is the second, whatever it is called."""
    if not items:
        raise InputError(f"{file}: it holds no {noun}. Export the file again with one in it.")
    if wanted is None and len(items) == 1:
        return items[0]
    known = [[*filter(None, names(item)), f"#{number}"] for number, item in enumerate(items, start=1)]
    matches = [] if wanted is None else _matching(known, " ".join(wanted.split()))
    if len(matches) == 1:
        return items[matches[0]]
    offered = (matches or list(range(len(items))))[:_MOST_LISTED]
    labels = [next((name for name in known[at] if len(_matching(known, name)) == 1), known[at][-1]) for at in offered]
    choices = ", ".join(
        shown(label) + _length_text(items[at], length_m) for at, label in zip(offered, labels, strict=True)
    )
    if len(matches or items) > _MOST_LISTED:
        choices += " and more"
    if wanted is None:
        problem = f"it holds {plural(len(items), noun)}"
    else:
        problem = f"{plural(len(matches), noun)} are called" if matches else f"no {noun} is called"
        problem += f" {shown(wanted)}. There are"
    example = (nearest(wanted, (each[0] for each in known)) if wanted and not matches else None) or labels[0]
    raise InputError(f'{file}: {problem}: {choices}. Choose one, such as {key} = "{example}".')


def _matching(known: list[list[str]], wanted: str) -> list[int]:
    exact = [at for at, names in enumerate(known) if wanted in names]
    return exact or [at for at, names in enumerate(known) if wanted.casefold() in map(str.casefold, names)]


def _length_text(item: T, length_m: Callable[[T], float] | None) -> str:
    try:
        return f" ({figure(length_m(item), 1)} m)" if length_m else ""
    except InputError:
        return ""  # its fault is reported if it is chosen


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(map(shown, names[:most])) + (f" and {len(names) - most:,} more" if len(names) > most else "")
