"""A track's work in a process of its own, which runs ahead and sends each state as it reaches it."""

import threading
from collections.abc import Sequence
from multiprocessing.connection import Connection

from planner.clock import Clock
from planner.errors import PlannerError
from planner.optimise.pricing import Solution
from planner.planning.sectioning import TrackSectioning
from planner.planning.track_work import Stage, TrackState, TrackWork
from planner.signalling.system import Targets
from planner.study.notation import in_own_notation
from planner.study.study import Study
from planner.workers import start_worker

# How long after its own time limit a worker is still waited for.
GRACE_S = 0.5
SIGN_OF_LIFE_S = 0.1


class DistantWork:
    """It answers as a `TrackWork` does, and with the same results."""

    def __init__(
        self, study: Study, clock: Clock, targets: Targets, stages: Sequence[Stage], known: Solution | None
    ) -> None:
        """`study` is the track's own view."""
        self.state, self._clock, self._changed = TrackState(), clock, threading.Condition()
        self._said, self._has_ended = "", False
        self._error: BaseException | None = None
        self._process, pipe = start_worker(_work, study, clock.ends_at, targets, stages, known)
        threading.Thread(target=self._listen, args=(pipe,), daemon=True).start()

    def advance_to(self, stages_done: int) -> None:
        with self._changed:
            while self.state.stages_done < stages_done and not self._has_ended:
                self._clock.check(-GRACE_S)
                self._clock.say(self._said or "starting")
                self._changed.wait(SIGN_OF_LIFE_S)
        if self.state.stages_done < stages_done and self._error:
            raise self._error

    def close(self) -> None:
        self._process.join(GRACE_S if self._has_ended else 0)
        self._process.kill()
        self._process.join()

    def _listen(self, pipe: Connection) -> None:
        with pipe:
            while not self._has_ended:
                try:
                    message = pipe.recv()
                except (EOFError, OSError):
                    message = PlannerError("the process that planned one track has ended. Try again with --jobs 1.")
                with self._changed:
                    if isinstance(message, TrackState):
                        self.state = message
                    elif isinstance(message, str):
                        self._said = message
                    else:
                        self._error, self._has_ended = message, True
                    self._changed.notify_all()


def _work(
    pipe: Connection, study: Study, ends_at: float, targets: Targets, stages: Sequence[Stage], known: Solution | None
) -> None:
    said = ""

    def say(message: str) -> None:
        nonlocal said
        if message != said:
            pipe.send(said := message)

    @in_own_notation
    def work_on(study: Study) -> None:
        work = TrackWork(TrackSectioning.of(study, Clock.until(ends_at, say)), targets, stages, known)
        try:
            for _ in work.steps:
                pipe.send(work.state)
        finally:
            pipe.send(work.state)

    try:
        work_on(study)
    except Exception as error:
        pipe.send(error)
    else:
        pipe.send(None)
