"""A study's trains: a bundled model or a file, with the keys beside it laid over it."""

from pathlib import Path
from typing import Any

from planner.errors import Faults, InputError
from planner.read import bundled
from planner.read.files import path_from
from planner.read.formats.traction import TractionModes
from planner.read.text import check_format, read_toml
from planner.read.validation import validate
from planner.study.etcs import GAMMA_KEYS, LAMBDA_KEYS
from planner.study.train import TrainSpec
from planner.units import GRAVITY_MS2

# Outside these a figure is a slip of the unit, not a train.
BRAKE_RANGE_MS2 = (0.1, 4.0)
STARTING_RANGE_MS2 = (0.01, 5.0)
_MOST_DRAG_PERMILLE = 15.0  # at 100 km/h


def read_train(raw: object, study: Path, key: str, warnings: list[str] | None = None) -> TrainSpec:
    """The train that the table `raw`, at `key` of the file `study`, describes. What a file's reader chose for the
    user is added to `warnings`.
    """
    files = str(study)
    if isinstance(raw, dict):
        files += f" with {raw['file']}" if "file" in raw else ""
        choices: TractionModes = []
        base = _base(raw, study, key, choices)
        if warnings is not None:
            warnings += [warning for replaced_by, warning in choices if replaced_by not in raw]
        raw = _with_borrowed_etcs(overlay(base, raw), f"{study}, {key}, etcs")
    train = validate(TrainSpec, raw, files, key)
    _refuse_slips(train, f"{files}, {key}" if key else files)
    return train


def named_train(name: str, warnings: list[str] | None = None) -> TrainSpec:
    """A bundled train, or the one in a file."""
    source = "file" if Path(name).suffix else "model"
    return read_train({source: name}, Path("--train"), "", warnings)


def overlay(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """`base` with the user's own keys over it. What the user gave is no longer the model's assumption."""
    merged = dict(base)
    for key, value in own.items():
        old = base.get(key)
        same_form = isinstance(old, dict) and isinstance(value, dict) and _same_form(old, value)
        merged[key] = {**base[key], **value} if same_form else value
    if "assumed" not in own and isinstance(base.get("assumed"), list | tuple):
        merged["assumed"] = [key for key in base["assumed"] if not _is_given(str(key), own, merged)]
    return merged


def _same_form(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """A table replaces a single figure, and a lambda train's data a gamma train's."""
    both = old.keys() | new.keys()
    return ("table" in old) == ("table" in new) and (both.isdisjoint(LAMBDA_KEYS) or both.isdisjoint(GAMMA_KEYS))


def _with_borrowed_etcs(raw: dict[str, Any], place: str) -> dict[str, Any]:
    """`etcs = "NAME"` takes the data of a bundled train, which for this train are an assumption."""
    if not isinstance(name := raw.get("etcs"), str):
        return raw
    lender = read_toml(bundled.find("models/trains", name, place))
    if "etcs" not in lender:
        raise InputError(f'{place}: "{name}" has no ETCS data. Use etcs-high-speed, etcs-regional or etcs-freight.')
    assumed = raw.get("assumed", [])
    return raw | {"etcs": lender["etcs"], "assumed": [*assumed, "etcs"] if isinstance(assumed, list) else assumed}


def doubts(train: TrainSpec) -> list[str]:
    """Figures that are possible, but more likely a slip of the unit."""
    found = []
    rolling_permille = train.resistance.a_n / (train.mass_t * GRAVITY_MS2)
    if 0 < rolling_permille < 0.2:
        found.append(
            f"{train.name}: resistance.a_n = {train.resistance.a_n:g} is only {rolling_permille:.2f} ‰ of its weight. "
            + _likely_slip(train, rolling_permille)
        )
    if (starting := _starting_ms2(train)) < 0.06:
        found.append(f"{train.name}: it starts at only {starting:.3f} m/s². Check that its traction is in kN.")
    return found


def _likely_slip(train: TrainSpec, rolling_permille: float) -> str:
    """The unit that would make A a train's, and whether the terms in speed can have been given in it too."""
    unit, factor = ("daN", 10) if rolling_permille * 10 >= 0.2 else ("kN", 1000)
    terms = train.resistance
    rest_permille = (terms.b_n_per_kmh * 100 + terms.c_n_per_kmh2 * 100**2) / (train.mass_t * GRAVITY_MS2)
    if rest_permille * factor > _MOST_DRAG_PERMILLE:
        return f"The other terms suit N, so A alone seems {factor:,} times too small, as if in {unit}. Give it in N."
    return f"If the terms are in {unit}, multiply each by {factor:,}."


def _is_given(key: str, own: dict[str, Any], merged: dict[str, Any]) -> bool:
    table, _, inner = key.partition(".")
    if inner and isinstance(own.get(table), dict):
        return inner in own[table] or inner not in merged[table]
    return table in own


def _base(raw: dict[str, Any], study: Path, key: str, choices: TractionModes) -> dict[str, Any]:
    model, file, select = raw.get("model"), raw.get("file"), raw.get("select")
    place = f"{study}, {key}, " if key else f"{study} "
    if model is not None and file is not None:
        raise InputError(f'{place}file: "{file}" stands beside model = "{model}". Keep one of the two.')
    if isinstance(model, str):
        path = bundled.find("models/trains", model, f"{place}model", study)
    elif isinstance(file, str):
        path = path_from(study, file, f"{place}file")
    else:
        return {}
    if path.suffix.lower() == ".toml":
        return check_format(read_toml(path), path)
    from planner.read.formats import read_train_format

    return read_train_format(path, select if isinstance(select, str) else None, choices)


def _starting_ms2(train: TrainSpec) -> float:
    table = train.traction.table or ()
    return (train.traction.max_force_kn or max(point.force_kn for point in table)) / train.mass_t


def _refuse_slips(train: TrainSpec, place: str) -> None:
    faults = Faults()
    table = train.brake.table or ()
    braking_ms2 = train.brake.deceleration_ms2 or max(point.force_kn for point in table) / train.mass_t
    for key, value, (low, high) in (
        ("brake", braking_ms2, BRAKE_RANGE_MS2),
        ("traction", _starting_ms2(train), STARTING_RANGE_MS2),
    ):
        if not low <= value <= high:
            faults.add(
                f"{place}, {key}",
                f"it gives {value:.3g} m/s² on {train.mass_t:g} t, and trains lie between {low:g} and {high:g}. "
                "Give forces in kN (100 daN or 1,000 N are 1 kN), decelerations in m/s² and the mass in t.",
            )
    if train.rotating_mass_t > train.mass_t:
        faults.add(
            f"{place}, rotating_mass_t",
            f"{train.rotating_mass_t:g} is over mass_t = {train.mass_t:g}. Give the rotating parts alone, in t.",
        )
    terms, speed = train.resistance, train.max_speed_kmh
    drag_ms2 = (terms.a_n + terms.b_n_per_kmh * speed + terms.c_n_per_kmh2 * speed**2) / (train.mass_t * 1000)
    # Resistance helps braking, so too much of it is the unsafe slip.
    if drag_ms2 > 0.1 + 0.5 * (speed / 300) ** 2:
        faults.add(
            f"{place}, resistance",
            f"it alone would slow the train at {drag_ms2:.2f} m/s² from {speed:g} km/h. "
            "Give the terms in N with v in km/h; from m/s, divide b by 3.6 and c by 12.96.",
        )
    faults.raise_any()
