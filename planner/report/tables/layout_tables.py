"""The tables of a layout. Each chainage has the line's notation beside it, where that says more."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from planner.checker.findings import Block
from planner.checker.placement import TYPED_M
from planner.cost.prices import ZoneFactors
from planner.report.proposal import Proposal
from planner.report.tables.table import Chainage, ReportColumn, ReportRow, ReportTable, with_places
from planner.signalling.layout import TrackLayout
from planner.study.centre_line import Point, coordinates, to_lon_lat
from planner.study.line import CentreLine
from planner.units import SAME_TIME_S

# A centre line that ends this little short of a place still gives its coordinates.
NEAR_THE_END_M = 1.0


FROM, TO, AT = Chainage("from_m", "From (m)", 1), Chainage("to_m", "To (m)", 1), Chainage("at_m", "At (m)", 1)
LENGTH, DIRECTION = ReportColumn("length_m", "Length (m)", 1), ReportColumn("direction", "Direction")
HEADWAY, CIRCUITS = ReportColumn("headway_s", "Headway (s)", 1), ReportColumn("circuits", "Circuits", 0)


def placed(
    proposal: Proposal, title: str, columns: Iterable[ReportColumn], rows: Iterable[ReportRow], note: str = ""
) -> ReportTable:
    return with_places(proposal.study.notation, title, columns, rows, note)


def _number(label: str) -> int | str:
    return int(label) if label.isdigit() else label


def rounded(table: ReportTable) -> ReportTable:
    """For a file that shows every digit that it holds. Pages and sheets round for themselves, and only once."""
    keys = [column.key for column in table.columns]
    rows = [
        {key: round(value, 3) + 0.0 if isinstance(value := row.get(key), float) else value for key in keys}
        for row in table.rows
    ]
    return replace(table, rows=rows)


def violations(proposal: Proposal) -> ReportTable:
    columns = [ReportColumn("rule", "Rule"), AT, ReportColumn("message", "What is wrong")]
    return placed(proposal, "Violations", columns, map(vars, proposal.check.violations))


def failing_blocks(proposal: Proposal) -> set[Block]:
    rules = ("min_block", "max_block", "braking")
    misplaced = {(row.track, row.at_m) for row in proposal.check.violations if row.rule in rules}
    return {
        row
        for row in proposal.check.block_rows
        if (row.track, row.from_m) in misplaced or (row.headway_spare_s or 0) < -SAME_TIME_S
    }


def blocks(proposal: Proposal) -> ReportTable:
    columns = [
        ReportColumn("block", "Block", 0),
        FROM,
        TO,
        LENGTH,
        ReportColumn("mean_gradient_permille", "Mean gradient (‰)", 1),
        CIRCUITS,
        HEADWAY,
        ReportColumn("headway_spare_s", "Spare (s)", 1),
        ReportColumn("train", "Governing train"),
        DIRECTION,
        ReportColumn("step_from_kmh", "Step from (km/h)", 0),
        ReportColumn("step_to_kmh", "Step to (km/h)", 0),
        ReportColumn("step_blocks", "Blocks for the step", 0),
        ReportColumn("energy_needed_mj", "Energy needed (MJ)", 1),
        ReportColumn("energy_available_mj", "Energy available (MJ)", 1),
        ReportColumn("margin_m", "Braking margin (m)", 1),
        ReportColumn("red_zone_m", "Red zone (m)", 0),
        ReportColumn("yellow_zone_m", "Yellow zone (m)", 0),
        ReportColumn("leans_on_limit_kmh", "Relies on a limit of (km/h)", 0),
        *[ReportColumn("headway_train", "Headway of"), ReportColumn("headway_direction", "Running")]
        * (len(proposal.check.profiles) > len(proposal.check.tracks)),
    ]
    failing = failing_blocks(proposal)
    rows = (vars(row) | {"block": _number(row.label), "flagged": row in failing} for row in proposal.check.block_rows)
    note = (
        "The braking figures are those of the train, direction and step with the least margin."
        if proposal.check.codes_text
        else "Red zone: the bare stopping distance from the block's entry. Yellow zone: that, the supervised stopping "
        "distance and the train's length."
    )
    return placed(proposal, "Blocks", columns, rows, note)


def circuits(proposal: Proposal) -> ReportTable:
    quantities, tracks = proposal.estimate.quantities, proposal.study.each_track[0].built_tracks
    blocks = {(row.track, row.block): _number(row.label) for row in proposal.check.block_rows}
    columns = [
        ReportColumn("circuit", "Circuit", 0),
        ReportColumn("block", "Block", 0),
        FROM,
        TO,
        LENGTH,
        ReportColumn("limit_m", "Longest allowed (m)", 0),
        ReportColumn("zone", "Zone"),
        *[ReportColumn("loops", "Loops beside it", 0)] * any(row.loops for row in proposal.check.circuit_rows),
        ReportColumn("carrier_hz", f"Carrier, {tracks[0]} (Hz)" if tracks[1:] else "Carrier (Hz)", 0),
        ReportColumn("track_2_carrier_hz", f"Carrier, {tracks[-1]} (Hz)", 0),
        ReportColumn("capacitors", "Capacitors", 0),
        ReportColumn("room", "Room", 0),
        ReportColumn(
            "cable_m", "Cable (m)" if proposal.study.equipment.ends_per_cable == 1 else "Cores to both ends (m)", 0
        ),
        ReportColumn("name", "Name"),
    ]
    failing = {(row.track, row.at_m) for row in proposal.check.violations if row.rule in ("min_circuit", "max_circuit")}
    rows = (
        vars(row)
        | vars(fitting)
        | dict(zip(("carrier_hz", "track_2_carrier_hz"), fitting.carriers_hz, strict=False))
        | {"circuit": _number(row.label), "block": blocks[row.track, row.block]}
        | {"name": row.name, "flagged": (row.track, row.from_m) in failing}
        for row in proposal.check.circuit_rows
        for fitting in [quantities.fittings[row]]
    )
    return placed(
        proposal,
        "Track circuits",
        columns,
        rows,
        "Capacitors and cable are for one track." * (proposal.study.copies > 1),
    )


def codes(proposal: Proposal) -> ReportTable:
    columns = [
        DIRECTION,
        Chainage("target_m", "Stop target (m)", 1),
        ReportColumn("blocks_behind", "Blocks behind", 0),
        Chainage("at_m", "Boundary (m)", 1),
        ReportColumn("code_kmh", "Code (km/h)", 0),
        ReportColumn("permitted_kmh", "Permitted (km/h)", 0),
    ]
    return placed(proposal, "Codes", columns, map(vars, proposal.check.code_rows))


def intervals(proposal: Proposal) -> ReportTable:
    columns = [
        DIRECTION,
        ReportColumn("leader", "Leader"),
        ReportColumn("follower", "Follower"),
        HEADWAY,
        ReportColumn("target_s", "Target (s)", 1),
        Chainage("binds_at_m", "Binds at (m)", 1),
        ReportColumn("trains_per_hour", "Trains an hour", 1),
    ]
    rows = (
        vars(row) | {"flagged": row.target_s is not None and row.headway_s > row.target_s + SAME_TIME_S}
        for row in proposal.check.interval_rows
    )
    note = "The least interval at which the follower can enter the line behind the leader and never be hindered."
    return placed(proposal, "Intervals between trains", columns, rows, note)


def station_headways(proposal: Proposal) -> ReportTable:
    columns = [DIRECTION, ReportColumn("train", "Train"), ReportColumn("station", "Station"), AT, HEADWAY]
    note = "The worst headway while the leader's stop at that station is in the follower's way."
    return placed(proposal, "Headway at stations", columns, map(vars, proposal.check.station_rows), note)


def drivers(proposal: Proposal) -> ReportTable:
    columns = [FROM, TO, ReportColumn("driver", "Driven by"), CIRCUITS]
    note = "The rule that keeps the count from being lower on each stretch."
    return placed(proposal, "What drives the count", columns, map(vars, proposal.drivers), note)


def boundaries(proposal: Proposal) -> ReportTable:
    """Headed by keys and with unrounded chainage, since `planner check` reads it again."""
    centre_line = proposal.study.line.centre_line
    places = [(layout, at_m) for layout in proposal.check.layout for at_m in places_of(layout)]
    places_m = [at_m for _, at_m in places]
    is_boundary = {(layout.name, at_m) for layout in proposal.check.layout for at_m in layout.boundaries_m}
    rows: list[dict[str, object]] = [
        {
            "track": layout.name,
            "at_m": round(at_m, 8),
            "kind": "boundary" if (layout.name, at_m) in is_boundary else "joint",
        }
        for layout, at_m in places
    ]
    if centre_line:
        for row, found in zip(rows, _coordinates(centre_line, places_m), strict=True):
            row |= found
    columns = [Chainage("at_m", "", 3), ReportColumn("kind", "")]
    columns += [
        ReportColumn(key, "", decimals) for key, decimals in (("x", 3), ("y", 3), ("longitude", 7), ("latitude", 7))
    ]
    table = placed(proposal, "Boundaries and joints", columns, rows)
    return replace(table, columns=[replace(column, title=column.key) for column in table.columns])


def places_of(layout: TrackLayout) -> list[float]:
    """Boundaries and joints. Like the checker, it takes a joint typed a hair from a boundary for that boundary's."""
    rising_m = layout.boundaries_m
    inner_m = [
        at_m
        for at_m in layout.joints_m
        if bisect_left(rising_m, at_m - TYPED_M) == bisect_right(rising_m, at_m + TYPED_M)
    ]
    return sorted([*rising_m, *inner_m])


def is_mapped(centre_line: CentreLine, at_m: float) -> bool:
    return centre_line.chainage_m[0] - NEAR_THE_END_M <= at_m <= centre_line.chainage_m[-1] + NEAR_THE_END_M


def _coordinates(centre_line: CentreLine, places_m: Sequence[float]) -> Iterator[dict[str, float]]:
    points = coordinates(centre_line, places_m)
    on_globe: Sequence[Point | None] = to_lon_lat(centre_line, points) if centre_line.crs else [None] * len(points)
    for at_m, point, lon_lat in zip(places_m, points, on_globe, strict=True):
        found: dict[str, float] = {}
        if lon_lat is None or abs(lon_lat[0] - point[0]) + abs(lon_lat[1] - point[1]) > 0.1:
            found |= {"x": round(point[0], 3), "y": round(point[1], 3)}
        if lon_lat:
            found |= {"longitude": round(lon_lat[0], 7), "latitude": round(lon_lat[1], 7)}
        yield found if is_mapped(centre_line, at_m) else {}


def zones(proposal: Proposal) -> ReportTable:
    factors = ZoneFactors.of(proposal.study)
    by_zone = {zone: factors.factors[entry] for zone, entry in factors.zones}
    columns = [
        ReportColumn("name", "Zone"),
        FROM,
        TO,
        ReportColumn("rule", "Rule"),
        ReportColumn("max_circuit_m", "Longest circuit (m)", 0),
    ]
    columns += [ReportColumn("run_up_m", "Run-up (m)", 0), ReportColumn("factor", "Cost factor", 2)]
    rows = (
        zone.model_dump() | {"run_up_m": zone.barred_approach_m or None, "factor": by_zone.get(zone, 1.0)}
        for zone in proposal.zones()
    )
    return placed(proposal, "Zones", columns, rows, "Cost factors are illustrative." * proposal.estimate.illustrative)
