"""The form of the rules that no window can state: what a layout so far still owes to the blocks to come.

A label search walks the grid and carries, for each way of having got to a candidate, one row of whole numbers. Each
ledger keeps some of that row's columns, and in every column a larger number is better for whatever follows.
"""

from abc import ABC, abstractmethod

import numpy as np

from planner.signalling.windows import AtLeast, AtMost, Windows
from planner.units import Bools, Ints


class Ledger(ABC):
    """`size` is that of the grid, and as a deadline stands for none."""

    size: int

    @property
    @abstractmethod
    def opening(self) -> Ints:
        """Its columns at the line's start."""

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        """A row for each of these blocks.

        Two from one start whose rows are equal change the columns in the same way.
        """
        return np.zeros((len(starts), 0), dtype=np.int64)

    @abstractmethod
    def leave(self, columns: Ints, start: int, effects: Ints, first_ends: Ints) -> tuple[Ints, Ints]:
        """By label and effect: the columns at the first end of such a block, and the last end that is in time.

        An axis along which nothing changes may have length 1.
        """

    def wait(self, columns: Ints) -> None:
        """Change the columns, in place, for a block that goes on to the next candidate."""
        return None

    def arrive(self, columns: Ints, end: int) -> Bools | None:
        """Change them for a block that ends here. Returns the labels that may, unless all may."""
        return None


class CountLedger(Ledger):
    """An AtLeast window. Column k is the last place for the (k + 1)-th boundary from here."""

    def __init__(self, window: AtLeast) -> None:
        self.window, self.size = window, len(window.furthest)

    @property
    def opening(self) -> Ints:
        return np.full(self.window.count - 1, self.size)

    def leave(self, columns: Ints, start: int, effects: Ints, first_ends: Ints) -> tuple[Ints, Ints]:
        due = np.full((len(columns), self.window.count), self.window.furthest[start])
        np.minimum(due[:, :-1], columns, out=due[:, :-1])
        return due[:, None, 1:], due[:, :1]

    def arrive(self, columns: Ints, end: int) -> Bools | None:
        return columns.min(axis=1) >= self.size if end == self.size - 1 else None


class SpacingLedger(Ledger):
    """An AtMost window over several blocks.

    Along the grid, column k is the first place for the (k + 1)-th boundary from here; against it, the place of one of
    the last boundaries, the oldest first. Both are negated, since earlier is better.
    """

    def __init__(self, window: AtMost) -> None:
        self.window, self.size = window, len(window.reach)

    @property
    def opening(self) -> Ints:
        return np.full(self.window.count, self.size)

    def leave(self, columns: Ints, start: int, effects: Ints, first_ends: Ints) -> tuple[Ints, Ints]:
        newest = self.window.reach[start] if self.window.leading else start
        later = np.column_stack([columns[:, 1:], np.full(len(columns), -newest)])
        return later[:, None], np.full((1, 1), self.size)

    def arrive(self, columns: Ints, end: int) -> Bools:
        allowed: Bools = -columns[:, 0] <= (end if self.window.leading else self.window.exactly_behind[end])
        columns[:, 0] = self.size
        if self.window.leading:
            columns[columns >= -end] = self.size  # met by whatever comes
        return allowed


def window_ledgers(windows: Windows, but: str = "") -> list[Ledger]:
    """For the windows over several blocks; those on one block only say which blocks there may be."""
    spacings = [SpacingLedger(window) for window in windows.at_most if window.count > 1]
    counts = [CountLedger(window) for window in windows.at_least if window.count > 1 and window.rule != but]
    return [*spacings, *counts]
