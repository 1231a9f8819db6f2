"""The sets of columns that make each kind of table."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

TRACK_ROLES = ("track", "line")
# Each role's own header, as the study's inline rows and the exported tables spell it.
KEYS = {
    **{role: f"{role}_m" for role in ("from", "to", "at", "centre", "length", "height", "from_height", "to_height")},
    "back": "back_m",
    "ahead": "ahead_m",
    "gradient": "gradient_permille",
    "speed": "speed_kmh",
    "radius": "radius_m",
    "cant": "cant_mm",
    "dwell": "dwell_s",
    "max_circuit": "max_circuit_m",
    "run_up": "run_up_m",
    "protection": "protection_m",
    **{
        role: role
        for role in ("sense", "direction", "hand", "name", "rule", "kind", "break", "trains", "loops", *TRACK_ROLES)
    },
}


@dataclass(frozen=True)
class Shapes:
    noun: str
    needed: tuple[tuple[str, ...], ...]  # any one of these will do; the first that fits is taken
    optional: tuple[str, ...] = ()
    renamed: dict[str, str] = field(default_factory=dict)  # roles that mean something else in this kind of table
    stretches: bool = False
    may_be_empty: bool = True
    read_elsewhere: frozenset[str] = frozenset()  # roles of another kind of table that shares the sheet

    @property
    def usual(self) -> tuple[str, ...]:
        """The shape that messages recommend."""
        return ("at", "name") if ("at", "name") in self.needed else self.needed[0]

    def beside(self, others: "Iterable[Shapes]") -> "Shapes":
        roles = frozenset(role for other in others for role in (*other.usual, *other.optional))
        return replace(self, read_elsewhere=roles)

    def with_tracks(self) -> "Shapes":
        return replace(self, optional=(*self.optional, *TRACK_ROLES))


def _along(value: str) -> tuple[tuple[str, ...], ...]:
    pairs = (("from", "to"), ("at", "to"), ("from", "length"), ("to", "length"), ("at", "length"))
    return tuple((*where, value) for where in (*pairs, ("from",), ("at",), ("length",)))


SHAPES = {
    "gradients": Shapes(
        "gradients",
        (("from", "to", "gradient"), ("from", "to", "from_height", "to_height"), *_along("gradient"), ("at", "height")),
        ("sense",),
        {"direction": "sense"},
        stretches=True,
        may_be_empty=False,
    ),
    "speed_limits": Shapes(
        "speed limits", _along("speed"), ("direction", "trains"), stretches=True, may_be_empty=False
    ),
    "curves": Shapes("curves", _along("radius"), ("cant", "hand"), {"direction": "hand"}, stretches=True),
    "stations": Shapes(
        "stations",
        (
            ("at", "from", "to", "name"),
            ("centre", "from", "to", "name"),
            ("from", "to", "name"),
            ("at", "name"),
            ("centre", "length", "name"),
            ("from", "length", "name"),
            ("to", "length", "name"),
            ("centre", "name"),
        ),
        ("dwell", "loops"),
    ),
    "zones": Shapes(
        "zones",
        (("from", "to"), ("centre", "length"), ("from", "length"), ("to", "length")),
        ("name", "rule", "max_circuit", "run_up", "kind"),
    ),
    "turnouts": Shapes(
        "turnouts",
        (
            ("from", "to", "speed"),
            ("centre", "length", "speed"),
            ("from", "length", "speed"),
            ("to", "length", "speed"),
        ),
        ("name", "kind", "protection"),
    ),
    "chain_breaks": Shapes("chain breaks", (("back", "ahead"),)),
}
