"""A layout to be checked or upgraded: a plan.json, or a table of boundaries."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from planner.errors import InputError
from planner.read.rules_spec import Codes
from planner.read.spec import Position, Spec, validate
from planner.read.text import check_format, read_text
from planner.wording import figure


def _rising_once_each(places_m: tuple[float, ...]) -> tuple[float, ...]:
    for low_m, high_m in pairwise(sorted(places_m)):
        if high_m - low_m < 0.002:
            raise ValueError(f"{figure(low_m, 3)} stands twice. Give each place once.")
    return tuple(sorted(places_m))


Places = Annotated[tuple[Position, ...], AfterValidator(_rising_once_each)]


class LayoutSpec(Spec):
    # A plan.json holds much else, all of which the checker works out again.
    model_config = ConfigDict(extra="ignore")

    boundaries_m: Places = Field(description="The boundaries' chainages, with both ends of the line.")
    joints_m: Places = ()
    sequence_kmh: Codes | None = None


def read_layout(path: Path, warnings: list[str]) -> LayoutSpec:
    """What had to be inferred is added to `warnings`."""
    if path.suffix.lower() != ".json":
        from planner.read.layout_table import read_boundaries, read_joints

        return layout_spec({"boundaries_m": read_boundaries(path, warnings), "joints_m": read_joints(path)}, str(path))
    try:
        raw = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Mend it, or plan again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{path}: this JSON is nested too deeply or holds too long a number. Give a plan.json."
        ) from None
    if not isinstance(raw, dict):
        raise InputError(f'{path}: this is not a plan. Give a plan.json, with "boundaries_m", or a table with at_m.')
    if raw.get("status") == "infeasible":
        raise InputError(f'{path}, status: "infeasible", so it holds no layout. Give a plan that has one.')
    return layout_spec(check_format(raw, path), str(path))


def layout_spec(raw: dict[str, object], place: str) -> LayoutSpec:
    given = {key: value for key, value in raw.items() if value not in (None, [], ()) or key == "boundaries_m"}
    return validate(LayoutSpec, given, place)
