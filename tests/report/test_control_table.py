"""The control table and the control lines say what the code table says."""

import csv
import io

import ezdxf
import openpyxl
import pytest
from studies import limits, study

import planner
from planner.checker.control import controls
from planner.report.files.proposal import files_of
from planner.report.proposal import Proposal
from planner.report.tables import control

RULES = {
    "codes_kmh": [0, 36, 72],
    "sequence_kmh": [0, 36, 72],
    "warning_blocks": 1,
    "overrun_blocks": 1,
    "max_circuit_m": 400,
}
BLOCKS_M = [0, 400, 800, 1200, 1600, 2100, 2500, 2900, 3300, 3700, 4000]


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    loaded = study(tmp_path_factory.mktemp("study"), signalling=RULES, target={"headway_s": 300, "directions": "both"})
    return planner.check(loaded, BLOCKS_M)


def csv_rows(result):
    return list(csv.DictReader(io.StringIO(files_of(result, ["csv"])["control.csv"].decode("utf-8-sig"))))


def filled(row):
    return {key: value for key, value in row.items() if key.startswith("T") and value}


def test_each_circuit_behind_an_occupied_block_has_its_code_and_mark(check):
    rows = {(row["direction"], row["occupied"]): filled(row) for row in csv_rows(check)}
    assert set(rows["forward", "Clear line"].values()) == {"72"}
    assert rows["forward", "B7"] == {"T2": "72", "T3": "72 W", "T4": "36", "T5": "0", "T6": "0", "T7": "OR", "T8": "X"}
    assert rows["reverse", "B5"] == {
        "T5": "X",
        "T6": "X",
        "T7": "OR",
        "T8": "0",
        "T9": "36",
        "T10": "72 W",
        "T11": "72",
    }
    assert rows["forward", "End of line"] == {"T8": "72", "T9": "72 W", "T10": "36", "T11": "0"}


def test_a_line_for_each_code_ends_at_the_last_boundary_that_must_be_clear(check):
    own = [line for line in controls(check.tracks[0])[0].lines() if line.block == 1]
    assert [(line.sent.text, line.from_m, line.to_m) for line in own] == [
        ("36", 400, 1600),
        ("72 W", 400, 2100),
        ("72", 400, 2500),
    ]


def test_the_clear_line_codes_stand_on_top(tmp_path):
    rules, line = {"codes_kmh": [0, 36, 72], "civil_limits": "coded"}, {"speed_limits": limits((1250, 1500, 40))}
    coded = planner.check(study(tmp_path, signalling=rules, line=line), BLOCKS_M)
    assert list(filled(csv_rows(coded)[0]).values())[:6] == ["72", "72", "36", "36", "72", "72"]


def test_the_pages_hold_every_cell_of_the_csv_file_once(check, monkeypatch):
    monkeypatch.setattr(control, "CIRCUITS_ON_A_PAGE", 8)
    parts = list(control.control_pages(Proposal(check)))
    assert len(parts) > 2 and all(len(part.columns) <= 10 for part in parts)
    paged = [
        {column.key: str(row[column.key]).removesuffix(".0") for column in part.columns[2:] if column.key in row}
        for part in parts
        for row in part.rows[1:]
    ]
    assert paged == [filled(row) for row in csv_rows(check) if row["occupied"] != "Clear line"]


def test_the_workbook_prints_a_part_on_each_page_and_the_drawing_has_each_line(check):
    files = files_of(check, ["xlsx", "dxf"])
    sheet = openpyxl.load_workbook(io.BytesIO(files["plan.xlsx"]))["Control table"]
    assert [row[0].value for row in sheet.iter_rows() if str(row[0].value).startswith("Control")] == [
        "Control table, forward",
        "Control table, reverse",
    ]
    assert len(sheet.row_breaks.brk) == 1
    drawing = ezdxf.read(io.StringIO(files["plan.dxf"].decode()))
    texts = [each.dxf.text for each in drawing.modelspace().query('TEXT[layer=="CONTROL-LINES"]')]
    lines = [line.sent.text for each in controls(check.tracks[0]) for line in each.lines()]
    assert texts.count("72 W") == lines.count("72 W") > 5
    assert "Control lines 1" in drawing.layouts.names()
