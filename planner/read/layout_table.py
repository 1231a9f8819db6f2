"""A layout given as a CSV file or a workbook: a list of boundaries, or of signals, joints and other equipment."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.read.overrides import parse_value
from planner.read.tables.body import find_table
from planner.read.tables.grid import CellGrid, listed, quoted, text_of
from planner.read.tables.header_row import find_header
from planner.read.tables.posts import Posts
from planner.read.tables.shapes import Shapes
from planner.read.tables.sheets import named_sheet, open_grids
from planner.read.tables.spec import TableSpec
from planner.read.tables.stretches import positions
from planner.read.tables.table import Keys, Table
from planner.read.tables.vocabulary import fold, words
from planner.read.validation import validate
from planner.study.line import StationEquation, track_key
from planner.study.study import Study
from planner.units import SAME_PLACE_M
from planner.wording import figure, plural

_SHAPES = Shapes("the layout", (("at",), ("centre",)), ("kind", "track", "line", "direction"), may_be_empty=False)
_KEYS = Keys(flag="--layout-set")
_SETTINGS = ("columns", "sheet", "only", "values", "series", "chainage", "chainage_unit", "decimal", "encoding")
_SHEET_NAMES = words("layout boundaries markers signals")
# Tried in this order: a "distant signal" bounds no block, a "signal with joint" does, and "no signal" is a joint.
_KIND_WORDS = (
    ("joint", r"\b(no|without|sans|ohne) signal|没有信号|无信号"),
    (
        "other",
        r"^other$|distant|repeater|banner|shunt|balise|beacon|magnet|transponder|switch|turnout|\bpoints?$|crossing|"
        r"vorsignal|sperrsignal|wiederholer|weiche|aiguille|预告|复示|调车|应答器|道岔|원방|중계|입환|발리스",
    ),
    ("boundary", r"boundary|signal|marker|repère|blockkennzeichen|信号机|标志牌|出站口|신호기|표지"),
    ("joint", r"joint|\b(irj|ibj|ij|jic|jes)\b|axle.?counter|isoliersto|achszähler|绝缘|分割点|计轴|절연"),
)


@dataclass(frozen=True)
class LayoutTable:
    """How to read one, beyond what it says itself."""

    settings: Sequence[str] = ()  # a table's keys, as "columns.at=PK"
    equations: Sequence[StationEquation] = ()  # the line's
    tracks: Sequence[str] | None = ()  # the study's; None where there is no study, so that any may be named

    @classmethod
    def of(cls, study: Study, settings: Sequence[str]) -> "LayoutTable":
        return cls(settings, study.line.station_equations, [track.name for track in study.tracks])


AS_IT_IS = LayoutTable()


def read_boundaries(path: Path, warnings: list[str] | None = None, how: LayoutTable = AS_IT_IS) -> tuple[float, ...]:
    """Sorted. What had to be inferred, such as the unit, is added to `warnings`."""
    return tuple(at_m for at_m, kind in _points(path, [] if warnings is None else warnings, how) if kind != "joint")


def read_joints(path: Path, how: LayoutTable = AS_IT_IS) -> tuple[float, ...] | None:
    """Every row, since a boundary is a joint too; None unless a `kind` column tells boundaries from joints."""
    points = _points(path, [], how)
    return tuple(at_m for at_m, _ in points) if any(kind for _, kind in points) else None


def each_track(path: Path, how: LayoutTable) -> dict[str, LayoutTable]:
    """How to read the rows of each track that the table names; empty if it names none."""
    if how.tracks is not None and not how.tracks:
        return {}
    spec = _spec(how.settings)
    table = find_table(_sheet(path, spec), _SHAPES, spec, _KEYS, [])
    names = {track_key(text): text for text in table.texts("track") if fold(text)}
    if how.tracks is None and len(names) < 2:
        return {}
    if names and not all(map(fold, table.texts("track"))):
        table.refuse_cell(
            table.columns["track"], list(map(fold, table.texts("track"))).index(""), "is empty. Name the row's track."
        )
        table.raise_any()
    return {
        name: replace(how, settings=(*how.settings, f"only.{table.columns['track'].header}={name}"))
        for name in names.values()
    }


def _points(path: Path, warnings: list[str], how: LayoutTable) -> list[tuple[float, str | None]]:
    notes: list[str] = []
    spec = _spec(how.settings)
    table = find_table(_sheet(path, spec), _SHAPES, spec, _KEYS, notes)
    table.posts = Posts(how.equations)
    _refuse_several_tracks(table)
    (places_m,) = positions(table, "layout", "at" if "at" in table.columns else "centre")
    kinds = _kinds(table)
    order = sorted(
        (row for row, kind in enumerate(kinds) if kind != "other"),
        key=lambda row: (places_m[row], kinds[row] == "joint"),
    )
    at_a_signal = set()
    for before, after in pairwise(order):
        if places_m[after] - places_m[before] > SAME_PLACE_M:
            continue
        if kinds[before] != kinds[after] == "joint":
            at_a_signal.add(after)
        else:
            table.faults.add(
                table.origin(after),
                f"{figure(places_m[after])} m is also the chainage of row {table.numbers[before]}. Remove one of them.",
            )
    table.raise_any()
    table.tell_inferred_units()
    if table.overruled_keys:
        raise InputError(*table.overruled_keys.values())
    # Layouts come with names and remarks beside the chainage, and no one expects those to be used.
    warnings.extend(note for note in dict.fromkeys(notes) if ": not used for " not in note)
    return [(places_m[row], kinds[row]) for row in order if row not in at_a_signal]


def _spec(settings: Sequence[str]) -> TableSpec:
    """Not as for --set, since headers and cells are text even where they look like numbers, and may hold dots."""
    raw: dict[str, Any] = {}
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        key, _, word = name.partition(".")
        if not equals or key not in _SETTINGS or bool(word) != isinstance(TableSpec.model_fields[key].default, dict):
            raise InputError(
                f'"{setting}" cannot be used. Write --columns ROLE=HEADER, or {_KEYS.flag} with sheet=NAME, '
                "only.HEADER=CELL, values.WORD=KIND, series.LK=METRES, chainage, chainage_unit, decimal or encoding."
            )
        raw[key] = {**raw.get(key, {}), word: parse_value(value) if key == "series" else value} if word else value
    return validate(TableSpec, raw, _KEYS.flag)


def _refuse_several_tracks(table: Table) -> None:
    """The signals of two tracks together would pass for short blocks on one."""
    for role in ("track", "line", "direction"):
        names = list({fold(text): text for text in table.texts(role) if fold(text)}.values())
        if len(names) > 1:
            header = quoted(table.columns[role].header)
            raise InputError(
                f"{table.place}: {header} holds {listed(names)}, so this is more than one layout. Keep the rows of one"
                f"{table.keys.or_set('only', f'{{ {header} = {quoted(names[0])} }}')}. If they are one layout, add "
                f"--columns {role}= to leave that column out."
            )


def _kind_of(text: str) -> str | None:
    spaced = re.sub(r"[\s_-]+", " ", text.casefold())
    return next((kind for kind, pattern in _KIND_WORDS if re.search(pattern, spaced)), None)


def _kinds(table: Table) -> list[str | None]:
    """Each row as a boundary, a joint or other; a boundary as None where the table lists no joints."""
    texts = table.texts("kind")
    own = {fold(word): _kind_of(meaning) for word, meaning in table.options.values.items()}
    meant = {text: own.get(fold(text)) or _kind_of(text) for text in dict.fromkeys(texts)}
    lists_joints = "joint" in meant.values() or "boundary" in map(fold, meant)
    if not lists_joints:
        _doubt_spare_columns(table)
        if "other" not in meant.values():
            return [None] * len(texts)  # a column headed "type" may as well give each signal's model
    for index, text in enumerate(texts):
        if meant[text] is None:
            mapping = table.keys.or_set("values", f'{{ {quoted(text)} = "boundary" }}') if text else ""
            problem = f"is {'not understood' if text else 'empty'}. Write boundary or joint, or other to skip it"
            table.refuse_cell(table.columns["kind"], index, f"{problem}{mapping}.")
    for kind, reading in (("boundary", "boundaries"), ("joint", "joints"), ("other", "other equipment, and left out")):
        if taken := [text for text in meant if meant[text] == kind and fold(text) not in (kind, *own)]:
            count = plural(sum(map(texts.count, taken)), "row")
            table.warn(
                f"{listed(taken)} ({count}) taken for {reading}. To correct that, add --layout-set values.WORD=KIND."
            )
    return [None if meant[text] == "boundary" and not lists_joints else meant[text] for text in texts]


def _doubt_spare_columns(table: Table) -> None:
    """A joint that passed for a signal would halve a block."""
    for column in table.spare if "kind" not in table.options.columns else ():
        kinds = {_kind_of(re.sub(r"\d+", " ", text)) for text in set(map(text_of, column.cells))}
        remedy = f"add --columns {quoted(f'kind={column.header}')}"
        if {"boundary", "joint"} <= kinds:
            raise InputError(
                f"{table.place}: {quoted(column.header)} names both signals and joints. If it tells which each row is, "
                f"{remedy}; if every row is a boundary, add --columns kind=."
            )
        if "joint" in kinds:
            table.warn(
                f"every row is taken for a boundary, although {quoted(column.header)} names joints. If not, {remedy}."
            )


def _sheet(path: Path, spec: TableSpec) -> CellGrid:
    grids = open_grids(path, _KEYS, spec.encoding, spec.columns.values())
    if spec.sheet is not None:
        return named_sheet(grids, spec.sheet, _KEYS, path)
    shown = [grid for grid in grids if grid.rows and not grid.hidden] or grids[:1]
    fitting = [grid for grid in shown if find_header(grid, _SHAPES, spec.columns)] or shown
    named = [grid for grid in fitting if fold(grid.name) in _SHEET_NAMES] or fitting
    if len(named) != 1:
        raise InputError(
            f"{path}: it is not clear which of the sheets {listed(grid.name for grid in shown)} is the layout. "
            f'Name just that one "layout"{_KEYS.or_set("sheet", quoted(named[0].name))}.'
        )
    return named[0]
