"""A layout to be checked or upgraded: a plan.json, an export, or a table of boundaries."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from planner.errors import InputError
from planner.read import files
from planner.read.documents.json_file import read_json
from planner.read.layout_table import AS_IT_IS, LayoutTable, each_track, read_boundaries, read_joints
from planner.read.text import check_format
from planner.read.validation import validate
from planner.study.given_layout import LayoutSpec
from planner.study.study import Study

LayoutSource = str | os.PathLike[str] | Iterable[float] | Mapping[str, Iterable[float]]
_JSON_SUFFIXES, _RAILML_SUFFIXES = (".json", ".railjson"), (".xml", ".railml")


def read_layout(path: Path, warnings: list[str], how: LayoutTable = AS_IT_IS) -> LayoutSpec:
    """What had to be inferred is added to `warnings`."""
    if path.suffix.lower() not in (*_JSON_SUFFIXES, *_RAILML_SUFFIXES):
        tracks = each_track(path, how)
        named = [{"name": name, **_places(path, warnings, own)} for name, own in tracks.items()]
        return layout_spec({"tracks": named} if named else _places(path, warnings, how), str(path))
    if how.settings:
        raise InputError(f"{path}: --columns and --layout-set are for a table, and this is a plan. Remove them.")
    if path.suffix.lower() in _RAILML_SUFFIXES:
        from planner.read.documents.xml_file import read_xml
        from planner.read.formats.exported_layout import railml_layout

        return layout_spec(railml_layout(read_xml(path), path), str(path))
    document = read_json(path)
    raw = document.value
    if isinstance(raw, dict) and "track_sections" in raw:
        from planner.read.formats.exported_layout import railjson_layout

        return layout_spec(railjson_layout(document, path), str(path))
    if not isinstance(raw, dict):
        raise InputError(f'{path}: this is not a plan. Give a plan.json, with "boundaries_m", or a table with at_m.')
    if raw.get("status") == "infeasible":
        raise InputError(f'{path}, status: "infeasible", so it holds no layout. Give a plan that has one.')
    return layout_spec(check_format(raw, path), str(path))


def read_as_issued(path: Path, warnings: list[str], how: LayoutTable) -> LayoutSpec:
    """A layout with its names and figures, unless those no longer belong to its places."""
    layout = read_layout(path, warnings, how)
    if layout.is_edited:
        warnings.append(f"{path}: its places were changed after it was written, so its names and figures are not used.")
    return layout if layout.each_track[0].each_block and not layout.is_edited else layout.without_figures()


def _places(path: Path, warnings: list[str], how: LayoutTable) -> dict[str, object]:
    return {"boundaries_m": read_boundaries(path, warnings, how), "joints_m": read_joints(path, how) or ()}


def layout_spec(raw: dict[str, object], place: str) -> LayoutSpec:
    given = {key: value for key, value in raw.items() if value not in (None, [], ()) or key == "boundaries_m"}
    given["title"] = str(given.pop("name", ""))  # the study's, not a track's
    return validate(LayoutSpec, {"boundaries_m": [], **given} if "tracks" in given else given, place)


def with_layout(study: Study, source: LayoutSource, settings: Sequence[str] = ()) -> tuple[Study, LayoutSpec]:
    """The layout in a file or a list of boundaries, and the study with that file among its inputs."""
    warnings: list[str] = []
    with files.recording() as sources:
        if isinstance(source, str | os.PathLike):
            spec = read_layout(Path(source), warnings, LayoutTable.of(study, settings))
        elif isinstance(source, Mapping):
            tracks = [{"name": name, "boundaries_m": _plain(places_m)} for name, places_m in source.items()]
            spec = layout_spec({"tracks": tracks}, "layout")
        else:
            spec = layout_spec({"boundaries_m": _plain(source)}, "layout")
    if (spec.boundaries_m or spec.tracks) and study.signalling.system == "moving-block":
        warnings.append("under moving block no boundary plays a part, so only the headway is checked.")
    study = replace(study, names_from=study.names_from or (spec if spec.revision else None))
    inputs, doubts = dict.fromkeys((*study.sources, *sources)), dict.fromkeys((*study.warnings, *warnings))
    return replace(study, sources=tuple(inputs), warnings=tuple(doubts)), spec


def _plain(places_m: Iterable[float]) -> list[object]:
    return [each.item() if hasattr(each, "item") else each for each in places_m]
