"""A simulation as a summary."""

from collections.abc import Iterator

from planner.checker.result import VIOLATIONS_SHOWN
from planner.simulation.formulas import BLOCKS, Formulas
from planner.simulation.result import Journey, Pair, Simulation
from planner.simulation.worst_driver import Approach, WorstDriving
from planner.wording import figure, km, one_line, plural


def summary(simulation: Simulation) -> str:
    study = simulation.check.study
    lines = [
        f"{one_line(study.name)}: {plural(len(simulation.journeys), 'train')}, {simulation.route.direction}, "
        f"{study.signalling.system}" + ("" if simulation.ok else "; FAILS, a train goes further than it may")
    ]
    for journey in simulation.journeys:
        lines += _journey(journey, simulation.overshoot_is_allowed)
    for pair in simulation.pairs:
        lines += _pair(pair, simulation)
    for formulas in simulation.formulas:
        lines += _formulas(formulas, simulation)
    return "\n".join(lines)


def _journey(journey: Journey, overshoot_is_allowed: bool) -> Iterator[str]:
    facts = [f"{figure(journey.delay_s, 1)} s late" if journey.delay_s else "on time"]
    if journey.first_restricted_at_m is None:
        facts.append("never restricted")
    else:
        facts.append(
            f"restricted for {figure(journey.restricted_s, 1)} s, first at {km(journey.first_restricted_at_m)}"
        )
    if journey.signal_stops:
        facts.append(f"{plural(journey.signal_stops, 'signal stop')} ({figure(journey.standing_s, 1)} s)")
    if journey.least_gap_m is not None:
        facts.append(f"least gap {journey.least_gap_m:,.0f} m")
    yield f"  {journey.number}. {one_line(journey.train)}, due at {figure(journey.due_s, 1)} s: {'; '.join(facts)}"
    if journey.overshoot_m:
        allowed = overshoot_is_allowed and not journey.enters_occupied
        yield f"     passes a stop target by {journey.overshoot_m:,.0f} m" + (
            ", as the sequence rule allows" if allowed else ""
        )
    if journey.enters_occupied:
        yield "     ENTERS track that the train ahead occupies"


def _pair(pair: Pair, simulation: Simulation) -> Iterator[str]:
    study = simulation.check.study
    leader = "its own kind" if pair.leader == pair.follower else one_line(pair.leader)
    less = f", less its allowance of {figure(study.target.allowance_s)} s" if study.target.allowance_s else ""
    balises = study.signalling.is_distance_to_go and study.signalling.balise_spacing_m
    yield f"  Least interval, {one_line(pair.follower)} behind {leader}"
    yield f"    Unhindered      {pair.unhindered_s:.1f} s, binding at {km(pair.binds_at_m)}"
    yield (
        f"    The checker     {pair.checker_s:.1f} s at {km(pair.checker_binds_at_m)}{less}"
        + (", for the worst placement of balises" if balises else "")
    )
    yield f"    Without a stop  {pair.without_stop_s:.1f} s"


def _formulas(row: Formulas, simulation: Simulation) -> Iterator[str]:
    system = simulation.check.study.signalling.system
    fixed = ", ".join(f"{each:.1f}" for each in row.fixed_block_s)
    yield f"  Closed formulas (Jeong and Kim), {one_line(row.train)}"
    yield f"    Moving block    {row.open_line_s:.1f} s on the open line, {row.moving_block_s:.1f} s at a station"
    yield f"    Fixed block     {fixed} s at a station, with {BLOCKS[0]} to {BLOCKS[-1]} blocks of one train length"
    for pair in simulation.pairs:
        if pair.leader == pair.follower == row.train:
            yield f"    Simulated       {pair.unhindered_s:.1f} s ({system})"
    yield (
        f"    From            {figure(row.speed_kmh, 1)} km/h, {figure(row.deceleration_kmhs)} km/h/s, "
        f"{figure(row.gradient_permille, 1)} ‰, a dwell of {figure(row.dwell_s)} s"
    )
    yield (
        f"    Assumed         a mean speed of {figure(row.assumed_mean_speed_kmh, 1)} km/h on the approach, "
        f"{figure(row.assumed_clearing_s)} s to clear a block"
    )


def worst_driver_summary(driving: WorstDriving) -> str:
    faults, count = driving.faults, plural(len(driving.approaches), "obstacle")
    verdict = (
        f"FAILS at {len(faults):,} of {count}"
        if faults
        else f"stops short of {'all ' * (len(driving.approaches) > 1)}{count}"
    )
    lines = [f"{one_line(driving.study.name)}: the worst driver {verdict}"]
    if closest := min(driving.approaches, key=lambda row: row.clearance_m, default=None):
        lines.append(f"  Closest   {round(closest.clearance_m):,} m from the obstacle: {_approach(closest)}")
    lines += [f"  - {_approach(row)}: it {one_line(row.fault or '')}" for row in faults[:VIOLATIONS_SHOWN]]
    if len(faults) > VIOLATIONS_SHOWN:
        lines.append(f"  ... and {len(faults) - VIOLATIONS_SHOWN} more; --json lists all.")
    return "\n".join(lines)


def _approach(row: Approach) -> str:
    who = ", ".join(filter(None, (row.track, row.train, row.direction)))
    return one_line(f"{who}, told to stop at {km(row.target_m)}")
