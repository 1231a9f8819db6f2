"""What lies past the ends of the planned stretch, and so is not counted."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.checker.braking import BrakingTrials
from planner.motion.movement import Movement
from planner.signalling.code_table import CodeTable
from planner.study.study import Study
from planner.units import SAME_PLACE_M, SAME_SPEED_MS
from planner.wording import km

# Rows that reach less than this past an end only round it off.
BEYOND_M = 1000.0


def end_doubts(study: Study, movements: Sequence[Movement]) -> Iterator[str]:
    """A headway can only look better for what is cut off, so each cut is named."""
    line, cut = study.line, []
    for at_m, way in ((line.start_m, -1), (line.end_m, 1)):
        stations = [row for row in line.stations if (row.at_m - at_m) * way > (row.length_m or 0) / -2 + SAME_PLACE_M]
        reaches_m = [((row.to_m if way > 0 else row.from_m) - at_m) * way for row in (*line.gradients, *line.curves)]
        # The outermost limit is taken to go on, so only one that begins past the end is news.
        limited = any(((row.from_m if way > 0 else row.to_m) - at_m) * way >= 0 for row in line.speed_limits)
        if stations:
            near = min(stations, key=lambda row: abs(row.at_m - at_m))
            cut.append(f'past {km(at_m)}, with the station "{near.name}" at {km(near.at_m)}')
        elif limited or max(reaches_m, default=0) > BEYOND_M:
            cut.append(f"past {km(at_m)}")
    if cut:
        yield (
            f"the line goes on {' and '.join(cut)}. Stops and limits there slow the trains on the stretch, but the "
            "headway is that of the stretch alone; the whole line can need more."
        )
    for movement in movements:
        run, start = movement.run, np.zeros(1)
        fastest_ms = min(movement.envelope.at(start)[0], movement.highest_ms(start)[0])
        braking = run.speed_ms[0] < fastest_ms - SAME_SPEED_MS and run.speed_ms[1] < run.speed_ms[0]
        ends = movement.route.terminus(movement.train.length_m)
        if ends and not movement.turning and any(stop.name == ends.name for stop in run.stops):
            yield (
                f'trains end at "{ends.name}", but its turn-back is not counted, although it often sets the headway. '
                "Add [[turnbacks]] for it."
            )
        if (
            run.stops
            and not run.stops[0].turns
            and (braking or (run.stops[0].distance_m < SAME_PLACE_M and run.stops[0].dwell_s))
        ):
            yield (
                f'running {movement.direction}, the approach to "{run.stops[0].name}" lies before the stretch. Its '
                "dwell counts, but the headway of the approach does not. Start the line further back to count it."
            )


def open_end_doubts(course: BrakingTrials, table: CodeTable) -> Iterator[str]:
    past_m = max((rests_m for _, rests_m in course.riding(table)), default=0) - course.at_m[-1]
    if past_m > SAME_PLACE_M and not course.movement.has_terminus:
        yield (
            f"running {table.direction}, the track is taken to go on past "
            f"{km(course.movement.route.chainage(course.at_m[-1]))}, where a train told to stop can overshoot. "
            "If it ends there, put a station at that end."
        )
