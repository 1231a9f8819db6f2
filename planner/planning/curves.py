"""One train's ETCS curves for one target, as a table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.motion.etcs.onboard import OnBoard
from planner.motion.route import Route
from planner.study.etcs import EDITION, LEFT_OUT
from planner.study.line import Direction, track_key
from planner.study.spec import FORMAT
from planner.study.study import Study
from planner.study.train import TrainSpec
from planner.units import KMH
from planner.wording import figure

ROW_KMH = 5
# The key of each curve and its name, from the target backwards.
CURVES = {
    "ebd_m": "EBD",
    "sbd_m": "SBD",
    "ebi_m": "EBI",
    "sbi_m": "SBI",
    "warning_m": "Warning",
    "permitted_m": "Permitted",
    "indication_m": "Indication",
}


@dataclass(frozen=True)
class BrakingCurves:
    study: Study = field(repr=False)  # the track's own view
    train: TrainSpec = field(repr=False)
    direction: Direction
    target_m: float
    target_kmh: float
    acceleration_ms2: float
    end_of_authority_m: float | None  # a lower limit has none
    position_error_m: float
    rows: tuple[dict[str, float], ...] = field(repr=False)  # speed_kmh, and each curve's distance before the target
    warnings: tuple[str, ...] = field(repr=False)

    @property
    def names(self) -> dict[str, str]:
        return {key: name for key, name in CURVES.items() if key in self.rows[0]}

    @property
    def assumed(self) -> list[str]:
        """Those of the train's assumed keys that shape the curves."""
        return [key for key in self.train.assumed if key.partition(".")[0] in ("etcs", "length_m")]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.study.name,
            "edition": EDITION,
            "left_out": LEFT_OUT,
            "train": self.train.name,
            "track": self.study.track_name,
            "direction": self.direction,
            "target_m": self.target_m,
            "target_kmh": self.target_kmh,
            "acceleration_ms2": self.acceleration_ms2,
            "end_of_authority_m": self.end_of_authority_m,
            "position_error_m": self.position_error_m,
            "assumed": self.assumed,
            "curves": list(self.rows),
            "overrides": list(self.study.overrides),
            "warnings": list(self.warnings),
        }


def braking_curves(
    whole: Study,
    target_m: float,
    *,
    target_kmh: float = 0.0,
    train: str | None = None,
    track: str | None = None,
    direction: Direction | None = None,
    acceleration_ms2: float = 0.0,
) -> BrakingCurves:
    """For a stop, `target_m` is the stop target as in a layout, and so the supervised location."""
    study, spec = _track(whole, track, direction), _train(whole, train)
    line, rules = study.line, study.signalling.allowances.etcs
    if rules is None:
        raise InputError(
            f'{study.path}, signalling.system: "{study.signalling.system}" has no ETCS curves. Set it to "etcs", '
            "or add --set signalling.system=etcs."
        )
    if not line.start_m <= target_m <= line.end_m:
        extent = f"{figure(line.start_m)} to {figure(line.end_m)} m"
        raise InputError(f"--target-m: {figure(target_m)} lies outside the line, {extent}. Give a chainage on it.")
    if target_kmh >= spec.max_speed_kmh:
        raise InputError(
            f"--target-kmh: {target_kmh:g} is no lower than the {spec.max_speed_kmh:g} km/h of {spec.name}. Lower it."
        )
    route = Route(line, direction or study.directions[0])
    onboard = OnBoard.of(route, spec, rules, spec.max_speed_kmh * KMH, str(study.path))
    regular_kmh = np.arange(0, spec.max_speed_kmh, ROW_KMH)
    speeds_kmh = np.unique([target_kmh, *regular_kmh[regular_kmh > target_kmh], spec.max_speed_kmh])
    at_m = route.distance(target_m)
    if target_kmh:
        limits = onboard.to_limit(at_m, target_kmh * KMH, speeds_kmh * KMH, acceleration_ms2)
    else:
        limits = onboard.to_stop(at_m - rules.overlap_m, at_m, speeds_kmh * KMH, acceleration_ms2)
    columns = {key: at_m - places_m for key in CURVES if (places_m := getattr(limits, key)) is not None}
    rows = tuple(
        {"speed_kmh": kmh, **{key: round(float(before_m[row]), 2) + 0.0 for key, before_m in columns.items()}}
        for row, kmh in enumerate(speeds_kmh.tolist())
    )
    warnings = list(whole.warnings)
    if line.gradients and limits.ebi_m[-1] < route.slope.edges_m[0]:
        warnings.append("the curves start before the line's gradients do, so the first gradient is taken to go on.")
    authority_m = None if target_kmh else route.chainage(at_m - rules.overlap_m)
    return BrakingCurves(
        study=study,
        train=spec,
        direction=route.direction,
        target_m=target_m,
        target_kmh=target_kmh,
        acceleration_ms2=acceleration_ms2,
        end_of_authority_m=authority_m,
        position_error_m=rules.position_error_m,
        rows=rows,
        warnings=tuple(warnings),
    )


def _track(whole: Study, name: str | None, direction: Direction | None) -> Study:
    """The track of that name, or else the first whose normal direction this is."""
    found = [each for each in whole.each_track if name is None or track_key(each.track_name or "") == track_key(name)]
    if not found:
        known = ", ".join(f'"{track.name}"' for track in whole.tracks)
        remedy = f"Give one of {known}." if known else "It names no tracks, so leave this out."
        raise InputError(f'--track: "{name}" is no track of {whole.path}. {remedy}')
    return next((each for each in found if each.directions[0] == direction), found[0])


def _train(study: Study, wanted: str | None) -> TrainSpec:
    for number, train in enumerate(study.trains, start=1):
        if wanted is None or wanted.strip().casefold() in (train.name.casefold(), train.model, str(number)):
            return train
    known = ", ".join(f'"{train.name}"' for train in study.trains)
    raise InputError(f'--train: "{wanted}" is no train of {study.path}. Give one of {known}, or its number from 1.')
