import datetime
import zipfile

import pytest
from line_samples import gradients, limits, line_of, refusal, workbook
from support import shared

from planner import limits as size_limits
from planner.read.line_file import read_line_file

GRADIENTS = [["From (km)", "To (km)", "Gradient (‰)"], [10, 11.2, 2.5], [11.2, 16, -12.5]]
EXPECTED = [(10_000, 11_200, 2.5), (11_200, 16_000, -12.5)]
SHEETS = {
    "Cover": [["Valley line"], ["Issue", 3]],
    "Speed profile": [["From", "To", "km/h"], [10_000, 15_000, 120]],
    "Sheet2": GRADIENTS,
    "Vertical curves": [["from_m", "to_m", "radius_m"], [11_100, 11_300, 20_000]],
    "Signals": [["Name", "km"], ["S1", 10.5]],
    "Gares": [["Nom", "PK"], ["Nord", 10], ["Sud", 15]],
    "Tunnels": [["from_m", "to_m", "max_circuit_m"], [12_000, 12_900, 700]],
    "Neutral sections": [["Centre", "Length"], [14.2, 400]],
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.xlsx"


def test_a_workbook_is_a_whole_line(path):
    line = read_line_file(workbook(path, SHEETS))
    assert (line.start_m, line.end_m, gradients(line), line.curves) == (10_000, 15_000, EXPECTED, ())
    assert [(row.name, row.at_m) for row in line.stations] == [("Nord", 10_000), ("Sud", 15_000)]
    assert [(row.name, row.from_m, row.rule) for row in line.zones] == [
        ("Tunnels", 12_000, None),
        ("neutral section", 14_000, "neutral"),
    ]
    assert line.gradients[1].origin == f"{path}, sheet Sheet2, row 3"
    unread = [warning.split(":")[0].split("sheet ")[1] for warning in line.warnings if "not read" in warning]
    assert unread == ["Cover", "Vertical curves", "Signals"]
    assert any("only 10,000 to 15,000 m has both" in warning for warning in line.warnings)


def test_keys_beside_the_file_override_it(path):
    keys = ["line.end_m=16000", "line.speed_limits=[]", "line.max_speed_kmh=90", "line.zones.sheet=tunnels"]
    line = read_line_file(workbook(path, SHEETS), keys)
    assert (limits(line), len(line.zones)) == ([(10_000, 16_000, 90)], 1)


def test_two_sheets_of_one_kind_need_a_choice(path):
    workbook(path, {"Gradients up": GRADIENTS, "Gradients down": [GRADIENTS[0], [0, 1, 5]]})
    assert 'set line.gradients.sheet to "Gradients up" or' in refusal(read_line_file, path)
    assert gradients(read_line_file(path, ["line.gradients.sheet=Gradients up"])) == EXPECTED
    assert 'no sheet "x"' in refusal(read_line_file, path, ["line.gradients.sheet=x"])


def test_a_sheet_named_for_a_table_is_never_skipped(path):
    workbook(path, {"Gradients": GRADIENTS, "Speeds": [["p", "q", "w"], [10, 16, 80]]})
    assert "sheet Speeds, row 1: no header for" in refusal(read_line_file, path)


def test_a_table_may_be_a_sheet(path):
    workbook(path, SHEETS)
    assert gradients(line_of(path.parent, {"start_m": 10_000, "gradients": path.name})) == EXPECTED


def test_cells_are_read_as_shown(path):
    def edit(book):
        book["Gradients"]["C2"].number_format = "0.00%"
        book["Gradients"]["C3"].number_format = '0.0"%"'
        book["Zones"].merge_cells("C2:C3")
        book["Zones"].row_dimensions[3].hidden = True
        book["Old gradients"].sheet_state = "hidden"

    sheets = {
        "Gradients": [["from_km", "to_km", "Gradient (%)"], [10, 11.2, 0.0025], ["11+200", "16", -1.25]],
        "Zones": [["from_km", "to_km", "rule"], [11, 12, "no_joint"], [13, 14]],
        "Old gradients": GRADIENTS,
    }
    line = read_line_file(workbook(path, sheets, edit))
    assert (gradients(line), [zone.rule for zone in line.zones]) == (EXPECTED, ["no_joint", "no_joint"])
    assert sum("hidden" in warning for warning in line.warnings) == 2


@pytest.mark.parametrize(
    ("cell", "message"),
    [(datetime.date(2024, 5, 1), "is a date"), ("=10*3", "has no saved result"), (True, "is not a number")],
)
def test_what_excel_makes_of_a_number_is_refused(path, cell, message):
    workbook(path, {"Stations": [["name", "at_m", "dwell_s"], ["A", 0, 20], ["B", 900, cell]]})
    assert message in refusal(read_line_file, path)


def test_what_is_no_workbook(path):
    whole = workbook(path, SHEETS).read_bytes()
    for content in (whole[: len(whole) // 2], b"\xd0\xcf\x11\xe0" + bytes(500)):
        path.write_bytes(content)
        assert "save it as .xlsx" in refusal(read_line_file, path)


def test_entities_are_not_expanded(path):
    with zipfile.ZipFile(workbook(path, {"Gradients": GRADIENTS})) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = b'<!DOCTYPE worksheet [<!ENTITY e "2.5">]>' + members[sheet].replace(b">2.5<", b">&e;<")
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    assert "not a readable Excel workbook" in refusal(read_line_file, path)


@pytest.mark.parametrize(("limit", "message"), [("WORKBOOK_UNZIPPED_BYTES", "unzipped"), ("TABLE_ROWS", "1 rows")])
def test_limits_on_size(path, monkeypatch, limit, message):
    monkeypatch.setattr(size_limits, limit, 1)
    assert message in refusal(read_line_file, workbook(path, {"Gradients": GRADIENTS}))


@pytest.mark.parametrize(
    ("name", "stretch", "counts", "neutral"),
    [
        ("cn_hsr_line1.xlsx", (1_224_000, 2_191_088), [449, 137, 25, 11, 38], (1_232_836, 1_234_031)),
        ("cn_line2.xlsx", (11_414, 193_370), [111, 44, 1, 11, 7], (27_115, 27_485)),
    ],
)
def test_real_workbooks(name, stretch, counts, neutral):
    line = read_line_file(shared(f"data/tables/{name}"))
    assert (line.start_m, line.end_m) == stretch
    assert [len(rows) for rows in (line.gradients, line.curves, line.speed_limits, line.stations, line.zones)] == counts
    assert {zone.rule for zone in line.zones} == {"neutral"}
    assert (line.zones[0].from_m, line.zones[0].to_m) == neutral
