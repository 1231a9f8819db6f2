"""The simulator confirms the optimiser and the checker, system by system and in both directions."""

import subprocess
import sys

import numpy as np
import pytest
from simulated_lines import LEVEL, SYSTEMS, railway, study

import planner
from planner.motion.run import Stop
from planner.simulation.service import Departure, Halt, Service
from planner.simulation.simulate import simulate
from planner.simulation.trace import OVERSHOOT_TOLERANCE_M

ALLOWANCE_S = 10
SAMPLING_S = 0.1
both_ways = pytest.mark.parametrize("direction", ["forward", "reverse"])


@pytest.fixture(scope="module", params=SYSTEMS)
def check(request, tmp_path_factory):
    """Planned for the shortest headway, so that the blocks are as tight as the rules let them be."""
    folder, rules = tmp_path_factory.mktemp("study"), SYSTEMS[request.param]
    trains = [{"model": "saemaeul", "brake_factor": 0.9, "etcs": "etcs-regional"}]
    loaded = study(folder, rules, trains=trains, directions="both", allowance_s=ALLOWANCE_S, speed_factor=0.95)
    return planner.plan(loaded, headway="shortest").checked()


def own_row(check, direction):
    return next(row for row in check.interval_rows if row.direction == direction)


def worst_railway(check, direction):
    """Balises cost most with one just past the place where the checker binds."""
    binds_m = railway(check, direction).route.distance(own_row(check, direction).binds_at_m)
    return railway(check, direction, binds_m + 0.5), binds_m


def held_to_the_signal(check, line, signal_m, front_m):
    """The checker names a signal, whose aspect holds from its sighting point to that of the next."""
    run, signals_m = line.movements[0].run, line.route.in_order(check.layout[0].boundaries_m)
    this = np.abs(signals_m - signal_m).argmin()
    sighted_m = run.at_times(run.arrives(signals_m[this : this + 2]) - check.study.signalling.sighting_s)[0]
    return (sighted_m[0] - 10 <= front_m) & (front_m <= sighted_m[-1] + 10)


@both_ways
def test_a_train_alone_keeps_the_runs_times(check, direction):
    line = railway(check, direction)
    places_m = np.linspace(0, line.route.length_m, 91)
    assert line.alone(0).arrives_s(places_m) == pytest.approx(line.movements[0].run.arrives(places_m), abs=0.05)


@both_ways
@pytest.mark.parametrize("spent_s", [0, ALLOWANCE_S], ids=["as planned", "with no allowance left"])
def test_at_the_planned_headway_no_train_is_hindered(check, direction, spent_s):
    interval_s = own_row(check, direction).target_s - spent_s + (SAMPLING_S if spent_s else 0)
    service = Service([Departure("1")] * 3, interval_s)
    first_balise_m = worst_railway(check, direction)[1] + 0.5
    found = simulate(check, service, direction=direction, search=False, first_balise_m=first_balise_m)
    assert [(each.first_restricted_at_m, each.delay_s, each.signal_stops) for each in found.journeys] == [
        (None, 0, 0)
    ] * 3


@both_ways
def test_just_under_the_checkers_headway_a_train_is_restricted_where_it_binds(check, direction):
    line, binds_m = worst_railway(check, direction)
    follower = line.drive(0, own_row(check, direction).headway_s - ALLOWANCE_S - 0.5, line.alone(0))
    # With balises the checker names the place of the renewal, and the train feels it just before the next.
    felt_m = binds_m + (check.study.signalling.balise_spacing_m or 0)
    if check.study.signalling.is_wayside:
        assert held_to_the_signal(check, line, binds_m, follower.front_m[follower.restricted]).any()
        return
    assert np.abs(follower.front_m[follower.restricted] - felt_m).min() < 25


@both_ways
@pytest.mark.parametrize("under_s", [3, 20])
def test_further_under_it_the_first_restriction_is_where_the_checkers_profile_says(check, direction, under_s):
    line, _ = worst_railway(check, direction)
    interval_s = own_row(check, direction).headway_s - under_s
    profile = next(each for each in check.profiles if each.direction == direction)
    expected_m = line.route.distance(profile.at_m[np.argmax(profile.headway_s > interval_s)])
    follower = line.drive(0, interval_s - ALLOWANCE_S, line.alone(0))
    first_m = follower.front_m[follower.first_restricted]
    if check.study.signalling.is_wayside:
        assert held_to_the_signal(check, line, expected_m, first_m)
        return
    assert first_m >= expected_m - 10
    if not check.study.signalling.balise_spacing_m:
        # A restriction that lasts less than a step in time can pass unseen.
        assert first_m <= line.route.distance(profile.at_m[np.argmax(profile.headway_s > interval_s + 0.3)]) + 10


def test_the_search_finds_the_checkers_headway(check):
    least = worst_railway(check, "forward")[0].least(0, 0)
    assert least.unhindered_s == pytest.approx(own_row(check, "forward").headway_s - ALLOWANCE_S, abs=0.35)
    assert least.without_stop_s < least.unhindered_s


@both_ways
def test_wherever_the_leader_halts_the_follower_keeps_to_its_rule(check, direction):
    """The follower is sent late enough to come up at full speed, with the leader's tail in each block in turn."""
    line, rules = railway(check, direction), check.study.signalling
    boundaries_m = line.route.in_order(check.layout[0].boundaries_m)
    tails_m = boundaries_m[:-1] + 1 if len(boundaries_m) else np.arange(300, 9000, 700)
    fronts_m = tails_m + line.movements[0].train.length_m
    allowed_m = OVERSHOOT_TOLERANCE_M + (check.overshoot_m or -rules.stop_margin_m)
    for front_m in fronts_m[fronts_m < 9000]:
        leader = line.drive(0, 0, None, [*line.stops(0), Stop("", front_m, 2000)])
        follower = line.drive(0, 1000, leader)
        # Worked out here, not taken from what the simulated cab believes.
        target_m = front_m - leader.length_m
        if len(boundaries_m):
            target_m = boundaries_m[max(np.searchsorted(boundaries_m, target_m) - 1 - rules.overrun_blocks, 0)]
        reached_m = np.interp(1990, follower.time_s, follower.front_m)
        assert reached_m <= max(target_m + allowed_m, 0)
        assert reached_m > target_m - rules.stop_margin_m - 10, "it never came up to its target"


def published_practice(folder, **rules):
    signalling = {"preset": "tvm430", "sequence_kmh": [0, 170, 230, 270, 300], **rules}
    check = planner.check(study(folder, signalling, LEVEL, [{"model": "ktx-20"}]), range(0, 18001, 1500))
    return check, simulate(check, Service(incidents=[Halt(1, 16000, 600)]), search=False)


def test_the_sequence_rules_overshoot_can_be_seen(tmp_path):
    check, found = published_practice(tmp_path, braking_rule="sequence")
    assert check.ok
    assert found.journeys[1].overshoot_m == pytest.approx(check.overshoot_m, abs=1)
    assert found.journeys[1].overshoot_m > 215
    assert found.ok


def test_blocks_too_short_for_the_block_rule_are_caught(tmp_path):
    _, found = published_practice(tmp_path, braking_rule="block")
    assert not found.ok
    assert not found.journeys[1].enters_occupied


def test_without_an_overrun_block_the_overshoot_enters_the_occupied_one(tmp_path):
    _, found = published_practice(tmp_path, braking_rule="sequence", overrun_blocks=0)
    assert not found.ok
    assert found.journeys[1].enters_occupied


@pytest.mark.parametrize("signalling", [{"codes_kmh": [0, 300], "max_block_m": 20000}, {"system": "moving-block"}])
def test_the_simulators_own_error_never_shows_as_an_overshoot(tmp_path, signalling):
    """Stops with no reaction or margin to spare, on steep falls that the brake barely holds."""
    gradients = [
        {"from_m": low, "to_m": low + 1000, "gradient_permille": 35 if low % 4000 == 3000 else -35}
        for low in range(0, 48000, 1000)
    ]
    loaded = study(tmp_path, signalling, {**LEVEL, "end_m": 48000, "gradients": gradients}, [{"model": "ktx-20"}])
    check = planner.check(loaded, [0, 16150, 32300, 48000])
    halts = [Halt(1, at_m, 3000) for at_m in (16600, 32750, 44900)]
    found = simulate(check, Service(interval_s=2000, incidents=halts), search=False)
    assert found.journeys[1].signal_stops >= 2
    assert found.passages[1].trace.overshoot_m < 0.2


def test_mixed_trains_agree_with_the_checker_for_each_pair(tmp_path):
    trains = [{"model": "mugunghwa"}, {"model": "tilting", "stops": ["End"]}]
    check = planner.plan(study(tmp_path, SYSTEMS["ats"], trains=trains, headway_s=320)).checked()
    pairs = simulate(check, Service([Departure(name) for name in "121"])).pairs
    assert len({(pair.leader, pair.follower) for pair in pairs}) == 4
    assert [pair.unhindered_s for pair in pairs] == pytest.approx([pair.checker_s for pair in pairs], abs=0.35)


def test_driving_uses_neither_the_windows_nor_the_checker():
    code = "import sys, planner.simulation.railway; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    barred = ("checker", "optimise", "planning", "signalling.windows", "signalling.system", "motion.stopping")
    assert "planner.simulation.drive" in loaded
    assert [name for name in loaded if name.removeprefix("planner.").startswith(barred)] == []
