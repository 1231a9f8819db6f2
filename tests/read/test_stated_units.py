"""A unit counts wherever it is stated, two that disagree are refused, and only real values are read."""

import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from line_samples import gradients, limits, line_of, refusal, workbook

from planner.read.line_file import read_line_file
from planner.read.numerals import parse_numeral
from planner.read.tables.cells import _usual
from planner.read.tables.workbooks.number_formats import as_shown

ROWS = "0,6000,-2.2\n"


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (
            "from_m,to_m,Grade of track %\n" + ROWS,
            {"columns": {"gradient_permille": "Grade of track %"}},
            "says percent",
        ),
        ("X [km],to_m,‰\n" + ROWS, {"columns": {"from_m": "X [km]"}}, "Write from for from_m"),
        ("from_m,to_m,i (°)\n" + ROWS, {"columns": {"gradient": "i (°)"}}, "is in °, which is not read"),
        ("from_m,to_m,Gradient (‰)\nm,m,%\n" + ROWS, {}, '"Gradient (‰)" says permille, but "%" says percent'),
        ("from_m,to_m,Gradient\nm,m,deg\n" + ROWS, {}, "is in deg"),
        ("Chainage (km),,‰\nFrom (m),To (m),\n" + ROWS, {}, 'says km, but "From (m)" says m'),
        ("from_m,to_m,Gradient (‰)\n0,6000,-2.2%\n", {}, "is in percent, but the header says permille"),
        ("from_m,to_m,Gradient (%)\n0,6000,1 in 80\n", {}, "is in 1 in n, but the header says percent"),
        ("from_m,to_m,Gradient\n0,6000,-2.2%\n", {"gradient_unit": "permille"}, "but gradient_unit says permille"),
        ("from_m,to_m,Gradient (‰)\n" + ROWS, {"gradient_unit": "percent"}, "but gradient_unit says percent"),
    ],
)
def test_two_statements_that_disagree(tmp_path, table, keys, words):
    assert words in refusal(line_of, tmp_path, {"gradients": keys}, gradients=table)


def test_a_key_of_the_line_may_be_meant_for_another_table(tmp_path):
    keys, table = {"chainage_unit": "km"}, "from_m,to_m,‰\n" + ROWS
    assert "chainage_unit says km" in refusal(line_of, tmp_path, keys, gradients=table)
    line = line_of(tmp_path, keys, gradients=table, speed_limits="From,To,km/h\n0,6,80\n")
    assert (gradients(line), limits(line)) == ([(0, 6000, -2.2)], [(0, 6000, 80)])


def test_metres_under_a_header_in_km_are_doubted(tmp_path):
    line = line_of(tmp_path, gradients="from_km,to_km,‰\n0,1200,5\n1200,2600,3\n")
    assert "lie very far apart. Check that they are not in m" in line.warnings[0]


def test_following_the_advice_keeps_the_header_s_unit(tmp_path):
    table = "from_m,to_m,Q (%)\n" + ROWS
    assert 'columns = { gradient = "its header" }' in refusal(line_of, tmp_path, gradients=table)
    line = line_of(tmp_path, {"gradients": {"columns": {"gradient": "Q (%)"}}}, gradients=table)
    assert gradients(line) == [(0, 6000, -22)]


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (0.025, "0.0%", "2.5%"),
        (-1.234, '0.0"%"', "-1.2340%"),
        (12.5, "0.0\\‰", "12.5‰"),
        (-80, '"1 in "0', "-1 in 80"),
        (-80, '"1:"0" R";"1:"0" F";"level"', "1:80 F"),
        (60, 'General" mph"', "60 mph"),
        (-800, '"R="0', "R=-800"),
        (50.5, "\\K0\\+000", "K0+050.5"),
        (12345, "0+00.00", "123+45"),
        (12345, '0"k"000"m"', "12k345m"),
        (999, '[<1000]0" m";0.0," km"', "999 m"),
        (4500, '[<1000]0" m";0.0," km"', "4.5 km"),
        (4500, "0.000,", 4.5),
        (-1234.5, '_(* #,##0.00_);[Red]_(* \\(#,##0.00\\);_(* "-"??_)', -1234.5),
        (1234.5, "[$-407]#\\ ##0.0", 1234.5),
        (1234.5, "0.00E+00", 1234.5),
    ],
)
def test_number_formats(value, code, shown):
    assert as_shown(value, code) == shown


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_workbooks_are_read_as_shown(suffix):
    """Both were saved by LibreOffice from one .xlsx with number formats, merged cells, a formula and hidden parts."""
    path = Path(__file__).parent / "workbooks" / f"line.{suffix}"
    line = read_line_file(path)
    assert gradients(line) == [(0, 1200, 25), (1200, 2600, -12.5), (2600, 4500, -15)]
    assert limits(line) == [(0, 2000, 80.4672), (2000, 4500, 160.9344)]
    assert [(zone.name, zone.rule) for zone in line.zones] == [("서울 1", "no_joint"), ("B", "no_joint")]
    assert sum("hidden" in warning for warning in line.warnings) == 2
    assert "shows an error" in refusal(read_line_file, path, ["line.stations.sheet=Old"])
    assert "is a date" in refusal(read_line_file, path, ["line.stations.sheet=Old"])


def calculated_by_no_one(path, write):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Curves")
        for index, row in enumerate([["from_m", "to_m", "radius_m", "cant_mm"], [0, 500, 800], [600, 900, 900]]):
            sheet.write_row(index, 0, row)
        write(sheet)
    return path


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda sheet: sheet.write_formula("D3", "=C3/10"), 'row 3: "#UNSAVED'),
        (lambda sheet: sheet.write_formula("D3", "=C3/10", None, ""), 'row 3: "#UNSAVED'),
        (lambda sheet: sheet.write_array_formula("D2:D3", "{=C2:C3/10}"), 'row 3: "#UNSAVED'),
        (lambda sheet: sheet.write_formula("D3", "=C3/0", None, "#DIV/0!"), "shows an error"),
        (lambda sheet: sheet.write("XFD1000000", "x"), "Delete the stray cells"),
    ],
)
def test_cells_without_a_real_value(tmp_path, write, words):
    assert words in refusal(read_line_file, calculated_by_no_one(tmp_path / "a.xlsx", write))


def test_a_formula_s_saved_result_is_read(tmp_path):
    path = calculated_by_no_one(tmp_path / "a.xlsx", lambda sheet: sheet.write_formula("D3", "=C3/10", None, 90))
    assert [curve.cant_mm for curve in read_line_file(path).curves] == [None, 90]


def test_cells_need_no_address(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"Gradients": [["from_m", "to_m", "‰"], [0, 900, "=1+1"]]})
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(b' r="C2"', b"").replace(b' r="B2"', b""))
    assert 'row 2: "#UNSAVED FORMULA" under "‰"' in refusal(read_line_file, path)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Station,km/h\n1,80\n2,60\n5,\n", "may be the numbers of stations"),
        ("From station,To station,km/h\n1,2,80\n2,3,60\n", "may be the numbers of stations"),
        ("Gare,km/h\n0,80\n2500,60\n", "no header for from_m"),
        ("Station no.,km/h\n100,80\n2500,60\n", "no header for from_m"),
    ],
)
def test_a_station_s_number_is_no_chainage(tmp_path, table, words):
    assert words in refusal(line_of, tmp_path, {"end_m": 5000}, speed_limits=table)


@given(st.lists(st.from_regex(r"-?[0-9]{1,5}([.,][0-9]{1,4})?", fullmatch=True), min_size=1, max_size=6))
def test_a_column_read_at_once_is_as_its_cells(cells):
    amounts = _usual(cells, may_be_posted=False)
    assert list(zip(*amounts[:2], strict=True)) == [parse_numeral(cell)[:2] for cell in cells]
