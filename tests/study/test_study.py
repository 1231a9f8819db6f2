"""Reading a study: strict keys, models and presets, and overrides."""

import dataclasses

import numpy as np
import pytest
from studies import PLAIN, TRAM, study, write_study
from support import planner

from planner import InputError, load_study, plan
from planner.read import bundled


def faults(folder, **tables):
    with pytest.raises(InputError) as refused:
        study(folder, **tables)
    return refused.value.faults


def test_all_faults_are_reported_at_once_each_with_its_place_value_and_remedy(tmp_path):
    found = faults(
        tmp_path,
        line={"end_m": "4 km"},
        trains=[{**TRAM, "mas_t": 70}, {"model": "ktx20"}],
        signalling={"braking_rule": "blocks", "headway_s": 90},
        target={"speed_factor": 95},
        solvr={"grid_m": 5},
    )
    expected = [
        "solvr: unknown table. Did you mean solver?",
        'line.end_m: "4 km" cannot be used. Give a number',
        "trains entry 1, mas_t: unknown key, set to 70. Did you mean mass_t?",
        'trains entry 2, model: "ktx20" is not bundled. Did you mean "ktx-20"?',
        'signalling.braking_rule: "blocks" is not a choice',
        "signalling.headway_s: unknown key, set to 90. It belongs under [trains] or [target].",
        "target.speed_factor: 95 is out of range. Give a value 1 or less",
    ]
    assert len(found) == len(expected)
    assert [part for part, fault in zip(expected, found, strict=True) if f"study.toml, {part}" not in fault] == []


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"format": 2}, "format"),
        ({"trains": []}, "no list of trains"),
        ({"trains": [TRAM, TRAM]}, '"Tram" is taken'),
        ({"trains": [{"model": "ktx-20", "file": "x.toml"}]}, "Keep one of the two"),
        ({"trains": [{"file": "x.toml"}]}, "trains entry 1, file: there is no such file"),
        ({"trains": [{**TRAM, "mass_t": True}]}, "true cannot be used"),
        ({"trains": [{**TRAM, "brake": {}}]}, "either deceleration_ms2 or a table"),
        (
            {
                "trains": [
                    {**TRAM, "brake": {"table": [{"speed_kmh": 9, "force_kn": 70}, {"speed_kmh": 0, "force_kn": 70}]}}
                ]
            },
            "Sort",
        ),
        ({"signalling": {"codes_kmh": [30, 72]}}, "must include 0"),
        ({"signalling": {"codes_kmh": None}}, "no codes are given"),
        ({"signalling": {"sequence_kmh": [0, 40, 72]}}, "uses 40, which is not in codes_kmh"),
        ({"signalling": {"min_block_m": 600}}, "over max_block_m"),
        ({"signalling": {"preset": "tvm"}}, 'Did you mean "tvm430"?'),
    ],
)
def test_a_fault_is_named(tables, message, tmp_path):
    assert message in faults(tmp_path, **tables)[0]


def test_keys_beside_a_model_override_it_and_are_no_longer_assumed(tmp_path):
    own = {"model": "ktx-16", "length_m": 320, "traction": {"max_force_kn": 400}, "brake": {"deceleration_ms2": 0.5}}
    train = study(tmp_path, trains=[own]).trains[0]
    assert (train.length_m, train.traction.max_force_kn, train.traction.power_kw, train.brake.table) == (
        320,
        400,
        13200,
        None,
    )
    assert train.assumed == ("traction.power_kw",)


@pytest.mark.parametrize("model", bundled.names("models/trains"))
@pytest.mark.parametrize("preset", ["tvm430", "atp"])
def test_each_bundled_train_reads_without_doubt(model, preset, tmp_path):
    read = study(tmp_path, {**PLAIN, "signalling": {"preset": preset}}, trains=[{"model": model}])
    assert read.warnings == () and read.trains[0].source and read.trains[0].assumed


def test_overrides_reach_any_key_and_leave_the_file_alone(tmp_path):
    path = write_study(tmp_path, trains=[TRAM, {**TRAM, "name": "B"}], signalling={"sequence_kmh": [0, 72]})
    before = path.read_bytes()
    texts = [
        "name=A = B",
        "trains.mass_t=71",
        "trains[0].length_m=41",
        "trains.B.length_m=42",
        "signalling.sequence_kmh=",
    ]
    read = load_study(path, texts).with_overrides(
        {"signalling.codes_kmh": np.array([72, 0, 30]), "solver": {"grid_m": 7}}
    )
    assert [(train.mass_t, train.length_m) for train in read.trains] == [(71, 41), (71, 42)]
    assert (read.name, read.signalling.sequence_kmh, read.signalling.codes_kmh, read.solver.grid_m) == (
        "A = B",
        None,
        (0, 30, 72),
        7,
    )
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("target.headway_s", "KEY=VALUE"),
        ("target.headway=1", "Did you mean headway_s?"),
        ("trains.1.mass_t=1", "no entry 1"),
        ("trains.Nobody.mass_t=1", "unknown key"),
        ("line.end_m.x=1", "is one value"),
        ("target=5", "a table of keys"),
        ("line=5", "a table of keys"),
        ("cost=5", "a table of keys"),
        ("trains=[5]", "a table of keys"),
    ],
)
def test_a_bad_override_is_refused(override, message, tmp_path):
    outcome = planner("run", write_study(tmp_path), "--set", override)
    assert outcome.status == 2 and message in outcome.err


def test_results_are_immutable(tmp_path):
    found = plan(study(tmp_path))
    table = found.blocks
    table["length_m"] = 0
    assert found.blocks.length_m.sum() == 4000
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.status = "feasible"
