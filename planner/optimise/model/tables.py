"""The code tables of a model whose boundaries and margins are settled, so that every code is known."""

from planner.optimise.model.leg import Leg
from planner.optimise.model.sectioning import SectioningModel
from planner.signalling.code_table import Codes, CodeTable


def tables_of(model: SectioningModel) -> tuple[CodeTable, ...]:
    track = model.variables.track
    return tuple(_table(leg, track.sequence_kmh) for leg in model.legs) if track.system.codes else ()


def _table(leg: Leg, sequence_kmh: Codes) -> CodeTable:
    boundaries, clear_kmh = leg.last + 1, leg.rules.clear_kmh
    clear = tuple(clear_kmh[[band[0] for band in leg.bands]].tolist())
    if sequence_kmh:
        table = CodeTable.from_sequence(leg.rules.direction, boundaries, sequence_kmh)
        return table if leg.rules.stepping.ceilings is None else table.held_to(clear)
    rows, first = [], 0
    for target in range(boundaries):
        # From further back than `first`, the last target already left the line clear.
        codes = [min(leg.rules.codes[leg.levels(target, each).sure], clear[each]) for each in range(first, target + 1)]
        lowered = first + next(index for index, code in enumerate(codes) if code < clear[first + index])
        rows.append(tuple(codes[max(lowered - 1, 0) - first :][::-1]))
        first = max(lowered - 1, 0)
    return CodeTable(leg.rules.direction, clear, tuple(rows))
