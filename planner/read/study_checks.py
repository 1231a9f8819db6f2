"""What is wrong or doubtful only when a study's tables are taken together."""

from collections.abc import Iterator

from planner.errors import Faults
from planner.read.etcs_checks import add_etcs_faults, etcs_doubts
from planner.read.traffic_checks import traffic_doubts, traffic_faults
from planner.read.trains import doubts
from planner.study.cost import AXLE_ITEMS
from planner.study.line import ROW_KINDS, track_key
from planner.study.rules import SignallingSpec
from planner.study.study import Study
from planner.wording import figure, nearest


def study_doubts(study: Study) -> list[str]:
    line, trains, target = study.line, study.trains, study.target
    found = [doubt for train in trains for doubt in doubts(train)]
    curves = [curve for curve in line.curves if curve.radius_m and line.touches(curve)]
    if curves and (blind := [train.name for train in trains if train.cant_deficiency_mm is None]):
        found.append(f"{', '.join(blind)}: no cant_deficiency_mm is given, so only the speed limits hold in curves.")
    uncanted = [curve for curve in curves if curve.cant_mm is None]
    if uncanted and any(train.cant_deficiency_mm for train in trains):
        found.append(
            f"{uncanted[0].origin}: no cant is given for {len(uncanted)} of the curves, so the run takes them with "
            "none, and braking with the most that a curve can have. Give cant_mm for each, or line.cant_mm for all."
        )
    keys = study.headway_targets()
    if target.reverse_headway_s is not None and "reverse" not in study.directions:
        found.append('target.reverse_headway_s has no effect, since target.directions is "forward".')
    elif target.reverse_headway_s is not None and study.tracks and "target.reverse_headway_s" not in keys:
        found.append("target.reverse_headway_s has no effect, since it is the normal direction of no track.")
    if target.max_time_loss_percent is not None and not (study.given_signalling and study.signalling.coded_limits):
        found.append('target.max_time_loss_percent has no effect without speed codes and civil_limits = "coded".')
    found += [*etcs_doubts(study), *traffic_doubts(study)]
    return [*found, *_rule_doubts(study.given_signalling)] if study.given_signalling else found


def _rule_doubts(rules: SignallingSpec) -> Iterator[str]:
    coded = rules.system == "speed-code"
    has_notice = rules.reaction_s or (coded and rules.warning_blocks) or rules.system == "etcs"
    if rules.preset and not has_notice and "reaction_s" in rules.assumed:
        yield (
            f'signalling.reaction_s: the preset "{rules.preset}" has 0 only because its warning block gives notice. '
            "Without one, trains have no time to react at all. Give a reaction time."
        )
    if rules.civil_limits == "coded" and not coded:
        yield (
            f"signalling.civil_limits has no effect under {rules.system}, whose trains are told the limits themselves."
        )
    if rules.slowing != "late" and not rules.coded_limits:
        yield 'signalling.slowing has no effect without speed codes and civil_limits = "coded".'
    if rules.min_margin_m and not coded:
        yield f"signalling.min_margin_m has no effect under {rules.system}, which has no steps. Raise stop_margin_m."


def refuse_contradictions(study: Study) -> None:
    faults = Faults()
    names = [station.name for station in study.line.stations]
    for number, train in enumerate(study.trains, start=1):
        for stop in train.stops or ():
            if stop not in names:
                close = nearest(stop, names)
                remedy = f'Did you mean "{close}"?' if close else "Use a name from line.stations."
                faults.add(
                    f"{study.path}, trains entry {number}, stops", f'"{stop}" is no station of the line. {remedy}'
                )
    _track_faults(study, faults)
    traffic_faults(study, faults)
    for item in AXLE_ITEMS if study.given_signalling and study.signalling.counts_axles else ():
        if getattr(study.cost.prices, item) is None:
            faults.add(
                f"{study.path}, cost.prices.{item}", "missing, and axle counters need it. Add it to the cost book."
            )
    add_etcs_faults(study, faults)
    for track in study.each_track if study.given_signalling else ():
        _place_faults(track, faults)
    faults.raise_any()


def _track_faults(study: Study, faults: Faults) -> None:
    known = [track.name for track in study.tracks]
    for name in study.line.track_names:
        if track_key(name) not in map(track_key, known):
            row = next(row for kind in ROW_KINDS for row in getattr(study.line, kind) if row.track == name)
            close = nearest(name, known)
            remedy = f'Did you mean "{close}"?' if close else f'Add [[tracks]] with name = "{name}" and its direction.'
            faults.add(row.origin or str(study.path), f'the track "{name}" is not one of the study\'s. {remedy}')
    if known and "directions" in study.target.model_fields_set:
        faults.add(
            f"{study.path}, target.directions",
            f'"{study.target.directions}" stands beside [[tracks]], which give their own directions. Remove it.',
        )
    equipment = study.equipment
    if len(known) > 1 and "tracks" in equipment.model_fields_set and equipment.tracks != len(known):
        faults.add(
            f"{study.path}, equipment.tracks", f"{equipment.tracks}, but [[tracks]] lists {len(known)}. Remove the key."
        )
    if len(known) > 1 and len(equipment.carriers_hz) < 2:
        faults.add(
            f"{study.path}, equipment.carriers_hz",
            "one list would put both tracks on the same frequencies. Give two, such as [[1700, 2300], [2000, 2600]].",
        )


def _place_faults(study: Study, faults: Faults) -> None:
    rules, line = study.signalling, study.line
    for key in ("fixed_boundaries_m", "fixed_joints_m"):
        for at_m in getattr(rules, key):
            own = study.track and at_m in getattr(study.track, key)
            place = f"{study.path}, {f'tracks entry {(study.track_index or 0) + 1}, ' if own else 'signalling.'}{key}"
            if not line.start_m <= at_m <= line.end_m:
                extent = f"{figure(line.start_m)} to {figure(line.end_m)} m"
                faults.add(place, f"{figure(at_m)} lies outside the line, {extent}. Move or drop it.")
            elif key == "fixed_joints_m" and (what := _in_the_way_of_a_joint(study, at_m)):
                faults.add(place, f"{figure(at_m)} lies {what}. Move or drop it.")
    for station in line.stations if rules.platform_rule == "own-block" and rules.system != "moving-block" else ():
        if station.from_m is None and line.start_m <= station.at_m <= line.end_m:
            faults.add(
                station.origin or str(study.path),
                f'"{station.name}" has no platform, so it cannot be a block of its own. Give its from_m and to_m, or '
                'set signalling.platform_rule = "exit".',
            )


def _in_the_way_of_a_joint(study: Study, at_m: float) -> str | None:
    if at_m in (study.line.start_m, study.line.end_m, *study.signalling.fixed_boundaries_m):
        return "at a boundary, which has a joint of its own"
    zones = [zone for zone in study.line.zones if zone.rule == "no_joint" and zone.from_m < at_m < zone.to_m]
    if rows := [row for row in study.line.turnouts if row.from_m < at_m < row.to_m]:
        return f'in the turnout "{rows[0].name}"'
    return f'in the no_joint zone "{zones[0].name}"' if zones else None
