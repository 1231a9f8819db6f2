"""A program written against the first release. It uses every public name, and is never changed."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import planner


def run(study_path, plan_path):
    said = []
    study = planner.load_study(study_path, overrides=["solver.grid_m=20"])
    assert isinstance(study, planner.Study) and study.name == "Bundled models" and study.path == Path(study_path)
    assert list(study.warnings) == []
    assert planner.load_study(str(study_path), {"name": "Other"}).name == "Other"

    plan = planner.plan(study, headway=None, max_circuits=None, time_limit_s=60, remedies=True, progress=said.append)
    assert isinstance(plan, planner.Plan) and plan.status == "optimal" and plan.shortest_headway_s is None
    assert plan.track_circuits == plan.lower_bound == len(plan.joints_m) - 1 == len(plan.circuits)
    assert (plan.boundaries_m[0], plan.boundaries_m[-1], plan.sequence_kmh[0]) == (0, 3000, 0)
    assert plan.headway_s <= 80 and plan.check.ok and "track circuits" in str(plan) and said
    assert json.loads(json.dumps(plan.to_json()))["track_circuits"] == plan.track_circuits

    for layout in (plan, plan_path, str(plan_path), list(plan.boundaries_m)):
        check = planner.check(study, layout)
        assert isinstance(check, planner.Check) and check.ok and not check.violations and not check.warnings
        assert check.headway_s <= 80 and check.braking_shortfall_m <= 0 and check.overshoot_m is None
    wet = planner.check(study=study.with_overrides({"trains.brake_factor": 0.3}), layout=plan)
    assert not wet.ok and not wet.to_json()["ok"] and "FAILS" in str(wet)
    assert wet.violations[0].rule == "braking" and wet.violations[0].at_m >= 0 and wet.violations[0].message

    shortest = planner.plan(study, headway="shortest")
    assert shortest.shortest_headway_s < 80
    assert planner.plan(study, max_circuits=plan.track_circuits).track_circuits <= plan.track_circuits
    none = planner.plan(study, headway=30, remedies=False)
    assert (none.status, none.track_circuits, none.boundaries_m, none.check) == ("infeasible", None, None, None)

    with ThreadPoolExecutor(2) as pool:
        sweep = planner.sweep(study, {"target.headway_s": [80, 90]}, headway=None, executor=pool, progress=said.append)
    assert isinstance(sweep, planner.Sweep) and list(sweep.table["status"]) == ["optimal", "optimal"]

    raised = []
    for attempt in (
        lambda: none.blocks,
        lambda: study.with_overrides({"target.headway_s": -1}),
        lambda: planner.plan(study, time_limit_s=1e-9),
    ):
        try:
            attempt()
        except planner.PlannerError as error:
            raised.append(error)
    assert isinstance(raised[1], planner.InputError) and len(raised[1].faults) == 1
    assert isinstance(raised[2], planner.OutOfTimeError)

    tables = {f"Plan.{name}": getattr(plan, name) for name in ("blocks", "circuits", "codes", "intervals", "drivers")}
    tables |= {f"Check.{name}": getattr(wet, name) for name in ("blocks", "circuits", "codes", "intervals")}
    return {name: list(table.columns) for name, table in (tables | {"Sweep.table": sweep.table}).items()}
