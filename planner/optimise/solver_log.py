"""What HiGHS solved on the way to a plan."""

from dataclasses import dataclass
from typing import Literal

BoundSource = Literal[
    "propagation", "circuit frontier", "cheapest paths", "linear model", "integer model", "label search"
]


@dataclass(frozen=True)
class SolvedModel:
    purpose: str
    rows: int
    status: str  # HiGHS's own words, in lower case
    objective: float | None
    track: str | None = None


SolverLog = list[SolvedModel]
