"""What a release read, wrote and offered still works. The files and the record come from commit 290e4dc."""

import json
import tomllib

import api_program
import pytest
import surface
from support import planner

from planner import check, load_study, plan

RECORD = json.loads((surface.HERE / "surface-290e4dc.json").read_text())
STUDIES = ("own-models", "authority", "bundled-models")


@pytest.mark.parametrize("command", RECORD["flags"])
def test_each_command_keeps_its_flags(command):
    assert set(RECORD["flags"][command]) <= set(surface.flags(planner, command))


@pytest.mark.parametrize("call", RECORD["outputs"])
def test_each_command_keeps_its_status_keys_files_and_columns(call, tmp_path):
    found = set(surface.outputs(planner, call, tmp_path))
    found |= {entry.partition(": ")[0] for entry in found}
    assert set(RECORD["outputs"][call]) - found == set()


def test_a_program_written_against_the_release_runs():
    tables = api_program.run(surface.FILES / "bundled-models.toml", surface.FILES / "bundled-models.plan.json")
    assert {name: tables[name][: len(columns)] for name, columns in RECORD["tables"].items()} == RECORD["tables"]


@pytest.mark.parametrize("name", STUDIES)
def test_a_released_study_keeps_its_count_and_its_plan_opens_whole(name):
    study, path = load_study(surface.FILES / f"{name}.toml"), surface.FILES / f"{name}.plan.json"
    released, found = json.loads(path.read_text()), check(study, path).to_json()
    assert found["ok"] and plan(study).track_circuits == released["track_circuits"]
    for key in ("boundaries_m", "joints_m", "sequence_kmh", "headway_s", "braking_shortfall_m"):
        assert found[key] == pytest.approx(released[key], abs=0.01)


def test_released_model_files_are_read_whole():
    study = load_study(surface.FILES / "own-models.toml")
    for name, table in (("my-train", study.trains[0]), ("my-system", study.signalling), ("my-prices", study.cost)):
        written = tomllib.loads((surface.FILES / f"{name}.toml").read_text())
        assert set(written) - {"format"} <= table.model_fields_set
    assert (study.trains[0].traction.table[1].interpolation, study.cost.prices.joint.likely) == ("hyperbolic", 1500)


def test_a_released_layout_table_opens():
    study = load_study(surface.FILES / "own-models.toml")
    released = json.loads((surface.FILES / "own-models.plan.json").read_text())
    found = check(study, surface.FILES / "own-models.boundaries.csv")
    assert found.ok and found.to_json()["joints_m"] == released["joints_m"]


@pytest.mark.parametrize("kind", RECORD["bundled"])
def test_every_released_model_and_example_is_still_bundled(kind):
    listed = planner("init", "--list").out.replace(",", " ").split()
    assert set(RECORD["bundled"][kind]) <= set(listed)
