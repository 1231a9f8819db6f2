import pytest
from line_samples import refusal, workbook
from support import shared

from planner.read.layout_table import read_boundaries, read_joints


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "layout.csv").write_text(text, encoding="utf-8")
        return tmp_path / "layout.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "at_m\n3000\n0\n1500.5\n",
        "at_m\n0\n1500,5\n3000\n",
        "Marker;PK;Type\nA;0;Nf\nB;1,5005;F\nC;3;F\n",
        "Layout of 2024\nSignal,Chainage\nS1,K0+000\nS2,K1+500.5\nS3,K3+000\n",
        "pk,at_m\n9+000,0\n9+100,1500.5\n9+200,3000\n",
    ],
)
def test_boundaries(saved, text):
    assert (read_boundaries(saved(text)), read_joints(saved(text))) == ((0, 1500.5, 3000), None)


def test_an_inferred_unit_is_told(saved):
    warnings = []
    assert read_boundaries(saved("Chainage,Note\n0,a\n1.5,b\n3,c\n"), warnings) == (0, 1500, 3000)
    assert len(warnings) == 1
    assert "read as km" in warnings[0]


def test_joints(saved):
    path = saved("at_m,kind\n0,boundary\n700,Joint\n1500,boundary\n")
    assert (read_boundaries(path), read_joints(path)) == ((0, 1500), (0, 700, 1500))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("at_m\n0\n500\n0+500\n", "row 4: 500 m is also the chainage of row 3"),
        ("at_m\n0\nabout here\n900\n", 'row 3: "about here"'),
        ("at_m,name\n0,A\n,B\n900,C\n", 'row 3: the cell under "at_m" is empty'),
        ("at_m,kind\n0,boundary\n5,jiont\n", "Write boundary or joint"),
        ("at_m,kind\n0,boundary\n5,\n", "Write boundary or joint"),
        ("Chainage\n0\n20\n40\n", "Put the unit in the header"),
        ("0\n1500\n", "no header for at_m"),
    ],
)
def test_faults(saved, text, message):
    assert message in refusal(read_boundaries, saved(text))


def test_the_sheet_is_found(tmp_path):
    table, path = [["km"], [0], [1.5]], tmp_path / "a.xlsx"
    assert read_boundaries(workbook(path, {"Cover": [["Title"]], "Track 1": table})) == (0, 1500)
    assert read_boundaries(workbook(path, {"Stations": [["km"], [7]], "Layout": table})) == (0, 1500)
    assert "which of the sheets" in refusal(read_boundaries, workbook(path, {"Track 1": table, "Track 2": table}))


def test_real_markers():
    boundaries = read_boundaries(shared("data/lgv-atlantique/as-built.csv"))
    assert (len(boundaries), boundaries[0], boundaries[-1]) == (75, 17_881, 178_145)
