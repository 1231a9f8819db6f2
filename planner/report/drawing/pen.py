"""Drawing in a DXF file, with users' text shown as it was typed."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from planner.wording import one_line, text_width

# Each layer's colour, by AutoCAD's index. All show on a black screen and on white paper.
LAYERS = {
    "TRACK": 7,
    "BOUNDARIES": 7,
    "BLOCKS": 7,
    "JOINTS": 7,
    "CIRCUITS": 150,
    "BALISES": 32,
    "ROOMS": 94,
    "STATIONS": 7,
    "ZONES": 202,
    "TURNOUTS": 212,
    "CONTROL-LINES": 7,
    "CONTROL-GRID": 9,
    "GRADIENTS": 34,
    "SPEED-LIMITS": 134,
    "CHAINAGE": 8,
    "VIOLATIONS": 1,
    "CHANGES": 6,
    "FROZEN": 140,
    "TITLE": 7,
    "VIEWPORTS": 8,
}
# CAD programs do not all borrow missing characters from another font.
FONTS = {
    "LATIN": ("arial.ttf", "Arial"),
    "KOREAN": ("malgun.ttf", "Malgun Gothic"),
    "CHINESE": ("simsun.ttc", "SimSun"),
}
TEXT_MM = 2.0
# A letter's width over its height, with enough to spare for a viewer that puts a wider font in Arial's place.
LETTER_WIDTH, NARROW, WIDE = 0.88, dict.fromkeys(" .,:;()-iljtfr", -0.38), dict.fromkeys("mwMW+%", 0.45)


def literal(text: str) -> str:
    """In DXF text, %% starts a symbol, ^ a control character and \\U+ a character's number."""
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", one_line(text)[:200], flags=re.IGNORECASE)
    return (text.replace("%", "%%%") if "%%" in text else text).replace("^", "^ ")


def width_mm(text: str, height_mm: float = TEXT_MM) -> float:
    return height_mm * (text_width(text) * LETTER_WIDTH + sum(NARROW.get(char, WIDE.get(char, 0)) for char in text))


class Pen:
    """x is in the space's own units; y and sizes are millimetres on paper, of which each is `scale` units.

    `edges` are the rising places at which sheets cut the drawing into strips. No text is laid across one.
    """

    def __init__(self, space: Any, scale: float = 1, edges: Sequence[float] = ()) -> None:
        self.space, self.scale, self.edges = space, scale, edges

    def line(self, layer: str, x1: float, y1: float, x2: float, y2: float, **more: object) -> None:
        self.space.add_line((x1, y1 * self.scale), (x2, y2 * self.scale), dxfattribs={"layer": layer, **more})

    def box(self, layer: str, x1: float, y1: float, x2: float, y2: float) -> None:
        self.outline(layer, [(x1, y1), (x2, y1), (x2, y2), (x1, y2)])

    def outline(self, layer: str, corners: Sequence[tuple[float, float]]) -> None:
        self.space.add_lwpolyline([(x, y * self.scale) for x, y in corners], close=True, dxfattribs={"layer": layer})

    def symbol(self, layer: str, name: str, x: float, y: float, mirrored: bool = False) -> None:
        sizes = {"xscale": -self.scale if mirrored else self.scale, "yscale": self.scale}
        self.space.add_blockref(name, (x, y * self.scale), dxfattribs={"layer": layer, **sizes})

    def text(
        self, layer: str, text: str, x: float, y: float, align: str = "CENTER", mm: float = TEXT_MM, turn: float = 0
    ) -> None:
        from ezdxf.enums import TextEntityAlignment

        x = self.clear_of_edges(x, 1.6 * mm if turn else width_mm(text, mm))
        font = (
            "KOREAN"
            if re.search("[\u1100-\u11ff\u3130-\u318f\uac00-\ud7af]", text)
            else "CHINESE"
            if text_width(text) > len(text)
            else "LATIN"
        )
        entity = self.space.add_text(
            literal(text), height=mm * self.scale, rotation=turn, dxfattribs={"layer": layer, "style": font}
        )
        entity.set_placement((x, y * self.scale), align=TextEntityAlignment[f"MIDDLE_{align}"])

    def clear_of_edges(self, x: float, wide_mm: float) -> float:
        """The nearest place for the middle of a text that leaves it whole in one strip."""
        if not self.edges:
            return x
        strip, half = min(max(bisect_right(self.edges, x), 1), len(self.edges) - 1), (wide_mm / 2 + 0.2) * self.scale
        return min(max(x, self.edges[strip - 1] + half), self.edges[strip] - half)

    def fitted(self, layer: str, text: str, x: float, y: float, room_mm: float, mm: float) -> None:
        """From x on, in letters as small as it takes."""
        self.text(layer, text, x, y, "LEFT", mm * min(room_mm / (width_mm(text[:200], mm) or 1), 1))

    def between(self, layer: str, choices: Sequence[str], x1: float, x2: float, y: float) -> bool:
        """In each strip, the first of the texts that fits, in small letters if need be. False if none fits in any."""
        drawn = False
        for low, high in pairwise([x1, *self.edges[bisect_right(self.edges, x1) : bisect_left(self.edges, x2)], x2]):
            sizes = ((text, mm) for text in choices for mm in (TEXT_MM, 0.7 * TEXT_MM))
            if fitting := next((each for each in sizes if width_mm(*each) + 0.6 <= (high - low) / self.scale), None):
                self.text(layer, fitting[0], (low + high) / 2, y, mm=fitting[1])
                drawn = True
        return drawn

    def upright(self, layer: str, name: str, x1: float, x2: float, y: float) -> None:
        """A name for a stretch that is too short for any level text."""
        if (x2 - x1) / self.scale >= TEXT_MM:
            self.text(layer, name, (x1 + x2) / 2, y, mm=0.6 * TEXT_MM, turn=90)
