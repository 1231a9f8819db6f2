"""Axle counters in place of track circuits."""

import io

import openpyxl
import pytest
from studies import study, write_study
from support import planner

import planner as api
from planner.cost.estimate import estimate_of
from planner.report.files.proposal import files_of

RULES = {"system": "distance-to-go", "max_circuit_m": 150, "max_block_m": 500}
AXLES = RULES | {"detection": "axle-counters"}
TUNNEL = {"zones": [{"name": "Tunnel", "from_m": 500, "to_m": 900, "max_circuit_m": 60}]}


def test_a_section_is_as_long_as_its_block_and_the_bill_has_counting_heads(tmp_path):
    circuits, counted = (api.plan(study(tmp_path, signalling=rules, line=TUNNEL)) for rules in (RULES, AXLES))
    assert counted.joints_m == counted.boundaries_m and counted.track_circuits < circuits.track_circuits / 2
    estimate, items = estimate_of(counted.check), {}
    for row in estimate.items:
        items[row.item] = items.get(row.item, 0) + row.quantity
    assert (items["axle_section"], items["counting_head"]) == (counted.track_circuits, counted.track_circuits + 1)
    assert not items.keys() & {"track_circuit", "joint", "capacitor"}
    (room,) = estimate.quantities.room_rows
    assert items["cable_per_m"] == pytest.approx(sum(abs(at_m - room.at_m) for at_m in counted.joints_m), abs=0.01)


def test_every_file_is_written_and_the_least_price_is_the_bills(tmp_path):
    path = write_study(tmp_path, signalling=AXLES, solver={"objective": "cost"})
    outcome = planner("plan", path, "-o", tmp_path / "out")
    assert outcome.status == 0 and "axle-counter sections" in outcome.out and "optimal" in outcome.out
    assert "Carrier" not in (tmp_path / "out" / "circuits.csv").read_text("utf-8-sig").title()
    assert planner("export", path, "-o", tmp_path / "export", "--formats", "railml").status == 0
    exported = next((tmp_path / "export").iterdir())
    assert "trainDetector" in exported.read_text("utf-8") and planner("check", path, exported).status == 0


def test_cab_codes_cannot_do_without_track_circuits(tmp_path):
    with pytest.raises(api.InputError, match="cab codes travel in the track circuits"):
        study(tmp_path, signalling={"detection": "axle-counters"})


def test_a_book_without_their_prices_serves_until_they_are_needed(tmp_path):
    items = ("track_circuit", "joint", "marker", "signal", "capacitor", "balise", "room", "cable_per_m")
    (tmp_path / "book.toml").write_text(
        'format = 1\ncurrency = "EUR"\n[prices]\n' + "".join(f"{item} = 1\n" for item in items)
    )
    assert api.plan(study(tmp_path, signalling=RULES, cost={"book": "book.toml"})).check.ok
    with pytest.raises(api.InputError, match=r"cost\.prices\.counting_head: missing"):
        study(tmp_path, signalling=AXLES, cost={"book": "book.toml"})


def test_the_workbooks_summary_names_what_is_counted(tmp_path):
    for rules, noun in ((RULES, "Track circuits"), (AXLES, "Axle-counter sections")):
        content = files_of(api.plan(study(tmp_path, signalling=rules)), ["xlsx"])["plan.xlsx"]
        summary = openpyxl.load_workbook(io.BytesIO(content)).worksheets[0]
        assert f"{noun}, one track" in [cell.value for row in summary for cell in row]
