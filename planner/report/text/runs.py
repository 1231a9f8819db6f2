"""Each train's run alone, in a line."""

from collections.abc import Sequence

from planner.motion.movement import Movement
from planner.study.study import Study
from planner.units import KMH
from planner.wording import figure, plural


def runs_summary(study: Study, runs: Sequence[tuple[str | None, Movement]]) -> str:
    lines = [study.name]
    for track, movement in runs:
        time_s = movement.run.running_time_s
        minutes, seconds = divmod(round(time_s), 60)
        lines.append(
            f"  {f'{track}, ' if track else ''}{movement.train.name}, {movement.direction}: {time_s:,.1f} s "
            f"({minutes} min {seconds} s), "
            f"{plural(len(movement.run.stops), 'stop')}, "
            f"mean {figure(movement.route.length_m / time_s / KMH, 1)} km/h, "
            f"top {figure(movement.run.speed_ms.max() / KMH, 1)} km/h"
        )
    return "\n".join(lines)
