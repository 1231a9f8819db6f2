"""The changes between two plans, as tables for a page, a sheet, a drawing and the terminal."""

from collections.abc import Iterator

from planner.planning.changes import Change, Changes, Figure
from planner.report.tables.table import Chainage, ReportColumn, ReportRow, ReportTable, with_places
from planner.study.given_layout import LayoutSpec

_FIGURES = {
    "track_circuits": ("Track circuits", 0),
    "blocks": ("Blocks", 0),
    "headway_s": ("Worst headway (s)", 1),
    "least_margin_m": ("Least braking margin (m)", 1),
    "rooms": ("Equipment rooms", 0),
    "cost": ("Likely cost", 0),
}
_WORDS = {"moves": "moved", "comes": "new", "goes": "removed", "changes": "altered"}
_CHANGE, _NAME, _FROM = ReportColumn("change", "Change"), ReportColumn("name", "Name"), Chainage("at_m", "From (m)", 1)


def lead(changes: Changes) -> str:
    before, after = (
        f"revision {plan.document.revision} ({source})" if plan.document.revision else source
        for plan, source in zip((changes.before, changes.after), changes.sources, strict=True)
    )
    return f"From {before} to {after}: {changes.summary}."


def remarks(changes: Changes) -> Iterator[str]:
    """What a reviewer must not miss, and what could not be compared."""
    yield from changes.cautions
    if changes.frozen:
        stretches = (
            changes.notation.span(each.from_m, each.to_m) + (f" on {each.track}" if each.track else "")
            for each in changes.frozen
        )
        yield f"Frozen: {'; '.join(stretches)}."
    yield from changes.notes


def change_tables(changes: Changes) -> list[ReportTable]:
    tables = (figures, _places, _blocks, _circuits, _codes)
    return [table for table_of in tables if (table := table_of(changes)).rows]


def figures(changes: Changes) -> ReportTable:
    columns = [
        ReportColumn("figure", "Figure"),
        *(ReportColumn(key, key.capitalize(), 1) for key in ("before", "after", "difference")),
    ]
    return ReportTable("Before and after", columns, [_figure(changes, each) for each in changes.figures])


def _figure(changes: Changes, figure: Figure) -> ReportRow:
    (title, decimals), difference = _FIGURES[figure.key], figure.difference
    if figure.key == "cost":
        title += f" ({' and '.join(dict.fromkeys(filter(None, map(_basis, (changes.before, changes.after)))))})"
        difference = difference if changes.one_currency else None
    return {
        "figure": title,
        "before": figure.before,
        "after": figure.after,
        "difference": difference,
        "decimals": decimals,
    }


def _basis(plan: LayoutSpec) -> str:
    return plan.cost.currency + ", illustrative" * plan.cost.illustrative if plan.cost else ""


def _places(changes: Changes) -> ReportTable:
    rows = [
        {"track": row.track, "item": row.item.capitalize(), "change": _WORDS[row.change]}
        | {"before_m": row.before, "after_m": row.after, "moved_m": _difference(row)}
        for row in changes.rows
        if row.item in ("boundary", "joint", "room")
    ]
    columns = [
        ReportColumn("item", "Item"),
        _CHANGE,
        Chainage("before_m", "Before (m)", 1),
        Chainage("after_m", "After (m)", 1),
    ]
    note = "Every boundary has a joint, which is listed too if it changes."
    return with_places(
        changes.notation, "Changed places", [*columns, ReportColumn("moved_m", "Moved by (m)", 1)], rows, note
    )


def _difference(row: Change) -> float | None:
    return row.after - row.before if isinstance(row.after, float) and isinstance(row.before, float) else None


def _pair(key: str, title: str, unit: str, decimals: int | None) -> list[ReportColumn]:
    return [ReportColumn(f"{key}_{when}", f"{title} {when}{unit}", decimals) for when in ("before", "after")]


def _by_name(changes: Changes, item: str, letter: str) -> list[ReportRow]:
    """A row for each block or circuit, with all that changed on it."""
    rows: dict[tuple[str | None, float, str, bool], dict[str, object]] = {}
    for change in (each for each in changes.rows if each.item != "codes" and each.name.startswith(letter)):
        start = {"track": change.track, "name": change.name, "at_m": change.at_m, "change": "untouched"}
        row = rows.setdefault((change.track, change.at_m, change.name, change.change == "goes"), dict(start))
        key = "length" if change.item == item else change.item
        for when, value in (("before", change.before), ("after", change.after)):
            if change.item == "carrier" and value is not None:  # one for each track that is built to the layout
                value = " / ".join(filter(None, (str(row.get(f"{key}_{when}") or ""), f"{value:g}")))
            row[f"{key}_{when}"] = value
        if change.item == item:
            row["change"] = _WORDS[change.change]
        elif change.change == "forced":
            row["change"] = "carrier only"
    tracks = list(dict.fromkeys(row.track for row in changes.rows))
    return [rows[key] for key in sorted(rows, key=lambda key: (tracks.index(key[0]), key[1:]))]


def _blocks(changes: Changes) -> ReportTable:
    columns = [_NAME, ReportColumn("name_before", "Was named"), _FROM, _CHANGE, *_pair("length", "Length", " (m)", 1)]
    columns += [*_pair("margin", "Margin", " (m)", 1), *_pair("headway", "Headway", " (s)", 1)]
    note = "An empty pair has not changed. An untouched block can have a new margin or headway through its neighbours."
    return with_places(changes.notation, "Changed blocks", columns, _by_name(changes, "block", "B"), note)


def _circuits(changes: Changes) -> ReportTable:
    columns = [_NAME, ReportColumn("name_before", "Was named"), _FROM, _CHANGE, *_pair("length", "Length", " (m)", 1)]
    columns += _pair("carrier", "Carrier", " (Hz)", None)
    note = "A circuit that is not listed keeps its place, name and carrier."
    return with_places(changes.notation, "Changed track circuits", columns, _by_name(changes, "circuit", "T"), note)


def _codes(changes: Changes) -> ReportTable:
    columns = [ReportColumn("name", "For"), Chainage("at_m", "At (m)", 1), _CHANGE, *_pair("codes", "Codes", "", None)]
    rows = [
        vars(row) | {"change": _WORDS[row.change], "codes_before": row.before, "codes_after": row.after}
        for row in changes.rows
        if row.item == "codes"
    ]
    note = "The codes that lead to a stop at that boundary. One that moves and keeps its codes is not listed."
    return with_places(changes.notation, "Changed codes", columns, rows, note)
