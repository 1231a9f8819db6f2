"""How messages and summaries write figures and names."""

import difflib
import unicodedata
from collections.abc import Iterable


def figure(value: float, decimals: int = 2) -> str:
    """1234.5 as "1,234.5": thousands grouped, no trailing zeros."""
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def km(position_m: float) -> str:
    return f"km {round(position_m) / 1000:.3f}"


def km_range(from_m: float, to_m: float) -> str:
    return f"{km(from_m)} to {round(to_m) / 1000:.3f}"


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


def tracks_text(count: int) -> str:
    return {1: "one track", 2: "two tracks"}.get(count, f"{count} tracks")
