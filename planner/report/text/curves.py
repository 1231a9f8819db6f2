"""The summary of `planner curves`."""

from planner.planning.curves import BrakingCurves
from planner.study.etcs import EDITION, LEFT_OUT
from planner.study.notation import in_own_notation
from planner.wording import figure, km, one_line


@in_own_notation
def curves_title(curves: BrakingCurves) -> str:
    who = ", ".join(filter(None, (curves.train.name, curves.study.track_name, curves.direction)))
    target = f"{curves.target_kmh:g} km/h" if curves.target_kmh else "a stop"
    return one_line(f"{who}: ETCS curves for {target} at {km(curves.target_m)}")


@in_own_notation
def curves_summary(curves: BrakingCurves) -> str:
    lines = [curves_title(curves), f"  Standard  {EDITION}", f"  Left out  {LEFT_OUT}"]
    if curves.end_of_authority_m is not None:
        lines.append(
            f"  Target    end of authority at {km(curves.end_of_authority_m)}, supervised location at "
            f"{km(curves.target_m)}"
        )
    lines.append(
        f"  Counted   a position error of {figure(curves.position_error_m)} m, an acceleration of "
        f"{figure(curves.acceleration_ms2)} m/s²"
    )
    if curves.assumed:
        lines.append(f"  Assumed   {one_line(', '.join(curves.assumed))}")
    lines += ["  Metres before the target:", "  km/h" + "".join(f"{name:>11}" for name in curves.names.values())]
    lines += [f"{row['speed_kmh']:>6g}" + "".join(f"{row[key]:>11,.1f}" for key in curves.names) for row in curves.rows]
    return "\n".join(lines)
