"""Turnouts, turn-backs, loops, pairs and patterns. The figures are those worked by hand in docs/junctions.md."""

import math
import re
import tomllib

import pytest
from studies import KINDS, TRAM, fewest_circuits, junction_study, limits, study, write_study
from support import ROOT, planner

import planner as api
from planner.cost.estimate import estimate_of
from planner.simulation.service import Departure, Dwell, Service
from planner.simulation.simulate import simulate, simulate_worst_driver

FRONT, LOOP = (
    tomllib.loads(text)
    for text in re.findall(
        r"```toml\n(format = 1.*?)```", (ROOT / "docs" / "junctions.md").read_text("utf-8"), re.DOTALL
    )
)
TURNBACK = FRONT["turnbacks"][0]
REAR = {
    **FRONT,
    "line": {**FRONT["line"], "stations": [{"name": "End", "from_m": 1690, "to_m": 1790, "dwell_s": 20}]},
    "turnbacks": [{key: value for key, value in TURNBACK.items() if key != "platforms"} | {"kind": "rear"}],
}
ONE_PLATFORM = {**FRONT, "turnbacks": [TURNBACK | {"platforms": 1}]}


def mirrored(raw):
    end_m = raw["line"]["end_m"]
    turned = {
        kind: [row | {"from_m": end_m - row["to_m"], "to_m": end_m - row["from_m"]} for row in raw["line"][kind]]
        for kind in ("stations", "turnouts")
    }
    fixed_m = [end_m - at_m for at_m in raw["signalling"].get("fixed_boundaries_m", [])]
    target = raw["target"] | {"directions": raw["target"].get("directions", "reverse")}
    return raw | {
        "line": raw["line"] | turned,
        "signalling": raw["signalling"] | {"fixed_boundaries_m": fixed_m},
        "target": target,
    }


def hindered(check, direction, trains, interval_s):
    found = simulate(
        check, Service([Departure(name) for name in trains], interval_s), direction=direction, search=False
    )
    assert found.ok
    return any(each.first_restricted_at_m is not None for each in found.journeys)


@pytest.mark.parametrize("direction", ["forward", "reverse"])
@pytest.mark.parametrize(
    ("raw", "cycle_s", "part"),
    [(FRONT, 88 - math.sqrt(40), "crossover"), (ONE_PLATFORM, 138, "platform"), (REAR, 132 - math.sqrt(60), "siding")],
    ids=["front", "one platform", "rear"],
)
def test_a_turnback_worked_by_hand_and_simulated(raw, cycle_s, part, direction, tmp_path):
    check = api.plan(study(tmp_path, raw if direction == "forward" else mirrored(raw))).check
    (row,) = check.turnback_rows
    assert (row.cycle_s, row.part, row.binds, row.direction) == (pytest.approx(cycle_s, abs=0.1), part, True, direction)
    assert check.headway_s == row.cycle_s and f"set by the {part}; it binds." in str(check)
    assert simulate(check, direction=direction).pairs[0].unhindered_s == pytest.approx(cycle_s, abs=0.3)
    assert not hindered(check, direction, ["Unit"] * 4, cycle_s + 0.3)
    assert hindered(check, direction, ["Unit"] * 4, cycle_s - 2)
    assert simulate_worst_driver(check).ok


@pytest.mark.parametrize("direction", ["forward", "reverse"])
def test_a_loop_worked_by_hand_and_simulated(direction, tmp_path):
    check = api.plan(study(tmp_path, LOOP if direction == "forward" else mirrored(LOOP))).check
    found_s = {(row.where, row.leader, row.follower): row.headway_s for row in check.loop_rows}
    assert found_s["parting", "Stopping", "Express"] == pytest.approx(69, abs=0.1)
    assert found_s["joining", "Express", "Stopping"] == pytest.approx(79 - math.sqrt(40), abs=0.1)
    assert found_s["same platform", "Stopping", "Stopping"] == pytest.approx(133.5, abs=0.1)
    assert not hindered(check, direction, ["Stopping"] * 3, 133.8) and hindered(
        check, direction, ["Stopping"] * 3, 131.5
    )

    def restricted(due_s, dwell_s):
        service = Service([Departure("Stopping"), Departure("Express", due_s)], None, [Dwell(1, "Halt", dwell_s)], True)
        return [each.first_restricted_at_m is not None for each in simulate(check, service, search=False).journeys]

    # The stopping train loses 2.5 s before the first turnout, and passes the second 129.5 s after it entered, plus its
    # dwell.
    joined_s = 71.8 + 89 + found_s["joining", "Express", "Stopping"] - 129.5
    assert restricted(71.8, joined_s + 0.3) == [False, False]
    assert restricted(69.5, joined_s + 0.3) == [False, True]
    assert restricted(71.8, joined_s - 2) == [True, False]


def test_a_second_loop_halves_the_wait_for_a_platform_and_is_in_the_bill(tmp_path):
    def planned(loops, **tables):
        line = {"stations": [LOOP["line"]["stations"][0] | {"loops": loops}]}
        return api.plan(study(tmp_path, LOOP, line=line, **tables), headway=200)

    one, two = planned(1), planned(2)
    assert two.headway_s < one.headway_s
    beside = sum(row.from_m >= 1260 and row.to_m <= 1740 for row in two.check.circuit_rows)
    counts = [estimate_of(each.check).quantities for each in (one, two)]
    assert [each.track_circuits - one.track_circuits for each in counts] == [beside, 2 * beside] == [2, 4]
    assert (counts[1].joints - counts[0].joints, counts[1].markers - counts[0].markers, counts[0].turnouts) == (3, 1, 2)
    cheapest = planned(2, solver={"objective": "cost"})
    assert cheapest.proof.bound == pytest.approx(estimate_of(cheapest.check).boundaries_and_circuits)


def test_braking_takes_no_credit_for_a_turnouts_speed(tmp_path):
    stopping = study(tmp_path, LOOP, trains=LOOP["trains"][:1], target={"headway_s": 500})
    check = api.check(stopping, [0, 600, 1200, 1300, 1720, 2360, 3000])
    assert [row.at_m for row in check.violations if row.rule == "braking"] == [1200]
    assert next(row for row in check.block_rows if row.from_m == 1300).margin_m == pytest.approx(220, abs=0.1)


def test_the_checker_has_a_rule_for_each(tmp_path):
    def rules(raw, boundaries_m, **target):
        return {row.rule for row in api.check(study(tmp_path, raw, target=target), boundaries_m).violations}

    loop_m, front_m = [0, 600, 1200, 1720, 2360, 3000], [*range(0, 2000, 200), 1900, 2000]
    assert rules(LOOP, loop_m) == rules(FRONT, front_m) == set()
    assert rules(LOOP, [0, 600, 1190, 1720, 2360, 3000]) == {"turnout"}
    assert rules(LOOP, loop_m, headway_s=130) == {"loop"}
    assert rules(FRONT, front_m, headway_s=80) == {"turnback"}
    pair = {"leader": "Stopping", "follower": "Express", "parting_at": "Halt", "headway_s": 68}
    assert rules(LOOP, loop_m, pairs=[pair]) == {"pair"}
    (tmp_path / "joints.csv").write_text(
        "at_m,kind\n" + "".join(f"{at_m},boundary\n" for at_m in loop_m) + "1220,joint\n"
    )
    assert "has no circuit of its own" in str(api.check(study(tmp_path, LOOP), tmp_path / "joints.csv"))


def test_a_pairs_target_that_the_plain_plan_misses_is_met_or_explained(tmp_path):
    def planned(headway_s):
        pairs = [{"leader": "Stopping", "follower": "Express", "parting_at": "Halt", "headway_s": headway_s}]
        return api.plan(study(tmp_path, LOOP, signalling={"fixed_boundaries_m": []}, target={"pairs": pairs}))

    plain, met, missed = planned(500), planned(50), planned(20)
    assert plain.check.pair_rows[0].headway_s > 50 >= met.check.pair_rows[0].headway_s
    assert (met.status, missed.status) == ("optimal", "infeasible") and met.track_circuits > plain.track_circuits
    assert "Express behind Stopping" in str(missed)
    assert missed.diagnosis.remedies[0].overrides[0].startswith("target.pairs.0.headway_s=")
    assert api.plan(met.study, headway="shortest").check.pair_rows[0].target_s == 50


def test_a_turnback_that_cannot_be_met_names_its_part_and_what_helps(tmp_path):
    found = api.plan(study(tmp_path, ONE_PLATFORM), headway=110)
    assert 'the platform of the turn-back at "End"' in str(found)
    assert {("turnbacks.0.platforms=2",), ("turnbacks.0.change_ends_s=45",)} <= {
        row.overrides for row in found.diagnosis.remedies
    }


def test_a_terminus_without_a_turnback_is_warned_of(tmp_path):
    plain = {key: value for key, value in FRONT.items() if key != "turnbacks"}
    warned = [
        any("turn-back is not counted" in text for text in api.plan(study(tmp_path, raw)).check.warnings)
        for raw in (plain, FRONT)
    ]
    assert warned == [True, False]


def test_a_pattern_of_one_kind_has_its_headway_and_overtaking_raises_a_mixed_one(tmp_path):
    alone = api.plan(study(tmp_path, LOOP, target={"pattern": ["Stopping"]})).check.pattern_rows[0]
    assert (alone.cycle_s, alone.trains_per_hour) == pytest.approx((133.5, 0.75 * 3600 / 133.5), abs=0.01)
    long_dwell = {"stations": [LOOP["line"]["stations"][0] | {"dwell_s": 150}]}
    path = write_study(
        tmp_path, LOOP, line=long_dwell, target={"headway_s": 300, "pattern": ["Express", "Express", "Stopping"]}
    )
    (mixed,) = planner("plan", path, "-o", tmp_path / "out", "--formats", "json", "--json").json["patterns"]
    assert mixed["overtaking_at"] == ["Halt"] and mixed["trains_per_hour"] > mixed["in_order_per_hour"]
    trains = planner("simulate", path, "--pattern", "--no-search", "--json").json["trains"]
    assert {train["first_restricted_at_m"] for train in trains} == {None}
    assert trains[3]["arrival_s"] < trains[2]["arrival_s"]


def test_a_limit_for_one_train_slows_only_that(tmp_path):
    rows = [limits((1000, 2000, 36))[0] | {"trains": ["Goods"]}]
    trains = [TRAM, TRAM | {"name": "Goods"}]
    (tmp_path / "limits.csv").write_text("from_m,to_m,speed_kmh,trains\n1000,2000,36,Goods\n")
    for given, top_kmh in ((rows, 72), (rows, None), ("limits.csv", 72)):
        path = write_study(tmp_path, trains=trains, line={"speed_limits": given, "max_speed_kmh": top_kmh})
        times_s = [run["running_time_s"] for run in planner("run", path, "--json").json["runs"]]
        assert times_s == pytest.approx([200, 257.1], abs=0.2)


def test_a_system_gives_the_longest_circuit_for_a_kind_of_zone(tmp_path):
    zones = [
        {"name": "A", "kind": "Tunnel", "from_m": 400, "to_m": 1200},
        {"name": "tunnel", "from_m": 2000, "to_m": 2400, "max_circuit_m": 100},
    ]
    found = api.plan(study(tmp_path, line={"zones": zones}, signalling={"max_circuit_by_kind_m": {"tunnel": 200}}))
    assert {row.zone: row.limit_m for row in found.check.circuit_rows} == {"": 500, "A": 200, "tunnel": 100}
    assert found.check.warnings == ()


def test_turnouts_and_loops_are_read_from_tables_and_written_back(tmp_path):
    (tmp_path / "points.csv").write_text(
        "Name;Type;Start (km);Length (m);Diverging speed (km/h)\nP1;points;1,22;40;36\nP2;turnout;1,74;40;36\n"
    )
    (tmp_path / "stations.csv").write_text("name,from_m,to_m,dwell_s,loops\nHalt,1600,1700,30,1\n")
    path = write_study(tmp_path, LOOP, line={"turnouts": "points.csv", "stations": "stations.csv"})
    first = planner("line", path, "--json", "-o", tmp_path / "copy").json
    assert [(row["name"], row["from_m"], row["to_m"], row["speed_kmh"]) for row in first["turnouts"]] == [
        ("P1", 1220, 1260, 36),
        ("P2", 1740, 1780, 36),
    ]
    again = planner("line", tmp_path / "copy" / "study.toml", "--json").json
    assert (again["turnouts"], again["stations"][0]["loops"]) == (first["turnouts"], 1)
    assert api.plan(api.load_study(path)).headway_s == pytest.approx(133.5, abs=0.1)
    assert "plain line" in planner("export", path, "-o", tmp_path / "export", "--formats", "railml").err
    exported = planner("line", next((tmp_path / "export").iterdir()), "--json").json
    assert exported["turnouts"] == first["turnouts"]


@pytest.mark.parametrize(
    ("raw", "overrides", "words"),
    [
        (FRONT, {"turnbacks.0.station": "Ende"}, 'Did you mean "End"'),
        (FRONT, {"turnbacks.0.crossover": "X"}, "must name one row of line.turnouts"),
        (FRONT, {"target.directions": "forward"}, "one track to arrive on and one to leave by"),
        (FRONT, {"turnbacks.0.sidings": 2}, "not sidings"),
        (FRONT, {"trains.length_m": 150}, "30 m of its length on"),
        (FRONT, {"line.turnouts.0.protection_m": 50}, "30 m past the boundary that protects"),
        (REAR, {"turnbacks.0.kind": "front"}, 'Set kind = "rear"'),
        (LOOP, {"line.turnouts": []}, "no turnout lies within"),
        (LOOP, {"target.pattern": ["Expres"]}, 'Did you mean "Express"'),
        (
            LOOP,
            {"target.pairs": [{"leader": "Express", "follower": "Stopping", "headway_s": 90, "joining_at": "Z"}]},
            "no station with loops",
        ),
        (
            LOOP,
            {"line.speed_limits": [{"from_m": 0, "to_m": 9, "speed_kmh": 9, "trains": ["Goods"]}]},
            "no train of the study",
        ),
    ],
)
def test_bad_input_names_its_place_and_remedy(raw, overrides, words, tmp_path):
    with pytest.raises(api.InputError, match=re.escape(words)) as caught:
        api.plan(api.load_study(write_study(tmp_path, raw), overrides))
    assert "study.toml" in str(caught.value)


@pytest.mark.parametrize("kind", KINDS)
def test_random_studies_against_exhaustive_search_and_the_simulator(kind, tmp_path):
    compared = 0
    for seed in range(5):
        small = study(tmp_path, junction_study(seed, kind, 6, 100))
        found, fewest = api.plan(small, remedies=False), fewest_circuits(small)
        assert (found.track_circuits, found.lower_bound) == (fewest, fewest), seed
        if found.check:
            for pair in simulate(found.check).pairs:
                assert -1 <= pair.unhindered_s - pair.checker_s <= 0.5, seed
            compared += 1
    assert compared >= 1
