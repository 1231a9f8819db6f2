"""On small random lines the optimiser agrees with trying every layout on the checker."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from studies import fewest_circuits, random_study, sound_checks, sound_layouts, study

from planner import plan
from planner.checker import placement
from planner.checker.result import Check
from planner.completion.layout import complete_and_check
from planner.cost.estimate import estimate_of
from planner.planning.upgrade import upgrade
from planner.study.given_layout import LayoutSpec
from planner.study.revision import Revision

SEEDS = range(30)
ALONE = {"solver.method": "highs"}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_count_and_infeasibility_equal_exhaustive_search(seed, tmp_path):
    small = study(tmp_path, random_study(seed))
    fewest = fewest_circuits(small)
    expected = ("infeasible" if fewest is None else "optimal", fewest, fewest)

    found = plan(small)
    assert (found.status, found.track_circuits, found.lower_bound) == expected
    found = plan(small.with_overrides(ALONE), remedies=False)
    assert (found.status, found.track_circuits, found.lower_bound) == expected


@pytest.mark.parametrize("seed", range(50, 58))
def test_the_shortest_headway_for_each_budget_equals_exhaustive_search(seed, tmp_path):
    raw = random_study(seed, cells=7)
    small = study(tmp_path, raw, trains=raw["trains"][:1], target={"headway_s": None})
    reached = [(math.ceil(each.headway_s * 10 - 1e-6) / 10, each.track_circuits) for each in sound_checks(small)]

    for budget in [None, *sorted({circuits - 1 for _, circuits in reached})]:
        best = min((pair for pair in reached if budget is None or pair[1] <= budget), default=(None, None))
        found = plan(small, headway="shortest", max_circuits=budget, remedies=False)
        assert (found.shortest_headway_s, found.track_circuits) == best
        assert found.status == ("optimal" if best[0] else "infeasible")


@pytest.mark.parametrize("seed", range(100, 110))
def test_both_upgrade_options_equal_exhaustive_search(seed, tmp_path):
    small = study(tmp_path, random_study(seed, cells=7))
    start_m, end_m = small.line.start_m, small.line.end_m
    old_m = [start_m, *sorted(start_m + 50 * step for step in random.Random(seed).sample(range(1, 14), 3)), end_m]
    scores = [(len({*old_m} ^ {*each.boundaries_m}), each.track_circuits) for each in sound_layouts(small, old_m)]

    result = upgrade(replace(small, revision=Revision(small.path, LayoutSpec(boundaries_m=old_m))), time_limit_s=60)

    found = [(option.changes, option.plan.track_circuits, option.plan.status) for option in result.options]
    best = [min(scores), min(scores, key=lambda score: score[::-1])] if scores else []
    assert found == [(*score, "optimal") for score in best]


def cheapest_split(check, places_m):
    """The bill of a layout with its inner joints at the best of `places_m`, found block by block."""
    layout = check.layout

    def bill(joints_m):
        tried = replace(layout, joints_m=tuple(sorted(joints_m)))
        if any(placement.joint_violations(check.study, tried, placement.circuits_of(check.study, tried))):
            return math.inf
        return estimate_of(
            Check.of(check.study, [complete_and_check(check.study, tried, check.movements)])
        ).boundaries_and_circuits

    best_m = set(layout.joints_m)
    for from_m, to_m in pairwise(layout.boundaries_m):
        inside_m = [at_m for at_m in places_m if from_m < at_m < to_m]
        others_m = {at_m for at_m in best_m if not from_m < at_m < to_m}
        if splits := len(best_m) - len(others_m):
            best_m = min([best_m, *(others_m | {*some} for some in combinations(inside_m, splits))], key=bill)
    return bill(best_m)


def test_the_least_price_equals_exhaustive_search_of_the_bill(tmp_path):
    priced = moved = 0
    for seed in range(200, 209):
        raw = random_study(seed, cells=6)
        start_m = raw["line"]["start_m"]
        line = {"zones": [{"name": "tunnel", "from_m": start_m + 150, "to_m": start_m + 450}]}
        small = study(
            tmp_path, raw, line=line, signalling={"max_circuit_m": 200, "min_circuit_m": 0},
            target={"directions": "forward"}, solver={"objective": "cost"},
        )  # fmt: skip
        places_m = [start_m + at_m for at_m in (50, 100, 149, 200, 300, 400, 451, 500, 550)]
        cheapest = min(
            (cheapest_split(each, places_m) for each in sound_checks(small, every_sequence=False)), default=None
        )

        found = plan(small, remedies=False)

        assert found.status == ("infeasible" if cheapest is None else "optimal")
        if cheapest is not None:
            assert estimate_of(found.check).boundaries_and_circuits == pytest.approx(found.proof.value)
            assert found.proof.value == pytest.approx(cheapest)
            priced += 1
            moved += found.track_circuits > found.tracks[0].blocks
    assert priced >= 3 and moved >= 2


@pytest.mark.parametrize("seed", [*range(300, 320), 2034, 2098, 2378, 2664])
def test_on_longer_lines_with_split_blocks_highs_alone_confirms_the_search(seed, tmp_path):
    raw = random_study(seed, cells=50, grid_m=40)
    rules = {"max_circuit_m": 110 + 20 * (seed % 8), "min_circuit_m": 0}
    longer = study(tmp_path, raw, trains=raw["trains"][:1], signalling=rules)
    # Near the shortest headway, headway, braking and circuit length all bind.
    headway_s = (plan(longer, headway="shortest", remedies=False).shortest_headway_s or 60) + seed % 5
    quick = plan(longer, headway=headway_s, remedies=False)
    slow = plan(longer.with_overrides(ALONE), headway=headway_s, remedies=False)
    assert (quick.status, quick.track_circuits) == (slow.status, slow.track_circuits)


def test_the_random_studies_are_of_every_kind(tmp_path):
    plans = [plan(study(tmp_path, random_study(seed)), remedies=False) for seed in SEEDS]
    laid_out = [each for each in plans if each.check]
    assert 8 <= len(laid_out) <= len(plans) - 5
    assert any(each.track_circuits > each.check.layout[0].blocks for each in laid_out)
    assert {each.study.target.directions for each in laid_out} == {"forward", "reverse", "both"}
    assert any(each.study.line.zones and each.study.target.directions == "both" for each in laid_out)
