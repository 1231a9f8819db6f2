"""The curves against the reference tool and hand calculations, and what a study under ETCS refuses."""

import csv
import json

import numpy as np
import pytest
from studies import GAMMA, LAMBDA, TRAM, gradients, study, write_study
from support import ROOT, planner, shared
from validation.etcs import CASES, TOLERANCE_M

from planner import InputError, load_study
from planner.motion.movement import movements_of
from planner.planning.curves import braking_curves
from planner.simulation.etcs_unit import EtcsUnit

# It brakes at 1 m/s², after 1 s of traction and 2 s without; its service brake takes 2 s.
ROUND = {
    **GAMMA,
    **{"emergency_ms2": 1, "service_ms2": 2, "kdry": 1, "kwet": 1, "emergency_build_up_s": 3, "service_build_up_s": 2},
}
EXACT = {"system": "etcs", "national": {"speed_inaccuracy": False}}


def etcs_study(folder, etcs=ROUND, train=None, make=study, line=None, **rules):
    trains = [{**TRAM, "etcs": etcs, **(train or {})}]
    return make(folder, trains=trains, signalling={**EXACT, **rules}, line=line or {})


def top_row(loaded, target_m=3000, **keys):
    return braking_curves(loaded, target_m, **keys).rows[-1]


def test_every_value_of_the_reference_tool():
    with shared("data/etcs/expected.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    found = {name: case.before_target_m(np.arange(0.0, 201, 5)) for name, case in CASES.items()}
    computed_m = [found[row["case"]][row["limit"]][int(float(row["speed_kmh"])) // 5] for row in rows]
    assert len(rows) == 2685 and all(float(row["speed_kmh"]) % 5 == 0 for row in rows)
    assert computed_m == pytest.approx([float(row["before_target_m"]) for row in rows], abs=TOLERANCE_M)


def test_the_acceptance_study_meets_the_tool_on_the_level_line_that_the_tool_had():
    path = shared("cases/etcs/lambda-passenger.toml")
    row = planner("curves", path, "--target-m", 7000, "--json", "--set", "line.gradients=[]").json["curves"][-1]
    expected = {"ebd_m": 1377.37, "ebi_m": 1849.82, "sbi_m": 1849.82, "warning_m": 1938.7, "permitted_m": 2027.59}
    assert {key: row[key] for key in expected} == pytest.approx(expected, abs=TOLERANCE_M)


def test_a_stop_by_hand(tmp_path):
    expected = {"ebd_m": 200, "sbd_m": 100, "ebi_m": 260, "sbi_m": 300, "warning_m": 340, "permitted_m": 380}
    assert top_row(etcs_study(tmp_path)) == {"speed_kmh": 72, **expected, "indication_m": 380 + 20 * 9}


def test_acceleration_counts_in_full_until_traction_is_cut_and_then_at_most_0_4(tmp_path):
    assert top_row(etcs_study(tmp_path), acceleration_ms2=1)["ebi_m"] == pytest.approx(21.8**2 / 2 + 20.5 + 2 * 21.4)


def test_a_lower_limit_is_met_over_its_speed_by_the_intervention_margin(tmp_path):
    curves = braking_curves(etcs_study(tmp_path), 3000, target_kmh=36)
    assert curves.rows[-1]["ebi_m"] == pytest.approx((20**2 - (43.5 / 3.6) ** 2) / 2 + 60, abs=0.01)
    assert [row["speed_kmh"] for row in curves.rows[:3]] == [36, 40, 45]
    assert curves.rows[0]["ebd_m"] < 0 and "sbd_m" not in curves.rows[0]


@pytest.mark.parametrize(
    ("position", "length_m", "emergency_s", "service_s", "longer"),
    [
        ("passenger-P", 100, 5.02, 4.6, 1.2),
        ("freight-G", 100, 12.05, 14.08, 1.16),
        ("freight-P", 1000, 18.6, 31.7, 1.2),
    ],
)
def test_a_lambda_trains_build_up_times(tmp_path, position, length_m, emergency_s, service_s, longer):
    loaded = etcs_study(tmp_path, {**LAMBDA, "brake_position": position}, {"length_m": length_m})
    for target_kmh, factor in ((0, 1), (30, longer)):
        row = top_row(loaded, target_kmh=target_kmh)
        assert row["ebi_m"] - row["ebd_m"] == pytest.approx(20 * 1.1 * emergency_s * factor, abs=0.02)
    assert row["sbi_m"] - row["ebi_m"] == pytest.approx(20 * service_s * longer, abs=0.02)


def test_the_end_of_authority_lies_the_stop_margin_before_the_supervised_location(tmp_path):
    error = {"fixed_m": 5, "percent": 5, "balise_spacing_m": 500}
    assert top_row(etcs_study(tmp_path, position_error=error, stop_margin_m=50))["sbi_m"] == 300 + 30
    assert top_row(etcs_study(tmp_path, position_error=error, stop_margin_m=250))["sbi_m"] == 250 + 100 + 40


def test_wet_rails_and_a_derated_brake(tmp_path):
    loaded = etcs_study(tmp_path, {**ROUND, "kwet": 0.6}, {"brake_factor": 0.5}, national={"avadh": 0.5})
    assert top_row(loaded)["ebd_m"] == pytest.approx(200 / 0.8 / 0.5)
    assert any("brake_factor" in warning for warning in loaded.warnings)


def test_the_lowest_gradient_under_the_train_holds_until_its_tail_has_left_it(tmp_path):
    line = {"gradients": gradients((0, 2900, 0), (2900, 2910, -51), (2910, 4000, 0))}
    assert top_row(etcs_study(tmp_path, line=line))["ebd_m"] == pytest.approx(200 + 50 * 0.4905, abs=0.01)
    rising_m = top_row(etcs_study(tmp_path, line={"gradients": gradients((0, 4000, -23))}), 1000, direction="reverse")
    assert rising_m["ebd_m"] == pytest.approx(200 / (1 + 9.81 * 0.02), abs=0.01)


@pytest.mark.parametrize("etcs", [GAMMA, LAMBDA])
def test_curves_traced_forwards_and_backwards_agree(tmp_path, etcs):
    pick = np.random.default_rng(1)
    rows = gradients(*((at_m, at_m + 25, int(pick.integers(-35, 35))) for at_m in range(0, 4000, 25)))
    rules = {"national": {}, "stop_margin_m": 30, "position_error": {"fixed_m": 12}, "unhindered": "permitted"}
    (movement,) = movements_of(etcs_study(tmp_path, etcs, line={"gradients": rows}, **rules))
    states = pick.uniform(0, (3000, 20, 1), (60, 3))
    needed_m, unit = movement.onboard.target_needed(*states.T), EtcsUnit(movement)
    past_m = [unit.past_permitted_m(*state, target_m) for state, target_m in zip(states, needed_m, strict=True)]
    assert past_m == pytest.approx([0] * 60, abs=1e-4)


@pytest.mark.parametrize(
    ("etcs", "train", "said"),
    [
        ({**LAMBDA, "lambda_percent": 251}, {}, "251 is out of range"),
        ({**LAMBDA, "lambda_percent": 29}, {}, "29 is out of range"),
        (LAMBDA, {"max_speed_kmh": 201}, "201 is over 200"),
        (LAMBDA, {"length_m": 901}, "901 is over 900"),
        ({**LAMBDA, "brake_position": "freight-G"}, {"length_m": 1501}, "over 1500"),
        ({**LAMBDA, "kdry": 1}, {}, "Keep one kind"),
        ({"emergency_ms2": 1, "traction_cut_off_s": 1}, {}, "needs service_ms2, kdry, kwet"),
        ({**GAMMA, "kdry": 72}, {}, "etcs.kdry: 72 is out of range"),
        ({**GAMMA, "service_ms2": [[30, 1], [0, 1]]}, {}, "rise from 0"),
        ("ktx-20", {}, "has no ETCS data"),
    ],
)
def test_train_data_that_are_refused(tmp_path, etcs, train, said):
    with pytest.raises(InputError, match=said):
        etcs_study(tmp_path, etcs, train)


def test_a_train_without_data_is_refused_only_under_etcs(tmp_path):
    outcome = planner("plan", write_study(tmp_path), "--set", "signalling.system=etcs")
    assert outcome.status == 2 and "trains entry 1, etcs: Tram has no ETCS braking data" in outcome.err


def test_a_fall_that_the_safe_deceleration_cannot_hold_is_refused(tmp_path):
    loaded = etcs_study(tmp_path, {**LAMBDA, "lambda_percent": 40}, line={"gradients": gradients((0, 4000, -30))})
    with pytest.raises(InputError, match=r"gradients entry 1: under ETCS the emergency brake .* 30\.0 ‰"):
        movements_of(loaded)


def test_a_models_data_are_overridden_replaced_or_borrowed_and_stay_marked(tmp_path):
    def train(**keys):
        return study(tmp_path, trains=[keys], signalling=EXACT).trains[0]

    changed = train(model="etcs-high-speed", etcs={"kwet": 1})
    assert "etcs.kdry" in changed.assumed and "etcs.kwet" not in changed.assumed
    assert train(model="etcs-regional", etcs=GAMMA).etcs.lambda_percent is None
    borrowing = train(model="ktx-20", etcs="etcs-high-speed")
    assert "etcs" in borrowing.assumed and borrowing.etcs.kdry == changed.etcs.kdry


def test_keys_without_effect_and_missing_allowances_are_named(tmp_path):
    assert "not the ETCS model" in study(tmp_path, signalling={"preset": "etcs-2"}).warnings[0]
    assert "radio_delay_s" in study(tmp_path, signalling={"radio_delay_s": 3}).warnings[0]
    idle, missing = etcs_study(tmp_path, reaction_s=3).warnings
    assert "reaction_s" in idle and "no position_error and no radio_delay_s" in missing
    assert load_study(ROOT / "lines" / "etcs-high-speed.toml").warnings == ()


def test_osrd_brake_parameters_are_read(tmp_path):
    raw = json.loads((ROOT / "tests/read/faults/osrd-default-mode/train.json").read_text(encoding="utf-8"))
    whole = {"boundaries": [], "values": [1]}
    raw["etcs_brake_params"] = {
        "gamma_emergency": {"boundaries": [8.333333], "values": [1.1, 1.2]},
        **{"gamma_service": whole, "k_dry": {"boundaries": [], "values": [0.7]}, "k_wet": whole},
        **{"t_traction_cut_off": 1, "t_bs1": 2, "t_bs2": 3, "t_be": 2.5},
    }
    (tmp_path / "train.json").write_text(json.dumps(raw), encoding="utf-8")
    loaded = study(tmp_path, trains=[{"file": "train.json"}], signalling=EXACT)
    data = loaded.trains[0].etcs
    assert (data.emergency_ms2, data.kdry) == (((0, 1.1), (30, 1.2)), ((0, 0.7),))
    assert (data.emergency_build_up_s, data.service_build_up_s, data.traction_cut_off_s) == (2.5, 3, 1)
    assert any("the longer is taken" in warning for warning in loaded.warnings)
    raw["etcs_brake_params"]["k_wet"] = {"boundaries": [10], "values": [1]}
    (tmp_path / "train.json").write_text(json.dumps(raw), encoding="utf-8")
    with pytest.raises(InputError, match=r"etcs_brake_params\.k_wet\.values"):
        study(tmp_path, trains=[{"file": "train.json"}], signalling=EXACT)


def test_the_command_writes_its_table_and_picture(tmp_path):
    outcome = planner("curves", etcs_study(tmp_path, make=write_study), "--target-m", 3000, "-o", tmp_path / "out")
    assert outcome.out.splitlines()[-1].split() == ["72", "200.0", "100.0", "260.0", "300.0", "340.0", "380.0", "560.0"]
    assert "SUBSET-026 version 4.0.0" in outcome.out and "guidance curve" in outcome.out
    written = json.loads((tmp_path / "out" / "curves.json").read_text(encoding="utf-8"))
    assert [row["speed_kmh"] for row in written["curves"]] == [*range(0, 71, 5), 72]
    assert (tmp_path / "out" / "curves.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--target-m 4001", "outside the line"),
        ("--target-m nan", "not a plain number"),
        ("--target-m 10 --target-kmh 72", "no lower than"),
        ("--target-m 10 --train Bus", 'Give one of "Tram"'),
        ("--target-m 10 --track Up", "names no tracks"),
        ("--target-m 10 --set signalling.system=moving-block", "has no ETCS curves"),
    ],
)
def test_what_the_command_refuses(tmp_path, words, said):
    outcome = planner("curves", etcs_study(tmp_path, make=write_study), *words.split())
    assert outcome.status == 2 and said in outcome.err


def test_the_curves_are_told_in_the_lines_notation(tmp_path):
    path = etcs_study(tmp_path, make=write_study)
    shown = planner("curves", path, "--target-m", 3000, "--set", "document.chainage=K0+000").out
    assert "K3+000" in shown and "km 3.000" not in shown
