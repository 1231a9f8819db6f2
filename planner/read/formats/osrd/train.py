"""OSRD rolling stock, which is in SI units."""

from pathlib import Path
from typing import Any

from planner.read.documents.node import Node, shown
from planner.read.formats.choice import choose, listed
from planner.read.formats.traction import Effort, TractionModes, checked_effort, traction_keys
from planner.units import GRAVITY_MS2, KMH

# The resistance of any train at 100 km/h lies well inside this share of its weight.
_PLAUSIBLE_PERMILLE = (0.2, 100.0)
# What bears on a run and is not read.
_SKIPPED = ("startup_time", "startup_acceleration", "comfort_acceleration", "power_restrictions")


def read_osrd_train(root: Node, select: str | None, choices: TractionModes) -> dict[str, Any]:
    mass_kg = root["mass"].positive()
    inertia = root["inertia_coefficient"].number()
    if inertia < 1:
        root["inertia_coefficient"].refuse(f"{inertia:g} is out of range. Give 1 or more.")
    resistance, per_kg = _resistance(root["rolling_resistance"], mass_kg)
    mode, effort = _effort(root["effort_curves"], select, choices)
    choices.append(
        ("brake", f"{root.file}: its rate of braking for timetables is taken as the brake. Give the real brake.")
    )
    if per_kg:
        choices.append(("resistance", f"{root.file}: its resistance fits only as N per kg, and is read so."))
    if found := [name for name in _SKIPPED if (node := root.get(name)) and node.value]:
        choices.append(("traction", f"{root.file}: not read: {', '.join(found)}."))
    return {
        "name": root.text_of("name") or "Train",
        "length_m": root["length"].positive(),
        "mass_t": mass_kg / 1000,
        "rotating_mass_t": round(mass_kg * (inertia - 1) / 1000, 6),
        "max_speed_kmh": round(root["max_speed"].positive() / KMH, 6),
        "traction": traction_keys(effort),
        "resistance": resistance,
        **_braking(root),
        **({"etcs": _etcs(params, choices)} if (params := root.get("etcs_brake_params")) else {}),
        "source": f"OSRD rolling stock, {Path(root.file).name}, default curve of mode {mode}. Its resistance is read "
        f"{'per kg' if per_kg else 'for the whole train'}. The brake is taken from its gamma, a rate for timetables.",
        "assumed": ["brake"],
    }


def _braking(root: Node) -> dict[str, object]:
    """Older files have `gamma`, whose type MAX is the brake's own deceleration, with gravity on top."""
    gamma = None if root.get("const_gamma") else root.get("gamma")
    rate_ms2 = (gamma["value"] if gamma else root["const_gamma"]).positive()
    constant = gamma is None or gamma.text_of("type") != "MAX"
    return {"brake": {"deceleration_ms2": rate_ms2}} | ({"run_deceleration_ms2": rate_ms2} if constant else {})


def _etcs(params: Node, choices: TractionModes) -> dict[str, object]:
    """The normal service brake and its factors Kn shape only the guidance curve, which is left out."""
    service_s = [params[key].number() for key in ("t_bs1", "t_bs2")]
    if service_s[0] != service_s[1]:
        choices.append(("etcs", f"{params.place}: t_bs1 and t_bs2 differ, and the longer is taken for both."))
    curves = {"emergency_ms2": "gamma_emergency", "service_ms2": "gamma_service", "kdry": "k_dry", "kwet": "k_wet"}
    return {
        **{key: _by_speed(params[name]) for key, name in curves.items()},
        "emergency_build_up_s": params["t_be"].number(),
        "service_build_up_s": max(service_s),
        "traction_cut_off_s": params["t_traction_cut_off"].number(),
    }


def _by_speed(curve: Node) -> list[list[float]]:
    from_kmh = [0.0, *(round(speed.positive() / KMH, 3) for speed in curve["boundaries"].rows())]
    return [[kmh, value.number()] for kmh, value in zip(from_kmh, curve["values"].rows(len(from_kmh)), strict=True)]


def _resistance(davis: Node, mass_kg: float) -> tuple[dict[str, float], bool]:
    """Some versions give newtons and some newtons per kg. The two differ by the mass, so only one can be right."""
    if davis.text_of("type") not in ("davis", ""):
        davis["type"].refuse(f'{shown(davis["type"].value)} is not a known formula. Use "davis".')
    a, b, c = (davis[term].number() for term in "ABC")
    permille = 1000 * (a + b * 100 * KMH + c * (100 * KMH) ** 2) / (mass_kg * GRAVITY_MS2)
    low, high = _PLAUSIBLE_PERMILLE
    factor = next((factor for factor in (1.0, mass_kg) if not permille or low <= permille * factor <= high), None)
    if factor is None:
        davis.refuse(
            f"A = {a:g}, B = {b:g} and C = {c:g} suit a train of {mass_kg:g} kg neither in N nor in N per kg. "
            "Give them in N, with the speed in m/s and the mass in kg."
        )
    return {"a_n": a * factor, "b_n_per_kmh": b * factor * KMH, "c_n_per_kmh2": c * factor * KMH**2}, factor != 1


def _effort(curves: Node, select: str | None, choices: TractionModes) -> tuple[str, Effort]:
    modes = curves["modes"].entries()
    name, mode = choose(
        list(modes.items()),
        select or curves.text_of("default_mode") or None,
        file=curves.place,
        noun="traction mode",
        key="trains.select",
        names=lambda entry: [entry[0]],
    )
    if select is None and len(modes) > 1:
        choice = f"of its modes {listed(list(modes))}, the default {shown(name)} is taken for the whole line."
        choices.append(("traction", f"{curves.place}: {choice} To use another, set trains.select to it."))
    if mode.rows_of("curves"):
        choices.append(("traction", f"{mode.place}: its default curve is taken, not those for some conditions only."))
    curve = mode["default_curve"]
    speeds = curve["speeds"].rows()
    forces = curve["max_efforts"].rows(len(speeds))
    rows = [(speed.number() / KMH, force.number()) for speed, force in zip(speeds, forces, strict=True)]
    return name, checked_effort(rows, curve)
