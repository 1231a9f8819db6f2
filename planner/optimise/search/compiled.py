"""Running the loops of `thinning.py`: as they stand while the work is small, and compiled once it is not.

The results are the same either way. Loading numba takes half a second, and compiling some seconds on its first use on a
machine, so a small study never waits for either.
"""

import time
from collections.abc import Callable
from functools import cache
from typing import Any

from planner.optimise.search import thinning

# About as long as numba takes to load, and the labels that can be compared uncompiled in that time at best.
WORTH_COMPILING_S = 0.4
LABELS_IN_THAT_TIME = 100_000
# Beyond this many entries in one call, one call alone can take seconds.
FEW_AT_ONCE = 3_000
_uncompiled_s = 0.0


def expect(labels: int) -> None:
    """Work that is known to be large is not begun uncompiled."""
    global _uncompiled_s
    _uncompiled_s += WORTH_COMPILING_S * (labels >= LABELS_IN_THAT_TIME)


def run(loop: Callable[..., None], price: Any, words: Any, *more: Any) -> None:
    global _uncompiled_s
    if _uncompiled_s >= WORTH_COMPILING_S or words.size > FEW_AT_ONCE:
        _uncompiled_s = WORTH_COMPILING_S
        _compiled(loop)(price, words, *more)
    else:
        started = time.perf_counter()
        loop(price, words, *more)
        _uncompiled_s += time.perf_counter() - started


@cache
def _compiled(loop: Callable[..., None]) -> Any:
    numba = _numba()
    try:
        return numba.njit(loop, cache=True)
    except RuntimeError:  # there is no folder to keep it in
        return numba.njit(loop)


@cache
def _numba() -> Any:
    import numba.extending

    numba.extending.register_jitable(inline="always")(thinning.as_large)
    for helper in (thinning.share_width, thinning.merge):
        numba.extending.register_jitable(helper)
    return numba
