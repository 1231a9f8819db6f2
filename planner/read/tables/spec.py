"""The keys that say how to read a table, for whatever the table itself leaves open."""

from typing import Literal

from pydantic import Field

from planner.study.spec import Position, Positive, Spec, Text


class TableOptions(Spec):
    """Under [line] these hold for every table; beside a table's `file`, for that one."""

    encoding: Text | None = Field(
        default=None, description="Code page of a CSV file, such as `cp949`, `gbk` or `cp1252`. Default: detected."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, for numbers such as 1,234. Default: as the other numbers show."
    )
    chainage_unit: Literal["m", "km", "ft", "miles", "miles.chains"] | None = Field(
        default=None, description="For chainage whose header gives no unit. Default: m or km, if only one is plausible."
    )
    gradient_unit: Literal["permille", "percent", "1 in n", "fraction"] | None = Field(
        default=None, description="For gradients whose header gives no unit. Default: the only plausible one."
    )
    speed_unit: Literal["km/h", "mph", "m/s"] | None = Field(
        default=None, description="For speeds whose header gives no unit. Default: km/h, if no other is plausible."
    )
    chainage: Literal["posted", "continuous"] | None = Field(
        default=None,
        description="Whether a table's chainage jumps at the line's breaks. Default: `posted` with `chain_breaks`; "
        "with a file's own equations, as the table shows.",
    )
    series: dict[str, Position] = Field(
        default={},
        description="The chainage at which each other series has its zero, such as `{ LK = 5800 }`. Default: none.",
    )
    towards: Literal["rising", "falling"] | None = Field(
        default=None,
        description="The direction of chainage in which a table's positive gradients climb and its change points "
        "hold. Default: `rising`; a table whose chainage falls must say.",
    )


class TableSpec(TableOptions):
    file: Text | None = Field(
        default=None, description="A CSV file or a workbook, relative to the study. Default: `line.file`."
    )
    sheet: Text | None = Field(default=None, description="The workbook's sheet. Default: found by name or headers.")
    columns: dict[str, Text] = Field(
        default={},
        description='Headers that are not recognised, such as `{ from_km = "A", gradient = "B" }`; `""` for a '
        "column that is not to be used. Default: none.",
    )
    only: dict[str, Text] = Field(
        default={}, description='Reads just the rows with these cells, such as `{ Line = "Red" }`. Default: all rows.'
    )
    values: dict[str, Text] = Field(
        default={},
        description='What the table\'s own words mean, such as `{ Down = "forward", Up = "reverse" }`. Default: none.',
    )
    track: Text | None = Field(default=None, description="The track of rows that name none. Default: all tracks.")
    rule: Literal["no_joint", "no_stand", "neutral"] | None = Field(
        default=None, description="Zones only: the rule of rows that give none. Default: none."
    )
    max_circuit_m: Positive | None = Field(
        default=None, description="Zones only: the longest track circuit of rows that give none. Default: none."
    )
