"""railtoolkit rolling stock, with the conventions of its own calculator, TrainRuns.jl."""

from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import Faults
from planner.read.documents.node import Node, shown
from planner.read.formats.choice import choose, listed
from planner.read.formats.traction import Effort, TractionModes, checked_effort, traction_keys
from planner.units import GRAVITY_MS2, Floats

_VERSION = "2022.05"
_POWERED = ("traction unit", "multiple unit")
_KINDS = (*_POWERED, "passenger", "freight")
_OPTIONAL_KEYS = (
    *("load_limit", "mass_traction", "speed_limit", "a_braking", "rotation_mass", "tractive_effort"),
    *("base_resistance", "rolling_resistance", "air_resistance"),
)
_PASSENGER_BRAKING_MS2, _FREIGHT_BRAKING_MS2 = 0.375, 0.225
_POWERED_ROTATION, _HAULED_ROTATION = 1.09, 1.06

# Each term of the resistance as a polynomial in km/h. The wind adds 15 km/h to the speed through the air.
_CONSTANT = np.array([1.0, 0, 0])
_SPEED = np.array([0, 1 / 100, 0])
_STILL_AIR = np.array([0, 0, 1 / 100**2])
_WIND = np.array([15**2, 2 * 15, 1]) / 100**2


@dataclass(frozen=True)
class _Vehicle:
    node: Node
    count: int
    kind: str
    length_m: float
    empty_t: float
    loaded_t: float
    rotation: float
    davis_n: Floats


def read_rolling_stock(root: Node, select: str | None, choices: TractionModes) -> dict[str, Any]:
    if (version := root.text_of("schema_version")) != _VERSION:
        root.refuse(f'schema_version is {shown(version)}, whose keys may mean other things. Use version "{_VERSION}".')
    # A file of the project's catalogue holds only vehicles. One that is powered is a train by itself.
    powered_alone = [each for each in root.rows_of("vehicles") if each.text_of("vehicle_type") in _POWERED]
    train = choose(
        root.rows_of("trains") or powered_alone,
        select,
        file=root.file,
        noun="train or powered vehicle" if not root.rows_of("trains") else "train",
        key="trains.select",
        names=lambda train: [train.text_of("id"), train.text_of("name")],
    )
    if root.rows_of("trains"):
        vehicles = _formation(train["formation"], root["vehicles"])
    else:
        vehicles = [_vehicle(train, 1)]
        choices.append(("", f"{train.place}: the file has no formation, so the train is this one vehicle."))
    mass_t = sum(each.count * each.loaded_t for each in vehicles)
    rotation = np.average(
        [each.rotation for each in vehicles], weights=[each.count * each.empty_t for each in vehicles]
    )
    a, b, c = np.sum([each.count * each.davis_n for each in vehicles], axis=0).tolist()
    braking_ms2, braking_given = _braking(vehicles)
    keys: dict[str, Any] = {
        "name": train.text_of("name") or train.text_of("id") or "Train",
        "length_m": round(sum(each.count * each.length_m for each in vehicles), 6),
        "mass_t": round(mass_t, 6),
        "rotating_mass_t": round(mass_t * (float(rotation) - 1), 6) + 0.0,
        "resistance": {"a_n": a, "b_n_per_kmh": b, "c_n_per_kmh2": c},
        "brake": {"deceleration_ms2": braking_ms2},
        "run_deceleration_ms2": braking_ms2,
        "source": f"railtoolkit rolling stock, {Path(root.file).name}, fully loaded. The brake is taken from "
        + ("its a_braking, a rate for timetables." if braking_given else "the default of TrainRuns.jl."),
        "assumed": ["brake", *([] if braking_given else ["run_deceleration_ms2"]), *_left_out(vehicles)],
    }
    rate = (
        "its a_braking, a rate for timetables," if braking_given else "it has no a_braking, so a default for timetables"
    )
    choices.append(("brake", f"{root.file}: {rate} is taken as the brake: {braking_ms2:g} m/s². Give the real brake."))
    if any(each.loaded_t > each.empty_t for each in vehicles):
        choices.append(("mass_t", f"{root.file}: every vehicle is taken fully loaded, {mass_t:g} t in all."))
    choices += [
        (key, f"{root.file}: some vehicles do not give all of {key}, so defaults are taken.")
        for key in _left_out(vehicles)
    ]
    # What the file lacks is left out, so that the study is asked for it.
    if top_speeds := [limit.positive() for each in vehicles if (limit := each.node.get("speed_limit"))]:
        keys["max_speed_kmh"] = min(top_speeds)
    powered = [each for each in vehicles if each.kind in _POWERED]
    if powered and all(each.node.get("tractive_effort") for each in powered):
        keys["traction"] = traction_keys(_effort(powered))
    return keys


def _formation(formation: Node, catalogue: Node) -> list[_Vehicle]:
    known: dict[str, Node] = {}
    for node in catalogue.rows():
        if known.setdefault(node["id"].text(), node) is not node:
            node.refuse(f"the id {shown(node['id'].value)} is used twice. Give each vehicle its own.")
    counts = Counter(entry.text() for entry in formation.rows())
    if not counts:
        formation.refuse("it is empty. List the ids of the train's vehicles.")
    faults, vehicles = Faults(), []
    for name, count in counts.items():
        with faults.gather():
            if name not in known:
                formation.refuse(f"there is no vehicle {shown(name)}. Add it, or use one of {listed(list(known))}.")
            vehicles.append(_vehicle(known[name], count))
    faults.raise_any()
    return vehicles


def _vehicle(node: Node, count: int) -> _Vehicle:
    kind, empty_t = node["vehicle_type"].text(), node["mass"].positive()
    if kind not in _KINDS:
        node["vehicle_type"].refuse(f"{shown(kind)} is not a choice. Use one of {listed(_KINDS)}.")
    for key, value in node.entries().items():
        # The schema allows keys of one's own, but a misspelt one would quietly take its default.
        if key not in _OPTIONAL_KEYS and (meant := get_close_matches(key.lower(), _OPTIONAL_KEYS, n=1, cutoff=0.85)):
            value.refuse(f"unknown key. Did you mean {meant[0]}?")
    loaded_t = empty_t + _at_least(node, "load_limit", 0, default=0)
    base, rolling, air = (_at_least(node, f"{term}_resistance", 0, default=0) for term in ("base", "rolling", "air"))
    if kind in _POWERED:
        driven_t = _at_least(node, "mass_traction", 0, default=empty_t)
        if driven_t > empty_t:
            node["mass_traction"].refuse(f"{driven_t:g} t is over the mass of {empty_t:g} t. Correct one of the two.")
        terms = (base * driven_t + rolling * (empty_t - driven_t)) * _CONSTANT + air * empty_t * _WIND
    elif kind == "passenger":
        terms = loaded_t * (base * _CONSTANT + rolling * _SPEED + air * _WIND)
    else:
        terms = loaded_t * (base * _CONSTANT + air * _STILL_AIR)
    rotation = _at_least(node, "rotation_mass", 1, default=_POWERED_ROTATION if kind in _POWERED else _HAULED_ROTATION)
    # A coefficient in ‰ times a mass in tonnes is kilograms.
    return _Vehicle(node, count, kind, node["length"].positive(), empty_t, loaded_t, rotation, terms * GRAVITY_MS2)


def _at_least(node: Node, key: str, lowest: float, default: float) -> float:
    value = node.number_of(key, default)
    if value < lowest:
        node[key].refuse(f"{value:g} is out of range. Give {lowest:g} or more.")
    return value


def _braking(vehicles: list[_Vehicle]) -> tuple[float, bool]:
    given = [abs(rate.number()) for each in vehicles if (rate := each.node.get("a_braking"))]
    if given:
        return min(given), True
    passengers = any(each.kind in ("passenger", "multiple unit") for each in vehicles)
    return _PASSENGER_BRAKING_MS2 if passengers else _FREIGHT_BRAKING_MS2, False


def _left_out(vehicles: list[_Vehicle]) -> list[str]:
    needs = {"rotating_mass_t": ["rotation_mass"], "resistance": ["base_resistance", "air_resistance"]}
    return [key for key, names in needs.items() if not all(each.node.get(name) for each in vehicles for name in names)]


def _effort(powered: list[_Vehicle]) -> Effort:
    tables = []
    for each in powered:
        table = each.node["tractive_effort"]
        rows = [(speed.number(), force.number() * each.count) for speed, force in (r.rows(2) for r in table.rows())]
        tables.append(checked_effort(rows, table))
    if len(tables) == 1:
        return tables[0]
    speeds = sorted({kmh for rows in tables for kmh, _ in rows})
    forces = np.sum([np.interp(speeds, *np.transpose(rows)) for rows in tables], axis=0)
    return list(zip(speeds, forces.tolist(), strict=True))
