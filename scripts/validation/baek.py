"""Separation with balises."""

from collections.abc import Iterator

import numpy as np

from planner.motion.stopping import safe_stop
from planner.read.trains import named_train
from planner.simulation.result import Journey
from planner.simulation.service import Departure, Service
from planner.simulation.simulate import simulate
from planner.units import GRAVITY_MS2, KMH
from validation.figures import Figure, Paper, equal_blocks

BLOCK_M = 1000
SPEED_MS, BRAKE_MS2, REACTION_S, JERK_MS3, LENGTH_M, FALL = 140 * KMH, 0.7, 3.0, 0.5, 10.0, 0.01
# The equations know one deceleration for each extent of gradient: a short train, with no resistance or rotating mass.
PLAIN = {
    "trains": [
        {
            "length_m": LENGTH_M,
            "mass_t": 100,
            "max_speed_kmh": 140,
            "traction": {"max_force_kn": 100},
            "brake": {"deceleration_ms2": BRAKE_MS2},
        }
    ],
    "signalling.reaction_s": REACTION_S,
    "signalling.jerk_ms3": JERK_MS3,
    "signalling.stop_margin_m": 0,
    "line.gradients": [
        {"from_m": 0, "to_m": 5000, "gradient_permille": 0},
        {"from_m": 5000, "to_m": 17000, "gradient_permille": -1000 * FALL},
    ],
}


def paper() -> Paper:
    published = [
        Figure(f"`{model}` as bundled, {unit}", printed, getattr(named_train(model), key), 0, 0)
        for model, speed_kmh, mass_t in (("mugunghwa", 110, 462), ("saemaeul", 145, 404))
        for key, unit, printed in (("max_speed_kmh", "km/h", speed_kmh), ("mass_t", "t", mass_t))
    ]
    return Paper(
        "Separation with balises",
        "Baek and Lee, *The Study on Train Separation Control Technology using Balise for Conventional Line Speed Up* "
        "(2009). It prints equations but no worked figure, so they are evaluated here for 140 km/h, 0.7 m/s², 3 s, a "
        "jerk of 0.5 m/s³ and a train of 10 m.",
        published,
        list(_equations()),
        [],
        [
            "The least intervals of 4 min without hindrance and 3 min without a stop, and the gap of 2.5 km: the "
            "profile of Seoul–Siheung and the trains' forces are not in the text.",
            "Equation 7, for the jerk, is garbled. Jerk is an input here.",
            "The speeds of the five aspects, 105, 65 and 25 km/h, are second-hand. `ats-5` lists them as assumed.",
        ],
        tuple(_experiments()),
    )


def _equations() -> Iterator[Figure]:
    check = equal_blocks("stand-in.toml", BLOCK_M, PLAIN)
    starts_m = np.array([1000.0, 4500.0])
    level_m, falling_m = safe_stop(check.movements[0], starts_m, np.full(2, SPEED_MS)) - starts_m
    free_m = SPEED_MS * REACTION_S + SPEED_MS * BRAKE_MS2 / (2 * JERK_MS3)
    red_m = SPEED_MS**2 / (2 * BRAKE_MS2)
    first_m = 500 + LENGTH_M / 2 - free_m  # braked on the level, until the train's middle is on the fall
    second_m = (SPEED_MS**2 - 2 * BRAKE_MS2 * first_m) / (2 * (BRAKE_MS2 - GRAVITY_MS2 * FALL))
    block = check.block_rows[1]
    yield Figure("Supervised distance on the level (eq. 4 and 6), m", round(free_m + red_m, 1), level_m, 0.5, 1)
    yield Figure("The same on to a fall of 10 ‰ (eq. 9), m", round(free_m + first_m + second_m, 1), falling_m, 0.5, 1)
    yield Figure("Red zone (eq. 5), m", round(red_m, 1), block.red_zone_m or 0, 0.5, 1)
    yield Figure("Yellow zone (eq. 14), m", round(free_m + 2 * red_m + LENGTH_M, 1), block.yellow_zone_m or 0, 0.5, 1)


def _experiments() -> Iterator[str]:
    check = equal_blocks("stand-in.toml", BLOCK_M)

    def run(*trains: tuple[str, float]) -> tuple[Journey, ...]:
        return simulate(check, Service([Departure(*train) for train in trains]), search=False).journeys

    yield "The line is an assumed one: 17 km, level, 140 km/h, from rest, with `atp` on blocks of 1,000 m."
    follower = run(("mugunghwa", 0), ("saemaeul", 150))[1]
    yield f"A Saemaeul 150 s behind a Mugunghwa is {_outcome(follower)}. In the paper it is not hindered."
    pair = simulate(check, Service([Departure("mugunghwa"), Departure("ktx-20")])).pairs[0]
    yield (
        f"A KTX behind a Mugunghwa needs {pair.unhindered_s / 60:.1f} min without hindrance and "
        f"{pair.without_stop_s / 60:.1f} min without a stop. The paper has 4 and 3."
    )
    four = run(("ktx-20", 0), ("saemaeul", 180), ("mugunghwa", 360), ("ktx-20", 660))
    hindered = sum(journey.first_restricted_at_m is not None for journey in four)
    yield f"Of a KTX, Saemaeul, Mugunghwa and KTX at 0, 3, 6 and 11 min, {hindered} are hindered. In the paper none is."


def _outcome(journey: Journey) -> str:
    return "not hindered" if journey.first_restricted_at_m is None else f"hindered, and {journey.delay_s:.0f} s late"
