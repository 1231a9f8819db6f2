"""What differs between two plans, as each was recorded."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from planner.checker.revision import forerunners
from planner.study.given_layout import SAME_M, LayoutSpec, RecordedStretch, TrackLayoutSpec
from planner.study.line import Direction, track_key
from planner.study.notation import Notation
from planner.study.revision import Frozen
from planner.wording import figure, plural

Fate = Literal["stays", "moves", "comes", "goes"]
ChangedItem = Literal["boundary", "joint", "room", "block", "circuit", "name", "carrier", "codes", "margin", "headway"]
FATES: tuple[Fate, ...] = get_args(Fate)
ITEMS: tuple[ChangedItem, ...] = get_args(ChangedItem)
# Reports give margins and headways to one decimal.
SHOWN = 0.05


@dataclass(frozen=True)
class BoundaryChange:
    change: Fate
    old_m: float | None
    new_m: float | None
    moved_m: float | None = None
    track: str | None = None


@dataclass(frozen=True)
class Change:
    """`before` and `after` are a place for a boundary, joint or room, and a length for a block or circuit."""

    item: ChangedItem
    change: Literal["moves", "comes", "goes", "changes", "forced"]  # forced: on a circuit that is otherwise untouched
    name: str
    at_m: float
    before: float | str | None
    after: float | str | None
    track: str | None = None


@dataclass(frozen=True)
class Figure:
    key: str
    before: float | None
    after: float | None

    @property
    def difference(self) -> float | None:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class Changes:
    before: LayoutSpec
    after: LayoutSpec
    sources: tuple[str, str]  # what each is called
    notation: Notation
    rows: tuple[Change, ...]
    notes: tuple[str, ...] = ()
    frozen: tuple[Frozen, ...] = ()

    @property
    def figures(self) -> list[Figure]:
        before, after = _figures(self.before), _figures(self.after)
        return [Figure(key, before[key], after[key]) for key in after if (before[key], after[key]) != (None, None)]

    @property
    def one_currency(self) -> bool:
        return len({plan.cost.currency for plan in (self.before, self.after) if plan.cost}) < 2

    @property
    def cautions(self) -> list[str]:
        """What has got worse without anyone's asking for it."""
        found, margin = [], next((each for each in self.figures if each.key == "least_margin_m"), None)
        if margin and (margin.difference or 0) <= -SHOWN:
            found.append(
                f"The least braking margin falls from {figure(margin.before or 0, 1)} m to "
                f"{figure(margin.after or 0, 1)} m. To hold a margin, set signalling.min_margin_m."
            )
        if forced := {(row.track, row.at_m) for row in self.rows if row.change == "forced"}:
            inside = sum(any(each.is_on(track) and each.holds(at_m) for each in self.frozen) for track, at_m in forced)
            found.append(
                f"The carrier changes on {plural(len(forced), 'untouched circuit')}"
                + f", {inside} of them in a frozen stretch" * bool(inside)
                + ". Of two carriers in turn, one circuit more or fewer swaps all on one side; a third carrier or one "
                "more joint avoids that."
            )
        return found

    @property
    def summary(self) -> str:
        counted = Counter((row.item, row.change) for row in self.rows)
        parts = []
        for item, noun in (("boundary", "boundaries"), ("joint", "joints"), ("room", "rooms")):
            verbs = {"moves": "moved", "comes": "new", "goes": "removed"}
            if own := [f"{count} {verbs[how]}" for (what, how), count in counted.items() if what == item]:
                parts.append(f"{noun} {', '.join(own)}")
        for item, noun in (("name", "name"), ("carrier", "carrier"), ("codes", "code sequence")):
            if count := sum(row.item == item and (item == "codes" or row.change != "comes") for row in self.rows):
                parts.append(f"{plural(count, noun)} changed")
        return "; ".join(parts) or "no boundary, joint, name, carrier or code has changed"


def changes_of(before: LayoutSpec, after: LayoutSpec, sources: tuple[str, str], notation: Notation) -> Changes:
    """A track that only one of the two has comes or goes whole. One layout alone is compared with each track."""
    old, new = ({track_key(track.name or ""): track for track in plan.each_track} for plan in (before, after))
    if len(old) == 1 and (not before.tracks or len(new) == 1):
        old = dict.fromkeys(new, before.each_track[0])
    elif not after.tracks:
        new = dict.fromkeys(old, after)
    none, rows = TrackLayoutSpec(boundaries_m=()), list[Change]()
    for key in new | old:
        own = sorted(_on_track(old.get(key, none), new.get(key, none), notation), key=_order)
        own = [row for row in own if row.item != "name" or (before.has_figures and after.has_figures)]
        rows += [replace(row, track=new.get(key, none).name or old.get(key, none).name) for row in own]
    if before.quantities and after.quantities:
        rooms = _paired(before.quantities.rooms_m, after.quantities.rooms_m, float("inf"))
        rows += _placed("room", rooms)
    notes = [
        f"{source} does not record these, so they are not compared: {', '.join(missing)}."
        for source, plan in zip(sources, (before, after), strict=True)
        if (missing := _unrecorded(plan))
    ]
    notes += [
        f"{source} breaks a rule of its study."
        for source, plan in zip(sources, (before, after), strict=True)
        if not plan.ok
    ]
    ends_m = {(each.boundaries_m[0], each.boundaries_m[-1]) for each in (*old.values(), *new.values())}
    if len(ends_m) > 1:
        notes.append("The two cover different stretches. What only one of them covers is listed as new or removed.")
    return Changes(before, after, sources, notation, tuple(rows), tuple(notes))


def changes_between(old_m: Sequence[float], new_m: Sequence[float]) -> tuple[BoundaryChange, ...]:
    """Nearest first, a boundary that goes and one that comes are paired as a move, within half a mean block."""
    return _paired(old_m, new_m, _half_a_step_m(new_m))


def count_changes(rows: Sequence[BoundaryChange]) -> int:
    """Boundaries taken out plus boundaries put in, so that a move counts twice."""
    return sum({"stays": 0, "moves": 2}.get(row.change, 1) for row in rows)


def _half_a_step_m(places_m: Sequence[float]) -> float:
    return (places_m[-1] - places_m[0]) / (len(places_m) - 1) / 2 if len(places_m) > 1 else 0.0


def _paired(old_m: Sequence[float], new_m: Sequence[float], reach_m: float) -> tuple[BoundaryChange, ...]:
    pairs = [
        (abs(new - old), old, new)
        for old in old_m
        for new in new_m[bisect_left(new_m, old - reach_m) : bisect_left(new_m, old + reach_m)]
    ]
    going, coming, rows = set(old_m), set(new_m), []
    for distance_m, old, new in sorted(pairs):
        if old in going and new in coming:
            going.remove(old)
            coming.remove(new)
            rows.append(
                BoundaryChange("stays", old, new)
                if distance_m <= SAME_M
                else BoundaryChange("moves", old, new, new - old)
            )
    rows += [BoundaryChange("goes", old, None) for old in going] + [
        BoundaryChange("comes", None, new) for new in coming
    ]
    return tuple(sorted(rows, key=lambda row: row.old_m or 0 if row.new_m is None else row.new_m))


def _order(row: Change) -> tuple[int, float]:
    return ITEMS.index(row.item), row.at_m


def _unrecorded(plan: LayoutSpec) -> list[str]:
    track = plan.each_track[0]
    held = {
        "joints": track.joints_m,
        "names": plan.has_figures,
        "codes": track.control or track.blocks,
        "carriers": track.circuits,
        "blocks' figures": track.blocks,
    }
    return [name for name, found in held.items() if not found]


def _figures(plan: LayoutSpec) -> dict[str, float | None]:
    tracks = plan.each_track
    return {
        "track_circuits": sum(len(track.each_circuit) for track in tracks) or None,
        "blocks": sum(len(track.each_block) for track in tracks),
        "headway_s": plan.headway_s,
        "least_margin_m": None if plan.braking_shortfall_m is None else -plan.braking_shortfall_m + 0.0,
        "rooms": len(plan.quantities.rooms_m) if plan.quantities else None,
        "cost": plan.cost.likely if plan.cost else None,
    }


def _on_track(old: TrackLayoutSpec, new: TrackLayoutSpec, notation: Notation) -> Iterator[Change]:
    boundaries = changes_between(old.boundaries_m, new.boundaries_m)
    yield from _placed("boundary", boundaries)
    yield from _stretches("block", "B", old.each_block, new.each_block)
    if all(each.joints_m or not each.boundaries_m for each in (old, new)):
        yield from _placed("joint", changes_between(old.joints_m, new.joints_m))
        yield from _stretches("circuit", "T", old.each_circuit, new.each_circuit)
    if all(each.control or each.blocks for each in (old, new)):
        now_at_m = {row.old_m: row.new_m for row in boundaries if row.old_m is not None and row.new_m is not None}
        yield from _codes(old, new, now_at_m, notation)


def _placed(item: ChangedItem, rows: Sequence[BoundaryChange]) -> Iterator[Change]:
    for row in rows:
        if row.change != "stays":
            yield Change(
                item, row.change, "", (row.old_m if row.new_m is None else row.new_m) or 0.0, row.old_m, row.new_m
            )


def _stretches(
    item: ChangedItem, letter: str, old: Sequence[RecordedStretch], new: Sequence[RecordedStretch]
) -> Iterator[Change]:
    earlier = forerunners(old, [(row.from_m, row.to_m) for row in new])
    for row in set(old) - set(earlier):
        yield Change(item, "goes", letter + row.label, row.from_m, row.to_m - row.from_m, None)
    for before, row in zip(earlier, new, strict=True):
        name, at_m, length_m = letter + row.label, row.from_m, row.to_m - row.from_m
        if before is None:
            yield Change(item, "comes", name, at_m, None, length_m)
            yield from (Change("carrier", "comes", name, at_m, None, hz) for hz in row.carriers_hz)
            figures: dict[ChangedItem, float | None] = {"margin": row.margin_m, "headway": row.headway_s}
            yield from (Change(key, "comes", name, at_m, None, now) for key, now in figures.items() if now is not None)
            continue
        untouched = max(abs(before.from_m - row.from_m), abs(before.to_m - row.to_m)) <= SAME_M
        if not untouched:
            was_m = before.to_m - before.from_m
            yield Change(item, "moves" if abs(was_m - length_m) <= SAME_M else "changes", name, at_m, was_m, length_m)
        if before.label != row.label:
            yield Change("name", "changes", name, at_m, letter + before.label, name)
        for was_hz, hz in zip(before.carriers_hz, row.carriers_hz, strict=False):
            if was_hz != hz:
                yield Change("carrier", "forced" if untouched else "changes", name, at_m, was_hz, hz)
        pairs: dict[ChangedItem, tuple[float | None, float | None]] = {
            "margin": (before.margin_m, row.margin_m),
            "headway": (before.headway_s, row.headway_s),
        }
        for key, (was, now) in pairs.items():
            differs = was != now if was is None or now is None else abs(was - now) >= SHOWN
            if differs and None not in (before.headway_s, row.headway_s):
                yield Change(key, "changes", name, at_m, was, now)


StopCodes = tuple[tuple[float, float], ...]  # each boundary from the target back, with its code


def _stops(track: TrackLayoutSpec) -> Iterator[tuple[Direction, str, float, StopCodes]]:
    """The codes for a stop at each boundary, and each boundary's code on a clear line."""
    for table in track.control:
        places_m = track.boundaries_m[:: 1 if table.direction == "forward" else -1]
        for target, (at_m, codes, clear) in enumerate(
            zip(places_m, table.stop_codes_kmh, table.clear_kmh, strict=False)
        ):
            yield (
                table.direction,
                "stop",
                at_m,
                tuple((places_m[target - back], code) for back, code in enumerate(codes)),
            )
            yield table.direction, "clear", at_m, ((at_m, clear),)


def _codes(
    old: TrackLayoutSpec, new: TrackLayoutSpec, now_at_m: Mapping[float, float], notation: Notation
) -> Iterator[Change]:
    """A boundary that moves and keeps its codes is no change here."""

    def text(stop: StopCodes | None) -> str | None:
        start = f" from {notation.text(stop[-1][0])}" if stop and len(stop) > 1 else ""
        return f"{'-'.join(f'{code:g}' for _, code in reversed(stop))} km/h{start}" if stop else None

    before = {(way, kind, now_at_m.get(at_m, at_m)): stop for way, kind, at_m, stop in _stops(old)}
    after = {(way, kind, at_m): stop for way, kind, at_m, stop in _stops(new)}
    for key in after | before:
        (way, kind, at_m), was, now = key, before.get(key), after.get(key)
        moved = was and tuple((now_at_m.get(place_m, place_m), code) for place_m, code in was)
        if moved != now and (kind == "stop" or (was and now)):
            change: Literal["comes", "goes", "changes"] = "changes" if was and now else "comes" if now else "goes"
            yield Change("codes", change, f"{kind}, {way}", at_m, text(was), text(now))
