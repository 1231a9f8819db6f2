"""A study as the revision of an earlier plan: the keys of [revision], and what they come to once read."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import Field

from planner.study.given_layout import LayoutSpec
from planner.study.line import track_key
from planner.study.spec import Spec, Text

# Chainage is shown to the metre, so a stretch typed from a report must take in what rounds to its ends.
ROUNDED_M = 0.5


class RevisionSpec(Spec):
    previous: Text = Field(description="The earlier `plan.json` or `check.json`, or a table of boundaries.")
    freeze: tuple[Text, ...] = Field(
        default=(),
        description='Stretches to keep exactly, as `"12000:18500"` or `"K12+000:K18+500"`; on one track only, '
        '`"Up=12000:18500"`. Default: none.',
    )


@dataclass(frozen=True)
class Frozen:
    from_m: float
    to_m: float
    track: str | None = None  # None for all

    @property
    def reach_m(self) -> tuple[float, float]:
        """Strictly between these two, nothing may come, go or move."""
        return self.from_m - ROUNDED_M, self.to_m + ROUNDED_M

    def holds(self, at_m: float) -> bool:
        return self.reach_m[0] + 1e-4 < at_m < self.reach_m[1] - 1e-4

    def is_on(self, track: str | None) -> bool:
        return self.track is None or track_key(self.track) == track_key(track or "")


@dataclass(frozen=True)
class Revision:
    path: Path
    previous: LayoutSpec
    frozen: tuple[Frozen, ...] = ()
