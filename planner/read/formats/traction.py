"""Tractive effort as the rows of a train's table."""

from collections.abc import Sequence
from itertools import pairwise

from planner.read.documents.node import Node

Effort = Sequence[tuple[float, float]]  # km/h and N
# What was chosen for the user or left out: the train's key that would make it moot, if any, and a warning.
TractionModes = list[tuple[str, str]]


def checked_effort(effort: Effort, source: Node) -> Effort:
    if not effort or any(low[0] > high[0] for low, high in pairwise(effort)):
        source.refuse("the tractive effort is empty or out of order. Give its rows by rising speed.")
    return effort


def traction_keys(effort: Effort) -> dict[str, object]:
    return {"table": [{"speed_kmh": round(kmh, 6), "force_kn": newtons / 1000} for kmh, newtons in effort]}
