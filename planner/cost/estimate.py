"""The price of a layout: a bill of quantities, and a low, likely and high total."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from planner.checker.result import Check
from planner.cost import takeoff
from planner.cost.prices import ZoneFactors, additions, detectors, kind_of, markup
from planner.cost.quantities import Quantities, quantities_of
from planner.cost.siting import room_doubts, stations_of
from planner.records import record
from planner.study.cost import ITEMS, TRACKSIDE, kind_key
from planner.study.notation import in_own_notation
from planner.study.study import Study
from planner.units import SAME_PLACE_M
from planner.wording import figure, nearest, tracks_text


class Amount(NamedTuple):
    low: float
    likely: float
    high: float

    def times(self, factor: float) -> "Amount":
        return Amount(*(value * factor for value in self))


@dataclass(frozen=True)
class BillItem:
    item: str  # its key under the book's [prices], or the name of one of the user's own
    zone_kind: str  # empty on the open line
    quantity: float
    zone_factor: float
    unit_price: Amount
    unit: str
    rule: str  # how it was counted
    all_in: bool  # it takes no installation or upkeep
    markup: float  # what 1 of its supply comes to in the total

    def total_for(self, quantity: float) -> Amount:
        return self.unit_price.times(quantity * self.zone_factor * self.markup)

    @property
    def supply(self) -> Amount:
        return self.unit_price.times(self.quantity * self.zone_factor)


@dataclass(frozen=True)
class CostShare:
    """What falls to one track or stretch."""

    name: str
    quantities: tuple[float, ...]  # of each item of the bill
    total: Amount


@dataclass(frozen=True)
class Estimate:
    """Under moving block there is no layout: `priced` is then false, and the totals of 0 are no price to show."""

    currency: str
    illustrative: bool
    quantities: Quantities
    items: tuple[BillItem, ...] = field(repr=False)
    supply: Amount
    installation: Amount
    contingency: Amount
    upkeep: Amount  # as a present value
    warnings: tuple[str, ...] = field(repr=False)
    by_track: tuple[CostShare, ...] = field(repr=False)
    by_stretch: tuple[CostShare, ...] = field(repr=False)
    boundaries_and_circuits: float = field(repr=False)  # the part of the likely total that the cost objective minimises

    @property
    def priced(self) -> bool:
        return bool(self.items)

    @property
    def total(self) -> Amount:
        return _summed([self.supply, self.installation, self.contingency, self.upkeep])

    @property
    def low(self) -> float:
        return self.total.low

    @property
    def likely(self) -> float:
        return self.total.likely

    @property
    def high(self) -> float:
        return self.total.high

    @property
    def tracks_text(self) -> str:
        return tracks_text(self.quantities.tracks)

    def to_json(self) -> dict[str, Any]:
        """The prices; the quantities have a `to_json` of their own."""
        parts = ("supply", "installation", "contingency", "upkeep")
        return {
            "currency": self.currency,
            "illustrative": self.illustrative,
            **_cents(self.total),
            **{part: _cents(getattr(self, part)) for part in parts},
            "items": [
                {key: value for key, value in record(row).items() if key != "markup"}
                | {"unit_price": row.unit_price._asdict(), "supply": _cents(row.supply)}
                for row in self.items
            ],
            "by_track": [{"name": row.name, **_cents(row.total)} for row in self.by_track],
            "by_stretch": [{"name": row.name, **_cents(row.total)} for row in self.by_stretch],
        }

    def __str__(self) -> str:
        if not self.priced:
            return "not priced, since moving block has no layout"
        mark = "; illustrative prices" if self.illustrative else ""
        span = f"{money(self.low)} to {money(self.high)}"
        return f"{money(self.likely)} {self.currency} ({span}), {self.tracks_text}{mark}"


def money(amount: float) -> str:
    """To three figures, which is more than an estimate knows."""
    rounded = float(f"{amount:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if rounded >= size:
            return f"{figure(rounded / size)} {word}"
    return figure(rounded)


# The summary, the JSON and each file ask for the same check's estimate, and placing the rooms is not free.
_estimates: WeakKeyDictionary[Check, Estimate] = WeakKeyDictionary()


def estimate_of(check: Check) -> Estimate:
    if check not in _estimates:
        _estimates[check] = _estimated(check)
    return _estimates[check]


@in_own_notation
def _estimated(check: Check) -> Estimate:
    study, cost, quantities = check.study, check.study.cost, quantities_of(check)
    tally = _Tally(study)
    for counted in takeoff.takeoff(check, quantities) if check.block_rows else ():
        tally.add(counted)
    lines = tally.lines()
    items = tuple(
        _priced(study, quantities, tally.factors, line, math.fsum(tally.by_track[line].values())) for line in lines
    )
    supply, installed = (_summed([row.supply for row in items if every or not row.all_in]) for every in (True, False))
    installation, upkeep = (installed.times(share) for share in additions(cost)[::2])
    minimised = {
        *detectors(study),
        "marker",
        "signal",
        *(own.name for own in cost.items if own.per in TRACKSIDE),
    }

    def shares(names: Sequence[str], by_line: dict[_BillLine, Counter[int]]) -> Iterator[CostShare]:
        for index, name in enumerate(names):
            own = tuple(float(by_line[line][index]) for line in lines)
            if any(own):
                yield CostShare(
                    name, own, _summed([row.total_for(count) for row, count in zip(items, own, strict=True)])
                )

    return Estimate(
        currency=cost.currency,
        illustrative=cost.illustrative,
        quantities=quantities,
        items=items,
        supply=supply,
        installation=installation,
        contingency=_summed([supply, installation]).times(cost.contingency_percent / 100),
        upkeep=upkeep,
        warnings=(*_doubts(check), *room_doubts(study, quantities.room_rows)) if items else (),
        by_track=tuple(shares([*tally.tracks, "Shared by the tracks"], tally.by_track)),
        by_stretch=tuple(shares([*takeoff.stretch_names(study), "Lump sums"], tally.by_stretch)),
        boundaries_and_circuits=math.fsum(row.total_for(row.quantity).likely for row in items if row.item in minimised),
    )


_BillLine = tuple[str, int]  # of the bill: an item, and an entry of the zone factors


class _Tally:
    """The quantity of each line of the bill, by the index of a track and of a stretch; the last is for the rest."""

    def __init__(self, study: Study) -> None:
        self.study, self.factors = study, ZoneFactors.of(study)
        self.tracks = [name for track in study.each_track for name in track.built_tracks]
        self.inner_m = [at_m for at_m, _ in takeoff.stretch_edges(study)[1:-1]]
        self.by_track: dict[_BillLine, Counter[int]] = defaultdict(Counter)
        self.by_stretch: dict[_BillLine, Counter[int]] = defaultdict(Counter)

    def add(self, counted: takeoff.Counted) -> None:
        """Trackside equipment takes the factor of the place where it stands; a circuit, that of its first joint."""
        track, places_m = counted.track, np.zeros(1) if counted.places_m is None else counted.places_m
        zoned = track is not None and counted.zoned
        entries = self.factors.on(track.line).entries(places_m) if track and zoned else np.zeros(len(places_m), int)
        stretches = np.searchsorted(self.inner_m, places_m + SAME_PLACE_M)
        if counted.places_m is None:
            stretches[:] = len(self.inner_m) + 1
        owners = range(track.track_index or 0, len(self.tracks))[: track.copies] if track else [len(self.tracks)]
        amounts = np.broadcast_to(counted.each, places_m.shape)
        for entry in np.unique(entries[amounts > 0]).tolist():
            sums = np.bincount(stretches[entries == entry], amounts[entries == entry]).tolist()
            for owner in owners:
                self.by_track[counted.item, entry].update({owner: math.fsum(sums)})
                self.by_stretch[counted.item, entry].update(dict(enumerate(sums)))

    def lines(self) -> list[_BillLine]:
        order = [*ITEMS, *(own.name for own in self.study.cost.items)]
        return sorted(self.by_track, key=lambda line: (order.index(line[0]), line[1]))


def _priced(study: Study, quantities: Quantities, factors: ZoneFactors, line: _BillLine, quantity: float) -> BillItem:
    item, entry = line
    own = takeoff.own_item(study, item)
    all_in = own is not None and own.all_in
    return BillItem(
        item=item,
        zone_kind=factors.kinds[entry],
        quantity=int(quantity)
        if quantity.is_integer() and item != "cable_per_m"
        else round(quantity, 3 if item == "cable_per_m" else 9),
        zone_factor=factors.factors[entry],
        unit_price=Amount(*study.cost.price_of(item).cases),
        unit=takeoff.unit_of(study, item),
        rule=takeoff.rule_of(study, quantities, item),
        all_in=all_in,
        markup=markup(study.cost, all_in),
    )


def _doubts(check: Check) -> Iterator[str]:
    study = check.study
    kinds = {kind_of(zone) for zone in study.line.zones}
    for kind in study.cost.zone_factors:
        if kind_key(kind) not in kinds and kind not in study.cost.bundled_kinds:
            close = nearest(kind, sorted(kinds))
            remedy = f'Did you mean "{close}"?' if close else f'Give kind = "{kind}" to the zones that it is meant for.'
            yield f'cost.zone_factors: "{kind}" matches no zone of the line, so it changes no price. {remedy}'
    cost = study.cost
    for key, percent, least in (
        ("installation_percent", cost.installation_percent, 1),
        ("contingency_percent", cost.contingency_percent, 1),
        ("upkeep.percent_per_year", cost.upkeep.percent_per_year, 0.1),
        ("upkeep.discount_percent", cost.upkeep.discount_percent, 0.2),
    ):
        if 0 < percent < least:
            yield f"cost.{key}: {percent:g} is read as {percent:g} %. For {100 * percent:g} %, write {100 * percent:g}."
    none = {
        "turnout": not any(takeoff.turnouts_m(track) for track in study.each_track),
        "station": not stations_of(study),
    }
    for own in (own for own in cost.items if none.get(own.per)):
        yield f'cost.items: "{own.name}" is counted for each {own.per}, but the line has none. It is left out.'
    if study.copies == 2 and study.tracks:
        (track,) = study.tracks
        yield (
            f'equipment.tracks: 2, but [[tracks]] lists only "{track.name}". The second is priced as a copy of it, and '
            f"is checked only running {' and '.join(study.directions)}. To plan the second for its own direction, add "
            "it to [[tracks]] and remove equipment.tracks."
        )
    elif study.copies == 2 and len(study.directions) == 1:
        yield (
            f"equipment.tracks: the second track is priced with the same layout, which is checked only running "
            f'{study.directions[0]}. If its trains run the other way, set target.directions = "both".'
        )


def _summed(amounts: list[Amount]) -> Amount:
    return Amount(*(math.fsum(amount[case] for amount in amounts) for case in range(3)))


def _cents(amount: Amount) -> dict[str, float]:
    return {case: round(value, 2) for case, value in amount._asdict().items()}
