"""The keys of [line]."""

from typing import Annotated

from pydantic import Field

from planner.read.formats import FormatOptions
from planner.read.tables.chain_breaks import ChainBreak
from planner.read.tables.spec import TableOptions, TableSpec
from planner.study.line import Curve, Gradient, LineData, SpeedLimit, Station, Turnout, Zone
from planner.study.spec import NonNegative, Position, Positive, Seconds, Speed, Text

_FORMS = "Rows, the path of a table, or a table's keys."


class LineSpec(TableOptions, FormatOptions):
    name: Text | None = Field(default=None, description="The line's name. Default: the one in `file`.")
    file: Text | None = Field(
        default=None,
        description="A whole line: a workbook, a table or an exchange format. Keys beside it override. Default: none.",
    )
    sheet: Text | None = Field(
        default=None,
        description="The one sheet of `file` to take the line from. Default: every sheet that has a table.",
    )
    start_m: Position | None = Field(
        default=None, description="Chainage at which planning starts. Default: 0, or the start of `file`."
    )
    end_m: Position | None = Field(
        default=None, description="Chainage at which it ends. Default: where `file` or the tables end."
    )
    gradients: tuple[Gradient, ...] | Text | TableSpec = Field(default=(), description=f"{_FORMS} Default: level.")
    speed_limits: tuple[SpeedLimit, ...] | Text | TableSpec = Field(
        default=(), description=f"{_FORMS} Default: `max_speed_kmh`, or only the trains' own top speed."
    )
    curves: tuple[Curve, ...] | Text | TableSpec = Field(default=(), description=f"{_FORMS} Default: straight.")
    stations: tuple[Station, ...] | Text | TableSpec = Field(default=(), description=f"{_FORMS} Default: none.")
    zones: tuple[Zone, ...] | Text | TableSpec = Field(
        default=(), description=f"{_FORMS} A list may mix rows and tables. Default: none."
    )
    turnouts: tuple[Turnout, ...] | Text | TableSpec = Field(
        default=(), description=f"Turnouts and crossovers. {_FORMS} Default: none."
    )
    chain_breaks: tuple[ChainBreak, ...] | Text | TableSpec = Field(
        default=(), description=f"Where the chainage of the tables jumps. {_FORMS} Default: none."
    )
    max_speed_kmh: Speed | None = Field(
        default=None, description="A limit for the whole line: it fills gaps and caps the rest. Default: none."
    )
    cant_mm: Annotated[NonNegative, Field(le=300)] | None = Field(
        default=None, description="Cant of the curves that give none. Default: unknown."
    )
    dwell_s: Seconds | None = Field(default=None, description="Dwell at the stations that give none. Default: 0.")
    gauge_mm: Annotated[Positive, Field(ge=300, le=3000)] | None = Field(
        default=None, description=f"Track gauge. Default: that of `file`, or {LineData.gauge_mm:g}."
    )
    curve_resistance_permille_m: Annotated[NonNegative, Field(le=5000)] | None = Field(
        default=None,
        description="Divided by a curve's radius, its resistance in ‰ of weight. "
        f"Default: {LineData.curve_resistance_permille_m:g}.",
    )
