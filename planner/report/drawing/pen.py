"""Drawing in a DXF file, with users' text shown as it was typed."""

import re
from collections.abc import Sequence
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
    "GRADIENTS": 34,
    "SPEED-LIMITS": 134,
    "CHAINAGE": 8,
    "VIOLATIONS": 1,
    "TITLE": 7,
    "VIEWPORTS": 8,
}
# CAD programs do not all borrow missing characters from another font.
FONTS = {"LATIN": "arial.ttf", "KOREAN": "malgun.ttf", "CHINESE": "simsun.ttc"}
TEXT_MM = 2.0
# A letter's mean width over its height, with some to spare.
LETTER_WIDTH = 0.82


def literal(text: str) -> str:
    """In DXF text, %% starts a symbol, ^ a control character and \\U+ a character's number."""
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", one_line(text)[:200], flags=re.IGNORECASE)
    return (text.replace("%", "%%%") if "%%" in text else text).replace("^", "^ ")


def width_mm(text: str, height_mm: float = TEXT_MM) -> float:
    return text_width(text) * height_mm * LETTER_WIDTH


class Pen:
    """x is in the space's own units; y and sizes are millimetres on paper, of which each is `scale` units."""

    def __init__(self, space: Any, scale: float = 1) -> None:
        self.space, self.scale = space, scale

    def line(self, layer: str, x1: float, y1: float, x2: float, y2: float, **more: object) -> None:
        self.space.add_line((x1, y1 * self.scale), (x2, y2 * self.scale), dxfattribs={"layer": layer, **more})

    def box(self, layer: str, x1: float, y1: float, x2: float, y2: float) -> None:
        corners = [(x, y * self.scale) for x, y in ((x1, y1), (x2, y1), (x2, y2), (x1, y2))]
        self.space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    def symbol(self, layer: str, name: str, x: float, y: float, mirrored: bool = False) -> None:
        sizes = {"xscale": -self.scale if mirrored else self.scale, "yscale": self.scale}
        self.space.add_blockref(name, (x, y * self.scale), dxfattribs={"layer": layer, **sizes})

    def text(
        self, layer: str, text: str, x: float, y: float, align: str = "CENTER", mm: float = TEXT_MM, turn: float = 0
    ) -> None:
        from ezdxf.enums import TextEntityAlignment

        font = (
            "KOREAN" if re.search("[\uac00-\ud7af]", text) else "CHINESE" if text_width(text) > len(text) else "LATIN"
        )
        entity = self.space.add_text(
            literal(text), height=mm * self.scale, rotation=turn, dxfattribs={"layer": layer, "style": font}
        )
        entity.set_placement((x, y * self.scale), align=TextEntityAlignment[f"MIDDLE_{align}"])

    def between(self, layer: str, choices: Sequence[str], x1: float, x2: float, y: float) -> None:
        """The first of the texts that fits, in small letters if need be; or none."""
        for text in choices:
            for mm in (TEXT_MM, 0.7 * TEXT_MM):
                if width_mm(text, mm) + 0.6 <= (x2 - x1) / self.scale:
                    return self.text(layer, text, (x1 + x2) / 2, y, mm=mm)
        return None
