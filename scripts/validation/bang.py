"""Standard speeds by equal division of the stopping curve."""

from collections.abc import Iterator

import numpy as np

from planner.motion.forces import Train
from planner.read.trains import named_train
from planner.signalling.standard_speeds import StoppingCurve, standard_speeds
from planner.units import KMH
from planner.wording import sequence_text
from validation.figures import Figure, Misprint, Paper, curve

MODELS = ("ktx-16", "ktx-18", "ktx-20")

Inner = dict[int, tuple[tuple[float, ...], ...]]  # by the speed braked from, for each model

EARLIER: Inner = {
    300: ((159.49, 222.38, 264.50), (158.97, 222.11, 264.27), (158.57, 221.90, 264.08)),
    270: ((163.44, 226.91), (163.06, 226.79), (162.76, 226.71)),
    230: ((166.12,), (165.84,), (165.61,)),
}
AUTHORS: Inner = {
    370: (
        (152.14, 212.97, 253.15, 286.93, 316.88, 344.33),
        (150.87, 212.36, 253.00, 286.66, 316.64, 344.19),
        (150.15, 211.93, 252.40, 286.13, 316.26, 343.99),
    ),
    350: (
        (154.93, 216.53, 256.94, 291.38, 321.95),
        (154.21, 215.85, 256.20, 290.82, 321.66),
        (152.97, 215.35, 256.47, 290.87, 321.65),
    ),
    330: ((158.93, 221.80, 263.47, 298.65), (158.23, 221.32, 262.98, 298.37), (157.67, 220.93, 262.58, 298.14)),
    300: ((159.22, 222.57, 264.55), (158.84, 222.36, 264.34), (158.42, 222.16, 264.15)),
    270: ((163.76, 227.01), (163.33, 226.88), (163.00, 226.79)),
    230: ((166.25,), (165.92,), (165.60,)),
}
SEQUENCES = {300: "300-270-230-170-0", 350: "350-330-300-270-230-170-0", 370: "370-350-330-300-270-230-170-0"}
BRAKE_N = {160.5: (412_652, 453_464, 494_325), 215: (344_211, 385_022, 425_883), 330: (238_307, 268_916, 299_562)}


def paper() -> Paper:
    curves = [curve(model) for model in MODELS]
    published = [
        *(
            Figure(f"Sequence for {top} km/h", text, sequence_text(standard_speeds(curves, top, 1500).sequence_kmh))
            for top, text in SEQUENCES.items()
        ),
        *(
            Figure(f"Longest stop from {top} km/h, m", about, max(each.distance_m(top) for each in curves), within, 0)
            for top, about, within in ((300, 6000, 50), (350, 8500, 250), (370, 9500, 250))
        ),
        *(
            Figure(f"`{model}` brake at {kmh} km/h, N", force_n, _brake_n(each, kmh), 1.5, 0)
            for kmh, forces_n in BRAKE_N.items()
            for model, each, force_n in zip(MODELS, curves, forces_n, strict=True)
        ),
        *_inner(curves, EARLIER, "earlier column", 0.02),
        *_inner(curves, AUTHORS, "authors' column", 0.75),
    ]
    separate = [
        Figure(f"`{model}` stop from 300 km/h, m", stop_m, each.distance_m(300), 1, 1)
        for model, each, stop_m in zip(MODELS, curves, (5987, 5986, 5986), strict=True)
    ]
    return Paper(
        "Standard speeds",
        "Bang, Kim, Cho and Cho, *A Study on the Speed-instructions for Increasing Speed of the Train in High Speed "
        "Railway*. Its tables 6 to 14 set the authors' inner speeds beside earlier ones, which are the more precise. "
        "It gives stopping distances in round figures only.",
        published,
        separate,
        [_as_printed("ktx-16", "ktx-20"), _as_printed("ktx-20", "ktx-16")],
        ["The lengths of the shorter sets and the starting force are not published. The models mark them as assumed."],
    )


def _brake_n(each: StoppingCurve, speed_kmh: float) -> float:
    """Just under the speed, since the force steps down at 215 km/h."""
    return float(each.train.brake_n(np.array([(speed_kmh - 1e-9) * KMH]))[0])


def _inner(curves: list[StoppingCurve], table: Inner, column: str, tolerance_kmh: float) -> Iterator[Figure]:
    for from_kmh, rows in table.items():
        for model, each, row in zip(MODELS, curves, rows, strict=True):
            computed = each.inner_speeds_kmh(from_kmh, len(row) + 1)
            for number, (printed, speed) in enumerate(zip(row, computed, strict=True), start=1):
                yield Figure(
                    f"`{model}` from {from_kmh} km/h, inner speed {number}, {column}", printed, speed, tolerance_kmh
                )


def _as_printed(model: str, other: str) -> Misprint:
    swapped = named_train(model).model_copy(update={"resistance": named_train(other).resistance})
    return Misprint(
        f"`{model}` from 300 km/h, inner speed 1, with table 5 as printed",
        EARLIER[300][MODELS.index(model)][0],
        StoppingCurve.of(Train(swapped), 300).inner_speeds_kmh(300, 4)[0],
        0.75,
        why=f"Table 5 has this train's resistance in the column of `{other}`. The bundled models have it right.",
    )
