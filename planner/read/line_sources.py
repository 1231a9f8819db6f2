"""Gathering a line's rows from wherever [line] says they are: inline, in tables, or in a whole file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from planner import limits
from planner.errors import Faults, InputError
from planner.read import formats
from planner.read.files import path_from
from planner.read.line_spec import LineSpec
from planner.read.tables.body import find_table
from planner.read.tables.chain_breaks import ChainBreak, as_grid, read_chain_breaks
from planner.read.tables.grid import CellGrid, listed
from planner.read.tables.header_row import no_header_fault
from planner.read.tables.posts import Posts
from planner.read.tables.rows import KINDS, rows_of
from planner.read.tables.shapes import SHAPES
from planner.read.tables.sheets import named_sheet, open_grids, sheets_by_kind, sheets_for, track_of_sheet
from planner.read.tables.spec import TableOptions, TableSpec
from planner.read.tables.stretches import OPEN_END_M, OPEN_START_M
from planner.read.tables.table import Extent, Keys, Table
from planner.read.validation import validate
from planner.study.line import LineData, LineRow


def extent_of(rows: list[Any]) -> Extent | None:
    """From the first chainage that the rows name to the last."""
    ends = [at for row in rows for at in ((row.at_m,) if row.from_m is None else (row.from_m, row.to_m))]
    ends = [at_m for at_m in ends if OPEN_START_M < at_m < OPEN_END_M]
    return (min(ends), max(ends)) if ends else None


def is_exchange_format(path: Path) -> bool:
    return path.suffix.lower() in formats.LINE_SUFFIXES


@dataclass
class LineSources:
    spec: LineSpec
    study: Path
    faults: Faults
    tracks: Sequence[str]  # those of the study
    by_track: bool  # whether a table's column of tracks counts
    passed_over_tracks: bool = False
    rows: dict[str, list[Any]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    warnings: list[str] = field(default_factory=list)
    whole: LineData | None = None  # the line in `file`, where that is an exchange format
    posts: Posts = field(default_factory=Posts)
    _used_keys: set[str] = field(default_factory=set)
    _overruled_keys: list[tuple[str, str]] = field(default_factory=list)
    _grids: dict[tuple[object, ...], list[CellGrid]] = field(default_factory=dict)
    _sheets: dict[str, list[CellGrid]] = field(default_factory=dict)  # those of `file`, by kind
    _used: set[str] = field(default_factory=set)
    _imperial: bool = False

    @property
    def file(self) -> Path | None:
        return None if self.spec.file is None else path_from(self.study, self.spec.file, f"{self.study}, line.file")

    def gather(self, given: dict[str, object]) -> None:
        """`given` holds the kinds of rows that [line] names itself. The others come from `file`."""
        earlier_faults = len(self.faults.found)
        self._imperial = known_imperial = self.spec.speed_unit == "mph"
        self._gather(given)
        if self._imperial and not known_imperial:
            # A later table showed miles or mph, so bare numbers in the earlier ones need not be metric after all.
            del self.faults.found[earlier_faults:], self.warnings[:]
            self.rows = {kind: [] for kind in KINDS}
            self._gather(given)
        for key, message in self._overruled_keys:
            # Under [line], a key may be there for the sake of another table.
            if key in self._used_keys:
                self.warnings.append(message.partition(". Remove")[0] + ". The header holds.")
            else:
                self.faults.found.append(message)

    def _gather(self, given: dict[str, object]) -> None:
        grids: list[CellGrid] = []
        with self.faults.gather():
            if self.file and is_exchange_format(self.file):
                self.whole = formats.read_line_format(self.file, self.spec)
                self.warnings.extend(self.whole.warnings)
            elif self.file:
                grids = self._open(self.file, self._with_line_options(TableSpec()), Keys("line"))
                if self.spec.sheet is not None:
                    grids = [replace(named_sheet(grids, self.spec.sheet, Keys("line"), self.file), hidden=False)]
                self._sheets = sheets_by_kind(grids)
                if not self._sheets and not any(isinstance(value, dict) for value in given.values()):
                    raise InputError(_nothing_found(self.file, grids))
        earlier_faults = len(self.faults.found)
        with self.faults.gather():
            self._read_posts(given.get("chain_breaks"))
        # Without its breaks, every table would be at fault too.
        for kind in KINDS if len(self.faults.found) == earlier_faults else ():
            with self.faults.gather():
                if kind in given:
                    self.rows[kind] = self._given(kind, given[kind], f"line.{kind}")
                elif self.whole:
                    self.rows[kind] = list(getattr(self.whole, kind))
                elif kind in self._sheets:
                    self.rows[kind] = self._table(kind, TableSpec(), Keys(f"line.{kind}"), self._sheets[kind])
        replaced = {grid.place for kind in given for grid in self._sheets.get(kind, ())}
        for grid in grids:
            if grid.rows and grid.place not in self._used | replaced:
                reason = "it is hidden" if grid.hidden else "it is not seen to be one of the line's tables"
                self.warnings.append(f"{grid.place}: not read, as {reason}. To use it, name it as a table's sheet.")

    def _read_posts(self, given: object) -> None:
        own = self.whole.station_equations if self.whole else ()
        kind, key, tables = "chain_breaks", "line.chain_breaks", []
        self.posts = Posts(own)
        if isinstance(given, list | tuple):
            breaks = [validate(ChainBreak, row, str(self.study), f"{key} entry {n}") for n, row in enumerate(given, 1)]
            grid = as_grid(breaks, f"{self.study}, {key}")
            tables = [find_table(grid, SHAPES[kind], TableSpec(decimal="."), Keys(), self.warnings)] if breaks else []
        elif given is not None or kind in self._sheets:
            spec = validate(TableSpec, {"file": given} if isinstance(given, str) else given or {}, str(self.study), key)
            keys = Keys(key, given if isinstance(given, str) else "")
            tables = list(self._tables(kind, spec, keys, self._path(kind, spec, keys), None))
        if tables and own:
            raise InputError(f"{self.study}, {key}: {self.file} has station equations of its own. Remove this key.")
        if tables:
            self.posts = read_chain_breaks(tables[0])

    def _given(self, kind: str, value: object, key: str) -> list[LineRow]:
        if isinstance(value, str):
            return self._table(kind, TableSpec(file=value), Keys(key, value))
        if (
            isinstance(value, dict)
            and KINDS[kind][0].model_fields.keys() & value.keys() <= TableSpec.model_fields.keys()
        ):
            return self._table(kind, validate(TableSpec, value, str(self.study), key), Keys(key))
        if not isinstance(value, list | tuple):
            raise InputError(
                f"{self.study}, {key}: {str(value)[:60]} cannot be used. Give a list of rows in square brackets, "
                "or the path of a table in quotes."
            )
        if len(value) > limits.TABLE_ROWS:
            raise InputError(f"{self.study}, {key}: over the limit of {limits.TABLE_ROWS:,} rows. Give fewer.")
        rows: list[LineRow] = []
        for number, entry in enumerate(value, 1):
            with self.faults.gather():
                if isinstance(entry, dict) and ("file" in entry or "sheet" in entry):
                    table = validate(TableSpec, entry, str(self.study), f"{key} entry {number}")
                    rows += self._table(kind, table, Keys(f"{key} entry {number}"))
                else:
                    row = validate(KINDS[kind][0], entry, str(self.study), f"{key} entry {number}")
                    rows.append(row.model_copy(update={"origin": f"{self.study}, {key} entry {number}"}))
        return rows

    def _path(self, kind: str, spec: TableSpec, keys: Keys) -> Path:
        place = f"{self.study}, {keys.prefix}"
        path = self.file if spec.file is None else path_from(self.study, spec.file, place)
        if path is None or (spec.file is not None and not spec.file.strip()):
            raise InputError(f'{place}: no table is named. Add file = "{kind}.csv".')
        if kind != "zones" and (spec.rule or spec.max_circuit_m):
            raise InputError(f"{place}: rule and max_circuit_m are for zones only. Remove them.")
        return path

    def _table(self, kind: str, spec: TableSpec, keys: Keys, sheets: list[CellGrid] | None = None) -> list[LineRow]:
        path = self._path(kind, spec, keys)
        if is_exchange_format(path):
            rows = self._from_exchange_format(kind, spec, path, f"{self.study}, {keys.prefix}")
            return [row.model_copy(update={"track": spec.track}) for row in rows]
        rows = []
        for table in self._tables(kind, spec, keys, path, sheets):
            with self.faults.gather():
                rows += rows_of(table, kind)
                self._imperial = table.imperial
                self._used_keys |= table.used_keys - spec.model_fields_set
                for key, message in table.overruled_keys.items():
                    if key in spec.model_fields_set - table.used_keys:
                        raise InputError(message)
                    self._overruled_keys += [] if key in spec.model_fields_set else [(key, message)]
        return rows

    def _tables(
        self, kind: str, spec: TableSpec, keys: Keys, path: Path, sheets: list[CellGrid] | None
    ) -> Iterator[Table]:
        spec = self._with_line_options(spec)
        if spec.file is None and spec.sheet is None:
            spec = spec.model_copy(update={"sheet": self.spec.sheet})
        if sheets is None or (len(sheets) > 1 and kind != "zones"):
            sheets = sheets_for(kind, self._open(path, spec, keys), spec, keys, path, self.tracks)
        for grid in sheets:
            self._used.add(grid.place)
            own = spec
            if spec.sheet is None and spec.track is None and (track := track_of_sheet(grid, self.tracks)):
                own = spec.model_copy(update={"track": track})
                self.warnings.append(f'{grid.place}: by its name, it is taken to be for track "{track}".')
            others = (
                SHAPES[other]
                for other, its in self._sheets.items()
                if other != kind and grid.place in [each.place for each in its]
            )
            shapes = SHAPES[kind].beside(others)
            table = find_table(grid, shapes.with_tracks() if self.by_track else shapes, own, keys, self.warnings)
            self.passed_over_tracks |= not self.by_track and table.names_tracks
            table.study_tracks, table.posts, table.extent = self.tracks, self.posts, self._extent()
            table.start_m = self.spec.start_m if self.spec.start_m is not None else self._own_start_m()
            table.imperial |= self._imperial
            yield table

    def _own_start_m(self) -> float:
        if self.whole:
            return self.whole.start_m
        return (extent_of(self.rows["gradients"]) or (0.0,))[0] if self.file else 0.0

    def _from_exchange_format(self, kind: str, spec: TableSpec, path: Path, place: str) -> list[LineRow]:
        if kind not in ("stations", "zones") or path.suffix.lower() not in formats.PLACE_SUFFIXES:
            raise InputError(f"{place}: {path.name} is not a CSV file or a workbook. Give a whole line as line.file.")
        stations, zones, warnings = formats.read_places(path, self.whole.centre_line if self.whole else None)
        self.warnings.extend(warnings)
        if not (stations if kind == "stations" else zones):
            raise InputError(f"{path}: it holds no {kind}. Name another file, or leave line.{kind} out.")
        if kind == "stations":
            return list(stations)
        usual = {"rule": spec.rule, "max_circuit_m": spec.max_circuit_m}
        return [zone.model_copy(update={key: getattr(zone, key) or usual[key] for key in usual}) for zone in zones]

    def _with_line_options(self, spec: TableSpec) -> TableSpec:
        keys = TableOptions.model_fields
        return spec.model_copy(update={key: getattr(spec, key) or getattr(self.spec, key) for key in keys})

    def _open(self, path: Path, spec: TableSpec, keys: Keys) -> list[CellGrid]:
        identity = (path, spec.encoding, *spec.columns.values())
        if identity not in self._grids:
            self._grids[identity] = open_grids(path, keys, spec.encoding, spec.columns.values())
        return self._grids[identity]

    def _extent(self) -> Extent | None:
        """Where the line lies, as far as is known yet. It tells metres from kilometres in the tables still to come."""
        known = (self.whole.start_m, self.whole.end_m) if self.whole else None
        known = known or extent_of(self.rows["gradients"] or self.rows["speed_limits"])
        ends = [at_m for at_m in (self.spec.start_m, self.spec.end_m, *(known or ())) if at_m is not None]
        if self.spec.end_m is not None and self.spec.start_m is None and not (known or self.file):
            ends.append(0.0)
        return (min(ends), max(ends)) if len(set(ends)) > 1 else None


def _nothing_found(path: Path, grids: list[CellGrid]) -> str:
    if len(grids) == 1:
        fault = no_header_fault(grids[0], SHAPES["gradients"], Keys("line.gradients"))
        return f"{fault} Speed limits, curves, stations and zones are read likewise."
    return (
        f"{path}: none of the sheets {listed(grid.name for grid in grids)} is seen to be a table of the line. Name "
        "them gradients, speed limits, curves, stations and zones, or set line.gradients.sheet and so on."
    )
