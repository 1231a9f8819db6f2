"""SUMO as a second opinion on the distance-to-go headway. It is of no use on gradients, where its trains miss stops."""

import subprocess
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from studies import limits, study

from planner import check

sumo = pytest.importorskip("sumo", reason='SUMO is not installed; pip install -e ".[sumo]" adds it')

UNEVEN_M = (0, 3000, 4500, 6300, 8800, 10_000, 11_500, 13_700, 15_000, 17_000, 18_500, 20_000)
# Boundaries, top speed in m/s, deceleration, train length, and a limit as from, to and m/s.
CASES = {
    "uneven blocks": (UNEVEN_M, 40, 0.5, 200, None),
    "with a limit": (UNEVEN_M, 40, 0.5, 200, (8800, 11_500, 20)),
    "a metro": ((0, 500, 900, 1500, 2000, 2700, 3100, 3500), 20, 1.0, 100, None),
}
MASS_T, FORCE_KN = 400, 200


def run(program, folder, *words):
    subprocess.run([Path(sumo.SUMO_HOME) / "bin" / program, *words], cwd=folder, check=True, capture_output=True)


def build_line(folder, boundaries_m, top_ms, limit):
    nodes = [
        f'<node id="n{at_m}" x="{at_m}" y="0" type="{"rail_signal" if 0 < at_m < boundaries_m[-1] else "dead_end"}"/>'
        for at_m in boundaries_m
    ]
    edges = [
        f'<edge id="e{a}" from="n{a}" to="n{b}" length="{b - a}" allow="rail" '
        f'speed="{limit[2] if limit and limit[0] <= a < limit[1] else top_ms}"/>'
        for a, b in pairwise(boundaries_m)
    ]
    (folder / "line.nod.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "line.edg.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    run("netconvert", folder, "-n", "line.nod.xml", "-e", "line.edg.xml", "--no-internal-links", "-o", "line.net.xml")


def speed_traces(folder, case, interval_s):
    boundaries_m, top_ms, deceleration_ms2, length_m, _ = case
    trains = "".join(
        f'<vehicle id="{name}" type="train" route="line" depart="{due_s:.1f}" departPos="0" departSpeed="{top_ms}"/>'
        for name, due_s in (("leader", 0), ("follower", interval_s))
    )
    (folder / "trains.rou.xml").write_text(
        f'<routes><vType id="train" vClass="rail" carFollowModel="Rail" trainType="custom" length="{length_m}" '
        f'minGap="0" sigma="0" speedDev="0" maxSpeed="{top_ms}" decel="{deceleration_ms2}" mass="{MASS_T * 1000}" '
        f'massFactor="1" speedTable="0 100" tractionTable="{FORCE_KN} {FORCE_KN}" resistanceTable="0 0"/>'
        f'<route id="line" edges="{" ".join(f"e{at_m}" for at_m in boundaries_m[:-1])}"/>{trains}</routes>'
    )
    words = "-n line.net.xml -r trains.rou.xml --step-length 0.1 --fcd-output trace.xml --fcd-output.attributes speed"
    run("sumo", folder, *words.split(), "--xml-validation", "never")
    states = list(ElementTree.parse(folder / "trace.xml").iter("vehicle"))
    return [[float(row.get("speed")) for row in states if row.get("id") == name] for name in ("leader", "follower")]


@pytest.mark.parametrize("name", CASES)
def test_sumos_follower_is_unhindered_just_over_the_headway_and_hindered_under_it(name, tmp_path):
    boundaries_m, top_ms, deceleration_ms2, length_m, limit = case = CASES[name]
    train = {"length_m": length_m, "mass_t": MASS_T, "max_speed_kmh": top_ms * 3.6}
    train |= {"traction": {"max_force_kn": FORCE_KN}, "brake": {"deceleration_ms2": deceleration_ms2}}
    line = {"end_m": boundaries_m[-1], "max_speed_kmh": top_ms * 3.6}
    line["speed_limits"] = limits((*limit[:2], limit[2] * 3.6)) if limit else []
    loaded = study(tmp_path, line=line, trains=[train], signalling={"system": "distance-to-go", "max_block_m": 3000})
    headway_s = check(loaded, boundaries_m).headway_s
    build_line(tmp_path, boundaries_m, top_ms, limit)

    leader, follower = speed_traces(tmp_path, case, headway_s + 0.2)
    assert len(leader) > 1000 and follower == leader
    leader, follower = speed_traces(tmp_path, case, headway_s - 1)
    assert max(alone - behind for alone, behind in zip(leader, follower, strict=False)) > 0.1
