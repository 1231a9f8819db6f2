"""What is optimised, in order: the price, the least braking margin, the codes, and the spare length.

Each aim is a sum to be minimised.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from planner.optimise.model.algebra import Inequality, Terms, times
from planner.optimise.model.leg import Leg
from planner.optimise.model.variables import Variables
from planner.units import Floats

# A metre of the least margin of all is worth so many of one part's.
LEAST_WEIGHT = 20
# The square of a block's spare length is drawn in this many straight pieces, up to twice its room.
PIECES = 12
LEAST_ROOM_M = 10.0


@dataclass(frozen=True)
class Aim:
    name: str
    terms: Terms
    rows: list[Inequality] = field(default_factory=list)  # those that only define it


def price(variables: Variables) -> Aim:
    """Of the open blocks: each pays for its first boundary and its circuits. With no prices, that is their count."""
    pricing, scope, terms = variables.track.pricing, variables.scope, list[tuple[float, object]]()
    for block in (blocks := scope.priced or scope.blocks):
        band = scope.bands[block]
        prices = pricing.boundary_prices[band] + pricing.circuit_prices[0, band]
        terms += variables.figure(
            block, prices if scope.fewest_blocks is None else np.where(band < scope.bands[-1][0], prices, 0)
        )
        terms += [(pricing.cheapest_joint * (scope.like.layout.circuits[block] - 1), 1)] if scope.like else []
    terms += [
        (pricing.cheapest_joint, more) for (block, _), more in variables.made("circuits").items() if block in blocks
    ]
    return Aim("price", terms + [(1, surcharge) for surcharge in variables.made("surcharge").values()])


def widest_margin(variables: Variables) -> Aim:
    """The least margin of all comes first. Then each part that fixed boundaries set off gets its own widest."""
    parts = {part: variables.variable("margin", part.number) for part in variables.scope.parts.values()}
    for block, part in variables.scope.parts.items():
        parts[part].bounds = variables.margin_range_m(block)
    if len(parts) == 1:
        return Aim("least_margin", [(-1, margin) for margin in parts.values()])
    least = variables.variable("margin", "least")
    rows = [Inequality([(1, margin), (-1, least)]) for margin in parts.values()]
    terms: Terms = [(-1, least), *((-1 / LEAST_WEIGHT, margin) for margin in parts.values())]
    return Aim("least_margin", terms, rows)


def highest_codes(legs: Sequence[Leg]) -> Aim:
    """Each boundary's code for each target, as far back as the line speed may be reached and one block more."""
    terms: Terms = []
    for leg in legs:
        for boundary in leg.blocks:
            for target in range(boundary + 1, leg.last + 1):
                sure, possible = leg.levels(target, boundary)
                terms += [
                    term for level in range(sure, possible) for term in times(-1, leg.code(target, boundary, level + 1))
                ]
                if leg.levels(target - 1, boundary).possible == leg.top or target > boundary + 2 * leg.top:
                    break
    return Aim("highest_codes", terms)


def highest_sequence(variables: Variables) -> Aim:
    """And so the one with the fewest steps."""
    top = variables.track.top_level
    flags = (variables.sequence(steps, level) for level in range(1, top + 1) for steps in range(1, level))
    return Aim("highest_codes", [term for flag in flags for term in times(-1, flag)])


def shared_spare(variables: Variables, shortest_m: Floats, longest_m: Floats) -> Aim:
    """Blocks share the length that they do not need, each in proportion to its room: the least Σ spare² / room."""
    terms: Terms = []
    rows = []
    for block, room_m in enumerate(np.maximum(longest_m - shortest_m, LEAST_ROOM_M).tolist()):
        pieces = [variables.variable("spare", (block, piece)) for piece in range(PIECES)]
        for piece in pieces[:-1]:
            piece.setub(2 * room_m / PIECES)
        terms += [((number + 0.5) * 4 / PIECES, piece) for number, piece in enumerate(pieces)]
        start, end = (variables.figure(each, variables.band_m(each)) for each in (block, block + 1))
        rows.append(Inequality([*((1, piece) for piece in pieces), *times(-1, end), *start, (shortest_m[block], 1)]))
    return Aim("spare_length", terms, rows)


def nearest_to(variables: Variables, wanted_m: Floats) -> Aim:
    """The least Σ (place − wanted)², which puts the shared places on the grid."""
    squares = (variables.figure(each, (variables.band_m(each) - at_m) ** 2) for each, at_m in enumerate(wanted_m))
    return Aim("distance", [term for terms in squares for term in terms])
