"""Lines and trains from exchange formats. Each reader is imported only when its format is met."""

from functools import partial
from pathlib import Path
from typing import Any

from planner.errors import Faults
from planner.read.documents.node import Node, shown
from planner.read.formats.options import FormatOptions
from planner.read.formats.traction import TractionModes
from planner.study.line import CentreLine, LineData, Station, Zone

__all__ = ["LINE_SUFFIXES", "PLACE_SUFFIXES", "FormatOptions", "read_line_format", "read_places", "read_train_format"]

_XML_SUFFIXES = frozenset({".xml", ".landxml", ".railml"})
_YAML_SUFFIXES = frozenset({".yaml", ".yml"})
PLACE_SUFFIXES = frozenset({".geojson", ".json"})
LINE_SUFFIXES = PLACE_SUFFIXES | {".railjson"} | _XML_SUFFIXES | _YAML_SUFFIXES


def read_line_format(path: Path, options: FormatOptions) -> LineData:
    """The line in a GeoJSON, LandXML, TTOBench, railtoolkit, railML or RailJSON file.

    Rows are sorted. Where the file gives no speed limits, or only some, the study must supply the rest.
    """
    if path.suffix.lower() in _XML_SUFFIXES:
        return _xml_line(path, options)
    root = _document(path)
    if root.get("track_sections"):
        from planner.read.formats.exported_line import railjson_notes, with_notes
        from planner.read.formats.osrd.infrastructure import read_railjson

        _takes_only(path, options, "RailJSON", "select", "path", "profile")
        return with_notes(partial(read_railjson, root), options, railjson_notes(root), path)
    if root.get("paths"):
        from planner.read.formats.railtoolkit.path import read_running_path

        _takes_only(path, options, "a railtoolkit path", "select")
        return read_running_path(root, options)
    if root.get("stops") or root.get("speed limits"):
        from planner.read.formats.ttobench import read_ttobench

        _takes_only(path, options, "TTOBench")
        return read_ttobench(root)
    if root.get("vehicles") or root.get("effort_curves"):
        root.refuse("this is a train, not a line. Name it in the file key of [[trains]].")
    if root.get("type"):
        from planner.read.formats.geojson.line import read_geojson

        _takes_only(path, options, "GeoJSON", "select", "path", "crs", "smoothing_m", "height_unit")
        return read_geojson(root, options)
    root.refuse(
        "this is not GeoJSON, RailJSON, a TTOBench track or a railtoolkit path. Export one of those, or tables."
    )


def read_places(
    path: Path, centre_line: CentreLine | None
) -> tuple[tuple[Station, ...], tuple[Zone, ...], tuple[str, ...]]:
    """Stations, zones and warnings from a GeoJSON file of their own, for `stations = "stations.geojson"`."""
    from planner.read.formats.geojson.places import read_place_file

    line = read_place_file(_document(path), centre_line)
    return line.stations, line.zones, line.warnings


def read_train_format(path: Path, select: str | None, choices: TractionModes | None = None) -> dict[str, Any]:
    """The raw keys of a TrainSpec, from a railtoolkit or OSRD rolling-stock file."""
    choices = [] if choices is None else choices
    readable = path.suffix.lower() in LINE_SUFFIXES - _XML_SUFFIXES
    root = _document(path) if readable else Node({}, str(path))
    if root.get("vehicles") or root.get("trains"):
        from planner.read.formats.railtoolkit.train import read_rolling_stock

        return read_rolling_stock(root, select, choices)
    if root.get("effort_curves"):
        from planner.read.formats.osrd.train import read_osrd_train

        return read_osrd_train(root, select, choices)
    root.refuse(
        "this is neither railtoolkit rolling stock (YAML) nor powered OSRD rolling stock (JSON). Name one of those, "
        "or give the train's keys in the study."
    )


def _document(path: Path) -> Node:
    if path.suffix.lower() in _YAML_SUFFIXES:
        from planner.read.documents.yaml_file import read_yaml

        root = read_yaml(path)
    else:
        from planner.read.documents.json_file import read_json

        root = read_json(path)
    if not isinstance(root.value, dict):
        root.refuse(f"it holds {shown(root.value)}, not a line or a train. Check that this is the right file.")
    return root


def _xml_line(path: Path, options: FormatOptions) -> LineData:
    from planner.read.documents.xml_file import read_xml

    root = read_xml(path)
    if root.name == "LandXML":
        from planner.read.formats.landxml.alignment import read_landxml

        _takes_only(path, options, "LandXML", "select", "profile", "crs", "height_unit", "cant_unit")
        return read_landxml(root, options)
    if root.name in ("railml", "railML", "infrastructure"):
        from planner.read.formats.exported_line import railml_notes, with_notes
        from planner.read.formats.railml.infrastructure import read_railml

        _takes_only(path, options, "railML", "select", "path", "profile")
        return with_notes(partial(read_railml, root), options, railml_notes(root), path)
    root.refuse("this XML is neither LandXML nor railML 2. Export one of those, or tables.")


def _takes_only(path: Path, options: FormatOptions, format_name: str, *keys: str) -> None:
    """A key that the format has no use for would otherwise seem to have worked."""
    faults = Faults()
    for key in FormatOptions.model_fields:
        if key not in keys and getattr(options, key) is not None:
            faults.add(str(path), f"line.{key} does not apply to {format_name}. Remove it.")
    faults.raise_any()
