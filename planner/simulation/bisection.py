"""How far a speed or a time can be raised."""

from collections.abc import Callable

HALVINGS = 30


def highest_allowed(allows: Callable[[float], bool], most: float) -> float:
    """The highest value up to `most` that is allowed; 0 if there is none."""
    if allows(most):
        return most
    low, high = 0.0, most
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if allows(middle) else (low, middle)
    return low
