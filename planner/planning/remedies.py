"""Changes that make an impossible study possible. Each is solved again and checked before it is offered."""

from collections.abc import Iterator
from contextlib import suppress

from planner.errors import InputError, SearchLimitError
from planner.planning.result import Diagnosis, Remedy
from planner.planning.sectioning import Sectioning
from planner.signalling.system import Targets
from planner.study.overrides import override_texts
from planner.study.rules import SignallingSpec
from planner.study.study import Study
from planner.study.traffic import TurnbackSpec
from planner.units import KMH
from planner.wording import figure

Adjustment = tuple[str, tuple[str, ...]]  # a description, and the overrides that make it
Ladder = list[Adjustment]  # from mild to strong; the first that works is offered


# As in each bundled system that has no warning block.
ASSUMED_REACTION_S = 3.0


def remedies(sectioning: Sectioning, diagnosis: Diagnosis) -> Iterator[Remedy]:
    for ladder in _ladders(sectioning, diagnosis):
        for description, overrides in ladder:
            sectioning.clock.check()
            sectioning.clock.say(f"trying a remedy: {description}")
            # A change can make the study itself unsound, such as a finer grid over the limit.
            with suppress(InputError, SearchLimitError):
                changed = Sectioning.of(sectioning.study.with_overrides(overrides), sectioning.clock)
                if solution := changed.any_layout(changed.targets, goal="good"):
                    yield Remedy(description, overrides, changed.checked(solution, changed.targets).track_circuits)
                    break


def headway_overrides(study: Study, targets: Targets) -> tuple[str, ...]:
    now_s = study.headway_targets() | study.pair_targets()
    return override_texts({key: value for key, value in targets.items() if value != now_s[key]})


def _ladders(sectioning: Sectioning, diagnosis: Diagnosis) -> Iterator[Ladder]:
    study, in_conflict = sectioning.study, set(diagnosis.rules)
    rules, grid_m = study.signalling, study.solver.grid_m
    if rules.sequence_kmh and not rules.per_target and rules.allowed_codes_kmh != rules.sequence_kmh:
        yield [("Let the optimiser pick the sequence", ("signalling.sequence_kmh=",))]
    yield [
        (f"Use a {figure(grid_m / by)} m grid", (f"solver.grid_m={grid_m / by:g}",))
        for by in (2, 5, 25)[: 2 + ("grid" in in_conflict)]
    ]
    if "time_loss" in in_conflict:
        most = max(study.target.most_time_loss(rules), 0.4)
        percents = [min(round(most * factor, 2), 1000) for factor in (1.25, 1.5, 2, 3, 5, 10, 30, 100)]
        yield [(f"Let trains lose {each:g}% of time", (f"target.max_time_loss_percent={each:g}",)) for each in percents]
    if in_conflict & {"max_block", "max_circuit", "min_circuit"}:
        yield [_longer(study, factor, "max_block" not in in_conflict) for factor in (1.1, 1.25, 1.5, 2, 3, 5)]
    for key in ("min_block", "min_circuit"):
        if key in in_conflict and (now_m := getattr(rules, f"{key}_m")):
            noun = key.removeprefix("min_")
            yield [(f"Allow {noun}s down to {figure(m)} m", (f"signalling.{key}_m={m:g}",)) for m in (now_m // 2, 0)]
    if in_conflict & {"fixed_boundary", "platform"} and rules.platform_rule != "free":
        looser = [("Fix only the boundary at each platform's exit", ("signalling.platform_rule=exit",))]
        yield [
            *looser * (rules.platform_rule != "exit"),
            ("Free the boundaries at platforms", ("signalling.platform_rule=free",)),
        ]
    if "fixed_boundary" in in_conflict and rules.fixed_boundaries_m:
        kept_m = [at_m for at_m in rules.fixed_boundaries_m if not diagnosis.from_m <= at_m <= diagnosis.to_m]
        yield [("Free the fixed boundaries on this stretch", override_texts({"signalling.fixed_boundaries_m": kept_m}))]
    if in_conflict & {"braking", "headway"}:
        top_kmh = max(movement.top_speed_ms for movement in sectioning.movements) / KMH
        speeds = {code for code in rules.allowed_codes_kmh if top_kmh / 2 <= code < top_kmh - 0.5}
        speeds |= {5 * round(top_kmh * share / 5) for share in (0.9, 0.75, 0.5)} - {0}
        yield [
            (f"Run at {kmh:g} km/h at most", (f"line.max_speed_kmh={kmh:g}",))
            for kmh in sorted(speeds, reverse=True)[:6]
        ]
    if "headway" in in_conflict:
        yield from _headway_ladders(sectioning)


def _longer(study: Study, factor: float, circuits_too: bool) -> Adjustment:
    rules = study.signalling
    block_m, circuit_m = round(rules.max_block_m * factor), round(rules.longest_circuit_m * factor)
    if not circuits_too:
        kept = () if rules.max_circuit_m else (f"signalling.max_circuit_m={rules.max_block_m:g}",)
        return f"Allow blocks of up to {figure(block_m)} m", (f"signalling.max_block_m={block_m}", *kept)
    longer_blocks = (f"signalling.max_block_m={circuit_m}",) if circuit_m > rules.max_block_m else ()
    return f"Use circuits of up to {figure(circuit_m)} m", (f"signalling.max_circuit_m={circuit_m}", *longer_blocks)


def _headway_ladders(sectioning: Sectioning) -> Iterator[Ladder]:
    rules = sectioning.study.signalling
    dwell_s = min(
        (stop.dwell_s for movement in sectioning.movements for stop in movement.run.stops if stop.dwell_s), default=0
    )
    if dwell_s:
        dwells_s = [round(dwell_s * share) for share in (0.75, 0.5, 0.25)]
        yield [(f"Dwell {seconds} s at every stop", (f"trains.dwell_s={seconds}",)) for seconds in dwells_s]
    if rules.system == "etcs" and rules.unhindered == "indication":
        yield [("Let followers run up to the permitted curve", ("signalling.unhindered=permitted",))]
    for index, spec in enumerate(sectioning.study.turnbacks):
        yield from _turnback_ladders(f"turnbacks.{index}", spec, rules.route_setting_s)
    if rules.system != "speed-code":
        return
    if not rules.per_target and rules.braking_rule == "block":
        yield [("Assign codes for each stop target", ("signalling.assignment=per-target",))]
    if rules.per_target and rules.braking_rule == "block" and rules.steps_kmh is None:
        yield [("Brake along control lines, reacting once in each stop", ("signalling.braking_rule=control-line",))]
    if rules.warning_blocks:
        fewer = ("Do with one warning block fewer", (f"signalling.warning_blocks={rules.warning_blocks - 1}",))
        yield [_with_time_to_react(fewer, rules) if rules.warning_blocks == 1 else fewer]
    change: Adjustment = ("Signal by distance-to-go", ("signalling.system=distance-to-go",))
    if rules.min_margin_m:
        margin_m = rules.stop_margin_m + rules.min_margin_m
        change = (
            f"{change[0]}, with a stop margin of {margin_m:g} m",
            (*change[1], f"signalling.stop_margin_m={margin_m:g}", "signalling.min_margin_m=0"),
        )
    yield [_with_time_to_react(change, rules) if rules.warning_blocks else change]


def _turnback_ladders(key: str, spec: TurnbackSpec, usual_setting_s: float) -> Iterator[Ladder]:
    where, setting_s = f'at "{spec.station}"', usual_setting_s if spec.route_setting_s is None else spec.route_setting_s
    if spec.places < 4:
        more = spec.places + 1
        yield [(f"Turn back in {more} {spec.place}s {where}", (f"{key}.{spec.place}s={more}",))]
    for name, now_s, what in (
        ("change_ends_s", spec.change_ends_s, "Change ends"),
        ("route_setting_s", setting_s, "Set a route"),
    ):
        shorter_s = [round(now_s * share) for share in (0.75, 0.5, 0.25)] if now_s else []
        yield [(f"{what} in {seconds} s {where}", (f"{key}.{name}={seconds}",)) for seconds in shorter_s]


def _with_time_to_react(change: Adjustment, rules: SignallingSpec) -> Adjustment:
    """A warning block is a driver's time to react, so whatever takes the last one away must give that time."""
    if rules.reaction_s >= ASSUMED_REACTION_S:
        return change
    description = f"{change[0]}, and an assumed {ASSUMED_REACTION_S:g} s to react in place of the warning"
    return description, (*change[1], f"signalling.reaction_s={ASSUMED_REACTION_S:g}")
