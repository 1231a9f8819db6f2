"""Tables as railways keep them: with lengths, wordy headers, chain breaks, and a sheet for each track."""

import pytest
from line_samples import gradients, limits, line_of, refusal, workbook
from support import planner

from planner.read.line_file import read_line_file
from planner.read.line_section import read_line_section
from planner.read.tables.loose_headers import loose_meaning_of

EXPECTED = [(0, 1200, 2.5), (1200, 6000, -12.5)]
IN_KM = "0,1.2,2.5\n1.2,6,-12.5\n"
FORMS = {
    "end and length": "End (km),Length (m),‰\n1.2,1200,2.5\n6,4800,-12.5\n",
    "lengths alone": "Block Number,Block Length (m),Block Grade (%)\n1,1200,0.25\n2,4800,-1.25\nTotal,6000,\n",
    "extra words": "Start of section [km],End of section [km],Design gradient in ‰\n" + IN_KM,
    "extra words in Chinese": "坡段起点里程(km),坡段终点里程(km),设计坡度(‰)\n" + IN_KM,
    "extra words in German": "Beginn der Strecke km,Ende der Strecke km,Streckenneigung ‰\n" + IN_KM,
    "the unit over two columns": "Chainage (km),,Gradient\nFrom,To,‰\n" + IN_KM,
    "units in a title": "Valley line\nAll chainages in km; gradients in ‰\nFrom,To,Gradient\n" + IN_KM,
    "the role over two columns": "Start,,End,\nkm,Height (m),km,Height (m)\n0,0,1.2,3\n1.2,3,6,-57\n",
    "two languages in two rows": "시점(km),종점(km),구배(‰)\nStart,End,Gradient\n" + IN_KM,
    "two rows on each page": "Chainage (km),,‰\nFrom,To,\n0,1.2,2.5\nChainage (km),,‰\nFrom,To,\n1.2,6,-12.5\n",
    "an unknown code page": "from_km,to_km,gradient_permille,Заметка\n0,1.2,2.5,Москва\n1.2,6,-12.5,\n".encode(
        "cp1251"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_gradients(tmp_path, form):
    line = line_of(tmp_path, {"end_m": 6000}, gradients=FORMS[form])
    assert gradients(line) == EXPECTED
    assert not any("no unit is stated" in warning for warning in line.warnings)


def test_what_is_taken_from_a_wordy_header_is_told(tmp_path):
    line = line_of(tmp_path, gradients=FORMS["lengths alone"])
    assert any('"Block Grade (%)" for gradient' in warning for warning in line.warnings)
    assert any("laid end to end from 0 m" in warning for warning in line.warnings)


@pytest.mark.parametrize(
    "header",
    [
        "Cant deficiency (mm)",
        "Vertical curve radius",
        "Distance to next signal",
        "Train speed",
        "Design speed (knots)",
        "Start gradient",
        "竖曲线半径",
        "Equivalent gradient ‰",
        "Upgrade",
        "Old chainage",
        "Grade length (s)",
    ],
)
def test_words_that_make_a_header_something_else(header):
    assert loose_meaning_of(header) is None


def test_two_columns_under_one_heading_need_a_choice(tmp_path):
    table = "From (m),To (m),Speed (km/h),\n,,Passenger,Freight\n0,900,160,100\n"
    assert '"Speed (km/h) Passenger", "Speed (km/h) Freight" could each be' in refusal(
        line_of, tmp_path, speed_limits=table
    )
    assert limits(line_of(tmp_path, {"speed_limits": {"columns": {"speed": "Freight"}}}, speed_limits=table)) == [
        (0, 900, 100)
    ]


@pytest.mark.parametrize("cells", [("K5+000", "K6+200"), ("5000", "6200"), ("6.2", "11")])
def test_lengths_are_not_laid_from_zero_beside_an_unknown_chainage(tmp_path, cells):
    table = "X,Length (m),‰\n{},1200,1\n{},4800,2\n".format(*cells)
    assert '"X" looks like the rows\' chainage' in refusal(line_of, tmp_path, gradients=table)


def test_a_length_that_differs_from_its_ends_is_told(tmp_path):
    line = line_of(tmp_path, gradients="from_m,to_m,Length,‰\n0,1200,1200,1\n1200,6000,4880,2\n")
    assert any('row 3: 1,200 to 6,000 m is not the "4880"' in warning for warning in line.warnings)


def test_an_unknown_code_page_matters_in_a_name(tmp_path):
    assert "encoding = " in refusal(
        line_of, tmp_path, {"end_m": 900}, stations="name,at_m\nМосква,5\n".encode("cp1251")
    )


def test_only_some_rows(tmp_path):
    table = "Line,from_m,to_m,km/h\nRed,0,900,70\nGreen,0,500,40\n"
    assert limits(line_of(tmp_path, {"speed_limits": {"only": {"Line": "red"}}}, speed_limits=table)) == [(0, 900, 70)]
    assert 'Use one of "Red", "Green"' in refusal(
        line_of, tmp_path, {"speed_limits": {"only": {"Line": "x"}}}, speed_limits=table
    )


def test_a_sheet_for_each_track(tmp_path):
    header = ["Block Length (m)", "Block Grade (%)", "Speed Limit (Km/Hr)"]
    path = workbook(tmp_path / "a.xlsx", {"Up line": [header, [900, 1, 70]], "Down line": [header, [900, -1, 50]]})
    assert "set line.sheet; for one on each track, name them in [[tracks]]" in refusal(read_line_file, path)
    alone = read_line_file(path, ["line.sheet=Down line"])
    both = read_line_section({"file": "a.xlsx"}, tmp_path / "study.toml", ("up", "down"))
    for line in (alone, both.on_track("down")):
        assert (gradients(line), limits(line)) == ([(0, 900, -10)], [(0, 900, 50)])
    assert limits(both.on_track("up")) == [(0, 900, 70)]


BREAKS = "Back station,Ahead station\nK2+000,K2+300\nK5+080,K5+000\n"


@pytest.mark.parametrize(
    ("posted", "at_m"),
    [
        ("K1+500", 1500),
        ("K2+300", 2000),
        ("K3+000", 2700),
        ("K5+050 BK", 4750),
        ("K5+050 AH", 4830),
        ("K4+1050", 4750),
        ("K5+080", 4780),
        ("K6+000", 5780),
    ],
)
def test_chain_breaks(tmp_path, posted, at_m):
    line = line_of(tmp_path, {"end_m": 9000}, chain_breaks=BREAKS, stations=f"name,Chainage\nA,{posted}\n")
    assert line.stations[0].at_m == at_m


@pytest.mark.parametrize(
    ("breaks", "posted", "words"),
    [
        (BREAKS, "K2+100", "a chain break skips it"),
        (BREAKS, "K5+050", "occurs twice"),
        (BREAKS, "K7+1050", "does not exist"),
        (BREAKS, "DK1+000", "is in the chainage series DK"),
        ("back_m,ahead_m\n5000,5100\n2000,2100\n", "K1+000", "List the breaks in order"),
    ],
)
def test_faults_at_chain_breaks(tmp_path, breaks, posted, words):
    assert words in refusal(
        line_of, tmp_path, {"end_m": 9000}, chain_breaks=breaks, stations=f"name,Chainage\nA,{posted}\n"
    )


def test_after_an_overlong_kilometre_the_usual_form_lies_ahead(tmp_path):
    tables = {"chain_breaks": "Back,Ahead\nK4+1080,K5+000\n", "stations": "name,Chainage\nA,K4+1050\nB,K5+050\n"}
    assert [row.at_m for row in line_of(tmp_path, {"end_m": 9000}, **tables).stations] == [5050, 5130]


def test_a_second_series_is_noticed_across_tables(tmp_path):
    tables = {"gradients": "From,To,‰\nDK0+000,DK5+000,1\n", "speed_limits": "From,To,km/h\nK0+000,K5+000,80\n"}
    assert "gradients.csv, row 2 has DK" in refusal(line_of, tmp_path, **tables)
    assert limits(line_of(tmp_path, {"series": {"K": 0}}, **tables)) == [(0, 5000, 80)]


def test_a_workbook_s_chain_breaks_survive_an_export(tmp_path):
    sheets = {
        "坡度": [["起点里程", "终点里程", "坡度(‰)"], ["K1+000", "K5+800", 3], ["LK1+000", "LK3+000", -4]],
        "断链表": [["断链前里程", "断链后里程"], ["K5+800", "LK1+000"]],
    }
    first = planner("line", workbook(tmp_path / "a.xlsx", sheets), "--json", "-o", tmp_path / "out")
    assert (first.json["end_m"], first.json["stationing"]["end"]) == (7800, "LK3+000.00")
    assert planner("line", tmp_path / "out/study.toml", "--json").json == first.json
