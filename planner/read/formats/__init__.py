"""Lines and trains from exchange formats. Each reader is imported only when its format is met."""

from pathlib import Path
from typing import Any

from planner.read.formats.options import FormatOptions
from planner.read.line_data import CentreLine, LineData, Station, Zone

__all__ = ["LINE_SUFFIXES", "PLACE_SUFFIXES", "FormatOptions", "read_line_format", "read_places", "read_train_format"]

LINE_SUFFIXES = frozenset({".geojson", ".json", ".railjson", ".xml", ".landxml", ".railml", ".yaml", ".yml"})
PLACE_SUFFIXES = frozenset({".geojson", ".json"})


def read_line_format(path: Path, options: FormatOptions) -> LineData:
    """The line in a GeoJSON, LandXML, TTOBench, railtoolkit, railML or RailJSON file.

    Rows are sorted. Where the file gives no speed limits, or only some, the study must supply the rest.
    """
    raise NotImplementedError


def read_places(
    path: Path, centre_line: CentreLine | None
) -> tuple[tuple[Station, ...], tuple[Zone, ...], tuple[str, ...]]:
    """Stations, zones and warnings from a GeoJSON file of their own, for `stations = "stations.geojson"`."""
    raise NotImplementedError


def read_train_format(path: Path, select: str | None) -> dict[str, Any]:
    """The raw keys of a TrainSpec, from a railtoolkit or OSRD rolling-stock file."""
    raise NotImplementedError
