"""What a layout so far still owes to the blocks to come.

A label search walks the grid and carries some whole numbers for each way of having got to a candidate. Each ledger
keeps a few of them, its entries, and in every entry a larger number is better for whatever follows. Arrays have a row
for each entry and a column for each label, so that one call serves the labels of many candidates.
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
        """Its entries at the line's start."""

    def effects(self, starts: Ints, ends: Ints) -> Ints:
        """A column for each of these blocks. Two from one start with equal columns change the entries alike."""
        return np.zeros((0, len(starts)), dtype=np.int32)

    @abstractmethod
    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, Ints | int]:
        """The entries one candidate into a block with these effects, and the last end of it that is in time."""

    def wait(self, owed: Ints, candidates: Ints) -> None:
        """Change the entries, in place, for blocks that go on by so many candidates."""
        return None

    def arrive(self, owed: Ints, ends: Ints) -> Bools | bool:
        """Change them, in place, for blocks that end at these candidates. Returns the labels that may."""
        return True


class CountLedger(Ledger):
    """An AtLeast window. Entry k is the last place for the (k + 1)-th boundary from here."""

    def __init__(self, window: AtLeast) -> None:
        self.window, self.size = window, len(window.furthest)

    @property
    def opening(self) -> Ints:
        return np.full(self.window.count - 1, self.size)

    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, Ints]:
        furthest = self.window.furthest[starts]
        due = np.minimum(np.vstack([owed, furthest]), furthest)
        return due[1:], due[0]

    def arrive(self, owed: Ints, ends: Ints) -> Bools:
        return np.asarray((ends < self.size - 1) | (owed.min(axis=0) >= self.size))


class SpacingLedger(Ledger):
    """An AtMost window over several blocks.

    Along the grid, entry k is the first place for the (k + 1)-th boundary from here; against it, the place of one of
    the last boundaries, the oldest first. Both are negated, since earlier is better.
    """

    def __init__(self, window: AtMost) -> None:
        self.window, self.size = window, len(window.reach)

    @property
    def opening(self) -> Ints:
        return np.full(self.window.count, self.size)

    def leave(self, owed: Ints, starts: Ints, effects: Ints) -> tuple[Ints, int]:
        newest = self.window.reach[starts] if self.window.leading else starts
        return np.vstack([owed[1:], -newest]), self.size

    def arrive(self, owed: Ints, ends: Ints) -> Bools:
        allowed: Bools = -owed[0] <= (ends if self.window.leading else self.window.exactly_behind[ends])
        owed[0] = self.size
        if self.window.leading:
            owed[owed >= -ends] = self.size  # met by whatever comes
        return allowed


def window_ledgers(windows: Windows, but: str = "") -> list[Ledger]:
    """For the windows over several blocks; those on one block only say which blocks there may be."""
    spacings = [SpacingLedger(window) for window in windows.at_most if window.count > 1]
    counts = [CountLedger(window) for window in windows.at_least if window.count > 1 and window.rule != but]
    return [*spacings, *counts]


def pick(entries: Ints, rows: Ints) -> Ints:
    """For each label, those of its entries that `rows` names."""
    labels = entries.shape[1]
    found: Ints = entries.take(rows * labels + np.arange(labels))
    return found


def with_row(entries: Ints, value: int) -> Ints:
    return np.vstack([entries, np.full(entries.shape[1], value, dtype=entries.dtype)])
