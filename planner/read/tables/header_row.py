"""Finding a table's header in a grid, in one row or two, and the role and unit of each column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

from planner.errors import InputError
from planner.read.tables.grid import ROWS_ABOVE_HEADER, CellGrid, listed, quoted, text_of
from planner.read.tables.headers import Meaning, is_unit, meaning_of, units_in
from planner.read.tables.loose_headers import loose_meaning_of, names_another_quantity
from planner.read.tables.shapes import KEYS, Shapes
from planner.read.tables.spec import TableSpec
from planner.read.tables.table import Keys
from planner.read.tables.vocabulary import FOREIGN_UNITS, QUANTITIES, fold

POSITIONS = ("from", "to", "at", "centre")
_CELLS_SEARCHED = 3_000

Title = tuple[str, str]  # the texts over a column: in the upper row, if there are two, and in the lower


@dataclass(frozen=True)
class Header:
    first: int  # among the grid's rows
    index: int  # of its last row
    titles: list[Title]
    meanings: dict[int, Meaning]  # by column
    mapped: dict[int, str]  # the key of `columns` that names it
    shape: tuple[str, ...] = ()
    unit_row: tuple[str, ...] = ()

    @property
    def texts(self) -> list[str]:
        return [_joined(title) for title in self.titles]

    @property
    def roles(self) -> set[str]:
        return {meaning.role for meaning in self.meanings.values()}

    @property
    def is_loose(self) -> bool:
        return any(meaning.loose and meaning.role in self.shape for meaning in self.meanings.values())

    def columns_called(self, name: str) -> list[int]:
        return _called(self.titles, name)


def find_header(grid: CellGrid, shapes: Shapes, columns: dict[str, str] | None = None) -> Header | None:
    """The row that names most of the columns, among those that name enough. `columns` is the study's key."""
    fitting = []
    for header in _candidates(grid, shapes, columns or {}):
        roles = header.roles
        if shape := next((shape for shape in shapes.needed if roles.issuperset(shape)), None):
            fitting.append(replace(header, shape=shape))
    best = max(fitting, key=_merit, default=None)
    # Where either of two rows would do alone, the other may still hold a unit, or tell two columns apart.
    both = (one for one in fitting if best and one.first < one.index and best.first in (one.first, one.index))
    return next(
        (one for one in both if best and len(one.shape) == len(best.shape) and _has_quantities_above(one)), best
    )


def _merit(header: Header) -> tuple[int, bool]:
    return len(header.shape), not header.is_loose


def _has_quantities_above(header: Header) -> bool:
    return any(
        meaning and meaning.role in QUANTITIES for meaning in (_any_meaning(upper) for upper, _ in header.titles)
    )


def check_column_keys(options: TableSpec, keys: Keys, place: str) -> None:
    for key in options.columns:
        if meaning_of(key) is None:
            raise InputError(
                f"{place}: {key} in {keys.name('columns')} is no column of a table. Use {', '.join(KEYS)}, with or "
                "without a unit, as in from_km."
            )


def no_header_fault(grid: CellGrid, shapes: Shapes, keys: Keys, columns: dict[str, str] | None = None) -> str:
    wanted = [KEYS[role] for role in shapes.usual]
    if not grid.rows:
        return f"{grid.place}: it is empty. Give a header row with {', '.join(wanted)}, and rows below it."
    best = max(_candidates(grid, shapes, columns or {}), key=lambda one: (len(one.roles), sum(map(bool, one.texts))))
    missing = [role for role in shapes.usual if role not in best.roles]
    # Keys without a unit, so that following this advice leaves the header's own unit in force.
    example = "{ " + ", ".join(f'{role} = "its header"' for role in missing) + " }"
    return (
        f"{grid.place}, row {grid.rows[best.index][0]}: no header for {', '.join(KEYS[role] for role in missing)} is "
        f"among {listed(best.texts)}. Head the columns {', '.join(wanted)}{keys.or_set('columns', example)}."
    )


def _candidates(grid: CellGrid, shapes: Shapes, columns: dict[str, str]) -> Iterator[Header]:
    above: list[str] = []
    searched = 0
    for index, (_, cells) in enumerate(grid.rows[:ROWS_ABOVE_HEADER]):
        texts = [text_of(cell) for cell in cells]
        searched += sum(map(bool, texts))
        if searched > _CELLS_SEARCHED:
            return
        if all(map(is_unit, filter(None, texts))) and any(map(_any_meaning, above)):
            continue  # the units of the header above, although "km" or "‰" alone can be a header
        titles = [("", text) for text in texts]
        yield Header(index, index, titles, *_meanings(titles, shapes, columns))
        if _is_one_header(above, texts):
            titles = _stacked(above, texts)
            yield Header(index - 1, index, titles, *_meanings(titles, shapes, columns))
        above = texts


def _any_meaning(text: str) -> Meaning | None:
    return meaning_of(text) or loose_meaning_of(text)


def _holds_numbers(texts: list[str]) -> bool:
    return any(re.search(r"\d", text) and not is_unit(text) and not _any_meaning(text) for text in texts)


def _is_one_header(upper: list[str], lower: list[str]) -> bool:
    """As "Chainage" over "From" and "To". A title is no upper row, and a row of data no lower one."""
    if _holds_numbers(lower) or any(re.match(r"[-+]?\d", text) for text in upper):
        return False
    if not (sum(map(bool, upper)) > 1 or any(map(meaning_of, upper))):
        return False
    return any(meaning_of(text) or (text and not over) for over, text in zip_longest(upper, lower, fillvalue=""))


def _stacked(upper: list[str], lower: list[str]) -> list[Title]:
    """A text in the upper row spans the blank cells to its right, as far as they have one below."""
    titles: list[Title] = []
    for over, text in zip_longest(upper, lower, fillvalue=""):
        spanning = titles[-1][0] if titles and text else ""
        titles.append((over or spanning, text) if text and text != over else ("", over))
    return titles


def _joined(title: Title) -> str:
    return " ".join(filter(None, title))


def _called(titles: list[Title], name: str) -> list[int]:
    """The columns with this header. Either row of two will do, where the whole fits none."""
    word = fold(name) or name
    whole = [index for index, title in enumerate(titles) if (fold(_joined(title)) or _joined(title)) == word]
    return whole or [index for index, title in enumerate(titles) if word in map(fold, title)]


def _meaning(title: Title) -> Meaning | None:
    upper, lower = title
    if not upper:
        return _any_meaning(lower)
    own = None if is_unit(lower) or names_another_quantity(upper) else meaning_of(lower)
    return meaning_of(_joined(title)) or own or loose_meaning_of(_joined(title))


def _meanings(
    titles: list[Title], shapes: Shapes, columns: dict[str, str]
) -> tuple[dict[int, Meaning], dict[int, str]]:
    given = {key: meaning for key in columns if (meaning := meaning_of(key))}
    mapped = {index: key for key in given if columns[key] for index in _called(titles, columns[key])}
    settled = {meaning.role for meaning in given.values()}
    found = {index: given[key] for index, key in mapped.items()}
    own = {index: meaning for index, title in enumerate(titles) if index not in mapped and (meaning := _meaning(title))}
    found |= {index: meaning for index, meaning in own.items() if not meaning.loose and meaning.role not in settled}
    settled |= {meaning.role for meaning in found.values()}
    # A header with extra words only fills a role that is still open. A length must not turn points into stretches.
    for role, ruled_out in (("at", ("length", "from")), ("from", ("at",)), ("name", ("station",))):
        settled |= set(ruled_out) if role in {meaning.role for meaning in found.values()} else set()
    found |= {index: meaning for index, meaning in own.items() if meaning.loose and meaning.role not in settled}
    roles = {meaning.role for meaning in found.values()}
    for index, meaning in sorted(found.items()):
        text = fold(_joined(titles[index]))
        if shapes.stretches and "from" in roles and "to" not in roles and text[:4] == "stop":
            found[index] = meaning._replace(role="to")
        elif meaning.role == "station":
            # "Station" heads names in most tables, but chainage in American and German ones. No other word does.
            is_chainage = text[:7] == "station" and (meaning.unit or text == "station") and roles.isdisjoint(POSITIONS)
            found[index] = meaning._replace(role="at" if is_chainage else "" if "name" in roles else "name")
        else:
            found[index] = meaning._replace(role=shapes.renamed.get(meaning.role, meaning.role))
    return dict(sorted(found.items())), mapped


def with_unit_row(grid: CellGrid, header: Header) -> Header:
    """Takes in the units that stand in a row of their own below the header."""
    below = [text_of(cell) for _, cells in grid.rows[header.index + 1 : header.index + 2] for cell in cells]
    if _holds_numbers(below) or not any(map(is_unit, below)):
        return header
    return replace(header, index=header.index + 1, unit_row=tuple(below))


def unit_of(header: Header, index: int, place: str, keys: Keys) -> str | None:
    """The one unit that the header's rows and the study's `columns` state for a column."""
    role, (upper, lower) = header.meanings[index].role, header.titles[index]
    if role not in QUANTITIES:
        return None
    over = _any_meaning(upper)
    about_it = is_unit(upper) or (over is not None and QUANTITIES.get(over.role) == QUANTITIES[role])
    texts = [upper if about_it else "", lower, *header.unit_row[index : index + 1]]
    stated = {unit: quoted(text) for text in texts for unit in sorted(units_in(text, role))}
    if foreign := FOREIGN_UNITS.intersection(stated):
        unit = min(foreign)
        raise InputError(f"{place}: {stated[unit]} is in {unit}, which is not read. Convert it to {KEYS[role]}.")
    key = header.mapped.get(index, "")
    remedy = f"Write {role} for {key}, or correct the header" if key and len(stated) == 1 else "Correct one of the two"
    stated = {unit: f"{key} in {keys.name('columns')}" for unit in units_in(key, role)} | stated
    if len(stated) > 1:
        one, other = (f"{source} says {unit}" for unit, source in list(stated.items())[:2])
        raise InputError(f"{place}: {one}, but {other}. {remedy}.")
    return next(iter(stated), header.meanings[index].unit)


def units_in_titles(grid: CellGrid, header: Header) -> dict[str, str]:
    """By role, from such as "All chainages in km" above the header. They serve the columns that state no unit."""
    texts = [text_of(cell) for _, cells in grid.rows[: header.first] for cell in cells]
    phrases = (phrase.strip(" .") for text in texts for phrase in re.split(r"[,;，；]| and ", text))
    meanings = (_any_meaning(phrase) for phrase in phrases if not re.search(r"\d", phrase) and not is_unit(phrase))
    stated = {(meaning.role, meaning.unit) for meaning in meanings if meaning and meaning.unit}
    units = {role: unit for role, unit in stated if sum(role == other for other, _ in stated) == 1}
    return dict.fromkeys(POSITIONS, units["at"]) | units if "at" in units else units
