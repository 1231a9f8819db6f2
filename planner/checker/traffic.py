"""What the checker found at turn-backs and loops, and for pairs and patterns, as JSON and as sentences."""

from collections.abc import Iterator
from typing import Any

from planner.checker.findings import LoopHeadway, PairHeadway, Pattern, Turnback
from planner.checker.track_result import Findings
from planner.records import record
from planner.wording import figure, plural


def traffic_figures(found: Findings) -> dict[str, Any]:
    """A key stands only where the study has such rows."""
    figures = {
        "turnbacks": [record(row) for row in found.turnback_rows],
        "loop_headways": [record(row) for row in found.loop_rows],
        "pairs": [record(row) for row in found.pair_rows],
        "patterns": [record(row) | {"trains": [record(each) for each in row.trains]} for row in found.pattern_rows],
    }
    return {key: rows for key, rows in figures.items() if rows}


def traffic_texts(found: Findings) -> Iterator[tuple[str, str]]:
    """Each with its label."""
    several = len(found.study.trains) > 1
    for row in found.turnback_rows:
        cycle = f"{row.station}{f', {row.train}' * several}: a train every {row.cycle_s:.1f} s, set by the {row.part}"
        yield (
            "Turn-back",
            cycle + (f"; it binds. {what_would_help(row, found.study.target.allowance_s)}" if row.binds else ""),
        )
    worst: dict[tuple[str, str], dict[str, float]] = {}
    for loop in found.loop_rows:
        own = worst.setdefault((loop.station, _way(found, loop)), {})
        own[loop.where] = max(own.get(loop.where, 0), loop.headway_s)
    for (station, way), own in worst.items():
        yield (
            "Loop",
            f"{station}{way}: at worst {', '.join(f'{where} {time_s:,.1f} s' for where, time_s in own.items())}",
        )
    if beside := sum(row.loops for row in found.circuit_rows):
        yield "Loop", f"the bill has {plural(beside * found.study.copies, 'more circuit')}, in loops and sidings"
    for pair in found.pair_rows:
        who = f"{pair.follower} behind {pair.leader}{_way(found, pair)}"
        yield "Pair", f"{pair.headway_s:,.1f} s against {figure(pair.target_s)} s: {who}, {pair.where}"
    for pattern in found.pattern_rows:
        names = ", ".join(each.train for each in pattern.trains)
        overtaking = f", overtaking at {' and '.join(pattern.overtaking_at)} ({pattern.in_order_per_hour:.1f} without)"
        yield (
            "Pattern",
            f"{names}{_way(found, pattern)} every {pattern.cycle_s:,.1f} s: {pattern.trains_per_hour:.1f} trains an "
            f"hour at {found.study.target.occupancy:.0%} occupancy{overtaking * bool(pattern.overtaking_at)}",
        )


def what_would_help(row: Turnback, allowance_s: float) -> str:
    if row.part == "crossover":
        behind = ", or sidings behind the platforms" * (row.kind == "front")
        return (
            "A faster or nearer crossover would help, or quicker route setting, which counts twice"
            f"{behind}. Changing ends sooner would not."
        )
    share = "each second" if row.places == 1 else f"every {row.places} s"
    return (
        f"A train holds it for {row.held_s:.1f} s, {figure(row.layover_s)} s of them at rest: {share} less saves one. "
        f"With {plural(row.places + 1, row.part)} it would allow {row.held_s / (row.places + 1) + allowance_s:.1f} s."
    )


def _way(found: Findings, row: LoopHeadway | PairHeadway | Pattern) -> str:
    both = len({each.direction for each in found.movements}) > 1
    ways = ", ".join(filter(None, (row.track, row.direction * both)))
    return f" ({ways})" if ways else ""
