"""What must hold of a study's loops, turn-backs, pairs and pattern, and of every train that it names."""

from collections.abc import Iterator, Sequence

from planner.errors import Faults
from planner.study.junctions import LOOP_REACH_M, leads_to_the_end, loop_turnouts, looped_stations, sign
from planner.study.line import track_key
from planner.study.study import Study
from planner.study.traffic import TurnbackSpec
from planner.wording import figure, nearest


def traffic_faults(study: Study, faults: Faults) -> None:
    trains = [train.name for train in study.trains]
    named = [(row.origin or str(study.path), name) for row in study.line.speed_limits for name in row.trains]
    named += [(f"{study.path}, target.pattern", name) for name in study.target.pattern]
    for number, pair in enumerate(study.target.pairs, start=1):
        place = f"{study.path}, target.pairs entry {number}"
        named += [(f"{place}, leader", pair.leader), (f"{place}, follower", pair.follower)]
        for text in _pair_faults(study, number - 1):
            faults.add(place, text)
    for place, name in named:
        if name not in trains:
            faults.add(place, f'"{name}" is no train of the study. {_choice(name, trains)}')
    for track in study.each_track:
        for station in looped_stations(track.line):
            for side, row in zip(("before", "after"), loop_turnouts(track.line, station), strict=True):
                if row is None:
                    faults.add(
                        station.origin or str(study.path),
                        f'"{station.name}" has loops, but no turnout lies within {figure(LOOP_REACH_M)} m {side} its '
                        f"platform{_on(track)}. Add one to line.turnouts, or set loops = 0.",
                    )
    for number, spec in enumerate(study.turnbacks, start=1):
        place = f"{study.path}, turnbacks entry {number}"
        if any(other.station == spec.station for other in study.turnbacks[: number - 1]):
            faults.add(place, f'"{spec.station}" has a turn-back already. Give one for each end.')
        elif fault := next(_turnback_faults(study, spec), None):
            faults.add(place, fault)


def traffic_doubts(study: Study) -> Iterator[str]:
    rules, line = study.given_signalling, study.line
    if rules is None:
        return
    stations = looped_stations(line)
    if stations and rules.coded_limits:
        yield (
            f"{stations[0].origin}: the clear-line codes are those of the main line. The speed into and out of a loop "
            "is kept by the run, but needs codes of its own for that route."
        )
    if (stations or study.turnbacks) and rules.system == "speed-code":
        yield (
            "trains are taken to run into each loop or turn-back on their own braking curve. Where the codes for a "
            "stop at the end of that route slow them sooner, those headways are longer than shown."
        )
    assumed = {
        "turnout_protection_m": any(row.protection_m is None for row in line.turnouts if line.touches(row)),
        "route_setting_s": bool(stations) or any(spec.route_setting_s is None for spec in study.turnbacks),
    }
    for key in assumed:
        if assumed[key] and key not in rules.model_fields_set:
            yield f"signalling.{key}: not given, so {getattr(rules, key):g} is assumed. Give your railway's."


def _pair_faults(study: Study, index: int) -> Iterator[str]:
    pair, line = study.target.pairs[index], study.line
    tracks = [
        each for each in study.each_track if not pair.track or track_key(each.track_name or "") == track_key(pair.track)
    ]
    if not tracks:
        yield (
            f'"{pair.track}" is no track of the study. {_choice(pair.track or "", [row.name for row in study.tracks])}'
        )
    elif pair.direction and not any(pair.direction in each.directions for each in tracks):
        yield f"no train runs {pair.direction} there. Drop direction, or correct it."
    looped = [row.name for each in tracks for row in looped_stations(each.line)]
    if tracks and (station := pair.parting_at or pair.joining_at) and station not in looped:
        yield f'"{station}" is no station with loops. {_choice(station, looped)}'
    for at_m in (pair.from_m, pair.to_m):
        if at_m is not None and not line.start_m <= at_m <= line.end_m:
            yield f"{figure(at_m)} lies outside the line, {figure(line.start_m)} to {figure(line.end_m)} m. Move it."
    if pair.from_m == line.end_m or pair.to_m == line.start_m:
        yield "its stretch has no length. Give from_m and to_m, or neither."


def _turnback_faults(study: Study, spec: TurnbackSpec) -> Iterator[str]:
    ways = [track.direction for track in study.tracks] or list(study.directions)
    if sorted(ways) != ["forward", "reverse"]:
        yield "a turn-back needs one track to arrive on and one to leave by. Give two [[tracks]], forward and reverse."
    for track in study.each_track:
        line, names = track.line, [row.name for row in track.line.stations]
        crossovers = [row for row in line.turnouts if row.name == spec.crossover and line.touches(row)]
        if spec.station not in names[:1] + names[-1:]:
            yield (
                f'"{spec.station}" is not the first or last station{_on(track)}. '
                f"{_choice(spec.station, names[:1] + names[-1:])}"
            )
            return
        station = line.stations[names.index(spec.station)]
        if not line.start_m <= station.stop_m("reverse") <= station.stop_m("forward") <= line.end_m:
            yield f'"{spec.station}" lies outside the planned stretch. Plan as far as that, or drop its turn-back.'
        if station.from_m is None and spec.kind == "front":
            yield (
                f'"{spec.station}" has no platform, so trains would not start back from where they stand. Give '
                "its from_m and to_m."
            )
        if len(crossovers) != 1:
            known = [row.name for row in line.turnouts]
            yield f'"{spec.crossover}" must name one row of line.turnouts{_on(track)}. {_choice(spec.crossover, known)}'
            return
        behind = (crossovers[0].from_m - station.at_m) * sign(leads_to_the_end(line, station)) > 0
        if behind != (spec.kind == "rear"):
            where, kind = ("behind", "rear") if behind else ("in front of", "front")
            yield f'"{spec.crossover}" lies {where} the platforms. Set kind = "{kind}", or name another crossover.'


def _on(track: Study) -> str:
    return f' on track "{track.track_name}"' if track.track else ""


def _choice(wanted: str, known: Sequence[str]) -> str:
    if (close := nearest(wanted, known)) and close != wanted:
        return f'Did you mean "{close}"?'
    names = ", ".join(f'"{name}"' for name in list(dict.fromkeys(known))[:8])
    return f"Give one of {names}." if names else "There is none, so add one or drop this."
