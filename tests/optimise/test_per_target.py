"""Codes for each stop target, on tracks with platforms."""

import json
from dataclasses import replace

import pytest
from studies import KINDS, PLAIN, TRAM, fewest_circuits, gradients, study, varied_study, write_study
from support import ROOT, planner

import planner as api
from planner.completion.layout import complete_and_check
from planner.simulation.simulate import simulate

METRO = {
    **PLAIN,
    "line": {
        "end_m": 2400,
        "max_speed_kmh": 72,
        "gradients": gradients((0, 1200, -25), (1200, 2400, 10)),
        "stations": [
            {"name": name, "centre_m": at_m, "length_m": 60, "dwell_s": 20} for name, at_m in (("A", 700), ("B", 1700))
        ],
    },
    "tracks": [{"name": "Down", "direction": "forward"}, {"name": "Up", "direction": "reverse"}],
    "signalling": {
        "codes_kmh": [0, 25, 40, 55, 72],
        "assignment": "per-target",
        "platform_rule": "own-block",
        "platform_clearance_m": 5,
        "reaction_s": 2,
        "min_block_m": 40,
        "max_block_m": 400,
    },
    "target": {"headway_s": 80},
    "solver": {"grid_m": 20},
}
RULES = pytest.mark.parametrize("rule", ["block", "control-line"])


@pytest.fixture(scope="module")
def metro(tmp_path_factory):
    folder = tmp_path_factory.mktemp("metro")
    path = write_study(folder, METRO)
    assert planner("plan", path, "-o", folder / "out", "--formats", "json,csv,xlsx").status == 0
    return path, folder / "out", json.loads((folder / "out" / "plan.json").read_text())


@pytest.mark.parametrize("kind", KINDS)
def test_the_count_equals_exhaustive_search(kind, tmp_path):
    laid_out = 0
    for seed in range(10):
        small = study(tmp_path, varied_study(seed, kind, cells=7))
        fewest, found = fewest_circuits(small), api.plan(small, remedies=False)
        assert (found.track_circuits, found.lower_bound) == (fewest, fewest), seed
        laid_out += fewest is not None
    assert laid_out >= 3


@RULES
def test_raising_any_entry_of_the_highest_table_makes_the_checker_object(rule, tmp_path):
    loaded = study(tmp_path, METRO, signalling={"braking_rule": rule, "max_block_m": 140}, target={"headway_s": 120})
    track = api.check(loaded, {each.name: each.boundaries_m for each in api.plan(loaded).tracks}).tracks[0]
    table, codes, raised = track.layout.tables[0], METRO["signalling"]["codes_kmh"], 0
    for target, own in enumerate(table.stop_codes_kmh):
        for behind, code in enumerate(own):
            if behind and code < codes[-1]:
                higher = (*own[:behind], codes[codes.index(code) + 1], *own[behind + 1 :])
                rows = (*table.stop_codes_kmh[:target], higher, *table.stop_codes_kmh[target + 1 :])
                layout = replace(track.layout, tables=(replace(table, stop_codes_kmh=rows),))
                assert not complete_and_check(track.study, layout, track.movements).ok, (target, behind)
                raised += 1
    assert raised >= 10


def test_each_track_has_its_own_layout_and_the_top_level_their_sums(metro):
    found = metro[2]
    down, up = found["tracks"]
    assert (down["name"], down["direction"], up["name"], up["direction"]) == ("Down", "forward", "Up", "reverse")
    assert down["boundaries_m"] != up["boundaries_m"]
    assert found["track_circuits"] == found["lower_bound"] == down["track_circuits"] + up["track_circuits"]
    assert found["headway_s"] == max(down["headway_s"], up["headway_s"]) <= 80
    assert "over every assignment of codes" in found["proof"]["text"]
    for track in (down, up):
        (control,) = track["control"]
        assert len(control["clear_kmh"]) == len(control["stop_codes_kmh"]) == len(track["boundaries_m"])
        assert [at_m for at_m in track["boundaries_m"] if 665 <= at_m <= 735] == [665, 735]


def test_a_train_stops_at_the_end_of_the_platform_that_it_leaves_by(metro):
    runs = planner("run", metro[0], "--json").json["runs"]
    assert [(run["track"], [stop["at_m"] for stop in run["stops"]]) for run in runs] == [
        ("Down", [730, 1730]),
        ("Up", [1670, 670]),
    ]


@pytest.mark.parametrize("name", ["plan.json", "boundaries.csv", "plan.xlsx"])
def test_each_file_of_a_two_track_plan_is_checked_as_that_plan(metro, name):
    path, out, found = metro
    checked = planner("check", path, out / name, "--json")
    assert checked.status == 0
    key = "control" if name == "plan.json" else "joints_m"
    assert [(track["boundaries_m"], track[key]) for track in checked.json["tracks"]] == [
        (track["boundaries_m"], track[key]) for track in found["tracks"]
    ]
    assert ("the highest that fit" in planner("check", path, out / name).out) == (name != "plan.json")
    assert checked.json["headway_s"] <= found["headway_s"]


def test_a_table_that_lacks_a_track_is_refused(metro, tmp_path):
    (tmp_path / "layout.csv").write_text("track,at_m\nDown,0\nDown,2400\nOther,0\nOther,2400\n")
    outcome = planner("check", metro[0], tmp_path / "layout.csv")
    assert outcome.status == 2 and '"Other"' in outcome.err and '"Up"' in outcome.err


@pytest.mark.parametrize(("spelt", "is_same"), [("UP", True), (" up ", True), ("U p", False), ("U-p", False)])
def test_no_row_of_a_layout_is_lost_to_the_spelling_of_its_track(metro, spelt, is_same, tmp_path):
    (tmp_path / "layout.csv").write_text(f"track,at_m\nDown,0\nDown,2400\nUp,0\n{spelt},1000\nUp,2400\n")
    outcome = planner("check", metro[0], tmp_path / "layout.csv", "--json")
    if is_same:
        assert outcome.json["tracks"][1]["boundaries_m"] == [0, 1000, 2400]
    else:
        assert outcome.status == 2 and f'"{spelt}"' in outcome.err


def test_it_beats_one_sequence_on_the_example_metro():
    path = ROOT / "lines" / "metro.toml"
    plans = [api.plan(api.load_study(path, {"signalling.assignment": each})) for each in ("per-target", "one-sequence")]
    assert plans[0].track_circuits < plans[1].track_circuits


def test_on_a_large_grid_each_track_has_a_layout_before_the_first_walk(monkeypatch):
    def out_of_time(*_):
        raise api.OutOfTimeError("out of time")

    two_tracks = api.load_study(ROOT / "lines" / "metro.toml")
    monkeypatch.setattr("planner.optimise.search.per_target.LARGE_GRID", 1)
    whole = api.plan(two_tracks)
    monkeypatch.setattr("planner.optimise.search.labels.Walker.walk", out_of_time)
    monkeypatch.setattr("planner.optimise.refining.Refining.run", out_of_time)
    early = api.plan(two_tracks)
    assert (whole.status, early.status, early.cut_short) == ("optimal", "feasible", "time limit")
    assert api.check(two_tracks, early).ok and early.lower_bound <= whole.track_circuits < early.track_circuits


def test_only_the_allowed_steps_are_used(tmp_path):
    steps = [[72, 40], [40, 0], [25, 0]]
    found = api.plan(study(tmp_path, METRO, signalling={"steps_kmh": steps}), headway=100)
    used = {(entry.code_kmh, entry.next_kmh) for track in found.tracks for entry in track.tables[0].entries()}
    assert {(72, 40), (40, 0)} <= used
    assert all(high == low or any(high == a and b <= low for a, b in steps) for high, low in used)


@RULES
def test_the_shortest_headway_a_budget_and_the_reason_for_none(rule, tmp_path):
    loaded = study(tmp_path, METRO, signalling={"braking_rule": rule}, solver={"grid_m": 40})
    shortest = api.plan(loaded, headway="shortest")
    missed = api.plan(loaded, headway=shortest.shortest_headway_s - 0.1, remedies=False)
    assert (shortest.status, missed.status) == ("optimal", "infeasible")
    assert missed.diagnosis.track in ("Down", "Up") and "headway" in missed.diagnosis.rules
    sparing = api.plan(loaded, max_circuits=shortest.track_circuits - 2)
    assert sparing.track_circuits <= shortest.track_circuits - 2
    assert sparing.shortest_headway_s > shortest.shortest_headway_s


@RULES
def test_the_simulator_confirms_each_track_with_two_trains_zones_and_both_ways(rule, tmp_path):
    tracks = [{"name": "Down", "direction": "forward", "reverse_headway_s": 120}, METRO["tracks"][1]]
    zones = [{"name": "tunnel", "from_m": 1000, "to_m": 1400, "max_circuit_m": 150, "track": "Up"}]
    trains = [TRAM, {**TRAM, "name": "Weak", "brake": {"deceleration_ms2": 0.8}}]
    loaded = study(
        tmp_path, METRO, tracks=tracks, trains=trains, line={"zones": zones}, signalling={"braking_rule": rule}
    )
    check = api.plan(loaded, headway=95).check
    assert check.tracks[1].track_circuits > check.tracks[1].layout.blocks
    for track, direction in (("Down", "forward"), ("Down", "reverse"), ("Up", "reverse")):
        pair = simulate(check, track=track, direction=direction).pairs[0]
        assert pair.unhindered_s == pytest.approx(pair.checker_s, abs=0.35)


def test_upgrade_compare_and_sweep_take_such_a_study(metro, tmp_path):
    path, out, found = metro
    kept = planner("upgrade", path, out / "plan.json", "-o", tmp_path / "upgrade", "--formats", "json", "--json")
    assert (kept.status, kept.json["fewest_changes"]["changes"]) == (0, 0)
    swept = api.sweep(api.load_study(path), {"signalling.max_block_m": [400, 200]})
    counts = [variant.design.track_circuits for variant in swept.variants]
    assert counts[0] == found["track_circuits"] < counts[1]
    other = write_study(tmp_path, METRO, "lines.toml", signalling={"braking_rule": "control-line"})
    compared = planner("compare", path, other, "-o", tmp_path / "compare", "--json")
    assert [row["status"] for row in compared.json["designs"]] == ["optimal", "optimal"]


@pytest.mark.parametrize(
    ("top_kmh", "train"), [(60, "light-rail"), (80, "heavy-metro"), (140, "saemaeul"), (300, "ktx-20")]
)
def test_a_study_that_starts_from_a_line_gets_a_train_and_system_to_suit(top_kmh, train, tmp_path):
    (tmp_path / "limits.csv").write_text(f"from_m,to_m,speed_kmh\n0,9000,{top_kmh}\n")
    assert planner("line", tmp_path / "limits.csv", "-o", tmp_path / "new").status == 0
    started = api.load_study(tmp_path / "new" / "study.toml")
    assert started.trains[0].model == train and api.plan(started).status == "optimal"


def test_a_presets_equipment_lies_under_the_studys_own(tmp_path):
    loaded = study(tmp_path, METRO, signalling={"preset": "heavy-metro"}, equipment={"ends_per_cable": 2})
    assert (loaded.equipment.rooms, loaded.equipment.ends_per_cable) == ("stations", 2)


def test_codes_and_compare_take_the_metro_and_its_preset(tmp_path):
    derived = planner("codes", "--train", "heavy-metro", "--top-speed", 80, "--block", 100, "--preset", "heavy-metro")
    assert derived.status == 0
    systems = ["--systems", "heavy-metro,atp,moving-block", "--headway", 150, "--formats", "json", "--json"]
    compared = planner("compare", ROOT / "lines" / "metro.toml", *systems, "-o", tmp_path)
    assert [row["status"] for row in compared.json["designs"]] == ["optimal", "infeasible", "optimal"]
