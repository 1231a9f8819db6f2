"""What an exported track carries beside its format's own elements, so that it reads back as it was."""

from planner.study.given_layout import ControlSpec
from planner.study.line import Curve, Direction, Gradient, SpeedLimit, Station, StationEquation, Turnout, Zone
from planner.study.spec import NonNegative, Position, Positive, Spec, Text

# The notes are JSON text: in railML an attribute of the track, in RailJSON the id of the track section's source.
RAILML_NAMESPACE, RAILML_ATTRIBUTE = "urn:block-planner", "notes"
RAILJSON_SOURCE = "block-planner"


class TrackNotes(Spec):
    """Places are chainages. Where the format's own elements say otherwise, they hold."""

    line: Text
    track: Text | None = None
    direction: Direction  # the normal one, for which each station's stop is exported
    start_m: Position
    has_course: bool = False  # whether the coordinates are real
    gauge_mm: Positive
    curve_resistance_permille_m: NonNegative
    station_equations: tuple[StationEquation, ...] = ()
    gradients: tuple[Gradient, ...] = ()  # past the track's ends
    speed_limits: tuple[SpeedLimit, ...] = ()  # likewise, and those for some trains only
    curves: tuple[Curve, ...] = ()  # likewise, and those on it for their cant
    stations: tuple[Station, ...] = ()
    zones: tuple[Zone, ...] = ()
    turnouts: tuple[Turnout, ...] = ()
    sequence_kmh: tuple[NonNegative, ...] = ()
    control: tuple[ControlSpec, ...] = ()
