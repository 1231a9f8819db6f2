"""One study planned over every combination of some keys' values."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import asdict, dataclass, field
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner import __version__, limits
from planner.clock import Clock
from planner.errors import InputError, OutOfTimeError, PlannerError, UnknownKeyError
from planner.planning.choice import Choice, Offer, Target, target_of
from planner.planning.design import Basis, Design, efficient
from planner.planning.plan import HeadwayRequest, plan
from planner.study.overrides import override_texts
from planner.study.study import Reader, Study

if TYPE_CHECKING:
    import pandas as pd

Settings = tuple[tuple[str, Any], ...]
# Raised whenever a result is corrected, so that a sweep does not resume from figures that no longer hold.
RULES_EDITION = 3
TARGET_KEY = "target.headway_s"
# A result that more time would not change.
FINAL = ("optimal", "infeasible")


@dataclass(frozen=True)
class Variant:
    settings: Settings
    design: Design
    fingerprint: str = ""  # of all that the result rests on, so that a resumed sweep can tell if it still holds
    basis: Basis = field(default_factory=Basis)
    target: Target = None


@dataclass(frozen=True)
class Sweep:
    study: Study = field(repr=False)
    variants: tuple[Variant, ...]
    planned: int  # more than there are variants, if the sweep was cut short

    @property
    def rows(self) -> list[dict[str, Any]]:
        marks = efficient([variant.design for variant in self.variants])
        rows = []
        for variant, mark in zip(self.variants, marks, strict=True):
            figures = asdict(variant.design)
            # Columns keep their places, for those who read the table by position.
            appended = {key: figures.pop(key) for key in list(figures)[list(figures).index("note") + 1 :]}
            rows.append({**dict(variant.settings), **figures, "efficient": mark, **appended})
        return rows

    @property
    def choice(self) -> Choice:
        """A design is the variants that differ only in their target."""
        offers = []
        for each in self.variants:
            target = dict(each.settings).get(TARGET_KEY)
            name = _name(tuple(pair for pair in each.settings if pair[0] != TARGET_KEY)) or self.study.name
            offers.append(
                Offer(name, float(target) if isinstance(target, int | float) else each.target, each.design, each.basis)
            )
        return Choice(offers)

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows).drop(columns="name", errors="ignore")


def sweep(
    study: Study,
    vary: Mapping[str, Iterable[object]],
    *,
    headway: HeadwayRequest = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sweep:
    """Plan every combination of the values in `vary`, such as {"target.headway_s": [180, 200]}.

    Any `concurrent.futures` executor may do the work; without one it is done here, one variant after another.
    """
    every = combinations(study, vary, headway)
    return in_order(study, every, run_variants(study, every, headway, executor, Clock(progress=progress), {}))


def combinations(study: Study, vary: Mapping[str, Iterable[object]], headway: HeadwayRequest = None) -> list[Settings]:
    """A key that works with none of its values is refused, since it is most likely mistyped."""
    values = {key: list(listed) for key, listed in vary.items()}
    if (count := math.prod(map(len, values.values()))) > limits.SWEEP_VARIANTS:
        raise InputError(
            f"sweep: {count:,} variants are over the limit of {limits.SWEEP_VARIANTS:,}. Take larger steps."
        )
    if not values or not count:
        raise InputError("sweep: there is nothing to vary. Give a key with at least one value.")
    for key in values if headway is not None else ():
        if key.strip().endswith("headway_s") and not key.strip().startswith("target.pairs"):
            raise InputError(
                f"sweep: {key} is varied, but the headway {headway} would replace each of its values. Drop one of "
                "the two."
            )
    every = [tuple(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    unknown = None
    for settings in every[:: math.ceil(count / 50)]:
        try:
            study.with_overrides(dict(settings))
            return every
        except InputError as error:
            unknown = error if isinstance(error, UnknownKeyError) else None
    if unknown:
        raise unknown
    return every


def run_variants(
    study: Study,
    every: Sequence[Settings],
    headway: HeadwayRequest,
    executor: Executor | None,
    clock: Clock,
    earlier: Mapping[str, Variant],
) -> Iterator[Variant]:
    """Each variant as it ends. Those of `earlier`, by name, are taken over if nothing that they rest on has changed."""
    jobs = [(study.reader, study.path, study.overrides, each, headway, earlier.get(_name(each))) for each in every]
    results = (plan_variant(*job) for job in jobs) if executor is None else _as_they_end(executor, jobs, clock)
    for done, variant in enumerate(results, start=1):
        clock.say(f"{done} of {len(every)} variants planned")
        yield variant


def in_order(study: Study, every: Sequence[Settings], variants: Iterable[Variant]) -> Sweep:
    by_name = {variant.design.name: variant for variant in variants}
    return Sweep(study, tuple(by_name[name] for name in map(_name, every) if name in by_name), len(every))


def plan_variant(
    reader: Reader,
    path: Path,
    overrides: tuple[str, ...],
    settings: Settings,
    headway: HeadwayRequest,
    earlier: Variant | None,
) -> Variant:
    name, target = _name(settings), headway
    try:
        study = reader(path, overrides + override_texts(dict(settings)))
        basis = (__version__, RULES_EDITION, headway, study.overrides, [source.sha256 for source in study.sources])
        fingerprint = hashlib.sha256(repr(basis).encode()).hexdigest()
        target = target_of(study, headway)
        if earlier and earlier.fingerprint == fingerprint and earlier.design.status in FINAL:
            return Variant(settings, earlier.design, fingerprint, earlier.basis, target)
        result = plan(study, headway=headway, remedies=False)
        return Variant(settings, Design.of(name, result), fingerprint, Basis.of(result), target)
    except PlannerError as error:
        note = " ".join(str(error).splitlines()).replace(str(path), path.name)
        return Variant(
            settings,
            Design(name, "out of time" if isinstance(error, OutOfTimeError) else "invalid", note=note),
            target=target,
        )


def _as_they_end(executor: Executor, jobs: Sequence[tuple[Any, ...]], clock: Clock) -> Iterator[Variant]:
    waiting: set[Future[Variant]] = set()
    try:
        for job in jobs:
            waiting.add(executor.submit(plan_variant, *job))
        while waiting:
            clock.check()
            # Short waits, since Windows delivers no Ctrl-C during one.
            ended, waiting = wait(waiting, timeout=0.2, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in ended)
    finally:
        for future in waiting:
            future.cancel()


def _name(settings: Settings) -> str:
    return ", ".join(override_texts(dict(settings)))
