"""`planner codes`."""

import tomllib
from itertools import combinations, pairwise

import pytest
from support import planner

from planner import load_study, plan
from planner.motion.forces import Train
from planner.read import bundled
from planner.read.trains import named_train
from planner.signalling.standard_speeds import StoppingCurve, above_installed

INSTALLED = "300-270-230-170-0"
PLAIN_TRAIN = """format = 1
name = "Plain"
length_m = 100
mass_t = 200
max_speed_kmh = 180
traction = { max_force_kn = 200 }
brake = { deceleration_ms2 = 1.0 }
"""


def codes(*more, train="ktx-20", top=300, block=1500):
    return planner("codes", "--train", train, "--top-speed", top, "--block", block, *more)


def study_file(folder, model, top_kmh, preset):
    path = folder / "study.toml"
    path.write_text(
        f"format = 1\n[line]\nend_m = 30000\nmax_speed_kmh = {top_kmh}\n[[trains]]\nmodel = '{model}'\n"
        f"[signalling]\npreset = '{preset}'\n[target]\nheadway_s = 240\n[solver]\ngrid_m = 100\n"
    )
    return path


@pytest.fixture
def plain(tmp_path):
    (tmp_path / "plain.toml").write_text(PLAIN_TRAIN)
    return tmp_path / "plain.toml"


def test_the_published_sequence_comes_with_its_steps_that_do_not_fit():
    result = codes("--train", "ktx-16", "--train", "ktx-18", "--json")
    assert result.status == 0
    assert result.json["sequence_kmh"] == [0, 170, 230, 270, 300]
    assert [step["fits"] for step in result.json["steps"]] == [True, True, False, False]
    assert result.json["trains"][0]["headway_s"] == pytest.approx(152.5, abs=0.05)
    assert "170→0 km/h takes 1,714.6 m" in result.err
    assert "300→270" not in result.err


def test_the_summary_gives_inner_speeds_steps_and_the_formula():
    out = codes().out
    for text in (INSTALLED, "from 300 in 4: 158.57", "215 m over the block", "(7 blocks × 1,500 m + train)", "152.5 s"):
        assert text in out


def test_a_steady_brake_gives_square_roots(plain):
    found = codes("--json", train=plain, top=180, block=320).json
    assert found["trains"][0]["stopping_distance_m"] == pytest.approx(1250, abs=0.1)
    assert found["divisions"][0]["inner_kmh"] == pytest.approx([180 * (k / 4) ** 0.5 for k in (1, 2, 3)], abs=0.01)
    assert found["sequence_kmh"] == [0, 100, 140, 160, 180]


def test_the_worst_train_sets_the_codes_in_any_order(plain):
    alone = codes("--json", train="mugunghwa", top=150, block=400).json["sequence_kmh"]
    assert alone != codes("--json", train=plain, top=150, block=400).json["sequence_kmh"]
    for first, second in ((plain, "mugunghwa"), ("mugunghwa", plain)):
        found = codes("--train", second, "--json", train=first, top=150, block=400).json
        assert len(found["sequence_kmh"]) == len(alone)
        assert {step["train"] for step in found["steps"]} == {"Mugunghwa"}


def test_a_step_counts_the_derated_brake_and_the_presets_reaction_and_margin(plain):
    plain.write_text(PLAIN_TRAIN + "brake_factor = 0.5\n")
    found = codes("--preset", "metro-atc", "--json", train=plain, top=72, block=1000).json
    assert found["sequence_kmh"] == [0, 72]
    assert found["steps"][0]["length_m"] == pytest.approx(20 * 3 + 400 + 9.14, abs=0.1)


@pytest.mark.parametrize("block", [8, 15, 25, 40, 70, 150])
@pytest.mark.parametrize("multiple", [1, 5, 10, 100])
def test_codes_always_rise_strictly_from_zero_to_the_top(block, multiple):
    sequence = codes("--round", multiple, "--json", train="light-rail", top=70, block=block).json["sequence_kmh"]
    assert (sequence[0], sequence[-1]) == (0, 70)
    assert all(low < high and low % multiple == 0 for low, high in pairwise(sequence))


@pytest.mark.parametrize(("top", "above"), [(250, []), (300, [300]), (305, [300, 305]), (350, [300, 330, 350])])
def test_installed_codes_are_kept(top, above):
    assert codes("--keep", INSTALLED, "--json", top=top).json["sequence_kmh"] == [0, 170, 230, 270, *above]


def test_no_other_added_codes_have_a_shorter_longest_step():
    curve = StoppingCurve.of(Train(named_train("ktx-20")), 400)

    def longest_m(speeds):
        return max(curve.distance_m(high, low) for low, high in pairwise(speeds))

    added = above_installed([curve], (170, 230, 270, 300), 400, 1500).sequence_kmh[4:]
    assert len(added) == 5
    assert longest_m(added) == min(longest_m((300, *inner, 400)) for inner in combinations(range(310, 400, 10), 3))


@pytest.mark.parametrize(("model", "top"), [("khst-20", 350), ("hemu-400x", 370), ("hemu-400x", 400)])
def test_a_faster_line_can_be_planned_with_the_written_codes(tmp_path, model, top):
    refused = planner("plan", study_file(tmp_path, model, top, "tvm430"), "-o", tmp_path / "out")
    assert refused.status == 2
    assert "planner codes" in refused.err
    derived = codes("--json", "-o", tmp_path / "codes.toml", train=model, top=top)
    assert "assumed" in derived.err
    result = plan(load_study(study_file(tmp_path, model, top, "codes.toml")))
    assert result.check.ok
    assert result.sequence_kmh[-1] == top
    assert set(result.sequence_kmh) <= set(derived.json["sequence_kmh"])
    assert result.study.signalling.overrun_blocks == 1


def test_a_written_preset_drops_the_old_sequence_and_keeps_a_name_as_text(plain, tmp_path):
    plain.write_text(PLAIN_TRAIN.replace('"Plain"', r'"a\"\nreaction_s = 99"'))
    assert codes("--preset", "ats-5", "-o", tmp_path / "new.toml", train=plain, top=180, block=400).status == 0
    written = tomllib.loads((tmp_path / "new.toml").read_text(encoding="utf-8"))
    assert (written["codes_kmh"][-1], written["sighting_s"], written["reaction_s"]) == (180, 8, 3)
    assert "sequence_kmh" not in written


def test_the_train_file_is_never_overwritten(plain):
    assert codes("-o", plain, train=plain, top=100).status == 2
    assert plain.read_text() == PLAIN_TRAIN


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (["--train", "ktx20"], 'Did you mean "ktx-20"'),
        (["--block", "1.5"], "in metres"),
        (["--block", "nan"], "--block"),
        (["--top-speed", "9000"], "from 1 to 700"),
        (["--keep", "300-x"], "not a sequence"),
        (["--keep", "0"], "not a sequence"),
        (["--preset", "atp"], "no speed codes"),
        (["-o", "codes.txt"], ".toml"),
    ],
)
def test_bad_input_is_refused(more, said):
    result = codes(*more)
    assert (result.status, result.out) == (2, "")
    assert said in result.err


def test_a_brake_that_fades_to_nothing_is_refused(plain):
    table = "table = [{ speed_kmh = 0, force_kn = 200 }, { speed_kmh = 100, force_kn = 100 }]"
    plain.write_text(PLAIN_TRAIN.replace("deceleration_ms2 = 1.0", table))
    assert "no force at 200 km/h" in codes(train=plain).err


@pytest.mark.parametrize("kind", ["models/trains", "models/signalling"])
def test_every_model_names_its_source_and_only_its_own_keys_as_assumed(kind):
    for name in bundled.names(kind):
        model = tomllib.loads(bundled.find(kind, name, "").read_text(encoding="utf-8"))
        assert model["source"]
        for key in model["assumed"]:
            table, _, inner = key.partition(".")
            assert inner in model[table] if inner else table in model, (name, key)


def test_the_tilting_train_is_faster_in_a_curve(tmp_path):
    curves = "line.curves=[{from_m=1000,to_m=29000,radius_m=400,cant_mm=100}]"
    times_s = [
        planner("run", study_file(tmp_path, model, 110, "ats-5"), "--set", curves, "--json").json["runs"][0]
        for model in ("tilting", "saemaeul", "mugunghwa")
    ]
    assert times_s[0]["running_time_s"] < times_s[1]["running_time_s"] < times_s[2]["running_time_s"]
