"""One design in a few figures, for setting it beside others."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from planner.cost.estimate import estimate_of
from planner.cost.takeoff import title_of
from planner.planning.result import Plan
from planner.records import to_millis


@dataclass(frozen=True)
class Design:
    """The figures on trains are those of the train and direction with the worst headway."""

    name: str
    status: Literal["optimal", "feasible", "infeasible", "invalid", "out of time"]
    system: str | None = None
    track_circuits: int | None = None
    lower_bound: int | None = None
    blocks: int | None = None
    cost: float | None = None  # the likely total; None where there is no layout to price
    currency: str | None = None
    illustrative_prices: bool | None = None
    headway_s: float | None = None
    shortest_headway_s: float | None = None
    trains_per_hour: float | None = None
    trains_on_line: float | None = None  # at that headway, in one direction
    running_time_s: float | None = None
    sequence: str | None = None
    note: str = ""
    tracks: int | None = None  # that the cost covers
    circuits_in_all: int | None = None  # on those tracks
    worst_pair_s: float | None = None  # between two kinds of train
    time_loss_percent: float | None = None  # where the codes carry the civil limits

    @classmethod
    def of(cls, name: str, plan: Plan) -> "Design":
        system, check = plan.study.signalling.system, plan.check
        if check is None:
            note = " ".join(plan.diagnosis.explanation) if plan.diagnosis else ""
            return cls(name, plan.status, system, shortest_headway_s=plan.shortest_headway_s, note=note)
        binding, estimate = check.binding, estimate_of(check)
        running_time_s = check.movements[check.own_intervals.index(binding)].run.running_time_s
        overshoot = f"a train can pass a stop target by {check.overshoot_m:,.0f} m" if check.overshoot_m else ""
        return cls(
            name=name,
            status=plan.status,
            system=system,
            track_circuits=check.track_circuits,
            lower_bound=plan.lower_bound,
            blocks=len(check.block_rows),
            cost=round(estimate.likely, 2) if estimate.priced else None,
            currency=estimate.currency if estimate.priced else None,
            illustrative_prices=estimate.illustrative if estimate.priced else None,
            tracks=estimate.quantities.tracks,
            circuits_in_all=estimate.quantities.track_circuits,
            worst_pair_s=round(check.worst_pair.headway_s, 3) if check.worst_pair else None,
            headway_s=round(binding.headway_s, 3),
            time_loss_percent=to_millis(check.time_loss_percent),
            shortest_headway_s=plan.shortest_headway_s,
            trains_per_hour=round(binding.trains_per_hour, 3),
            trains_on_line=round(running_time_s / binding.headway_s, 3),
            running_time_s=round(running_time_s, 3),
            sequence=check.codes_text.replace(" km/h", "").replace("assigned for each stop target", "per target")
            or None,
            note="; ".join(filter(None, (plan.proof_text if plan.status == "feasible" else "", overshoot))),
        )


@dataclass(frozen=True)
class Basis:
    """What a design's cost rests on, for telling what could make another the cheapest."""

    items: Mapping[str, Sequence[float]] = field(default_factory=dict)  # each one's part of the low, likely, high total
    assumed: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the keys of each train and of the signalling
    length_m: float = 0.0
    book: str = ""  # the same for the same prices and rates
    overshoot_m: float = 0.0

    @classmethod
    def of(cls, plan: Plan) -> "Basis":
        study, items = plan.study, dict[str, list[float]]()
        for row in estimate_of(plan.check).items if plan.check else ():
            before = items.get(title_of(row.item), [0.0] * 3)
            items[title_of(row.item)] = [
                round(a + b, 2) for a, b in zip(before, row.total_for(row.quantity), strict=True)
            ]
        assumed = {train.name: list(train.assumed) for train in study.trains} | {
            "signalling": list(study.signalling.assumed)
        }
        book = study.cost.model_dump_json(exclude={"book", "source", "split_at", "decimals", "items"})
        return cls(
            items,
            {table: keys for table, keys in assumed.items() if keys},
            study.line.end_m - study.line.start_m,
            hashlib.sha256(book.encode()).hexdigest()[:16],
            (plan.check and plan.check.overshoot_m) or 0.0,
        )


def efficient(designs: Sequence[Design]) -> list[bool]:
    """For each design, whether no other in its currency is as cheap and as quick, and better in one of the two."""
    priced = sorted({(each.currency, each.headway_s, each.cost) for each in designs if each.cost is not None})
    cheapest: dict[str | None, float] = {}
    best = set()
    for currency, headway_s, cost in priced:
        if currency not in cheapest or cost < cheapest[currency]:
            cheapest[currency] = cost
            best.add((currency, headway_s, cost))
    return [(each.currency, each.headway_s, each.cost) in best for each in designs]
