"""Rebuilds the key tables of docs/study.md from the classes that read them."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from planner.output import write_files
from planner.read.line_section import LineSpec
from planner.read.study_file import StudyHead
from planner.read.tables.chain_breaks import ChainBreak
from planner.read.tables.spec import TableSpec
from planner.study.aims import SolverSpec, TargetSpec
from planner.study.cost import CostSpec, EquipmentSpec, OwnItem, Price, Prices, Upkeep
from planner.study.document import DocumentSpec
from planner.study.etcs import EtcsTrain, NationalValues, PositionError
from planner.study.line import Curve, Gradient, SpeedLimit, Station, Turnout, Zone
from planner.study.revision import RevisionSpec
from planner.study.rules import SignallingSpec, TrackSpec
from planner.study.spec import Spec
from planner.study.traffic import PairSpec, TurnbackSpec
from planner.study.train import Brake, ForcePoint, Resistance, Traction, TrainSpec

PAGE = Path(__file__).resolve().parent.parent / "docs" / "study.md"
MARK = "<!-- From here on, this page is written by scripts/reference.py. -->"
SECTIONS: dict[str, type[Spec]] = {
    "## At the top": StudyHead,
    "## `[line]`": LineSpec,
    "### A row of `gradients`": Gradient,
    "### A row of `speed_limits`": SpeedLimit,
    "### A row of `curves`": Curve,
    "### A row of `stations`": Station,
    "### A row of `zones`": Zone,
    "### A row of `turnouts`": Turnout,
    "### A row of `chain_breaks`": ChainBreak,
    "### A table in a file, in place of rows": TableSpec,
    "## `[[trains]]`\n\nA `model` or `file` gives the required keys.": TrainSpec,
    "### `traction`": Traction,
    "### `brake`": Brake,
    "### A row of a force `table`": ForcePoint,
    "### `resistance`\n\nA + B·v + C·v² in N, with v in km/h.": Resistance,
    "### `etcs`\n\nEither the first two keys, or the next six.": EtcsTrain,
    "## `[[tracks]]`": TrackSpec,
    "## `[signalling]`": SignallingSpec,
    "### `national`": NationalValues,
    "### `position_error`": PositionError,
    "## `[target]`": TargetSpec,
    "### `[[target.pairs]]`": PairSpec,
    "## `[[turnbacks]]`": TurnbackSpec,
    "## `[solver]`": SolverSpec,
    "## `[equipment]`": EquipmentSpec,
    "## `[cost]`\n\nThe book gives the required keys; keys here override it.": CostSpec,
    "### `prices`": Prices,
    "### One price": Price,
    "### A row of `items`": OwnItem,
    "### `upkeep`": Upkeep,
    "## `[document]`": DocumentSpec,
    "## `[revision]`": RevisionSpec,
}


def page() -> str:
    written = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return written + "\n".join([MARK, *(line for section in SECTIONS.items() for line in _section(*section)), ""])


def _section(heading: str, table: type[Spec]) -> Iterator[str]:
    yield f"\n{heading}\n\n| key | default | meaning |\n| --- | --- | --- |"
    for key, field in table.model_fields.items():
        if not field.exclude:
            choices = [f"`{choice}`" for choice in _choices(field.annotation)]
            one_of = f" One of {', '.join(choices)}." if choices else ""
            yield f"| `{key}` | {_default(field)} | {field.description}{one_of} |"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, "", ()):
        return ""
    return f"`{json.dumps(field.default, ensure_ascii=False)}`"


def _choices(annotation: Any) -> list[object]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return (
        [] if get_origin(annotation) is dict else [each for inner in get_args(annotation) for each in _choices(inner)]
    )


if __name__ == "__main__":
    write_files({PAGE: page().encode()})
