"""The longest circuit that a system allows in each kind of zone."""

from dataclasses import replace

from planner.read.line_checks import idle_zone_doubts
from planner.study.cost import kind_key
from planner.study.line import LineData
from planner.study.rules import SignallingSpec


def with_circuits_by_kind(line: LineData, rules: SignallingSpec) -> LineData:
    """A zone's own length holds over that of its kind. Axle counters know neither."""
    if rules.counts_axles:
        return replace(line, zones=tuple(zone.model_copy(update={"max_circuit_m": None}) for zone in line.zones))
    longest_m = {kind_key(kind): length_m for kind, length_m in rules.max_circuit_by_kind_m.items()}
    if not longest_m:
        return line
    zones = tuple(
        zone.model_copy(update={"max_circuit_m": zone.max_circuit_m or longest_m.get(kind_key(zone.kind or zone.name))})
        for zone in line.zones
    )
    outdated = {doubt for own in (line, *map(line.on_track, line.track_names)) for doubt in idle_zone_doubts(own.zones)}
    kept = [warning for warning in line.warnings if warning not in outdated]
    return replace(line, zones=zones, warnings=(*kept, *idle_zone_doubts(zones)))
