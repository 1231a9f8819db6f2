"""How messages and summaries write figures and names."""

import difflib
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_written: ContextVar[Callable[[float], str] | None] = ContextVar("chainage", default=None)


def figure(value: float, decimals: int = 2) -> str:
    """1234.5 as "1,234.5": thousands grouped, no trailing zeros."""
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


@contextmanager
def chainage_as(written: Callable[[float], str]) -> Iterator[None]:
    """Inside the block, `km` and `km_range` write places in that way. Other threads keep their own."""
    token = _written.set(written)
    try:
        yield
    finally:
        _written.reset(token)


def km(position_m: float) -> str:
    """A place, in the notation of the line that is being worked on."""
    written = _written.get()
    return written(position_m) if written else f"km {round(position_m) / 1000:.3f}"


def km_range(from_m: float, to_m: float) -> str:
    return f"{km(from_m)} to {km(to_m).removeprefix('km ')}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def sequence_text(sequence_kmh: Iterable[float]) -> str:
    return "-".join(f"{code:g}" for code in sorted(sequence_kmh, reverse=True))


def sequence_list(sequence_kmh: Iterable[float]) -> list[float]:
    """For JSON and TOML, with whole codes written without a point."""
    return [int(code) if code == int(code) else code for code in sequence_kmh]


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that a mistyped word most likely meant."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.55)
    return by_folded[close[0]] if close else None


def one_line(text: str) -> str:
    """Names can hold line breaks and terminal escapes."""
    return "".join(char if char.isprintable() else " " for char in text)


def text_width(text: str) -> int:
    """In characters, of which an Asian one takes two."""
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def shortened(text: str, letters: int) -> str:
    text = one_line(text)[: letters + 1]
    while text_width(text) > letters:
        text = text[:-2] + "…"
    return text


def tracks_text(count: int) -> str:
    return {1: "one track", 2: "two tracks"}.get(count, f"{count} tracks")
