"""The keys of [line] that steer the readers of exchange formats."""

from typing import Annotated, Literal

from pydantic import Field

from planner.study.spec import Positive, Spec, Text


class FormatOptions(Spec):
    select: Text | None = Field(
        default=None,
        description="Which alignment, track or path to take from a `file` that holds several. In GeoJSON, "
        '`"property=value"` keeps only the line features that have it.',
    )
    path: tuple[Text, ...] | None = Field(
        default=None,
        description="The way through a network, in running order: every railML track or RailJSON track section, or the "
        "GeoJSON points and lines to pass.",
    )
    profile: Text | None = Field(
        default=None,
        description="A LandXML vertical profile, a railML speed profile, or RailJSON speed tags to try in turn. "
        "Default: the only vertical profile, the lowest speed profile, no tag.",
    )
    crs: Text | None = Field(
        default=None,
        description='Coordinate system of a GeoJSON or LandXML `file`, such as `"EPSG:2154"`, or `"local"` for a '
        "site grid in metres. Default: the file's own.",
    )
    height_unit: Literal["m", "ft"] | None = Field(
        default=None,
        description="Of the heights in a LandXML or GeoJSON `file` that leaves it in doubt. Default: its own.",
    )
    cant_unit: Literal["mm", "m", "inches", "ft"] | None = Field(
        default=None,
        description="Of the cant in a LandXML `file`. Default: mm or inches, or m where all are under 0.3.",
    )
    smoothing_m: Annotated[Positive, Field(ge=1, le=5000)] | None = Field(
        default=None,
        description="Length over which the curvature and gradient of a GeoJSON centre line are measured. "
        "Default: 100, keeping finer detail where the drawing is precise.",
    )
