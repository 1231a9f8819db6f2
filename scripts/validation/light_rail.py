"""The headway of a light-rail line."""

import numpy as np

import planner
from planner.checker.verdict import check_moving_block
from planner.read.files import shipped
from planner.signalling import closed_form
from planner.simulation.result import Simulation
from planner.simulation.service import Service
from planner.simulation.simulate import simulate
from validation.figures import Figure, Misprint, Paper

TRAIN_M, STATION_GAP_M = 36.56, 299.78


def paper() -> Paper:
    study = planner.load_study(shipped("lines") / "light-rail.toml", {"signalling.system": "moving-block"})
    simulation = simulate(check_moving_block(study), Service(interval_s=75))
    row, gaps_m = simulation.formulas[0], _gaps_at_departures_m(simulation)
    published = [
        Figure("Stations", 13, len(study.line.stations), 0, 0),
        Figure("Length of the line, m", 11_712.84, study.line.end_m - study.line.start_m),
        Figure("Steepest fall, ‰ (printed as %)", -37.3, row.gradient_permille, 0, 1),
        Figure("Deceleration, km/h/s", 4.68, row.deceleration_kmhs, 0.005),
        Figure("Open line, gap (eq. 1), m", 263.22, row.open_line_gap_m, 0.01),
        Figure("Open line, headway (eq. 2), s; the paper drops the last digit", 15.41, row.open_line_s, 0.01, 3),
        Figure("Station, gap (eq. 3), m", STATION_GAP_M, row.station_gap_m, 0.01),
        Figure("Station, headway (eq. 4), s", 46.98, row.moving_block_s, 0.01),
        Figure("Its reserve against 75 s, %", 37.4, 100 * (1 - row.moving_block_s / 75), 0.05),
        Figure("Departures with a gap over 299.78 m at 75 s (table 5)", 12, int((gaps_m > STATION_GAP_M).sum()), 0, 0),
    ]
    level_m = 70**2 / (7.2 * 4.68) + 70 / 3.6 * 3 + 9.14 + TRAIN_M
    separate = [
        Figure(
            f"Fixed block (eq. 7 and 8), {blocks} × 36.56 m, from 70 km/h at an assumed mean of 40, s",
            round(3.6 * (level_m + blocks * TRAIN_M) / 40 + 30, 2),
            headway_s,
            0.01,
        )
        for blocks, headway_s in enumerate(row.fixed_block_s, start=1)
    ]
    slow_m = closed_form.station_gap_m(closed_form.open_line_gap_m(15, 4.68, 0, 3, 9.14), TRAIN_M)
    wrong = Misprint(
        "Three blocks at 15 km/h (eq. 8), s",
        67.5,
        closed_form.fixed_block_headway_s(slow_m, 3 * TRAIN_M, 15, 20, 10),
        0.1,
        1,
        "Its text finds 67.5 s met from 15 km/h up. Its equation misses that even at a mean speed of the full 15.",
    )
    return Paper(
        "Light-rail headway",
        "Jeong and Kim, *A Study on the Headway Setting of Target Line for Light Rail Transit*. The formulas are "
        "filled in from `lines/light-rail.toml`, as `planner simulate` does it.",
        published,
        separate,
        [wrong],
        [
            "The curves of figure 8, for fixed block: their mean speed is not given.",
            "The times and gaps of table 5: they rest on curve limits that are not published. Its test is repeated.",
        ],
        (
            f"At 75 s the gaps from front to front at the departures run from {gaps_m.min():,.0f} to "
            f"{gaps_m.max():,.0f} m. The paper's slower trains have 323 to 421 m.",
            f"Under moving block the simulated headway is {simulation.pairs[0].unhindered_s:.1f} s, against "
            f"{row.moving_block_s:.1f} s by equation 4. The formula takes a mean speed, and no time for the leader to "
            "draw away.",
        ),
    )


def _gaps_at_departures_m(simulation: Simulation) -> np.ndarray:
    leader, follower = (track.trace for track in simulation.passages)
    stations_m = np.array([station.at_m for station in simulation.route.line.stations[1:]])
    gaps_m: np.ndarray = stations_m - np.interp(leader.leaves_s(stations_m), follower.time_s, follower.front_m)
    return gaps_m
