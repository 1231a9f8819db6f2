"""plan.geojson: blocks, boundaries and joints on the map, in WGS 84."""

import json
from collections.abc import Iterator
from itertools import islice

from planner.report.proposal import Proposal
from planner.report.tables import layout_tables
from planner.report.tables.layout_tables import is_mapped, rounded
from planner.report.tables.table import ReportRow, ReportTable
from planner.study.centre_line import Point, coordinates, course, to_lon_lat
from planner.study.line import CentreLine


def map_features(proposal: Proposal, centre_line: CentreLine) -> bytes:
    """What lies past the ends of the centre line has no geometry."""
    shapes = list(_shapes(proposal, centre_line))
    # In one call, since setting up the transformation is the slow part.
    on_globe = iter(to_lon_lat(centre_line, [point for _, points in shapes for point in points]))
    features = []
    for properties, points in shapes:
        found = [[round(lon, 7), round(lat, 7)] for lon, lat in islice(on_globe, len(points))]
        geometry = {"type": "LineString", "coordinates": found} if len(found) > 1 else None
        point = {"type": "Point", "coordinates": found[0]} if len(found) == 1 else None
        features.append({"type": "Feature", "properties": properties, "geometry": geometry or point})
    collection = {
        "type": "FeatureCollection",
        "name": proposal.study.name,
        "ok": proposal.check.ok,
        "features": features,
    }
    return (json.dumps(collection, separators=(",", ":"), allow_nan=False) + "\n").encode()


def _shapes(proposal: Proposal, centre_line: CentreLine) -> Iterator[tuple[ReportRow, list[Point]]]:
    for block, row in zip(proposal.check.block_rows, _properties(rounded(layout_tables.blocks(proposal))), strict=True):
        mapped = is_mapped(centre_line, block.from_m) and is_mapped(centre_line, block.to_m)
        yield {"kind": "block", **row}, course(centre_line, block.from_m, block.to_m) if mapped else []
    for kind, table in (
        ("boundary", layout_tables.boundaries(proposal)),
        ("violation", layout_tables.violations(proposal)),
    ):
        for row in _properties(table):
            at_m = row["at_m"]
            assert isinstance(at_m, int | float)
            yield {"kind": kind, **row}, coordinates(centre_line, [at_m]) if is_mapped(centre_line, at_m) else []


def _properties(table: ReportTable) -> Iterator[ReportRow]:
    keys = [column.key for column in table.columns if column.key not in ("longitude", "latitude")]
    return ({key: row.get(key) for key in keys} for row in table.rows)
