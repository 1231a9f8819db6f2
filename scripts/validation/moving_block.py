"""Moving against fixed block between Seoul and Daejeon."""

from collections.abc import Iterator

import numpy as np

import planner
from planner.read.files import shipped
from planner.signalling.standard_speeds import standard_speeds
from planner.units import GRAVITY_MS2, KMH
from validation.figures import Figure, Misprint, Paper, curve

# At top speed: the force and the resistance in kN, and the acceleration that is left.
TRAINS = {"tgv-k": (158.4, 100.1, 0.073), "khst-20": (176.5, 131.4, 0.056)}
FIXED_M, MOVING_M, SAFETY_M, ADHESIVE_T = 10_500, 5_603, 2_500, 18 * 17


def paper() -> Paper:
    study = planner.load_study(shipped("lines") / "seoul-daejeon.toml")
    length_m, rules = study.line.end_m - study.line.start_m, study.signalling
    fixed, moving = length_m // FIXED_M, length_m // MOVING_M
    steps = len(standard_speeds([curve("ktx-20")], 300, 1500).sequence_kmh) - 1
    apart_m = 1500 * (steps + rules.warning_blocks + rules.overrun_blocks)
    published = [
        *_at_top_speed(),
        Figure("Length of the line, m", 137_290, length_m, 0, 0),
        Figure("Fixed block, m apart: the TGV-K, here as `ktx-20`", 9000, apart_m, 0, 0),
        Figure("Trains on the line, 10,500 m apart", 13, fixed, 0, 0),
    ]
    wrong = [
        Misprint("Trains on the line, 5,603 m apart", 27, moving, 0, 0, "That many do not fit on 137.29 km."),
        Misprint("Gain of moving block, %", 62, 100 * (moving / fixed - 1), 1, 0, "Its own 27 over 13 would be 108 %."),
        Misprint(
            "KHST-20's force at 350 km/h against adhesion (eq. 1), kN",
            176.5,
            25 / (100 + 350) * ADHESIVE_T * GRAVITY_MS2,
            1,
            1,
            "Table 1 gives more than the paper's adhesion allows on 18 axles of 17 t. The model follows the table.",
        ),
    ]
    return Paper(
        "Moving against fixed block",
        "Jeong, Lee, Lee, Cho, Kim and Kim, *Analysis of Loading Capacity of Korean High-Speed Train by Using MAS "
        "Method*. The models' power is set from its force at top speed, and their resistance from its equation 2.",
        published,
        [],
        wrong,
        [
            "The 5,603 m of moving block and the KHST-20's 10,500 m: the brake curves are not in the text. The first "
            f"leaves {MOVING_M - SAFETY_M:,} m beside the safety distance, and with its assumed brake "
            f"`khst-20` needs {curve('khst-20').distance_m(300):,.0f} m to stop from 300 km/h.",
            "The TGV-K's own braking. `tgv-k` has the KTX's brake on this paper's greater mass, so it stops in "
            f"{curve('tgv-k').distance_m(300):,.0f} m, just over four blocks.",
        ],
    )


def _at_top_speed() -> Iterator[Figure]:
    for model, (force_kn, resistance_kn, left_ms2) in TRAINS.items():
        train = curve(model).train
        top_ms = np.array([train.spec.max_speed_kmh * KMH])
        pull_n, drag_n = float(train.traction_n(top_ms)[0]), float(train.resistance_n(top_ms)[0])
        yield Figure(f"`{model}` force at top speed, kN", force_kn, pull_n / 1000, 0.05, 1)
        yield Figure(f"`{model}` resistance there, kN", resistance_kn, drag_n / 1000, round(resistance_kn / 100, 1), 1)
        yield Figure(f"`{model}` acceleration left, m/s²", left_ms2, (pull_n - drag_n) / train.inertia_kg, 0.002, 4)
