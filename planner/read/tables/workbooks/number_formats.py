"""What a cell's number format says of its unit: 20 formatted as "1 in "0 is the text "1 in 20", not the number 20.

A format's rounding, colours, padding and grouping are left out, since they change no meaning.
"""

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from planner.read.tables.grid import Cell
from planner.read.tables.vocabulary import SENSES, fold

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|general|e[+-]0+|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_MEANINGFUL = re.compile(r"[^\W\d_]|[%‰°]|\d ?[:/+]")
_INSIDE = re.compile(r" ?(\+|km?|[.,]) ?", re.IGNORECASE)


class _Section(NamedTuple):
    applies: Callable[[float], bool] | None
    scale: float = 1.0
    before: str = ""
    after: str = ""
    inside: str = ""  # such as the + of 0"+"000
    minor_digits: int = 0  # between that and the decimal mark

    @property
    def is_plain(self) -> bool:
        return self.scale == 1 and not (self.before or self.after or self.inside)


def says_more(code: str) -> bool:
    """Whether a number in this format can mean anything but itself."""
    return not all(section.is_plain for section in _sections(code))


@lru_cache(maxsize=64)  # a row's start is the end of the row before
def as_shown(value: float, code: str) -> Cell:
    sections = _sections(code)
    section = sections[0]
    if section.applies:
        section = next((one for one in sections if one.applies is None or one.applies(value)), section)
    size = abs(value) * section.scale
    if section.inside:
        major, minor = divmod(round(size, 6), 10**section.minor_digits)
        digits = f"{major:.0f}{section.inside}{minor:0{section.minor_digits + 7}.6f}".rstrip("0").rstrip(".")
    elif section.before or section.after:
        digits = _digits(size)
    else:
        return value if section.scale == 1 else round(value * section.scale, 9)
    sign = "-" if value < 0 and not _says_falling(section.after) else ""
    start = sign + section.before if section.before[:1].isdigit() else section.before + sign  # -1 in 20, but R=-800
    return f"{start}{digits}{section.after}".strip()


@lru_cache(maxsize=64)
def _says_falling(label: str) -> bool:
    return SENSES.get(fold("".join(label.split()[-1:]))) == "falling"


def _digits(size: float) -> str:
    text = f"{size:.10f}".rstrip("0").rstrip(".")
    return f"{text}0" if text[-4:-3] == "." else text  # 1.234 could be read as a thousand and more


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        parts.append([]) if token == ";" else parts[-1].append(token)
    sections = [_section(tokens) for tokens in parts[:3]]
    if len(sections) > 1 and not any(section.applies for section in sections):
        sections[0] = sections[0]._replace(applies=lambda value: value >= 0)
        # Its sign is the value's own, so the section for negative numbers counts only where it has a label.
        sections[1:] = [sections[0]._replace(applies=None) if sections[1].is_plain else sections[1]]
    return sections


def _section(tokens: list[str]) -> _Section:
    applies = next((_condition(*found.groups()) for token in tokens if (found := _CONDITION.fullmatch(token))), None)
    tokens = ["0" if token.lower() in ("general", "#", "?") else token for token in tokens if token[0] not in "[_*"]
    if "0" not in tokens:
        return _Section(applies)
    first, stop = tokens.index("0"), len(tokens) - tokens[::-1].index("0")
    scale = 100.0 ** tokens.count("%")
    while tokens[stop : stop + 1] in ([","], ["."]):
        scale, stop = scale / (1000 if tokens[stop] == "," else 1), stop + 1
    whole = tokens[first:stop]
    whole = whole[: whole.index(".")] if "." in whole else whole
    marks = [at for at, token in enumerate(whole) if token != "," and _INSIDE.fullmatch(_text([token]))]
    before, after = (text if _MEANINGFUL.search(text) else "" for text in (_text(tokens[:first]), _text(tokens[stop:])))
    before, after = before.lstrip("+-−( "), after.rstrip(") ")
    if not marks:
        return _Section(applies, scale, before, after)
    return _Section(applies, scale, before, after, _text([whole[marks[-1]]]), whole[marks[-1] :].count("0"))


def _condition(sign: str, bound: str) -> Callable[[float], bool]:
    return lambda value: bool(_COMPARISONS.get(sign, operator.ne)(value, float(bound)))


def _text(tokens: list[str]) -> str:
    kept = (token for token in tokens if token != "." and not re.fullmatch(r"(?i)e[+-]0+", token))
    return "".join(token[1:] if token[0] == "\\" else token.strip('"') for token in kept)
