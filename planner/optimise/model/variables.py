"""The variables. Each is made when a row first asks for it, so a choice that the bands settle costs nothing.

| variable               | is 1 if                                                                                   |
| ---------------------- | ----------------------------------------------------------------------------------------- |
| by[j, p]               | boundary j stands at or before candidate p                                                |
| circuits[j, k]         | block j has more than k track circuits                                                    |
| step[leg, j, a, b]     | block j can absorb the braking energy from code a to code b                               |
| code[leg, t, j, c]     | for a stop at boundary t, boundary j carries code c or a higher one                       |
| sequence[k, c]         | in the line's one sequence, the code k steps above 0 is c or a higher one                 |
| spared[leg, j, n]      | block j ends before the place at which a train has its n-th need                          |

`margin[part]` is the least braking margin of a part of the line, in metres, and `surcharge[j]` what the joints of
block j cost over the cheapest. Codes are given by their level, from 0 for the code 0.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Binary, ConcreteModel, NonNegativeReals, UnitInterval, Var

from planner.optimise.model.algebra import Flag, Terms
from planner.optimise.model.scope import Scope, TrackRules
from planner.units import Floats, Ints

Values = Mapping[int, float]  # by the id of each variable


class Variables:
    def __init__(self, track: TrackRules, scope: Scope, whole: bool = True) -> None:
        """Without `whole`, a boundary may stand between the candidates of its band."""
        self.track, self.scope, self.at_m = track, scope, track.system.grid.at_m
        self.pyomo = model = ConcreteModel(name="block_sectioning")
        model.by = Var(AnyIndex, dense=False, domain=Binary if whole else UnitInterval)
        for family in ("circuits", "step", "code", "sequence", "spared"):
            model.add_component(family, Var(AnyIndex, dense=False, domain=Binary))
        for family in ("margin", "surcharge", "spare"):
            model.add_component(family, Var(AnyIndex, dense=False, domain=NonNegativeReals))
        self._by: dict[int, list[Any]] = {}
        self._made: dict[str, dict[Any, Any]] = defaultdict(dict)

    def made(self, family: str) -> dict[Any, Any]:
        """The variables of a family so far, by index."""
        return self._made[family]

    def variable(self, family: str, index: Hashable) -> Any:
        made = self._made[family]
        if (found := made.get(index)) is None:
            found = made[index] = getattr(self.pyomo, family)[index]
        return found

    def flag(self, family: str, index: Hashable) -> Flag:
        return [(1, self.variable(family, index))]

    def ladder(self, boundary: int) -> list[Any]:
        """`by` for each candidate of its band but the last, by which it always stands."""
        if boundary not in self._by:
            self._by[boundary] = [self.pyomo.by[boundary, p] for p in self.scope.bands[boundary][:-1].tolist()]
        return self._by[boundary]

    def by(self, boundary: int, rung: int) -> Flag:
        """At or before the candidate with that number in its band."""
        if rung < 0 or rung >= len(self.scope.bands[boundary]) - 1:
            return rung >= 0
        return [(1, self.ladder(boundary)[rung])]

    def figure(self, boundary: int, values: Floats | Ints) -> Terms:
        """Any figure that has these values along a boundary's band, such as its place or a braking reach."""
        each = values.tolist()
        changes = [rung for rung in range(len(each) - 1) if each[rung] != each[rung + 1]]
        ladder = self.ladder(boundary) if changes else []
        return [(each[-1], 1), *((each[rung] - each[rung + 1], ladder[rung]) for rung in changes)]

    def band_m(self, boundary: int) -> Floats:
        return self.at_m[self.scope.bands[boundary]]

    def is_used(self, block: int) -> Flag:
        """A block that is left out starts at the last boundary."""
        scope = self.scope
        if scope.fewest_blocks is None or block < scope.fewest_blocks or scope.bands[block][-1] < scope.bands[-1][0]:
            return True
        return self.by(block, len(scope.bands[block]) - 2)

    def more_circuits(self, block: int, than: int) -> Flag:
        if like := self.scope.like:
            return like.layout.circuits[block] > than
        return self.is_used(block) if than == 0 else self.flag("circuits", (block, than))

    def sequence(self, steps: int, level: int) -> Flag:
        """Each step rises by one code or more, up to the top. A given sequence is all the codes there are."""
        if level <= min(steps, self.track.top_level):
            return True
        if self.track.sequence_kmh or steps == 0 or level > self.track.top_level:
            return False
        return self.flag("sequence", (steps, level))

    def sequence_step(self, high: int, low: int) -> Flag:
        """With one sequence, all blocks of all legs share their steps."""
        return bool(self.track.sequence_kmh) or self.flag("step", (high, low))

    def margin(self, block: int) -> Terms:
        part = self.scope.parts.get(block)
        return [(self.scope.margins_m[block], 1)] if part is None else [(1, self.variable("margin", part.number))]

    def margin_range_m(self, block: int) -> tuple[float, float]:
        """Within which the choice of codes is made."""
        least_m = (self.scope.like or self.scope).margins_m[block]
        return least_m, self.scope.parts[block].most_m if block in self.scope.parts else least_m

    def places(self, values: Values) -> list[int]:
        """Of a solution. A variable that is in no row may be anything."""
        return [
            int(band[bisect_right([values.get(id(by), 1) > 0.5 for by in self._by.get(boundary, ())], False)])
            for boundary, band in enumerate(self.scope.bands)
        ]

    def places_m(self, values: Values) -> Floats:
        """Of a solution that need not be whole."""
        return np.array(
            [
                sum(share * (1 if isinstance(by, int) else values[id(by)]) for share, by in terms)
                for terms in (self.figure(each, self.band_m(each)) for each in range(len(self.scope.bands)))
            ]
        )

    def start_from(self, places: tuple[int, ...]) -> dict[int, float]:
        return {
            id(by): float(candidate >= places[boundary])
            for boundary, ladder in self._by.items()
            for by, candidate in zip(ladder, self.scope.bands[boundary].tolist(), strict=False)
        }

    @property
    def ladders(self) -> list[list[Any]]:
        return list(self._by.values())
