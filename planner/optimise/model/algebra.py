"""The three forms in which a rule is stated, and the linear rows that they become."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from planner.signalling.grid import EDGE_M
from planner.units import Floats

if TYPE_CHECKING:
    from planner.optimise.model.variables import Variables

Terms = list[tuple[float, Any]]  # each a coefficient, and a variable or the number 1
Flag = bool | Terms  # what is 0 or 1 in every layout; a bool where that is already known


class Inequality(NamedTuple):
    """The sum of the terms is 0 or more."""

    terms: Terms


class AnyOf(NamedTuple):
    flags: Sequence[Flag]


@dataclass(eq=False, slots=True)
class Tie:
    """Boundary `target` stands at or after a limit that depends on the place of `source`; or at or before it."""

    source: int
    target: int
    at_or_after: bool
    limit_m: Floats  # for each candidate of the source's band
    unless: Sequence[Flag] = ()  # it need not hold if one of these is 1
    margin_of: int | None = None  # the block whose braking margin is added to the limit


Rule = Inequality | AnyOf | Tie


def no(flag: Flag) -> Flag:
    return not flag if isinstance(flag, bool) else [(1, 1), *times(-1, flag)]


def times(factor: float, terms: Flag) -> Terms:
    return [(factor * terms, 1)] if isinstance(terms, bool) else [(factor * share, each) for share, each in terms]


def rows_of(rule: Rule, variables: "Variables", compact: bool) -> Iterator[Terms]:
    """Each is 0 or more. With `compact`, a tie is always one row."""
    if isinstance(rule, Inequality):
        yield rule.terms
    elif isinstance(rule, AnyOf):
        if (terms := _sum_of(rule.flags)) is not None:
            yield [*terms, (-1, 1)]
    elif (excuses := _sum_of(rule.unless)) is not None:
        has_variable_margin = rule.margin_of in variables.scope.parts
        yield from (_one_row if compact or has_variable_margin else _row_for_each_candidate)(rule, excuses, variables)


def _sum_of(flags: Sequence[Flag]) -> Terms | None:
    """None if one of them is known to be 1."""
    terms: Terms = []
    for flag in flags:
        if flag is True:
            return None
        terms += flag or ()
    return terms


def _one_row(tie: Tie, excuses: Terms, variables: "Variables") -> Iterator[Terms]:
    """place(target) − limit(source) − margin ≥ −M · excuses, with the least M that the bands allow."""
    side, target_m = 1 if tie.at_or_after else -1, variables.band_m(tie.target)
    scope = variables.scope
    margin_m = 0.0
    if (block := tie.margin_of) is not None:
        margin_m = scope.parts[block].most_m if block in scope.parts else scope.margins_m[block]
    # An infinite limit becomes one just out of reach.
    room_m = margin_m + float(np.ptp(variables.band_m(tie.source))) + 1
    limit_m = np.clip(tie.limit_m, target_m[0] - room_m, target_m[-1] + room_m) - side * EDGE_M - target_m[0]
    target_m = target_m - target_m[0]
    if (most_m := float((side * limit_m).max() - (side * target_m).min()) + margin_m) > 0:
        yield [
            *variables.figure(tie.target, side * target_m),
            *variables.figure(tie.source, -side * limit_m),
            *(() if tie.margin_of is None else times(-1, variables.margin(tie.margin_of))),
            *times(most_m, excuses),
        ]


def _row_for_each_candidate(tie: Tie, excuses: Terms, variables: "Variables") -> Iterator[Terms]:
    """If the source stands at or after p, the target stands at or after p's limit; or the mirror image of that.

    Each row is a difference of two `by`, so these rows alone have whole vertices. Where a limit falls again along the
    band, as a braking reach can, a row holds only up to there.
    """
    target_m, sources = variables.band_m(tie.target), len(tie.limit_m)
    margin_m = 0.0 if tie.margin_of is None else variables.scope.margins_m[tie.margin_of]
    if tie.at_or_after:
        least = np.searchsorted(target_m, tie.limit_m + (margin_m - EDGE_M)).tolist()
    else:
        least = (len(target_m) - np.searchsorted(target_m, tie.limit_m + (EDGE_M - margin_m), "right"))[::-1].tolist()

    def before(boundary: int, rung: int, rungs: int) -> Flag:
        """Rungs are counted from the end of the band at which the tie asks least."""
        return variables.by(boundary, rung - 1) if tie.at_or_after else no(variables.by(boundary, rungs - 1 - rung))

    rises, previous = least == sorted(least), 0
    for rung, wanted in enumerate(least):
        if wanted and wanted != previous:
            until = (
                sources if rises else next((later for later in range(rung, sources) if least[later] < wanted), sources)
            )
            flags = (
                before(tie.source, rung, sources),
                no(before(tie.source, until, sources)),
                no(before(tie.target, wanted, len(target_m))),
            )
            if (terms := _sum_of(flags)) is not None:
                yield [*terms, *excuses, (-1, 1)]
        previous = wanted
