"""Speed codes and their headways."""

from collections.abc import Iterator

from planner.read.trains import named_train
from planner.signalling.closed_form import speed_code_headway_s
from planner.signalling.standard_speeds import above_installed, standard_speeds
from planner.simulation.simulate import simulate
from planner.wording import sequence_text
from validation.figures import Figure, Misprint, Paper, curve, equal_blocks

INSTALLED = (0, 170, 230, 270, 300)
ALLOWED = "300-270-230-170-130-110-100-90-80-60-30-0"
KEPT = {350: "350-330-300-270-230-170-0", 370: "370-350-330-300-270-230-170-0"}
# Blocks, and the headways of the KTX and the HEMU-400X.
HEADWAYS = {300: (7, 152.5, None), 350: (9, 165.4, 163.3), 370: (10, 172.6, 170.6), 400: (11, 175.0, 173.1)}
STEPS_M = {(300, 270): 1263, (270, 230): 1466, (230, 170): 1543, (170, 0): 1715}


def paper() -> Paper:
    ktx = curve("ktx-20")
    practice = equal_blocks("level.toml", 1500)
    strict = equal_blocks("level.toml", 1500, {"signalling.braking_rule": "block"})
    rules = practice.study.signalling
    at_400 = standard_speeds([ktx], 400, 1500).sequence_kmh
    kept_400 = sequence_text(above_installed([ktx], INSTALLED, 400, 1500).sequence_kmh)
    published = [
        Figure("Allowed codes of `tvm430`", ALLOWED, sequence_text(rules.allowed_codes_kmh)),
        *(
            Figure(
                f"Installed codes kept, {top} km/h",
                text,
                sequence_text(above_installed([ktx], INSTALLED, top, 1500).sequence_kmh),
            )
            for top, text in KEPT.items()
        ),
        Figure(
            "Top codes at 400 km/h: the HEMU's in the paper, here the KTX's",
            "400-380-360-340-310",
            sequence_text(at_400[-5:]),
        ),
        *_headways(1 + rules.warning_blocks + rules.overrun_blocks),
        Figure("KTX at 300 km/h by the checker, s", 152.5, practice.headway_s, 0.1),
        Figure(
            "KTX at 300 km/h by the simulator, before the 15 s, s",
            137.5,
            simulate(practice).pairs[0].unhindered_s,
            0.2,
            1,
        ),
    ]
    separate = [
        Figure("KTX sequence for 400 km/h", "400-380-360-340-310-280-240-180-0", sequence_text(at_400)),
        *(
            Figure(f"KTX, {high}→{low} km/h, m", m, ktx.distance_m(high, low), 1, 1)
            for (high, low), m in STEPS_M.items()
        ),
        Figure("KTX, 400→370 km/h, m", 1631, ktx.distance_m(400, 370), 1, 1),
        Figure(
            "Blocks of 1,500 m: to spare under the sequence rule, m", 14, -(practice.braking_shortfall_m or 0), 1, 1
        ),
        Figure("Blocks of 1,500 m: short under the block rule, m", 215, strict.braking_shortfall_m or 0, 1, 1),
    ]
    wrong = [
        Misprint(
            "The step 170→0 km/h against its block, m",
            1500,
            ktx.distance_m(170),
            1,
            0,
            "The paper calls rounding a code up safe. It is so only for a train that brakes without a pause: one "
            "that rides the 170 code passes its stop target. Hence the block rule is the default here.",
        ),
        Misprint(
            "The step 400→370 km/h of table 1 against its block, m",
            1500,
            ktx.distance_m(400, 370),
            1,
            0,
            f"The KTX cannot make the first step in one block. `planner codes --keep` gives {kept_400}.",
        ),
    ]
    return Paper(
        "Speed codes and headway",
        "Lee, Shin, Shin and Lee, *Study on the Speed Control Code Design for Fixed Block TCS*. The count of "
        "blocks comes from the sequence derived here. The paper requires 180 s, which every headway meets.",
        published,
        separate,
        wrong,
        [
            "The HEMU-400X's own codes: its forces are not published. Its length of 197 m was inferred from the "
            "headways above, so their agreement shows only that one length fits all three."
        ],
    )


def _headways(other_blocks: int) -> Iterator[Figure]:
    for top, (printed_blocks, *printed_s) in HEADWAYS.items():
        blocks = len(standard_speeds([curve("ktx-20")], top, 1500).sequence_kmh) - 1 + other_blocks
        yield Figure(f"Blocks at {top} km/h", printed_blocks, blocks, 0, 0)
        for model, headway_s in zip(("ktx-20", "hemu-400x"), printed_s, strict=True):
            if headway_s:
                computed_s = speed_code_headway_s(blocks, 1500, named_train(model).length_m, top, 0.95, 15)
                yield Figure(f"`{model}` at {top} km/h by the formula, s", headway_s, computed_s, 0.1)
