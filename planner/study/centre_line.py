"""From chainage to coordinates."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from planner.errors import InputError
from planner.study.line import CentreLine

Point = tuple[float, float]


def coordinates(centre_line: CentreLine, at_m: Sequence[float]) -> list[Point]:
    """Where each chainage lies, in the centre line's own system. One past an end is put at that end."""
    x = np.interp(at_m, centre_line.chainage_m, centre_line.x)
    y = np.interp(at_m, centre_line.chainage_m, centre_line.y)
    return list(zip(x.tolist(), y.tolist(), strict=True))


def course(centre_line: CentreLine, from_m: float, to_m: float) -> list[Point]:
    """The vertices from one chainage to another, both ends included."""
    if to_m < from_m:
        return course(centre_line, to_m, from_m)[::-1]
    between = slice(bisect_right(centre_line.chainage_m, from_m), bisect_left(centre_line.chainage_m, to_m))
    first, last = coordinates(centre_line, [from_m, to_m])
    return [first, *zip(centre_line.x[between], centre_line.y[between], strict=True), last]


def to_lon_lat(centre_line: CentreLine, points: Sequence[Point]) -> list[Point]:
    """Points of the centre line's system as WGS 84 longitude and latitude. Its `crs` must be known."""
    if centre_line.crs is None:
        raise InputError(
            "line.crs: the centre line is on a local grid, so it has no place on a map. Name its system, such as "
            'line.crs = "EPSG:2056".'
        )
    from pyproj import Transformer

    transformer = Transformer.from_crs(centre_line.crs, "EPSG:4326", always_xy=True)
    lon, lat = transformer.transform([x for x, _ in points], [y for _, y in points])
    return list(zip(lon, lat, strict=True))
