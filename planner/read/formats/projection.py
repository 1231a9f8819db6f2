"""Coordinates: reading them, naming their system, and laying them flat in metres."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from planner import limits
from planner.errors import InputError
from planner.read.documents.node import Node, as_number, shown
from planner.study.line import CentreLine
from planner.units import Floats

WGS84 = "EPSG:4326"
LOCAL = "local"
# National grids stay within this of true scale, and engineers measure chainage on them. Web Mercator does not.
_GRID_SCALE_ERROR = 0.002


def vertices(positions: Node) -> Floats:
    """GeoJSON positions as rows of x, y and height. A missing height is NaN."""
    if not isinstance(positions.value, list):
        positions.refuse(f"{shown(positions.value)} cannot be used. Give a list of positions.")
    if len(positions.value) > limits.VERTICES:
        positions.refuse(f"it has over {limits.VERTICES:,} vertices. Simplify the line.")
    rows = []
    for number, position in enumerate(positions.value, start=1):
        cells = position[:3] if isinstance(position, list) else []
        row = [as_number(cell) for cell in (cells[:2] if cells[2:] == [None] else cells)]
        if len(row) < 2 or None in row:
            positions.refuse(
                f"position {number} cannot be used. Give two or three finite numbers, such as [2.3, 48.8]."
            )
        rows.append([*row, math.nan][:3])
    return np.array(rows, dtype=float).reshape(-1, 3)


def in_degrees(points: Floats) -> bool:
    return bool((np.abs(points[:, 0]) <= 360).all() and (np.abs(points[:, 1]) <= 90).all())


def ground_steps_m(lon_lat: Floats) -> Floats:
    return np.array(Geod(ellps="WGS84").line_lengths(lon_lat[:, 0].tolist(), lon_lat[:, 1].tolist()))


def through_vertices(chainage_m: Floats, points: Floats, crs: str | None) -> CentreLine:
    """Without the vertices that two parts of a line share."""
    new = np.append(True, np.diff(np.maximum.accumulate(chainage_m)) > 1e-7)
    at_m, x, y = (tuple(column[new].tolist()) for column in (chainage_m, points[:, 0], points[:, 1]))
    return CentreLine(at_m, x, y, crs)


def named_system(name: str, place: str) -> CRS:
    """The system with this name, if it places points on a map of the Earth."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about outdated spellings, such as +init=
            crs = CRS.from_user_input(name.strip())
            if crs.is_projected or crs.is_geographic:
                _transformer(crs, WGS84)
                return crs
    except (ProjError, ValueError):
        pass
    raise InputError(
        f'{place}: {shown(name)} is not a known map coordinate system. Name one, such as line.crs = "EPSG:2154", or '
        f'"{LOCAL}" for a site grid.'
    )


def unit_m(crs: CRS) -> float:
    return float(crs.axis_info[0].unit_conversion_factor)


@lru_cache(maxsize=16)
def _transformer(source: CRS | str, target: CRS | str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def moved(points: Floats, source: CRS | str, target: CRS | str, place: str) -> Floats:
    try:
        # As lists, since pyproj 3.6 takes an array of one point for a scalar, which numpy has deprecated.
        x, y = _transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist())
        result = np.column_stack([x, y])
    except ProjError:
        result = np.full((1, 2), np.nan)
    if not (np.abs(result) < 1e9).all() or (target == WGS84 and not in_degrees(result)):
        raise InputError(
            f"{place}: coordinates such as {point_text(points[0])} do not fit their coordinate system. "
            "Give the right one in line.crs, and write x or longitude first."
        )
    return result


def outside_its_area(points: Floats, crs: CRS, place: str) -> list[str]:
    """A warning if the line lies far from where its system is meant for: the usual sign of a wrong one."""
    area = crs.area_of_use
    lon, lat = moved(points, crs, WGS84, place)[0]
    if area is None:
        return []
    width = area.east - area.west + (360 if area.east < area.west else 0)
    if (lon - area.west + 3) % 360 <= width + 6 and area.south - 3 <= lat <= area.north + 3:
        return []
    return [f"{place}: the line lies at {lon:.2f}° E, {lat:.2f}° N, outside the area of {crs.name}. Check line.crs."]


def point_text(point: Floats) -> str:
    return f"[{point[0]:.9g}, {point[1]:.9g}]"


@dataclass(frozen=True)
class Plane:
    """A file's coordinates in metres, on a map that keeps angles."""

    crs: CRS | None  # None is a site grid in metres
    projection: str | None  # None where the file's own grid serves
    place: str

    @classmethod
    def around(cls, points: Floats, crs: CRS | None, place: str) -> "Plane":
        if crs is None:
            return cls(None, None, place)
        lon_lat = moved(points, crs, WGS84, place)
        if crs.is_projected:
            probe = points[0, :2] + np.array([[100, 0], [0, 0], [0, 100]])
            scale = ground_steps_m(moved(probe, crs, WGS84, place)) / (100 * unit_m(crs))
            if np.abs(scale - 1).max() <= _GRID_SCALE_ERROR:
                return cls(crs, None, place)
        # The mean is taken on the circle, for a line that crosses the 180th meridian.
        lon = np.angle(np.exp(1j * np.radians(lon_lat[:, 0])).mean(), deg=True)
        return cls(crs, f"+proj=stere +lat_0={lon_lat[:, 1].mean():.6f} +lon_0={lon:.6f} +datum=WGS84", place)

    def flat(self, points: Floats) -> Floats:
        if self.crs is None:
            return points[:, :2].copy()
        if self.projection is None:
            return points[:, :2] * unit_m(self.crs)
        return moved(points, self.crs, self.projection, self.place)

    def own(self, flat: Floats) -> Floats:
        if self.crs is None:
            return flat
        if self.projection is None:
            return flat / unit_m(self.crs)
        return moved(flat, self.projection, self.crs, self.place)

    def steps_m(self, flat: Floats) -> Floats:
        """The length from each vertex to the next; on the ellipsoid, where the plane is only for angles."""
        if self.projection is None:
            return np.asarray(np.hypot(*np.diff(flat, axis=0).T))
        return ground_steps_m(moved(flat, self.projection, WGS84, self.place))
