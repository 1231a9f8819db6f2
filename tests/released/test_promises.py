"""What a release read, wrote and offered still works. Each record and file was made by the release itself."""

import json
import re
import tomllib

import api_program
import pytest
import surface
from support import planner

from planner import check, load_study, plan

RECORDS = [json.loads(path.read_text()) for path in sorted(surface.HERE.glob("surface-*.json"))]
STUDIES = ("own-models", "authority", "bundled-models", "two-tracks", "loop", "coded", "etcs")


def released(part):
    """What any release had, by its name."""
    found = {}
    for record in RECORDS:
        for name, entries in record.get(part, {}).items():
            found.setdefault(name, set()).update(entries)
    return found


@pytest.mark.parametrize("command", released("flags"))
def test_each_command_keeps_its_flags(command):
    assert released("flags")[command] <= set(surface.flags(planner, command))


@pytest.mark.parametrize("call", released("outputs"))
def test_each_command_keeps_its_status_keys_files_and_columns(call, tmp_path):
    found = set(surface.outputs(planner, call, tmp_path))
    found |= {entry.partition(": ")[0] for entry in found}
    # Which circuits a new layout has, and whether a block of it leans on a limit, is not part of the promise.
    of_the_layout = r"control\.csv: .*T\d+[A-Z]*$|leans_on_limit_kmh" if call.startswith(("plan", "upgrade")) else "^$"
    assert {entry for entry in released("outputs")[call] - found if not re.search(of_the_layout, entry)} == set()


def test_a_program_written_against_the_release_runs():
    tables = api_program.run(surface.FILES / "bundled-models.toml", surface.FILES / "bundled-models.plan.json")
    for record in RECORDS:
        assert {name: tables[name][: len(columns)] for name, columns in record["tables"].items()} == record["tables"]


def test_each_public_class_keeps_its_attributes_and_each_function_its_arguments():
    found = surface.attributes()
    assert [(name, lost) for name, kept in released("attributes").items() if (lost := kept - set(found[name]))] == []


@pytest.mark.parametrize("name", STUDIES)
def test_a_released_study_keeps_its_count_and_its_plan_opens_whole(name):
    study, path = load_study(surface.FILES / f"{name}.toml"), surface.FILES / f"{name}.plan.json"
    written, found = json.loads(path.read_text()), check(study, path).to_json()
    assert found["ok"] and plan(study).track_circuits == written["track_circuits"]
    for key in ("boundaries_m", "joints_m", "sequence_kmh", "headway_s", "braking_shortfall_m"):
        assert found[key] == pytest.approx(written[key], abs=0.01)
    for track, old in zip(found.get("tracks", [found]), written.get("tracks", [written]), strict=True):
        assert (track["joints_m"], track["control"]) == (old["joints_m"], old.get("control", track["control"]))


def test_released_model_files_are_read_whole():
    study = load_study(surface.FILES / "own-models.toml")
    for name, table in (("my-train", study.trains[0]), ("my-system", study.signalling), ("my-prices", study.cost)):
        written = tomllib.loads((surface.FILES / f"{name}.toml").read_text())
        assert set(written) - {"format"} <= table.model_fields_set
    assert (study.trains[0].traction.table[1].interpolation, study.cost.prices.joint.likely) == ("hyperbolic", 1500)


@pytest.mark.parametrize("name", ["own-models.boundaries.csv", "two-tracks.boundaries.csv", "two-tracks.plan.xlsx"])
def test_a_released_layout_table_opens(name):
    stem = name.partition(".")[0]
    written = json.loads((surface.FILES / f"{stem}.plan.json").read_text())
    found = check(load_study(surface.FILES / f"{stem}.toml"), surface.FILES / name)
    joints_m = [track["joints_m"] for track in written.get("tracks", [written])]
    assert found.ok and [list(track.joints_m) for track in found.layout] == joints_m


@pytest.mark.parametrize("kind", released("bundled"))
def test_every_released_model_and_example_is_still_bundled(kind):
    listed = planner("init", "--list").out.replace(",", " ").split()
    assert released("bundled")[kind] <= set(listed)
