"""One style of chainage in every output, labels whole on every sheet, and fonts for every name."""

import io
import re

import ezdxf
import openpyxl
import pytest
from ezdxf.disassemble import make_primitive
from proposal_samples import ASIAN, folder_of, result_of
from support import ROOT

import planner
from planner.read.places import place_m
from planner.report.files.proposal import files_of
from planner.report.pictures import canvas
from planner.study.line import LineData, StationEquation
from planner.study.notation import STYLES, Notation

SUBURBAN = ROOT / "lines" / "suburban.toml"


@pytest.mark.parametrize(
    ("style", "written"),
    [
        ("km 12.345", "km 50.8065"),
        ("12345 m", "50,806.5 m"),
        ("12+345", "50+806.5"),
        ("DK12+345", "DK50+806.5"),
        ("12k345", "50k806.5"),
        ("12+34 ft", "1666+87.99"),
        ("12m 34ch", "31m 45.576ch"),
        ("12m 345y", "31m 1002.66y"),
    ],
)
def test_each_style_writes_a_place(style, written):
    assert Notation(style).exact(50_806.5) == written


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("breaks", [(), (StationEquation(2000, 1700),), (StationEquation(2000, 12_000),)])
def test_what_is_written_is_read_as_the_same_place(style, breaks):
    line = LineData(-500, 60_000, station_equations=breaks, chainage_style=style)
    for at_m in (-153.1, 0, 999.999, 1800, 2100, 50_806.5):
        text = Notation.of(line).exact(at_m).partition(" (")[0]
        if not breaks or text[-2:] not in ("BK", "AH") or "+" in text:  # only the plus form is read with its side
            assert place_m(text, line, "here") == pytest.approx(at_m, abs=0.02), text


@pytest.mark.parametrize(("overrides", "shown"), [((), "K5"), (["document.chainage=50k806"], "50k")])
def test_every_output_has_the_style_that_was_read_or_asked_for(overrides, shown):
    result = planner.check(planner.load_study(SUBURBAN, overrides), [50_000, 50_100, *range(51_000, 66_001, 1000)])
    files = files_of(result, ["html", "xlsx", "dxf", "csv"])
    cells = [
        str(cell.value)
        for sheet in openpyxl.load_workbook(io.BytesIO(files.pop("plan.xlsx")))
        for row in sheet
        for cell in row
    ]
    page = files["report.html"].decode().partition("<body>")[2].partition("<script")[0]
    for text in (str(result), page, " ".join(cells), files["plan.dxf"].decode(), files["violations.csv"].decode()):
        assert shown in text and not re.search(r"km \d+\.\d{3}|\b5\d,\d00 m", text)
        assert (shown == "K5") == bool(re.search(r"K\d\d\+", text))


@pytest.mark.parametrize("kind", ["plain", "mixed", "failing"])
def test_no_label_is_cut_at_the_edge_of_a_strip_or_leaves_the_frame(kind):
    drawn = ezdxf.readfile(folder_of(kind) / "plan.dxf")
    sheets = [drawn.layout(name) for name in drawn.layout_names() if name != "Model"]
    views = [view.get_modelspace_limits() for sheet in sheets for view in sheet.viewports()[1:]]

    def spans(texts):
        for text in texts:
            across = [corner.x for corner in make_primitive(text).vertices()]
            yield text.dxf.text, min(across), max(across)

    labels = list(spans(drawn.modelspace().query('TEXT[layer!="TITLE" & layer!="VIOLATIONS"]')))
    assert len(views) > 1 and len(labels) > 50
    assert [text for text, low, high in labels if not any(view[0] <= low and high <= view[2] for view in views)] == []
    assert [text for text, low, high in labels for view in views if low < view[0] < high or low < view[2] < high] == []
    assert [text for sheet in sheets for text, low, high in spans(sheet.query("TEXT")) if low < 10 or high > 410] == []


def test_the_title_block_is_empty_unless_the_study_fills_it():
    sheet = ezdxf.readfile(folder_of("plain") / "plan.dxf").layout("Sheet 1")
    cells = [text.dxf.text for text in sheet.query("TEXT") if text.dxf.insert.x > 185 and text.dxf.insert.y < 34]
    labels = {"Project", "Client", "Drawing number", "Revision", "Date", "Drawn", "Checked", "Approved"}
    assert labels < set(cells) and len(set(cells) - labels - {"Shows", "Sheet", "Signature and date"}) == 2
    assert 'class="title-block"' not in (folder_of("plain") / "report.html").read_text(encoding="utf-8")


def test_a_name_has_a_font_in_the_drawing_and_a_picture_without_one_says_so(monkeypatch, caplog):
    drawn = ezdxf.readfile(folder_of("plain") / "plan.dxf")
    (name,) = (text for text in drawn.modelspace().query("TEXT") if text.dxf.text == ASIAN)
    assert drawn.styles.get(name.dxf.style).get_extended_font_data()[0] == "Malgun Gothic"
    monkeypatch.setattr(canvas, "_installed_cjk_families", tuple)
    files_of(result_of("plain"), ["png"])
    assert "Malgun Gothic or Noto Sans CJK KR, and Microsoft YaHei" in caplog.text and "서" in caplog.text
