import json
import shutil
import subprocess

import openpyxl
import pytest
from proposal_samples import CHECKED, FORMULA, MARKUP, OTHER_CODES, SCRIPT, folder_of, result_of, text_of

import planner
from planner.cost.estimate import estimate_of

CASES = ("low", "likely", "high")


def workbook(kind, **options):
    return openpyxl.load_workbook(folder_of(kind) / "plan.xlsx", **options)


def row_named(sheet, start):
    return next(row for row in sheet.iter_rows() if str(row[0].value).startswith(start))


def totals(book):
    return [row_named(book["Summary"], f"{case.capitalize()} total")[1].value for case in CASES]


@pytest.mark.parametrize("kind", CHECKED)
def test_no_sheet_is_empty_and_only_costs_are_formulas(kind):
    book = workbook(kind)
    assert all(sheet.max_row > 1 for sheet in book)
    assert ("Cost" in book.sheetnames) == ("Blocks" in book.sheetnames) == (kind != "moving-block")
    formulas = [(sheet.title, cell.value) for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert all(title in ("Cost", "Totals") or formula.startswith("=Cost!") for title, formula in formulas)
    assert FORMULA not in [formula for _, formula in formulas]


def test_names_stay_as_they_were_typed():
    texts = {cell.value for sheet in workbook("mixed") for row in sheet for cell in row if cell.data_type == "s"}
    assert {FORMULA, MARKUP, SCRIPT, OTHER_CODES} <= texts


def test_violations_lead_the_workbook():
    book = workbook("failing")
    assert row_named(book["Summary"], "Verdict")[1].value.startswith("FAILS")
    assert book.sheetnames[1] == "Violations"
    assert book["Violations"].max_row - 1 == len(result_of("failing").violations)


def test_the_stored_totals_are_those_of_the_json():
    cost, book = json.loads(text_of("mixed", "plan.json"))["cost"], workbook("mixed", data_only=True)
    assert totals(book) == pytest.approx([cost[case] for case in CASES], abs=0.01)
    assert "illustrative" in book["Cost"]["A1"].value and "illustrative" in row_named(book["Summary"], "Low")[0].value


@pytest.mark.office
def test_libreoffice_recalculates_the_totals_and_follows_changed_prices(tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    # openpyxl drops the stored values, so whatever comes back was calculated.
    book = workbook("mixed")
    book.save(tmp_path / "same.xlsx")
    row_named(book["Cost"], "Joints")[5].value = 9000
    row_named(book["Cost"], "tunnel")[2].value = 3
    row_named(book["Cost"], "Discount rate")[2].value = 0
    book.save(tmp_path / "changed.xlsx")
    assert totals(openpyxl.load_workbook(tmp_path / "same.xlsx", data_only=True)) == [None] * 3
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", "same.xlsx", "changed.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    same, changed = (openpyxl.load_workbook(tmp_path / "done" / name, data_only=True) for name in command[-2:])

    cost = json.loads(text_of("mixed", "plan.json"))["cost"]
    assert totals(same) == pytest.approx([cost[case] for case in CASES], abs=0.01)
    assert {FORMULA, "Trough", "Design"} < {row["item"] for row in cost["items"]}
    for share in (*cost["by_track"], *cost["by_stretch"]):
        assert row_named(same["Totals"], share["name"])[1].value == pytest.approx(share["likely"], abs=0.01)
    assert same["Headways"]["B3"].value == FORMULA
    keys = {"cost.prices.joint.likely": 9000, "cost.zone_factors.tunnel": 3, "cost.upkeep.discount_percent": 0}
    repriced = estimate_of(planner.check(result_of("mixed").study.with_overrides(keys), result_of("mixed")))
    assert totals(changed) == pytest.approx(list(repriced.total), abs=0.01)
    for noun in ("track", "stretch"):
        assert row_named(changed["Totals"], f"Total by {noun}")[1].value == pytest.approx(repriced.likely, abs=0.01)
