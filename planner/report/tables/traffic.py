"""The tables for turnouts, turn-backs, loops, pairs and patterns, and for the time that coded limits cost."""

from planner.report.proposal import Proposal
from planner.report.tables.layout_tables import AT, DIRECTION, FROM, HEADWAY, TO, placed
from planner.report.tables.table import Chainage, ReportColumn, ReportTable
from planner.study.junctions import junctions
from planner.units import SAME_TIME_S

TRAIN, STATION = ReportColumn("train", "Train"), ReportColumn("station", "Station")
PAIR = (ReportColumn("leader", "Leader"), ReportColumn("follower", "Follower"))


def turnouts(proposal: Proposal) -> ReportTable:
    columns = [
        ReportColumn("name", "Turnout"),
        ReportColumn("kind", "Kind"),
        FROM,
        TO,
        ReportColumn("speed_kmh", "Diverging (km/h)", 0),
    ]
    columns += [
        DIRECTION,
        Chainage("protected_m", "Protected from (m)", 1),
        ReportColumn("ahead_m", "Ahead of it (m)", 1),
    ]
    rows = [
        each.turnout.model_dump()
        | {"track": track.layout.name, "direction": way, "protected_m": each.protected_m}
        | {"ahead_m": abs(each.circuit.ends_m(way)[0] - each.protected_m)}
        for track in proposal.check.tracks
        for way in track.study.directions
        for each in junctions(track.study, way)
    ]
    return placed(proposal, "Turnouts", columns, rows)


def turnbacks(proposal: Proposal) -> ReportTable:
    times = {
        "approach_s": "Approach",
        "layover_s": "At rest",
        "leaving_s": "Leaving",
        "setting_s": "Route setting",
        "held_s": "Each is held",
        "crossover_s": "Crossover",
        "cycle_s": "Cycle",
    }
    columns = [STATION, TRAIN, ReportColumn("kind", "Kind"), ReportColumn("places", "Platforms or sidings", 0)]
    columns += [*(ReportColumn(key, f"{title} (s)", 1) for key, title in times.items()), ReportColumn("part", "Set by")]
    note = (
        "A platform or siding is held from when the crossover must be clear for a train until the next route is set "
        "behind it. The cycle is that time shared among them, with the allowance, or the crossover's own if longer."
    )
    return placed(proposal, "Turn-backs", columns, map(vars, proposal.check.turnback_rows), note)


def loops(proposal: Proposal) -> ReportTable:
    columns = [DIRECTION, STATION, ReportColumn("where", "Where"), *PAIR, HEADWAY, AT]
    note = "Between the fronts of the two trains, as they pass that turnout."
    return placed(proposal, "Headway at loops", columns, map(vars, proposal.check.loop_rows), note)


def pairs(proposal: Proposal) -> ReportTable:
    columns = [DIRECTION, *PAIR, ReportColumn("where", "Where"), HEADWAY, ReportColumn("target_s", "Target (s)", 1)]
    rows = (vars(row) | {"flagged": row.headway_s > row.target_s + SAME_TIME_S} for row in proposal.check.pair_rows)
    return placed(proposal, "Targets for pairs", [*columns, Chainage("binds_at_m", "Binds at (m)", 1)], rows)


def pattern(proposal: Proposal) -> ReportTable:
    columns = [
        DIRECTION,
        TRAIN,
        ReportColumn("enters_s", "Enters at (s)", 1),
        ReportColumn("waits_s", "Waits in loops (s)", 1),
    ]
    columns += [ReportColumn("cycle_s", "Repeats after (s)", 1), ReportColumn("trains_per_hour", "Trains an hour", 1)]
    rows = [
        vars(row) | vars(each) | {"waits_s": sum(each.waits_s)}
        for row in proposal.check.pattern_rows
        for each in row.trains
    ]
    return placed(
        proposal, "The pattern, compressed", columns, rows, "As in UIC 406. A wait comes on top of the dwell."
    )


def running_times(proposal: Proposal) -> ReportTable:
    times = {"civil_s": "Under the limits", "rounded_s": "Limits rounded to codes", "layout_s": "Under the layout"}
    columns = [DIRECTION, TRAIN, *(ReportColumn(key, f"{title} (s)", 1) for key, title in times.items())]
    columns.append(ReportColumn("time_loss_percent", "Lost to the layout (%)", 2))
    return placed(proposal, "Running times", columns, map(vars, proposal.check.running_rows))


def restrictions(proposal: Proposal) -> ReportTable:
    columns = [
        DIRECTION,
        TRAIN,
        FROM,
        TO,
        ReportColumn("limit_kmh", "Limit (km/h)", 0),
        ReportColumn("code_kmh", "Code (km/h)", 0),
    ]
    columns += [
        ReportColumn("rounding_s", "Lost to the code (s)", 1),
        ReportColumn("layout_s", "Lost to the layout (s)", 1),
    ]
    return placed(proposal, "What the restrictions cost", columns, map(vars, proposal.check.restriction_rows))


HEADWAY_TABLES = (turnbacks, loops, pairs, pattern, running_times, restrictions)
