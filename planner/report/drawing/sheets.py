"""A DXF document, and its A3 sheets with their title block."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from planner import __version__
from planner.report.drawing.pen import FONTS, LAYERS, Pen
from planner.study.document import DocumentSpec

# In millimetres on paper.
LEFT, RIGHT, BOTTOM, TOP, TITLE_TOP = 10, 410, 10, 287, 34
_ENTRIES, _NUMBERS, _SIGNATURES, _ROW = 185, 280, 329, 8


@dataclass(frozen=True)
class Heading:
    """What every sheet of a drawing says."""

    name: str
    facts: str
    verdict: str
    failed: bool
    document: DocumentSpec

    def draw(self, pen: Pen, x: float, y: float, room_mm: float) -> None:
        pen.fitted("TITLE", self.name[:120], x, y, room_mm, 3.5)
        pen.fitted("TITLE", self.facts, x, y - 5.5, room_mm, 2.2)
        pen.fitted(
            "VIOLATIONS" if self.failed else "TITLE", self.verdict, x, y - 10.3, room_mm, 3.2 if self.failed else 2.2
        )


@contextmanager
def new_drawing() -> Iterator[Any]:
    """Call `drawing_bytes` inside the block, where ezdxf writes no time stamps."""
    import ezdxf
    from ezdxf.filemanagement import new

    options: Any = ezdxf.options  # type: ignore[attr-defined,unused-ignore]
    before, options.write_fixed_meta_data_for_testing = options.write_fixed_meta_data_for_testing, True
    try:
        document = new("R2013", units=6)
        for name, colour in LAYERS.items():
            document.layers.add(name, color=colour, plot=name != "VIEWPORTS")
        for name, (font, family) in FONTS.items():
            # CAD programs find a TrueType font by its family, above all one in a collection such as SimSun.
            document.styles.add(name, font=font).set_extended_font_data(family)
        yield document
    finally:
        options.write_fixed_meta_data_for_testing = before


def drawing_bytes(document: Any) -> bytes:
    document.layouts.delete("Layout1")
    # ezdxf adds the classes from a set, whose order changes from run to run.
    document.classes.add_required_classes(document.dxfversion)
    document.classes.classes = dict(sorted(document.classes.classes.items()))
    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue().encode("utf-8", "replace")


def new_sheet(
    document: Any, heading: Heading, series: str, number: tuple[int, int], shows: str, more_mm: float = 0
) -> Pen:
    """`number` is its own and that of the series' last. `more_mm` makes the paper taller than A3."""
    layout = document.layouts.new(f"{series} {number[0]}")
    layout.page_setup(size=(420, 297 + more_mm), margins=(0, 0, 0, 0), units="mm")
    pen, room_mm = Pen(layout), _ENTRIES - LEFT - 6
    pen.box("TITLE", LEFT, BOTTOM, RIGHT, TOP + more_mm)
    pen.line("TITLE", LEFT, TITLE_TOP, RIGHT, TITLE_TOP)
    heading.draw(pen, LEFT + 3, TITLE_TOP - 4.5, room_mm)
    caveat = f"Planning drawing, not for construction. block-planner {__version__}"
    pen.fitted("TITLE", caveat, LEFT + 3, BOTTOM + 3.5, room_mm, 1.8)
    project, client, drawing_number, revision, date = heading.document.entries
    for (label, value), x1, x2, row in (
        (project, _ENTRIES, _NUMBERS, 2),
        (client, _ENTRIES, _NUMBERS, 1),
        (("Shows", shows), _ENTRIES, _NUMBERS, 0),
        (drawing_number, _NUMBERS, _SIGNATURES, 2),
        (revision, _NUMBERS, _NUMBERS + 17, 1),
        (date, _NUMBERS + 17, _SIGNATURES, 1),
        (("Sheet", f"{series} {number[0]} of {number[1]}"), _NUMBERS, _SIGNATURES, 0),
    ):
        _cell(pen, label, value, x1, x2, BOTTOM + row * _ROW)
    width = (RIGHT - _SIGNATURES) / len(heading.document.signatories)
    for index, (label, name) in enumerate(heading.document.signatories):
        left = _SIGNATURES + index * width
        _cell(pen, label, name, left, left + width, BOTTOM + 2 * _ROW)
        _cell(pen, "Signature and date", "", left, left + width, BOTTOM, 2 * _ROW)
    return pen


def _cell(pen: Pen, label: str, value: str, x1: float, x2: float, y: float, height: float = _ROW) -> None:
    pen.box("TITLE", x1, y, x2, y + height)
    pen.text("TITLE", label, x1 + 1, y + height - 1.6, "LEFT", 1.4)
    if value:
        pen.fitted("TITLE", value, x1 + 1, y + 2.6, x2 - x1 - 2, 2.5)
