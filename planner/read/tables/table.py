"""A table whose columns are known, and the means to report on it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from planner.errors import Faults, InputError
from planner.read.chainage import in_miles
from planner.read.tables.grid import DATE, ERROR, UNSAVED, Cell, quoted, text_of
from planner.read.tables.posts import Posts
from planner.read.tables.spec import TableSpec
from planner.read.tables.vocabulary import ALL_TRACKS, fold
from planner.study.line import track_key

Extent = tuple[float, float]

_FAULTS_SHOWN = 15
_UNREADABLE = {
    DATE: "is a date or time; Excel may have changed what was typed. Format the cell as a number and retype it.",
    ERROR: "shows an error, such as #REF! or #DIV/0!. Correct its formula.",
    UNSAVED: "has no saved result. Open the workbook in Excel and save it.",
}


@dataclass(frozen=True)
class Keys:
    """Where a study can answer a question about a table. For a layout, a flag of the command does."""

    prefix: str = ""
    bare_path: str = ""  # given where the study names the table by its path alone
    flag: str = ""

    def name(self, key: str) -> str:
        if self.flag:
            return "--columns" if key == "columns" else f"{self.flag} {key}"
        return f"{self.prefix}.{key}"

    def or_set(self, key: str, *choices: str) -> str:
        if self.flag:
            pairs = re.findall(r'("[^"]*"|\w+) = ("[^"]*"|\w+)', choices[0])
            start = "" if key == "columns" else f"{key}."
            settings = [f"{start}{name}={value}" for name, value in pairs] or [f"{key}={each}" for each in choices]
            flags = [f'{self.name(key).split()[0]} "{each.replace(chr(34), "")}"' for each in settings]
            return f", or add {(' ' if pairs else ' or ').join(flags)}"
        if self.bare_path:
            others = f" (or {' or '.join(choices[1:])})" if choices[1:] else ""
            table = self.prefix.rpartition(".")[2]
            return f", or write {table} = {{ file = '{self.bare_path}', {key} = {choices[0]} }}{others}"
        return f", or set {self.prefix}.{key} to {' or '.join(choices)}" if self.prefix else ""


@dataclass(frozen=True)
class Column:
    header: str
    unit: str | None
    cells: list[Cell]
    minor: "Column | None" = None  # the chains or yards beside a column of miles
    role: str = ""


@dataclass
class Table:
    place: str
    name: str
    numbers: list[int]
    columns: dict[str, Column]  # by role
    options: TableSpec
    keys: Keys
    delimiter: str
    warnings: list[str]
    extent: Extent | None = None  # of the line, as far as known
    imperial: bool = False  # whether it shows miles, feet or mph
    names_tracks: bool = False  # whether it has a column of tracks, used or not
    study_tracks: Sequence[str] = ()
    start_m: float = 0.0  # where rows that have only lengths start
    posts: Posts = field(default_factory=Posts)
    spare: list[Column] = field(default_factory=list)
    used_keys: set[str] = field(default_factory=set)  # the keys that gave some column its unit
    overruled_keys: dict[str, str] = field(default_factory=dict)  # those that a header contradicts, with the fault
    inferred: dict[str, str] = field(default_factory=dict)  # units, by the headers that state none
    faults: Faults = field(default_factory=Faults)

    def origin(self, index: int) -> str:
        return f"{self.place}, row {self.numbers[index]}"

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.place}: {message}")

    def tell_inferred_units(self) -> None:
        if self.inferred:
            units = "; ".join(f"{headers} read as {unit}" for headers, unit in self.inferred.items())
            self.warn(f"no unit is stated, and only one is plausible: {units}.")

    def refuse_cell(self, column: Column, index: int, problem: str) -> None:
        cell = column.cells[index]
        problem = next((why for mark, why in _UNREADABLE.items() if text_of(cell).startswith(mark)), problem)
        what = quoted(cell) if cell != "" else "the cell"
        self.faults.add(self.origin(index), f"{what} under {quoted(column.header)} {problem}")

    def raise_any(self) -> None:
        found = self.faults.found
        if len(found) > _FAULTS_SHOWN + 1:
            raise InputError(*found[:_FAULTS_SHOWN], f"{self.place}: and {len(found) - _FAULTS_SHOWN:,} more faults.")
        self.faults.raise_any()

    def texts(self, role: str) -> list[str]:
        if role not in self.columns:
            return [""] * len(self.numbers)
        column = self.columns[role]
        for index, cell in enumerate(column.cells):
            if cell in (UNSAVED, ERROR):
                self.refuse_cell(column, index, "")
        return [text_of(cell) for cell in column.cells]

    @cached_property
    def has_miles_and_chains(self) -> bool:
        cells = (cell for column in self.columns.values() for cell in column.cells)
        return any(in_miles(cell) for cell in cells if isinstance(cell, str) and not cell[-1:].isdigit())

    @cached_property
    def tracks(self) -> list[str]:
        """Each row's track, or "" where it holds on all."""
        own = {track_key(word): meaning for word, meaning in self.options.values.items()}
        role = "track" if "track" in self.columns else "line"
        if role not in self.columns:
            return [self.options.track or ""] * len(self.numbers)
        names = [own.get(track_key(text), text) for text in self.texts(role)]
        known = set(map(track_key, self.study_tracks))
        # "Line" heads the track in British tables, and the whole railway in most others.
        if role == "line" and known and any(names) and known.isdisjoint(map(track_key, names)):
            self.warn(f"{quoted(self.columns[role].header)} names none of the study's tracks, so it is not used.")
            names = [""] * len(names)
        meant = {name: "" if fold(name) in ALL_TRACKS and track_key(name) not in known else name for name in set(names)}
        meant[""] = self.options.track or ""
        return [meant[name] for name in names]

    def by_track(self, directions: Sequence[str] = ()) -> list[list[int]]:
        """The rows of each track and direction. Each is a series of its own, in which a row may lead to the next."""
        if len(set(self.tracks)) == 1 and len(set(directions)) <= 1:
            return [list(range(len(self.numbers)))]
        series: dict[tuple[str, str], list[int]] = {}
        for index, track in enumerate(self.tracks):
            series.setdefault((track_key(track), directions[index] if directions else ""), []).append(index)
        return list(series.values())

    def choices(self, role: str, known: dict[str, str]) -> list[str | None]:
        """Each cell's meaning among `known`, or None where it is empty."""
        own = {fold(word) or word: fold(meaning) for word, meaning in self.options.values.items()}
        *others, last = dict.fromkeys(known.values())
        result = []
        for index, text in enumerate(self.texts(role)):
            word = fold(text) or text
            result.append(known.get(own.get(word, word)))
            if result[-1] is None and word not in ("", "-", "–", "—"):
                mapping = self.keys.or_set("values", f'{{ {quoted(text)} = "{others[0]}" }}')
                problem = f"is not understood. Write {', '.join(others)} or {last}{mapping}."
                self.refuse_cell(self.columns[role], index, problem)
        return result
