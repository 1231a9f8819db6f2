"""Several studies, or one under several systems, planned side by side."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import get_args

from planner.clock import Clock
from planner.errors import Faults, OutOfTimeError
from planner.planning.choice import Choice, Offer, Target, target_of
from planner.planning.design import Basis, Design
from planner.planning.plan import HeadwayRequest, plan
from planner.planning.result import Interrupted, Plan
from planner.signalling.layout import Layout
from planner.study.rules import SignallingSpec
from planner.study.study import Study
from planner.wording import figure

SYSTEMS = get_args(SignallingSpec.model_fields["system"].annotation)

LINE_KEYS = {
    "turnout_protection_m",
    "route_setting_s",
    "fixed_boundaries_m",
    "fixed_joints_m",
    "platform_rule",
    "platform_clearance_m",
    "terminus_overrun_m",
}


@dataclass(frozen=True)
class Contender:
    design: Design
    study: Study
    plan: Plan | None  # None if the time ran out
    contender: str  # its name, whatever the target
    target: Target

    @property
    def tracks(self) -> Layout:
        """Those that have boundaries."""
        return tuple(track for track in self.plan.tracks if track.blocks) if self.plan else ()


def contenders(studies: Sequence[Study], systems: Sequence[str]) -> list[tuple[str, Study]]:
    """Each study under each system, with a name that tells it from the others."""
    repeated = Counter(study.name for study in studies)
    faults = Faults()
    found = []
    for study in studies:
        name = study.name if repeated[study.name] == 1 else f"{study.name} ({study.path.name})"
        if not systems:
            found.append((name, study))
        for system in systems:
            with faults.gather():
                found.append((system if len(studies) == 1 else f"{name}, {system}", _under(study, system)))
    faults.raise_any()
    alike = Counter(name for name, _ in found)
    return [(f"{name}, {number}" if alike[name] > 1 else name, study) for number, (name, study) in enumerate(found, 1)]


def compare(
    named: Sequence[tuple[str, Study]],
    headways: Sequence[HeadwayRequest],
    time_limit_s: float,
    progress: Callable[[str], None],
) -> Iterator[Contender]:
    """Each design at each headway. Each in turn gets an equal share of the time that is left."""
    clock = Clock(time_limit_s)
    every = list(product(named, headways))
    for done, ((contender, study), headway) in enumerate(every):
        name, target = contender, target_of(study, headway)
        share_s = min(study.solver.time_limit_s, clock.left_s / (len(every) - done))
        if len(headways) > 1:
            name += ", shortest" if isinstance(headway, str | None) else f", {figure(headway)} s"
        try:
            progress(f"planning {done + 1} of {len(every)}")
            result = plan(study, headway=headway, time_limit_s=share_s, remedies=False, progress=progress)
        except OutOfTimeError as error:
            yield Contender(
                Design(name, "out of time", study.signalling.system, note=str(error)), study, None, contender, target
            )
        except Interrupted as stop:
            yield Contender(Design.of(name, stop.plan), stop.plan.study, stop.plan, contender, target)
            raise
        else:
            yield Contender(Design.of(name, result), result.study, result, contender, target)


def choice_among(entries: Sequence[Contender]) -> Choice:
    return Choice(
        [
            Offer(each.contender, each.target, each.design, Basis.of(each.plan) if each.plan else Basis())
            for each in entries
        ]
    )


def _under(study: Study, system: str) -> Study:
    """A system changes that one key. A preset replaces the whole table, but for the keys that are about the line."""
    if system in SYSTEMS:
        return study.with_overrides({"signalling.system": system})
    rules = study.given_signalling
    kept = rules.model_dump(include=LINE_KEYS, exclude_defaults=True) if rules else {}
    return study.with_overrides({"signalling": {"preset": system, **kept}})
