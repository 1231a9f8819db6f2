"""The two Pyomo models with which HiGHS places a layout's boundaries. Rows are named after their rule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pyomo.core import Objective, Var

from planner.clock import Clock
from planner.optimise.bands import Bands, BandTie
from planner.optimise.linear import LinearModel, Row, Terms, linear
from planner.signalling.grid import EDGE_M
from planner.units import Floats

# The square of a block's spare length is drawn in this many straight pieces, up to twice its room.
PIECES = 12
LEAST_ROOM_M = 10.0


class SharingModel(LinearModel):
    """Blocks share the length that they do not need, each in proportion to its room: the least Σ spare² / room.

    `shift[j]` is how far boundary j moves from the sound layout `at`. Each tie is taken as straight across its band.
    """

    def __init__(self, bands: Bands, at: Sequence[int], clock: Clock) -> None:
        super().__init__("sharing", clock)
        self._bands, self._at, self._now_m = bands, at, bands.at_m[list(at)]
        low_m, high_m = ((bands.at_m[ends] - self._now_m).tolist() for ends in (bands.earliest, bands.latest))
        self.pyomo.shift = Var(range(len(at)), bounds=lambda _, number: (low_m[number], high_m[number]))
        self._shift = list(self.pyomo.shift.values())
        self._shortest_m, self._longest_m = np.zeros(len(at) - 1), np.diff(self._now_m) + high_m[1:] - low_m[:-1]
        families: dict[str, list[Row]] = defaultdict(list)
        for tie in bands.ties:
            families[tie.rule] += self._straightened(tie)
        for rule, rows in families.items():
            self._add(rule, rows)
        piece_m = (2 * np.maximum(self._longest_m - self._shortest_m, LEAST_ROOM_M) / PIECES).tolist()
        self.pyomo.spare = Var(
            range(len(at) - 1),
            range(PIECES),
            bounds=lambda _, j, piece: (0, piece_m[j] if piece < PIECES - 1 else None),
        )
        self._add("spare_length", self._spare_lengths())
        weighted = [((piece + 0.5) * 4 / PIECES, spare) for (_, piece), spare in self.pyomo.spare.items()]
        self.pyomo.unevenness = Objective(expr=linear(weighted))

    def places_m(self, values: dict[int, float]) -> Floats:
        return self._now_m + np.array([values[id(shift)] for shift in self._shift], dtype=np.float64)

    def _straightened(self, tie: BandTie) -> Iterator[Row]:
        bands, limit_m = self._bands, self._bands.limit_m(tie)
        first, now, last = (places[tie.source] - tie.first for places in (bands.earliest, self._at, bands.latest))
        if not np.isfinite(limit_m[now]):
            return
        start, blocks = min(tie.source, tie.target), abs(tie.target - tie.source)
        length_m = float(limit_m[now] - self._now_m[tie.source]) * (1 if tie.target > tie.source else -1)
        if tie.at_or_after != (tie.target > tie.source):
            spanned = slice(start, start + blocks)
            self._longest_m[spanned] = np.minimum(self._longest_m[spanned], length_m / max(blocks, 1))
        elif blocks == 1:
            self._shortest_m[start] = max(self._shortest_m[start], length_m)
        run_m = bands.at_m[tie.first + last] - bands.at_m[tie.first + first]
        slope = float((limit_m[last] - limit_m[first]) / run_m) if run_m else 0.0
        terms: Terms = [(1, self._shift[tie.target]), (-slope if np.isfinite(slope) else 0, self._shift[tie.source])]
        gap_m = float(limit_m[now] - self._now_m[tie.target])
        yield (min(gap_m, 0), terms, None) if tie.at_or_after else (None, terms, max(gap_m, 0))

    def _spare_lengths(self) -> Iterator[Row]:
        for block, spare_m in enumerate((np.diff(self._now_m) - self._shortest_m).tolist()):
            pieces: Terms = [(1, self.pyomo.spare[block, piece]) for piece in range(PIECES)]
            yield spare_m, [*pieces, (-1, self._shift[block + 1]), (1, self._shift[block])], None


class PlacementModel(LinearModel):
    """Each boundary on a candidate of its band, under the exact ties, with the least Σ (place − `wanted_m`)².

    `by[j, p]` is 1 if boundary j stands at or before candidate p. Each row is a difference of two, so a vertex is
    whole.
    """

    def __init__(self, bands: Bands, wanted_m: Floats, clock: Clock) -> None:
        super().__init__("placement", clock)
        self._bands = bands
        self._rungs = [range(first, last) for first, last in zip(bands.earliest, bands.latest, strict=True)]
        self.pyomo.by = Var([(j, place) for j, rungs in enumerate(self._rungs) for place in rungs], bounds=(0, 1))
        self._add("in_order", self._in_order())
        families: dict[str, list[Row]] = defaultdict(list)
        for tie in bands.ties:
            families[tie.rule] += self._implications(tie)
        for rule, rows in families.items():
            self._add(rule, rows)
        terms: Terms = []
        for number, rungs in enumerate(self._rungs):
            squares = ((bands.at_m[rungs.start : rungs.stop + 1] - wanted_m[number]) ** 2).tolist()
            terms += [(squares[i] - squares[i + 1], self._by(number, place)) for i, place in enumerate(rungs)]
            terms.append((squares[-1], 1))
        self.pyomo.distance = Objective(expr=linear(terms))

    def places(self, values: dict[int, float]) -> list[int]:
        return [
            rungs.stop - sum(values.get(id(self._by(number, place)), 0) > 0.5 for place in rungs)
            for number, rungs in enumerate(self._rungs)
        ]

    def _by(self, number: int, place: int) -> Any:
        rungs = self._rungs[number]
        return self.pyomo.by[number, place] if place in rungs else int(place >= rungs.stop)

    def _in_order(self) -> Iterator[Row]:
        for number, rungs in enumerate(self._rungs):
            for place in rungs[1:]:
                yield 0, [(1, self._by(number, place)), (-1, self._by(number, place - 1))], None

    def _implications(self, tie: BandTie) -> Iterator[Row]:
        """If one boundary is by a place, the other is by another.

        Rows that the bands or the next row imply are left out.
        """
        bands, rungs, theirs = self._bands, self._rungs[tie.source], self._rungs[tie.target]
        limit_m = bands.limit_m(tie)[rungs.start - tie.first : rungs.stop + 1 - tie.first]
        if tie.at_or_after:
            too_early = np.searchsorted(bands.at_m, limit_m - EDGE_M) - 1
            for index in np.flatnonzero(
                np.diff(np.maximum(too_early, theirs.start - 1), prepend=theirs.start - 1)
            ).tolist():
                yield (
                    0,
                    [
                        (1, self._by(tie.source, rungs.start + index - 1)),
                        (-1, self._by(tie.target, int(too_early[index]))),
                    ],
                    None,
                )
        else:
            latest = np.searchsorted(bands.at_m, limit_m + EDGE_M, side="right") - 1
            for index in np.flatnonzero(np.diff(np.minimum(latest, theirs.stop), append=theirs.stop)).tolist():
                yield (
                    0,
                    [(1, self._by(tie.target, int(latest[index]))), (-1, self._by(tie.source, rungs.start + index))],
                    None,
                )
