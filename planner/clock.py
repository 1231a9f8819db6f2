"""The time that a piece of work has left, and where it reports its progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from planner.errors import OutOfTimeError


class Clock:
    def __init__(self, limit_s: float = math.inf, progress: Callable[[str], None] | None = None) -> None:
        self._deadline = time.monotonic() + limit_s
        self._progress, self._said = progress, ""

    @classmethod
    def until(cls, ends_at: float, progress: Callable[[str], None] | None = None) -> "Clock":
        return cls(ends_at - time.time(), progress)

    @property
    def ends_at(self) -> float:
        """By the time of day, which processes share."""
        return time.time() + self.left_s

    @property
    def left_s(self) -> float:
        return self._deadline - time.monotonic()

    def check(self, needed_s: float = 0.0) -> None:
        """Raises unless that much time is left."""
        if self.left_s <= needed_s:
            raise OutOfTimeError(
                "the time ran out before a layout was found; one may still exist. "
                "Raise --time-limit, or use a coarser solver.grid_m."
            )

    @contextmanager
    def with_time(self, limit_s: float) -> Iterator[None]:
        """For a while, with another limit."""
        deadline, self._deadline = self._deadline, time.monotonic() + limit_s
        try:
            yield
        finally:
            self._deadline = deadline

    def say(self, message: str) -> None:
        self._said = message
        self.say_again()

    def say_again(self) -> None:
        """For a long step, as a sign of life."""
        if self._progress:
            self._progress(self._said)
