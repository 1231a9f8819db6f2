"""The time limit of a whole command, and progress on standard error."""

import argparse
import sys
import time

from planner.cli.common import positive_number

QUIET_S = 1.5
REPEAT_S = 1.0


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        type=positive_number,
        metavar="SECONDS",
        help="for the whole command; then the best checked layout is returned (default: solver.time_limit_s)",
    )


class Progress:
    """Says nothing about quick work, and little about long work."""

    def __init__(self, started: float) -> None:
        self._started = started
        self._next = started + QUIET_S

    def __call__(self, message: str) -> None:
        if (now := time.monotonic()) >= self._next:
            print(f"[{now - self._started:5.1f} s] {message}", file=sys.stderr, flush=True)
            self._next = now + REPEAT_S
