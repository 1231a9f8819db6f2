import pytest
from line_samples import refusal, workbook
from studies import write_study
from support import planner, shared

from planner.read.layout_table import LayoutTable, read_boundaries, read_joints
from planner.study.line import StationEquation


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


EQUIPMENT = """Ref,Type of element,Track,Chainage
S1,Main signal,Up,0+000
J1,IRJ,Up,0+000
J2,Insulated joint,Up,0+700
D3,Distant signal,Up,0+900
B1,Balise,Up,1+490
S3,Main signal,Up,1+500
S2,Main signal,Down,0+800
"""
SIGNAL_POINTS = """序号,车站名,信号点,,,绝缘节类型
,,名称,里程,类型,
1,甲站,X,K0+000,出站信号机,机械绝缘节
2,甲站,,K0+700,没有信号机,电气绝缘节
3,甲站,15,K1+500,通过信号机,电气绝缘节
"""


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (EQUIPMENT, ["only.Track=Up"]),
        (SIGNAL_POINTS, []),
        (
            "P.K. 1,What\n0+000,S\n0+700,7\n1+500,S\n",
            ["columns.at=P.K. 1", "columns.kind=What", "values.S=boundary", "values.7=joint"],
        ),
    ],
)
def test_a_list_of_signals_and_joints(saved, text, settings):
    path, how = saved(text), LayoutTable(settings)
    assert (read_boundaries(path, [], how), read_joints(path, how)) == ((0, 1500), (0, 700, 1500))


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (EQUIPMENT, [], 'more than one layout. Keep the rows of one, or add --layout-set "only.Track=Up"'),
        (EQUIPMENT.replace("Balise", "TPWS"), ["only.Track=Up"], '--layout-set "values.TPWS=boundary"'),
        ("at_m,What\n0,Signal 1\n700,Joint 2\n", [], '--columns "kind=What"'),
        ("Where\n0\n", [], '--columns "at=its header"'),
        ("Where (km)\n0\n", ["columns.at_m=Where (km)"], "at_m in --columns says m"),
        ("at_m\n0\n", ["rule=neutral"], "cannot be used"),
        ("PK\nK0+000\nLK1+000\n", [], '--layout-set "series.LK=0"'),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(saved, text, settings, message):
    assert message in refusal(read_boundaries, saved(text), [], LayoutTable(settings))


def test_a_layout_on_a_line_with_an_equation(saved):
    equations = [StationEquation(1000, 5000)]
    how = LayoutTable([], equations)
    assert (
        read_boundaries(saved("PK\n0+500\n5+400\n"), [], how)
        == read_boundaries(saved("at_m\n500\n1400\n"), [], how)
        == (500, 1400)
    )
    plain = saved("Position (m)\n500\n5400\n")
    assert "chainage=posted" in refusal(read_boundaries, plain, [], how)
    assert read_boundaries(plain, [], LayoutTable(["chainage=posted"], equations)) == (500, 1400)


@pytest.mark.parametrize("command", ["check", "upgrade", "simulate"])
def test_each_command_takes_the_columns(saved, tmp_path, command):
    layout = saved("Where\n" + "\n".join(map(str, range(0, 4001, 400))))
    arguments = [
        command,
        write_study(tmp_path),
        layout,
        *["-o", tmp_path / "out", "--formats", "json"] * (command == "upgrade"),
    ]
    assert planner(*arguments).status == 2
    assert planner(*arguments, "--columns", "at=Where", "--layout-set", "chainage_unit=m").status == 0
