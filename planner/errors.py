"""The errors that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class PlannerError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(PlannerError):
    """Bad input. Each fault reads "file, place: what is wrong, with its value. The remedy."."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class UnknownKeyError(InputError):
    """Bad input in which some key does not exist, so that no value of it can work."""


class OutputError(PlannerError):
    """A result could not be written. Earlier output is whole."""


class OutOfTimeError(PlannerError):
    """The time limit passed before any layout was found. One may still exist."""


class SearchLimitError(OutOfTimeError):
    """The search ended at a limit other than the time."""


class RejectedLayoutError(PlannerError):
    """The checker refused the optimiser's layout. That is a fault of this program, never of the study."""

    def __str__(self) -> str:
        return (
            f"the checker refused the optimiser's layout, so none is shown: {self.args[0]} "
            "This is a fault in block-planner; please report it with the study."
        )


class Faults:
    """Gathers faults, so that users see all of them in one go."""

    def __init__(self) -> None:
        self.found: list[str] = []
        self._kind = InputError

    def add(self, place: str, message: str, unknown_key: bool = False) -> None:
        self.found.append(f"{place}: {message}")
        self._kind = UnknownKeyError if unknown_key else self._kind

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep the faults of an InputError raised inside, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.faults)
            self._kind = UnknownKeyError if isinstance(error, UnknownKeyError) else self._kind

    def raise_any(self) -> None:
        if self.found:
            raise self._kind(*dict.fromkeys(self.found))
