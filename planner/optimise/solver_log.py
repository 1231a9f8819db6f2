"""What HiGHS solved on the way to a plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

BoundSource = Literal["propagation", "label search", "integer model"]


@dataclass(frozen=True)
class SolvedModel:
    purpose: str
    rows: int
    status: str  # HiGHS's own words, in lower case
    objective: float | None
    variables: Mapping[str, int]  # by family
    track: str | None = None


SolverLog = list[SolvedModel]
