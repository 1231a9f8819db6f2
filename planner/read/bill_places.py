"""The keys of [equipment] and [cost] that name places or zones of the line."""

from dataclasses import replace

from planner.errors import Faults
from planner.read.places import place_on_line_m
from planner.study.cost import kind_key
from planner.study.study import Study
from planner.wording import nearest


def with_bill_places(study: Study) -> Study:
    """The study with those places in continuous metres."""
    faults, line, equipment, cost = Faults(), study.line, study.equipment, study.cost

    def in_metres(typed: tuple[float | str, ...], key: str) -> tuple[float, ...]:
        found = set()
        for each in typed:
            with faults.gather():
                found.add(float(place_on_line_m(each, line, f"{study.path}, {key}")))
        return tuple(sorted(found))

    if isinstance(equipment.rooms, tuple):
        equipment = equipment.model_copy(update={"rooms": in_metres(equipment.rooms, "equipment.rooms")})
    elif equipment.rooms == "stations" and not any(line.start_m <= row.at_m <= line.end_m for row in line.stations):
        faults.add(f"{study.path}, equipment.rooms", '"stations", but the line has none. List the rooms instead.')
    if cost.split_at:
        cost = cost.model_copy(update={"split_at": in_metres(cost.split_at, "cost.split_at")})
    known = sorted({kind_key(name) for zone in line.zones for name in (zone.name, zone.kind) if name})
    for name in (name for name in equipment.no_rooms_in if kind_key(name) not in known):
        close = nearest(name, known)
        remedy = f'Did you mean "{close}"?' if close else "Give a zone's kind or name."
        faults.add(f"{study.path}, equipment.no_rooms_in", f'"{name}" matches no zone of the line. {remedy}')
    if equipment.track_names and (study.tracks or len(set(equipment.track_names)) != equipment.tracks):
        remedy = (
            "[[tracks]] has the names. Remove the key." if study.tracks else "Give one for each of equipment.tracks."
        )
        faults.add(
            f"{study.path}, equipment.track_names", f"{', '.join(equipment.track_names)} cannot be used. {remedy}"
        )
    faults.raise_any()
    return replace(study, equipment=equipment, cost=cost)
