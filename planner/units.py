"""Array types, and the constants for converting to SI at the edge."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Span = tuple[float, float]  # from one place to another

GRAVITY_MS2 = 9.80665
KMH = 1 / 3.6  # one km/h, in m/s

# Two positions closer than this are the same place; it absorbs rounding and nothing physical.
SAME_PLACE_M = 1e-6
# A train at exactly a code's speed is at that code, not over it.
SAME_SPEED_MS = 1e-6

# Two times closer than this are the same; it too absorbs only rounding.
SAME_TIME_S = 1e-6
