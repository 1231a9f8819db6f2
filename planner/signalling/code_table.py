"""The codes that one track sends in one direction. Boundaries are numbered in running order, from 0."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planner.study.line import Direction
from planner.wording import sequence_list

Codes = tuple[float, ...]


class TableEntry(NamedTuple):
    """For a stop at `target`, a train may pass `boundary` at `code_kmh` and the next boundary at `next_kmh`."""

    target: int
    boundary: int
    code_kmh: float
    next_kmh: float


@dataclass(frozen=True)
class CodeTable:
    """`stop_codes_kmh[t]` holds the codes for a stop at boundary t: 0, then those behind it, nearest first.

    Further back the clear-line codes hold. Where the line is taken to go on, there are also targets past its end.
    """

    direction: Direction
    clear_kmh: Codes
    stop_codes_kmh: tuple[Codes, ...] = field(repr=False)
    is_derived: bool = field(default=False, compare=False)  # the layout came without it, so its codes are the highest

    @classmethod
    def from_sequence(cls, direction: Direction, boundaries: int, sequence_kmh: Codes) -> "CodeTable":
        """One step a block, the same for every target. The sequence rises from 0."""
        targets = range(boundaries + len(sequence_kmh) - 2)
        return cls(direction, sequence_kmh[-1:] * boundaries, tuple(sequence_kmh[: target + 1] for target in targets))

    def filled_from(self, sequence_kmh: Codes) -> "CodeTable":
        """What it would be with that sequence, under its own clear-line codes."""
        filled = CodeTable.from_sequence(self.direction, len(self.clear_kmh), sequence_kmh)
        return filled.held_to(self.clear_kmh)

    def held_to(self, clear_kmh: Codes) -> "CodeTable":
        """With other clear-line codes. Behind the first boundary at which a target's codes meet them, they hold."""
        stop_codes = []
        for target, codes in enumerate(self.stop_codes_kmh):
            ceilings = [clear_kmh[min(target - behind, self.last)] for behind in range(len(codes))]
            met = next((behind for behind, code in enumerate(codes) if code >= ceilings[behind]), len(codes))
            stop_codes.append((*codes[:met], *ceilings[met : met + 1]))
        return CodeTable(self.direction, clear_kmh, tuple(stop_codes))

    @property
    def last(self) -> int:
        return len(self.clear_kmh) - 1

    @property
    def on_the_line(self) -> tuple[Codes, ...]:
        return self.stop_codes_kmh[: self.last + 1]

    @property
    def codes_kmh(self) -> Codes:
        """All that it uses, rising from 0."""
        return tuple(sorted({0.0, *self.clear_kmh}.union(*self.stop_codes_kmh)))

    @property
    def sequence_kmh(self) -> Codes | None:
        """The one sequence that it repeats for every target, as far as the line is long; None if there is none."""
        codes = self.on_the_line[-1]
        repeats = all(row == codes[: target + 1] for target, row in enumerate(self.on_the_line))
        whole = codes[-1] == self.clear_kmh[0] or len(codes) > self.last
        return (
            codes if repeats and whole and len(set(self.clear_kmh)) == 1 and list(codes) == sorted(set(codes)) else None
        )

    def code_kmh(self, boundary: int, target: int | None) -> float:
        """`target` is None on a clear line. Past the line's end, the last clear-line code goes on."""
        if target is not None:
            if boundary >= target:
                return 0.0
            if target < len(self.stop_codes_kmh) and target - boundary < len(self.stop_codes_kmh[target]):
                return self.stop_codes_kmh[target][target - boundary]
        return self.clear_kmh[min(boundary, self.last)]

    def entries(self) -> Iterator[TableEntry]:
        """Each block behind each target, as far back as the one in which the clear-line codes take over."""
        for target, codes in enumerate(self.stop_codes_kmh):
            for boundary in range(max(target - len(codes), 0), min(target, self.last)):
                yield TableEntry(target, boundary, self.code_kmh(boundary, target), self.code_kmh(boundary + 1, target))

    def to_json(self) -> dict[str, Any]:
        return {
            "direction": self.direction,
            "clear_kmh": sequence_list(self.clear_kmh),
            "stop_codes_kmh": [sequence_list(codes) for codes in self.on_the_line],
        }
