"""One design in a few figures, for setting it beside others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from planner.cost.estimate import estimate_of
from planner.planning.result import Plan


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
            shortest_headway_s=plan.shortest_headway_s,
            trains_per_hour=round(binding.trains_per_hour, 3),
            trains_on_line=round(running_time_s / binding.headway_s, 3),
            running_time_s=round(running_time_s, 3),
            sequence=check.codes_text.replace(" km/h", "").replace("assigned for each stop target", "per target")
            or None,
            note="; ".join(filter(None, (plan.proof_text if plan.status == "feasible" else "", overshoot))),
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
