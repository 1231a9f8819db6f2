"""The price of a layout: a bill of quantities, and a low, likely and high total."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from planner.checker.result import Check
from planner.cost.prices import ZoneFactors, additions, kind_of, lineside
from planner.cost.quantities import Quantities, capacitors_m, quantities_of
from planner.records import record
from planner.study.cost import Price, kind_key
from planner.units import SAME_PLACE_M
from planner.wording import figure, km_range, nearest, tracks_text


class Amount(NamedTuple):
    low: float
    likely: float
    high: float

    def times(self, factor: float) -> "Amount":
        return Amount(*(value * factor for value in self))


@dataclass(frozen=True)
class BillItem:
    item: str  # its key under the book's [prices]
    zone_kind: str  # empty on the open line
    quantity: float
    zone_factor: float
    unit_price: Amount

    @property
    def supply(self) -> Amount:
        return self.unit_price.times(self.quantity * self.zone_factor)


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
    def boundaries_and_circuits(self) -> float:
        """The part of the likely total that the cost objective minimises."""
        items = [row for row in self.items if row.item in ("track_circuit", "joint", "marker", "signal")]
        return math.fsum(row.supply.likely for row in items) * self.likely / (self.supply.likely or 1)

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
                record(row) | {"unit_price": row.unit_price._asdict(), "supply": _cents(row.supply)}
                for row in self.items
            ],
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


def _estimated(check: Check) -> Estimate:
    cost, quantities = check.study.cost, quantities_of(check)
    items = tuple(_bill(check, quantities)) if check.block_rows else ()
    supply = _summed([item.supply for item in items])
    installation, contingency, upkeep = (supply.times(share) for share in additions(cost))
    warnings = tuple(_doubts(check)) if items else ()
    return Estimate(
        cost.currency, cost.illustrative, quantities, items, supply, installation, contingency, upkeep, warnings
    )


def _bill(check: Check, quantities: Quantities) -> Iterator[BillItem]:
    """Trackside equipment takes the factor of the place where it stands; a circuit, that of its first joint."""
    study, factors = check.study, ZoneFactors.of(check.study)
    counts: dict[str, Counter[int]] = defaultdict(Counter)
    for track, balises_m in zip(check.tracks, quantities.balises_m, strict=True):
        layout, (at_boundary, per_boundary) = track.layout, lineside(track.study)
        for item, places_m, each in (
            ("track_circuit", layout.joints_m[:-1], 1),
            ("joint", layout.joints_m, 1),
            (at_boundary, layout.boundaries_m, per_boundary),
            ("capacitor", capacitors_m({row: quantities.fittings[row] for row in track.circuit_rows}), 1),
            ("balise", balises_m, 1),
        ):
            entries = factors.on(track.study.line).entries(np.array(places_m, dtype=float))
            counts[item].update(entries.tolist() * each * study.copies)

    def priced(item: str, quantity: float, entry: int = 0) -> BillItem:
        price: Price = getattr(study.cost.prices, item)
        return BillItem(item, factors.kinds[entry], quantity, factors.factors[entry], Amount(*price.cases))

    for item, by_entry in counts.items():
        yield from (priced(item, count, entry) for entry, count in sorted(by_entry.items()))
    yield priced("room", quantities.rooms)
    yield priced("cable_per_m", round(quantities.cable_m, 3))


def _doubts(check: Check) -> Iterator[str]:
    study, reach_m = check.study, check.study.equipment.cable_reach_m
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
    if beyond := [row for row in check.circuit_rows if row.length_m > 2 * reach_m + SAME_PLACE_M]:
        yield (
            f"equipment.cable_reach_m: no room reaches both ends of {len(beyond)} of the track circuits with "
            f"{figure(reach_m)} m of cable, the first at {km_range(beyond[0].from_m, beyond[0].to_m)}. Each is priced "
            "with a room at its middle. Raise the reach, or lower signalling.max_circuit_m."
        )
    if study.copies == 2 and len(study.directions) == 1:
        yield (
            f"equipment.tracks: the second track is priced with the same layout, which is checked only running "
            f'{study.directions[0]}. If its trains run the other way, set target.directions = "both".'
        )


def _summed(amounts: list[Amount]) -> Amount:
    return Amount(*(math.fsum(amount[case] for amount in amounts) for case in range(3)))


def _cents(amount: Amount) -> dict[str, float]:
    return {case: round(value, 2) for case, value in amount._asdict().items()}
