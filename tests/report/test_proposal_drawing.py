import ezdxf
import pytest
from proposal_samples import ASIAN, FORMULA, MARKUP, WITH_LAYOUT, check_in, folder_of

from planner.report.drawing.pen import LAYERS, literal


def drawing(kind):
    return ezdxf.readfile(folder_of(kind) / "plan.dxf")


def texts(space, layer):
    return [entity.dxf.text for entity in space.query(f'TEXT[layer=="{layer}"]')]


@pytest.mark.parametrize("kind", WITH_LAYOUT)
def test_the_drawing_passes_the_audit_with_each_symbol_at_its_chainage(kind):
    document, check = drawing(kind), check_in(kind)
    audit, model = document.audit(), document.modelspace()
    assert not audit.errors and not audit.fixes
    assert {entity.dxf.layer for entity in model} <= set(LAYERS)

    def places_m(name):
        return sorted({entity.dxf.insert.x for entity in model.query(f'INSERT[name=="{name}"]')})

    assert places_m("MARKER") == list(check.layout[0].boundaries_m)
    assert places_m("JOINT") == list(check.layout[0].joints_m)
    assert bool(places_m("BALISE")) == (kind in ("distance-to-go", "etcs"))


def test_the_sheets_cover_the_line_and_each_tells_of_a_failure():
    document = drawing("failing")
    sheets = [document.layout(name) for name in document.layout_names() if name != "Model"]
    views = [view.get_modelspace_limits() for sheet in sheets for view in sheet.query('VIEWPORT[layer=="VIEWPORTS"]')]
    assert all(any(view[0] <= at_m <= view[2] for view in views) for at_m in range(0, 4001, 20))
    assert all(texts(sheet, "VIOLATIONS")[0].startswith("FAILS") for sheet in sheets)
    assert not texts(drawing("plain").modelspace(), "VIOLATIONS")


def test_names_are_drawn_as_typed():
    model = drawing("mixed").modelspace()
    assert {FORMULA, ASIAN} <= set(texts(model, "STATIONS")) and MARKUP in texts(model, "TITLE")


@pytest.mark.parametrize(
    ("typed", "written"),
    [("5 %", "5 %"), ("%%d", "%%%%%%d"), ("a^J", "a^ J"), ("\\U+0041", "\\U+005CU+0041"), ("a\n0\nEOF", "a 0 EOF")],
)
def test_the_formats_own_codes_are_escaped(typed, written):
    assert literal(typed) == written
