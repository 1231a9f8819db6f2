"""Prices by chainage, on the basis of the estimate's likely total."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner.study.cost import CostSpec, Upkeep, kind_key
from planner.study.junctions import side_tracks
from planner.study.line import LineData, Zone
from planner.study.study import Study
from planner.units import SAME_PLACE_M, Floats, Ints


@dataclass(frozen=True)
class ZoneFactors:
    """The book's factors that some zone of the line takes. Entry 0 is the open line."""

    kinds: tuple[str, ...]
    factors: tuple[float, ...]
    zones: tuple[tuple[Zone, int], ...]  # each with its entry, by rising factor

    @classmethod
    def of(cls, study: Study) -> "ZoneFactors":
        on_line = {kind_of(zone) for zone in study.line.zones}
        used = sorted((by, kind) for kind, by in study.cost.zone_factors.items() if kind_key(kind) in on_line)
        zones = [
            (zone, entry)
            for entry, (_, kind) in enumerate(used, start=1)
            for zone in study.line.zones
            if kind_of(zone) == kind_key(kind)
        ]
        return cls(("", *(kind for _, kind in used)), (1.0, *(by for by, _ in used)), tuple(zones))

    def on(self, line: LineData) -> "ZoneFactors":
        """With only the zones of one track."""
        own = set(line.zones)
        return replace(self, zones=tuple(row for row in self.zones if row[0] in own))

    def entries(self, chainage_m: Floats) -> Ints:
        """Where zones overlap, the highest factor holds. A zone's own ends lie outside it, unless another goes on."""
        sides = np.zeros((2, *np.shape(chainage_m)), dtype=np.int64)
        beside_m = np.stack([chainage_m - SAME_PLACE_M, chainage_m + SAME_PLACE_M])
        for zone, entry in self.zones:
            sides[(zone.from_m < beside_m) & (beside_m < zone.to_m)] = entry
        found: Ints = sides.min(axis=0)
        return found

    def at(self, chainage_m: Floats) -> Floats:
        return np.array(self.factors)[self.entries(chainage_m)]


def kind_of(zone: Zone) -> str:
    return kind_key(zone.kind or zone.name)


def lineside(study: Study) -> tuple[Literal["marker", "signal"], int]:
    """What stands at a boundary, and how many on each track."""
    equipment = study.equipment
    count = len(study.directions) if equipment.per_boundary is None else equipment.per_boundary
    return equipment.lineside or ("signal" if study.signalling.sighting_s else "marker"), count


def detectors(study: Study) -> tuple[str, str]:
    """The items for a section, and for each of its ends."""
    return ("axle_section", "counting_head") if study.signalling.counts_axles else ("track_circuit", "joint")


def beside(study: Study, at_m: Floats, with_ends: bool) -> Floats:
    """How many loops and sidings run beside one track at each place. Nothing stands at their buffer stops."""
    line, count, shy_m = study.line, np.zeros(len(at_m)), SAME_PLACE_M * (-1 if with_ends else 1)
    for from_m, to_m, tracks in side_tracks(study):
        count += tracks * (
            (at_m > from_m + shy_m) & (at_m < to_m - shy_m) & (at_m > line.start_m) & (at_m < line.end_m)
        )
    return count


def annuity(upkeep: Upkeep) -> float:
    """The present value of 1, paid at the end of each year."""
    return sum((1 + upkeep.discount_percent / 100) ** -year for year in range(1, upkeep.years + 1))


def additions(cost: CostSpec) -> tuple[float, float, float]:
    """Installation, contingency and upkeep, each as a share of the supply price."""
    installation = cost.installation_percent / 100
    contingency = (1 + installation) * cost.contingency_percent / 100
    return installation, contingency, cost.upkeep.percent_per_year / 100 * annuity(cost.upkeep)


def markup(cost: CostSpec, all_in: bool) -> float:
    """What 1 of supply comes to in the total."""
    return 1 + (cost.contingency_percent / 100 if all_in else sum(additions(cost)))


def unit_prices(study: Study) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """What one more boundary, and one more track circuit with its joint, add to the likely total, on all tracks."""
    factors, (boundary, circuit, joint) = ZoneFactors.of(study), _in_total(study)
    return (
        lambda at_m: boundary * factors.at(at_m) * (1 + beside(study, at_m, True)),
        lambda at_m: (circuit + joint) * factors.at(at_m) * (1 + beside(study, at_m, False)),
    )


def price_of_the_ends(study: Study) -> float:
    """The same for what stands at the line's two ends in every layout: the last has a joint but starts no circuit."""
    boundary, circuit, joint = _in_total(study)
    factors = ZoneFactors.of(study).at(np.array([study.line.start_m, study.line.end_m]))
    sides = (
        tracks * ZoneFactors.of(study).at(np.array(ends_m)) @ [circuit + joint, joint]
        for *ends_m, tracks in side_tracks(study)
    )
    return float(factors @ [boundary + circuit + joint, boundary + joint] + sum(sides))


def _in_total(study: Study) -> list[float]:
    """A boundary, a circuit and a joint on the open line, with the user's own items for each."""
    cost, (item, count) = study.cost, lineside(study)
    supply = {
        "boundary": count * cost.price_of(item).likely,
        "circuit": cost.price_of(detectors(study)[0]).likely,
        "joint": cost.price_of(detectors(study)[1]).likely,
    }
    own = [(each.per, each.quantity * each.price.likely * markup(cost, each.all_in)) for each in cost.items]
    return [
        study.copies * (price * markup(cost, False) + sum(more for basis, more in own if basis == per))
        for per, price in supply.items()
    ]
