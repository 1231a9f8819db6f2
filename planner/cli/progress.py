"""The time limit of a whole command, and progress on standard error."""

import argparse
import os
import sys
import time
from collections.abc import Sequence

from planner.cli.common import positive_number, positive_whole, warn
from planner.study.study import Study

QUIET_S = 1.5
REPEAT_S = 2.0
# Kept back from the time limit: for the checker and the tables, and for the page, workbook and drawings.
FINISHING_S = 1.0
DRAWING_S = 2.0
QUICK_FORMATS = ("json", "csv")


def add_time_limit(parser: argparse.ArgumentParser, outcome: str = "the best checked layout is returned") -> None:
    parser.add_argument(
        "--time-limit", type=positive_number, metavar="SECONDS", help=f"for the whole command; then {outcome}"
    )


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs",
        type=positive_whole,
        default=os.cpu_count() or 1,
        metavar="N",
        help="tracks that are planned side by side (default: one for each core); the result is the same",
    )


def quick_formats(formats: Sequence[str]) -> tuple[str, ...]:
    return tuple(kind for kind in formats if kind in QUICK_FORMATS)


class Progress:
    """Says nothing about quick work, and little about long work."""

    def __init__(self, started: float) -> None:
        self._started = started
        self._next = started + QUIET_S

    def __call__(self, message: str) -> None:
        if (now := time.monotonic()) >= self._next:
            print(f"[{now - self._started:5.1f} s] {message}", file=sys.stderr, flush=True)
            self._next = now + REPEAT_S


class Budget:
    """Shares a command's time between the search and writing `results` results."""

    def __init__(self, arguments: argparse.Namespace, study: Study, results: int = 1) -> None:
        self._limit_s: float = arguments.time_limit or study.solver.time_limit_s
        self._end: float = arguments.started + self._limit_s
        self._formats: Sequence[str] = arguments.formats
        # The work of writing grows with the line: about twice as much at 1,000 km.
        self._size = results * (1 + (study.line.end_m - study.line.start_m) / 1e6)

    @property
    def search_s(self) -> float:
        kept_s = (FINISHING_S + (DRAWING_S if self._draws else 0)) * self._size
        return self._end - time.monotonic() - min(kept_s, self._limit_s / 4)

    def formats(self, interrupted: bool) -> tuple[str, ...]:
        """Those asked for, or only the quick ones if there is no time for more."""
        if self._draws and (interrupted or self._end - time.monotonic() < DRAWING_S * self._size):
            warn(["no time is left to draw; `planner check STUDY plan.json -o DIR` writes the other files."])
            return quick_formats(self._formats)
        return tuple(self._formats)

    @property
    def _draws(self) -> bool:
        return any(kind not in QUICK_FORMATS for kind in self._formats)
