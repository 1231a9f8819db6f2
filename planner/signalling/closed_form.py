"""Headway in closed form, for a first estimate and for comparing with a simulation. No layout rests on these.

Equations are numbered as in Jeong and Kim, A Study on the Headway Setting of Target Line for Light Rail Transit. They
keep its units: speeds in km/h, decelerations in km/h/s.
"""

# The paper's rule of thumb: a gradient of 31 ‰ is worth 1 km/h/s.
PERMILLE_PER_KMHS = 31


def open_line_gap_m(
    speed_kmh: float, deceleration_kmhs: float, gradient_permille: float, reaction_s: float, margin_m: float
) -> float:
    """Equation 1: braking, reaction and margin. A fall is a negative gradient, and the brake must hold it."""
    braking_m = speed_kmh**2 / (7.2 * (deceleration_kmhs + gradient_permille / PERMILLE_PER_KMHS))
    return braking_m + speed_kmh / 3.6 * reaction_s + margin_m


def open_line_headway_s(gap_m: float, train_length_m: float, speed_kmh: float) -> float:
    """Equation 2."""
    return 3.6 * (gap_m + train_length_m) / speed_kmh


def station_gap_m(open_gap_m: float, train_length_m: float) -> float:
    """Equation 3. With the open-line gap on level track it is equations 5 and 7, those for fixed block."""
    return open_gap_m + train_length_m


def moving_block_headway_s(gap_m: float, mean_speed_kmh: float, dwell_s: float) -> float:
    """Equation 4, at a station. The mean speed is that of the approach, down to rest."""
    return 3.6 * gap_m / mean_speed_kmh + dwell_s


def fixed_block_headway_s(
    gap_m: float, blocks_m: float, mean_speed_kmh: float, dwell_s: float, clearing_s: float
) -> float:
    """Equations 6 and 8, at a station. `clearing_s` runs from the departure until the platform's signal clears."""
    return 3.6 * (gap_m + blocks_m) / mean_speed_kmh + dwell_s + clearing_s


def speed_code_headway_s(
    blocks: int, block_m: float, train_length_m: float, speed_kmh: float, speed_factor: float, allowance_s: float
) -> float:
    """Equal blocks on the open line: equation 3 of Lee, Shin, Shin and Lee, on the design of speed control codes."""
    return 3.6 * (blocks * block_m + train_length_m) / (speed_factor * speed_kmh) + allowance_s
