"""A code table as an interlocking is built from it: what each block sends, for each block that is occupied."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from planner.checker.findings import Block
from planner.checker.track_result import TrackCheck
from planner.signalling.code_table import CodeTable
from planner.study.line import Direction

Mark = Literal["", "warning", "overrun"]


@dataclass(frozen=True)
class Sent:
    """`code_kmh` is the speed to be met at the block's end. A warning block also announces a lower one."""

    code_kmh: float
    mark: Mark = ""

    @property
    def text(self) -> str:
        return {"": "{:g}", "warning": "{:g} W", "overrun": "OR"}[self.mark].format(self.code_kmh)


@dataclass(frozen=True)
class ControlLine:
    """The block sends this, or more, while the line is clear as far as `to_m`. Places are chainages."""

    block: int  # in running order, from 0
    sent: Sent
    target: int  # the stop target that the code then leads to
    from_m: float
    to_m: float


@dataclass(frozen=True)
class Control:
    """For one track and direction.

    Blocks are numbered in running order; one past the last stands for the line's end.
    """

    direction: Direction
    blocks: tuple[Block, ...]
    boundaries_m: tuple[float, ...]
    clear: tuple[Sent, ...]
    behind: tuple[dict[int, Sent], ...]  # for each occupied block, as far back as the first with its clear-line code
    targets: tuple[int, ...]  # for each occupied block

    @classmethod
    def of(cls, check: TrackCheck, table: CodeTable) -> "Control":
        rules, order = check.study.signalling, 1 if table.direction == "forward" else -1
        targets = [*(block - rules.overrun_blocks for block in range(table.last)), table.last]
        behind = [
            dict.fromkeys(range(max(target, 0), block), Sent(0, "overrun")) | _sent(table, target, rules.warning_blocks)
            for block, target in enumerate(targets)
        ]
        clear = tuple(map(Sent, table.clear_kmh[1:]))
        blocks, boundaries_m = check.block_rows[::order], check.layout.boundaries_m[::order]
        return cls(table.direction, blocks, boundaries_m, clear, tuple(behind), tuple(targets))

    def lines(self) -> Iterator[ControlLine]:
        """For each block, from its lowest code over 0 to its clear-line code."""
        for block, clear in enumerate(self.clear):
            seen: set[Sent] = set()
            for occupied in range(block + 1, len(self.behind)):
                sent = self.behind[occupied].get(block, clear)
                if sent.code_kmh and sent not in seen:
                    seen.add(sent)
                    yield ControlLine(
                        block, sent, self.targets[occupied], *(self.boundaries_m[at] for at in (block, occupied))
                    )
                if sent == clear:
                    break


def controls(check: TrackCheck) -> list[Control]:
    return [Control.of(check, table) for table in check.layout.tables]


def _sent(table: CodeTable, target: int, warning_blocks: int) -> dict[int, Sent]:
    if target <= 0:
        return {}
    first = max(target - len(table.stop_codes_kmh[target]), 0)
    codes = {block: table.code_kmh(block + 1, target) for block in range(first, target)}
    lowered = min(block for block, code in codes.items() if code < table.clear_kmh[block + 1])
    found = {block: Sent(code) for block, code in codes.items() if block >= lowered}
    for block in range(max(lowered - warning_blocks - 1, 0), lowered):
        found[block] = Sent(table.clear_kmh[block + 1], "warning" if block >= lowered - warning_blocks else "")
    return found
