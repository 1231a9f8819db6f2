"""What a result rests on: assumptions, keys, files and versions. Nothing here names a folder of this machine."""

import platform
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from planner import __version__
from planner.report.tables.table import ReportColumn, ReportRow, ReportTable
from planner.study.cost import OwnItem, Price
from planner.study.etcs import EDITION, LEFT_OUT
from planner.study.line import NEUTRAL_RUN_UP_M
from planner.study.spec import Spec
from planner.study.study import Study
from planner.study.train import ForcePoint
from planner.wording import figure

ASSUMED, DEFAULT, STATED = "assumed", "default", "stated"
_NOT_FIGURES = ("source", "assumed", "model", "file", "select", "preset", "name")
_UNSOURCED_DEFAULTS = ("equipment.capacitor_spacing_m", "equipment.cable_reach_m", "equipment.carriers_hz")
_KEY, _VALUE = ReportColumn("key", "Key"), ReportColumn("value", "Value")


def file_name(study: Study, path: Path) -> str:
    if bundled_as := next((source.bundled_as for source in study.sources if source.path == path), None):
        return f"bundled: {bundled_as}"
    # A path that the study gave as relative still starts with the study's folder.
    if path.is_relative_to(study.path.parent) and not (inside := path.relative_to(study.path.parent)).is_absolute():
        return inside.as_posix()
    return path.name


def without_folders(study: Study, texts: Iterable[str]) -> list[str]:
    """Messages and overrides name files as they were typed."""
    paths = sorted({study.path, *study.input_paths}, key=lambda path: (-len(str(path)), path))
    names = [(form, file_name(study, path)) for path in paths for form in (str(path), path.as_posix())]
    found = []
    for text in texts:
        for form, name in names:
            text = text.replace(form, name)
        found.append(text)
    return found


def modelling(study: Study) -> Iterator[str]:
    """The assumptions that no key changes."""
    rules, line = study.signalling, study.line
    if rules.system == "speed-code":
        yield "A train that has been told of a lower code speeds up only so far as it can still meet it."
        yield (
            "A train enters a block at the lower of its code and "
            f"{'its own top' if rules.coded_limits else 'the permitted'} "
            "speed, holds that for the reaction time, then brakes. "
            + ("Each stop target has its own codes. " if rules.per_target else "One sequence serves the whole line. ")
            + (
                "Nothing but the codes holds it to a civil limit."
                if rules.coded_limits
                else "Other equipment supervises the civil limits."
            )
        )
    elif rules.system == "etcs":
        yield f"Braking curves follow {EDITION}. Left out: {LEFT_OUT}."
        yield f"A train is unhindered outside its {rules.unhindered} curve. The stop target is the supervised location."
    else:
        yield "A train is unhindered while its authority reaches past the place where it could stop, with its margins."
    yield (
        "A position is that of the train's front. Gravity acts through the mean gradient under the whole train, and a "
        "speed limit holds until the tail has left it."
    )
    yield "Running resistance helps braking. Curve resistance slows the run, but is never credited to braking."
    yield "Headways are those of trains on their fastest run with their stops, slowed by the speed factor."
    yield (
        "A train runs into a terminus, loop or siding on its own braking curve; the codes for that stop can "
        "slow it sooner."
    )
    if study.turnbacks:
        yield "Every move over a turn-back's crossover is taken at the diverging speed, and each blocks the others."
    if any(station.loops for station in line.stations):
        yield (
            "A loop is divided as the main line beside it. A train asks for the way out only when it is ready to leave."
        )
    yield "Past the ends of the data, the last gradient goes on." if line.gradients else "The line is taken as level."
    if line.curves:
        yield (
            f"Curves are worked out for a gauge of {figure(line.gauge_mm)} mm, with a resistance of "
            f"{figure(line.curve_resistance_permille_m)} ‰ divided by the radius in metres."
        )
    if any(zone.rule == "neutral" and zone.run_up_m is None for zone in line.zones):
        yield f"A neutral section that gives no run-up has an assumed one of {NEUTRAL_RUN_UP_M:g} m."
    if rules.system != "moving-block":
        yield (
            "Quantities are without point machines, interlockings or on-board equipment unless the cost book adds "
            "them. Cable runs along the track, and the table of quantities gives the rule for each count."
        )


def key_tables(study: Study) -> list[ReportTable]:
    """Every key: those that are assumed, those left at their default, and those that were stated."""
    rows = list(_keys(study))
    for row, value in zip(rows, without_folders(study, [row["value"] for row in rows]), strict=True):
        row["value"] = value
    meaning = ReportColumn("meaning", "Meaning")
    tables = (
        (ASSUMED, "Assumed values", [_KEY, _VALUE, meaning], "No source gives these. Confirm them, or set your own."),
        (DEFAULT, "Keys left at their default", [_KEY, _VALUE, meaning], ""),
        (STATED, "Stated values", [_KEY, _VALUE], "Given by the study, or by a model or cost book that it names."),
    )
    return [
        ReportTable(title, columns, found, note)
        for status, title, columns, note in tables
        if (found := [row for row in rows if row["status"] == status])
    ]


def sources(study: Study) -> ReportTable:
    given = [(train.name, train.source) for train in study.trains] + [("Signalling", study.signalling.source)]
    if study.signalling.system != "moving-block":
        given.append(("Prices", study.cost.source))
    rows = [{"what": what, "source": source or "none is given"} for what, source in given]
    return ReportTable("Sources", [ReportColumn("what", "Figures of"), ReportColumn("source", "Source")], rows)


def files(study: Study) -> ReportTable:
    rows = [{"file": file_name(study, source.path), "sha256": source.sha256} for source in study.sources]
    return ReportTable("Input files", [ReportColumn("file", "File"), ReportColumn("sha256", "SHA-256")], rows)


def versions() -> ReportTable:
    found = {"block-planner": __version__, "Python": platform.python_version()}
    found |= {name: metadata.version(name) for name in ("pyomo", "highspy", "numpy")}
    rows: list[ReportRow] = [{"program": name, "version": version} for name, version in found.items()]
    return ReportTable("Versions", [ReportColumn("program", "Program"), ReportColumn("version", "Version")], rows)


def _keys(study: Study) -> Iterator[dict[str, str]]:
    tables: list[tuple[str, Spec]] = [(f"trains[{train.name}]", train) for train in study.trains]
    tables += [(f"tracks[{track.name}]", track) for track in study.tracks]
    tables += [("signalling", study.signalling), ("target", study.target)]
    if study.signalling.system != "moving-block":
        tables += [("solver", study.solver), ("equipment", study.equipment), ("cost", study.cost)]
    for prefix, table in tables:
        marked = [f"{prefix}.{key}." for key in getattr(table, "assumed", ())]
        for key, value, is_set, meaning in _leaves(table, prefix):
            invented = prefix == "cost" and study.cost.illustrative and is_set and not isinstance(value, str | bool)
            unsourced = key in _UNSOURCED_DEFAULTS and not is_set
            assumed = invented or unsourced or (value is not None and f"{key}.".startswith(tuple(marked)))
            yield {
                "key": key,
                "value": _written(value) + " (illustrative)" * invented,
                "meaning": meaning.replace("`", ""),
                "status": ASSUMED if assumed else STATED if is_set else DEFAULT,
            }


def _leaves(table: Spec, prefix: str) -> Iterator[tuple[str, object, bool, str]]:
    for name, field in type(table).model_fields.items():
        value = getattr(table, name)
        is_set = name in table.model_fields_set and value is not None
        if isinstance(value, Spec) and not isinstance(value, Price):
            # A brake or a traction has one of two forms, and the keys of the other are no defaults.
            yield from (
                leaf for leaf in _leaves(value, f"{prefix}.{name}") if leaf[1] is not None or "power" in leaf[0]
            )
        elif name not in _NOT_FIGURES and not field.exclude:
            yield f"{prefix}.{name}", value, is_set, field.description or ""


def _written(value: Any) -> str:
    if isinstance(value, Price):
        return " / ".join(figure(case, 4) for case in value.cases)
    if isinstance(value, OwnItem):
        return f"{value.name}, {value.quantity:g} per {value.per}: {_written(value.price)}"
    if isinstance(value, ForcePoint):
        shape = ", then hyperbolic" * (value.interpolation == "hyperbolic")
        return f"{value.force_kn:.10g} kN at {value.speed_kmh:.10g} km/h{shape}"
    if value is None or value in ((), {}):
        return "not set" if value is None else "none"
    if isinstance(value, dict):
        return ", ".join(f"{key} {_written(inner)}" for key, inner in value.items())
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], tuple | Spec) else ", ").join(map(_written, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
