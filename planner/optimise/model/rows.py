"""The rows, one function for each family, under the name that the docs and an exported file give it.

Most rules are ties: "unless one of these flags is 1, this boundary stands at or after (or before) a limit that depends
on where that one stands". `algebra.py` writes them as linear rows. A family comes after those that ask for its
variables.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from planner.optimise.model.algebra import AnyOf, Inequality, Rule, Tie, no, times
from planner.optimise.model.leg import Leg
from planner.optimise.model.variables import Variables
from planner.optimise.search.blocks import runs
from planner.signalling.stepping import BlockStepping, ControlLines


def block_length(variables: Variables) -> Iterator[Rule]:
    """Each block is within the limits, and runs past no fixed boundary."""
    track, bands = variables.track, variables.scope.bands
    for block in variables.scope.blocks:
        yield Tie(block, block + 1, True, variables.band_m(block) + track.shortest_m, [no(variables.is_used(block))])
        yield Tie(block, block + 1, False, track.longest_end_m[bands[block]])
        if variables.is_used(block) is not True:
            yield Tie(block, block + 1, True, variables.band_m(block))


def circuit_length(variables: Variables) -> Iterator[Rule]:
    """A block is no longer than its circuits can span, and no shorter than they must be."""
    track, bands = variables.track, variables.scope.bands
    spans, shortest_m = track.pricing.spans, track.pricing.circuits.shortest_m
    for block in variables.scope.blocks:
        furthest_m = np.minimum(track.longest_end_m[bands[block]], variables.band_m(block + 1)[-1])
        for count, span in enumerate(spans, start=1):
            if ((span_m := variables.at_m[span[bands[block]]]) >= furthest_m).all():
                break
            more = variables.more_circuits(block, count) if count < len(spans) else False
            yield Tie(block, block + 1, False, span_m, [more])
            if shortest_m:
                yield Tie(block, block + 1, True, variables.band_m(block) + (count + 1) * shortest_m, [no(more)])


def joints(variables: Variables) -> Iterator[Rule]:
    """Where zones leave the joints little room, a block can need a circuit more or a dearer joint, or be impossible."""
    pricing, bands = variables.track.pricing, variables.scope.bands
    for block in variables.scope.blocks if pricing.circuits.shortest_m or pricing.joints_matter else ():
        starts, ends = bands[block], bands[block + 1]
        firsts = np.searchsorted(ends, starts, "right")
        start, end = runs(firsts, np.maximum(np.searchsorted(ends, pricing.spans[-1, starts], "right"), firsts))
        counts, surcharges, is_plain = pricing.irregular(starts[start], ends[end])
        kinds = np.column_stack([start, counts, surcharges, is_plain])
        edges = [0, *(np.flatnonzero((kinds[1:] != kinds[:-1]).any(axis=1)) + 1).tolist(), len(kinds)]
        for first, stop in pairwise(edges if len(kinds) else ()):
            if is_plain[first]:
                continue
            rung, count = int(start[first]), int(counts[first])
            elsewhere = [variables.by(block, rung - 1), no(variables.by(block, rung))]
            elsewhere += [variables.by(block + 1, int(end[first]) - 1), no(variables.by(block + 1, int(end[stop - 1])))]
            yield AnyOf([*elsewhere, count > 0 and variables.more_circuits(block, count - 1)])
            if due := float(surcharges[first]):
                excused = [term for flag in elsewhere for term in times(due, flag)]
                yield Inequality([(1, variables.variable("surcharge", block)), (-due, 1), *excused])


def headway(leg: Leg) -> Iterator[Rule]:
    """A follower after boundary i needs a code at the boundary that it is told of.

    Unless it has that code for a stop at boundary t − 1, the leader's tail must clear boundary t + overrun in time.
    """
    rules, earliest = leg.rules, [band[0] for band in leg.bands]
    for number, need in enumerate(rules.strictest_needs):
        # A stop that must end before the open blocks is not changed by them.
        first = int(np.searchsorted(need.due[earliest[: leg.blocks.start]], earliest[leg.blocks.start]))
        for block in range(first, leg.blocks.stop):
            if (due := need.due[leg.bands[block]])[0] == rules.size:
                break
            told, due_m = min(block + 1 + rules.warning_blocks, leg.last), leg.place_m(due)
            spared = leg.is_spared(block, number, need)
            if spared is not False:
                yield leg.tie(block, block + 1, False, leg.need_begins_m(need, leg.bands[block]), [no(spared)])
            held = [leg.is_held_under(boundary, need.level) for boundary in range(block + 1, told)]
            for target in range(told, leg.last + 1) if spared is not True else ():
                if target > told and leg.levels(target - 1, told).sure >= need.level:
                    break
                cleared = min(target + rules.overrun_blocks, leg.last)
                is_final = cleared == leg.last or leg.bands[cleared][0] > due[-1]
                may_bind = leg.variables.scope.like or leg.bands[cleared][-1] > due[0]
                if may_bind and (is_final or leg.levels(target, told).possible >= need.level):
                    can_move = len(leg.bands[block]) + len(leg.bands[cleared]) > 2
                    limit_m = due_m - can_move * leg.variables.scope.headway_margin_m
                    yield leg.tie(
                        block, cleared, False, limit_m, [leg.code(target - 1, told, need.level), spared, *held]
                    )
                if is_final:
                    break


def codes(leg: Leg) -> Iterator[Rule]:
    """A boundary carries a code only if the next block steps down from it, or the sequence has it there."""
    variables = leg.variables
    for target, boundary, level in leg.codes_in_use():
        not_carried = no(leg.code(target, boundary, level))
        yield AnyOf([not_carried, leg.code(target, boundary, level - 1)])
        held = leg.is_held_under(boundary, level)
        if variables.track.has_one_sequence:
            in_sequence = variables.sequence(target - boundary, level)
            yield AnyOf([not_carried, held, in_sequence, leg.code(target, boundary + 1, level)])
        elif isinstance(leg.rules.stepping, BlockStepping):
            sure, possible = leg.levels(target, boundary + 1)
            for low in range(sure, min(level - 1, possible) + 1):
                if (step := leg.step(boundary, level, low)) is not True:
                    yield AnyOf([not_carried, held, leg.code(target, boundary + 1, low + 1), step])


def braking_energy(leg: Leg) -> Iterator[Rule]:
    """Each step that is used fits in its block, and each control line before its target, with the margin."""
    variables, stepping, scope = leg.variables, leg.rules.stepping, leg.variables.scope
    if variables.track.has_one_sequence:
        assert isinstance(stepping, BlockStepping)
        for high, low in stepping.steps_m if not leg.rules.sequence_rule else ():
            unused = no(variables.sequence_step(high, low))
            for block in leg.blocks:
                reach_m = leg.braking_m(block, stepping.steps_m[high, low])
                yield leg.tie(block, block + 1, True, reach_m, [unused, no(leg.are_used(block, block + 1))], True)
    elif isinstance(stepping, ControlLines):
        for target, boundary, level in leg.lines_drawn() if scope.like else leg.codes_in_use():
            reach_m = leg.braking_m(boundary, stepping.stops_m[level - 1])
            yield leg.tie(boundary, target, True, reach_m, [no(leg.code(target, boundary, level))], True)
    else:
        for block, high, low in leg.steps_made() if scope.like else leg.steps_in_use():
            yield leg.tie(block, block + 1, True, leg.reach_m(block)[high, low], [no(leg.step(block, high, low))], True)


def clear_line(leg: Leg) -> Iterator[Rule]:
    """With coded limits, the block before a lower clear-line code steps down to it, with the margin."""
    for block in leg.blocks if leg.rules.clear_steps else ():
        ends = leg.bands[block + 1]
        if len(ends) == 1 and (until_m := leg.rules.clear_steps.get(int(ends[0]))) is not None:
            yield leg.tie(block, block + 1, True, leg.braking_m(block, until_m), (), True)


def sequence_rule(leg: Leg) -> Iterator[Rule]:
    """Under the TVM practice, braking from a code spans several blocks, as many as the sequence gives it."""
    variables = leg.variables
    for window in leg.rules.sequence_rule:
        assert window.until_m is not None
        flags = [(variables.sequence(steps, level), holds) for steps, level, holds in window.given]
        other_sequence = [no(flag) if holds else flag for flag, holds in flags]
        for first in range(max(leg.blocks.start - window.count, 0), min(leg.blocks.stop, leg.last + 1 - window.count)):
            last, reach_m = first + window.count, leg.braking_m(first, window.until_m)
            unless = [*other_sequence, no(leg.are_used(first, last))]
            yield leg.tie(first, last, True, reach_m, unless, braking=window.rule == "braking")


def one_sequence(variables: Variables) -> Iterator[Rule]:
    """The sequence rises at every step, and each of its steps is one that all blocks make."""
    track, top = variables.track, variables.track.top_level
    for steps in range(1, top + 1) if track.has_one_sequence and not track.sequence_kmh else ():
        for level in range(steps, top + 1):
            not_reached = no(variables.sequence(steps, level))
            yield AnyOf([not_reached, variables.sequence(steps, level - 1)])
            yield AnyOf([not_reached, variables.sequence(steps + 1, min(level + 1, top))])
            for low in range(steps - 1, level) if not track.legs[0].sequence_rule else ():
                yield AnyOf([not_reached, variables.sequence(steps - 1, low + 1), variables.sequence_step(level, low)])


def in_order(variables: Variables) -> Iterator[Rule]:
    """`by` never falls along a band, and a block with more than k circuits has more than k − 1."""
    for block, than in sorted(variables.made("circuits")):
        for fewer in range(than, 0, -1):
            yield AnyOf([no(variables.more_circuits(block, fewer)), variables.more_circuits(block, fewer - 1)])
    for ladder in variables.ladders:
        yield from (Inequality([(1, later), (-1, earlier)]) for earlier, later in pairwise(ladder))


OF_THE_TRACK: tuple[Callable[[Variables], Iterator[Rule]], ...] = (block_length, circuit_length, joints, one_sequence)
OF_EACH_LEG: tuple[Callable[[Leg], Iterator[Rule]], ...] = (headway, codes, braking_energy, clear_line, sequence_rule)
