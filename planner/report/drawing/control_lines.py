"""The control-line diagram: under each track, for each block, a line for each code as far as the line must be clear."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

from planner.checker.control import Control, ControlLine, controls
from planner.checker.track_result import TrackCheck
from planner.report.drawing.pen import Pen, width_mm
from planner.report.proposal import Proposal
from planner.wording import shortened

# In millimetres on paper, from the track.
OVER_THE_TRACK, FIRST_LINE, PITCH, BETWEEN_BLOCKS, UNDER_THE_LINES = 20, -5, 2.4, 1, 5
LABEL_MM = 1.5
LEGEND = (
    "Each line starts with the block that sends its code, and ends at the last boundary that must be clear "
    "for it. W: with a warning."
)


@dataclass(frozen=True)
class Diagram:
    """That of one track and direction. Each line has its lane, counted from the track."""

    track: TrackCheck
    control: Control
    lanes: tuple[tuple[ControlLine, int], ...]

    @property
    def name(self) -> str:
        return ", ".join(filter(None, (shortened(self.track.layout.name or "", 14), self.control.direction)))

    @property
    def height_mm(self) -> float:
        return OVER_THE_TRACK - FIRST_LINE + PITCH * max((lane for _, lane in self.lanes), default=0) + UNDER_THE_LINES

    def draw(self, pen: Pen, proposal: Proposal, top: float) -> None:
        y, control = top - OVER_THE_TRACK, self.control
        way, bottom = 1 if control.direction == "forward" else -1, top - self.height_mm + UNDER_THE_LINES - 1
        pen.line("CONTROL-LINES", control.boundaries_m[0], y, control.boundaries_m[-1], y, lineweight=50)
        for at_m in control.boundaries_m:
            pen.line("CONTROL-GRID", at_m, y + 2, at_m, bottom)
            pen.text(
                "CONTROL-LINES", proposal.study.notation.exact(at_m).split(" (")[0], at_m, y + 3, "LEFT", LABEL_MM, 90
            )
        for block in control.blocks:
            if not pen.between("CONTROL-LINES", [f"B{block.label}"], block.from_m, block.to_m, y + 2):
                pen.upright("CONTROL-LINES", f"B{block.label}", block.from_m, block.to_m, y - 2.5)
        for line, lane in self.lanes:
            at, tip_m = y + FIRST_LINE - PITCH * lane, line.to_m - way * 1.2 * pen.scale
            pen.line("CONTROL-LINES", line.from_m, at, line.to_m, at)
            pen.line("CONTROL-LINES", line.from_m, at - 0.6, line.from_m, at + 0.6)
            pen.outline("CONTROL-LINES", [(line.to_m, at), (tip_m, at + 0.4), (tip_m, at - 0.4)])
            label_m = line.from_m + way * (width_mm(line.sent.text, LABEL_MM) / 2 + 0.6) * pen.scale
            pen.text("CONTROL-LINES", line.sent.text, label_m, at + 1.1, mm=LABEL_MM)


def diagrams(proposal: Proposal, scale: float) -> Iterator[Diagram]:
    for track in proposal.check.tracks:
        for control in controls(track):
            yield Diagram(track, control, tuple(_in_lanes(control, scale)))


def _in_lanes(control: Control, scale: float) -> Iterator[tuple[ControlLine, int]]:
    """A block's lines stay together, in the first lanes that are free for all of them."""
    way, taken_m = 1 if control.direction == "forward" else -1, dict[int, float]()
    for _, found in groupby(control.lines(), lambda line: line.block):
        own, first = list(found), 0
        free_m = way * own[0].from_m - 2 * scale
        while any(
            taken_m.get(lane, -1e18) > free_m for lane in range(max(first - BETWEEN_BLOCKS, 0), first + len(own))
        ):
            first += 1
        for lane, line in enumerate(own, start=first):
            taken_m[lane] = way * line.to_m
            yield line, lane


def tops(every: list[Diagram], top: float) -> list[tuple[Diagram, float]]:
    """One under another."""
    edges = [top]
    for diagram in every:
        edges.append(edges[-1] - diagram.height_mm)
    return [(diagram, own) for diagram, (own, _) in zip(every, pairwise(edges), strict=True)]
