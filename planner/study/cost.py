"""The keys of a study's [cost] and [equipment] tables. A cost book holds the same keys as [cost]."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from planner import limits
from planner.study.spec import NonNegative, Positive, Spec, Text
from planner.wording import figure

BUNDLED_BOOK = "illustrative"
ITEMS = {
    "track_circuit": "Track circuits",
    "joint": "Joints",
    "axle_section": "Axle-counter sections",
    "counting_head": "Counting heads",
    "marker": "Markers",
    "signal": "Signals",
    "capacitor": "Compensation capacitors",
    "balise": "Balises",
    "room": "Equipment rooms",
    "cable_per_m": "Cable",
}
# Only a study that counts axles needs their prices.
AXLE_ITEMS = ("axle_section", "counting_head")
Per = Literal["circuit", "joint", "boundary", "turnout", "room", "station", "km", "track-km", "lump"]
PER: tuple[Per, ...] = get_args(Per)
TRACKSIDE = ("circuit", "joint", "boundary")
# Those of ISO 4217 that have no minor unit.
WITHOUT_CENTS = (
    "BIF",
    "CLP",
    "DJF",
    "GNF",
    "ISK",
    "JPY",
    "KMF",
    "KRW",
    "PYG",
    "RWF",
    "UGX",
    "VND",
    "VUV",
    "XAF",
    "XOF",
    "XPF",
)

# A cost book as a sheet: its headers, and the keys that have a row beside the prices.
SHEET_COLUMNS = ("item", "value", "low", "high", "per", "quantity", "unit", "all_in", "note")
SHEET_KEYS = {
    "format": "Leave as it is.",
    "currency": "Required, such as EUR or KRW. Nothing is converted.",
    "source": "Where the prices come from, and their date.",
    "installation_percent": "Installation and testing, as a share of supply: 40 for 40 %. Empty is 0.",
    "contingency_percent": "Added to supply and installation. Empty is 0.",
    "upkeep.percent_per_year": "Yearly upkeep, as a share of supply. Empty is 0.",
    "upkeep.years": "Years of upkeep. Empty is 30.",
    "upkeep.discount_percent": "The yearly rate that discounts it to a present value. Empty is 0.",
}

Money = Annotated[NonNegative, Field(le=1e15)]
Percent = Annotated[NonNegative, Field(le=1000)]
Count = Annotated[int, Field(strict=True, ge=0)]


class Price(Spec):
    likely: Money = Field(description="The price of one unit, supplied but not installed.")
    low: Money | None = Field(default=None, description="Its price in the low total. Default: `likely`.")
    high: Money | None = Field(default=None, description="Its price in the high total. Default: `likely`.")

    @property
    def cases(self) -> tuple[float, float, float]:
        """Low, likely and high."""
        low, high = (self.likely if value is None else value for value in (self.low, self.high))
        return low, self.likely, high

    @model_validator(mode="before")
    @classmethod
    def _one_number(cls, raw: Any) -> Any:
        return raw if isinstance(raw, dict | Price) else {"likely": raw}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if list(self.cases) != sorted(self.cases):
            raise ValueError(f"low, likely and high are {'; '.join(map(figure, self.cases))}. Give them rising.")
        return self


class Prices(Spec):
    track_circuit: Price = Field(description="Transmitter, receiver and coding. A number, or low, likely and high.")
    joint: Price = Field(description="An insulated or tuned joint, both rails.")
    axle_section: Price | None = Field(
        default=None, description="The evaluator of one section; only for axle counters."
    )
    counting_head: Price | None = Field(default=None, description="One counting point; only for axle counters.")
    marker: Price = Field(description="A marker board at a boundary; 0 if there are none.")
    signal: Price = Field(description="A wayside signal at a boundary; 0 if there are none.")
    capacitor: Price = Field(description="A compensation capacitor; 0 if there are none.")
    balise: Price = Field(description="A balise with its encoder; 0 if there are none.")
    room: Price = Field(description="An equipment room with its power supply.")
    cable_per_m: Price = Field(description="One metre of cable from a room to one end of a track circuit.")


class OwnItem(Spec):
    name: Annotated[Text, Field(min_length=1, max_length=80)] = Field(description="Its line on the bill.")
    per: Per = Field(description="What it is counted for. `km` is of line, and `lump` is once.")
    price: Price = Field(description="For one unit: a number, or low, likely and high.")
    quantity: Annotated[Positive, Field(le=1e9)] = Field(default=1, description="How many units for each of those.")
    unit: Annotated[Text, Field(max_length=12)] = Field(default="", description="Such as `m` or `day`, for the bill.")
    all_in: Annotated[bool, Field(strict=True)] = Field(
        default=False, description="The price takes contingency, but no installation or upkeep."
    )


def _each_name_once(items: tuple[OwnItem, ...]) -> tuple[OwnItem, ...]:
    taken = {kind_key(name) for pair in ITEMS.items() for name in pair}
    for item in items:
        if kind_key(item.name) in taken:
            raise ValueError(f'"{item.name}" is on the bill already. Give each item a name of its own.')
        taken.add(kind_key(item.name))
    return items


def _places(raw: Any) -> Any:
    if not isinstance(raw, list | tuple) or not all(
        type(each) is str or (type(each) in (int, float) and abs(each) < 1e9) for each in raw
    ):
        raise ValueError(f'{raw!r} cannot be used. List stations or chainages, as ["North", "K12+300", 15000].')
    return raw


def _room_choice(raw: Any) -> Any:
    if raw in ("fewest", "stations") or (isinstance(raw, list | tuple) and _places(raw)):
        return raw
    raise ValueError(f'{raw!r} cannot be used. Give "fewest", "stations", or a list of stations or chainages.')


class Upkeep(Spec):
    percent_per_year: Percent = Field(default=0, description="Yearly upkeep, as a share of the supply price.")
    years: Annotated[Count, Field(le=200)] = Field(default=30, description="Years of upkeep, each paid at its end.")
    discount_percent: Percent = Field(default=0, description="The yearly rate that discounts it to a present value.")


def kind_key(kind: str) -> str:
    """Zone kinds match whatever their case and spacing."""
    return " ".join(kind.replace("_", " ").casefold().split())


def _each_kind_once(factors: dict[str, float]) -> dict[str, float]:
    for first, second in pairwise(sorted(factors, key=kind_key)):
        if kind_key(first) == kind_key(second):
            raise ValueError(f'"{first}" and "{second}" are the same kind of zone. Keep one of the two.')
    return factors


FactorsByKind = Annotated[dict[str, Annotated[Positive, Field(le=20)]], AfterValidator(_each_kind_once)]


class CostSpec(Spec):
    book: Text = Field(
        default=BUNDLED_BOOK,
        description="A bundled cost book, or your own as an Excel, CSV or TOML file. Keys beside it override.",
    )
    currency: Annotated[Text, Field(min_length=1, max_length=20)] = Field(
        description="The book's currency, such as `EUR`. It is a label: nothing is converted."
    )
    illustrative: Annotated[bool, Field(strict=True)] = Field(
        default=False, description="Marks every figure as illustrative. The bundled book is, and stays so."
    )
    source: Text = Field(default="", description="Where the prices come from, and their date.")
    prices: Prices = Field(description="The book's unit prices.")
    items: Annotated[tuple[OwnItem, ...], AfterValidator(_each_name_once), Field(max_length=500)] = Field(
        default=(),
        description="Items of your own. The study's are added to the book's, or replace them by name.",
    )
    decimals: Annotated[Count, Field(le=4)] | None = Field(
        default=None, description="Shown in unit prices. Default: 0 for a currency without cents, such as KRW, else 2."
    )
    split_at: Annotated[tuple[float | Text, ...], BeforeValidator(_places)] = Field(
        default=(), description="Stations or chainages at which the totals are divided. Default: every station."
    )
    zone_factors: FactorsByKind = Field(
        default_factory=dict,
        description="Such as `{ tunnel = 1.4 }`: multiplies trackside prices in zones of that `kind`. Default: none.",
    )
    installation_percent: Percent = Field(default=0, description="Installation and testing, as a share of supply.")
    contingency_percent: Percent = Field(default=0, description="Added to supply and installation.")
    upkeep: Upkeep = Field(default_factory=Upkeep, description="Upkeep as a present value. Default: none.")
    bundled_kinds: tuple[Text, ...] = Field(
        default=(), exclude=True, description="The factors that came with a bundled book, and so need match no zone."
    )

    @property
    def shown_decimals(self) -> int:
        return 2 * (self.currency.strip().upper() not in WITHOUT_CENTS) if self.decimals is None else self.decimals

    def price_of(self, item: str) -> Price:
        own = next((each.price for each in self.items if each.name == item), None)
        price: Price = own or getattr(self.prices, item)
        return price


def _alternating(tracks: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    every = [hz for track in tracks for hz in track]
    if any(len(track) < 2 for track in tracks) or len(set(every)) < len(every):
        raise ValueError(
            f"{[[f'{hz:g}' for hz in track] for track in tracks]} would put neighbours on one frequency. ".replace(
                "'", ""
            )
            + "Give two or more for each track, and none twice."
        )
    return tracks


class EquipmentSpec(Spec):
    tracks: Annotated[Count, Field(ge=1, le=2)] = Field(
        default=1, description="Tracks to equip, 1 or 2. The second has the same layout and shares the rooms."
    )
    track_names: tuple[Annotated[Text, Field(min_length=1, max_length=60)], ...] = Field(
        default=(), description='Their names, such as `["Down", "Up"]`, where the study has no `[[tracks]]`.'
    )
    lineside: Literal["marker", "signal"] | None = Field(
        default=None, description="What stands at a boundary. Default: a signal if `sighting_s` is set, else a marker."
    )
    per_boundary: Annotated[Count, Field(le=8)] | None = Field(
        default=None, description="Markers or signals at a boundary, on each track. Default: one for each direction."
    )
    capacitor_spacing_m: Annotated[NonNegative, Field(le=10_000)] = Field(
        default=100, description="Greatest spacing of compensation capacitors; 0 for none. The default is assumed."
    )
    cable_reach_m: Annotated[Positive, Field(ge=50, le=limits.LINE_LENGTH_M)] = Field(
        default=7500,
        description="Longest cable from a room to either end of a track circuit. The default is assumed, for a room "
        "that serves 15 km.",
    )
    rooms: Annotated[Literal["fewest", "stations"] | tuple[float | Text, ...], BeforeValidator(_room_choice)] = Field(
        default="fewest",
        description="Where rooms stand: a list of stations and chainages, or a rule. More are added to reach every "
        "circuit.",
    )
    no_rooms_in: tuple[Text, ...] = Field(default=(), description="Kinds or names of zones in which no room is placed.")
    ends_per_cable: Annotated[Count, Field(ge=1, le=200)] = Field(
        default=1, description="Circuit ends that share one multi-core cable from a room. With 1, each has its own."
    )
    cable_slack_percent: Annotated[NonNegative, Field(le=100)] = Field(
        default=0, description="Added to the length of every cable. It counts against the reach."
    )
    carriers_hz: Annotated[tuple[tuple[Positive, ...], ...], AfterValidator(_alternating)] = Field(
        default=((1700, 2300), (2000, 2600)),
        description="For each track, the carrier frequencies that its circuits take in turn. The default is assumed.",
    )

    @property
    def slack_factor(self) -> float:
        return 1 + self.cable_slack_percent / 100

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.carriers_hz) < self.tracks:
            raise ValueError(
                f"carriers_hz has no frequencies for track {len(self.carriers_hz) + 1}. "
                "Give a list for each track, such as [[1700, 2300], [2000, 2600]]."
            )
        if 0 < self.capacitor_spacing_m < 5:
            raise ValueError(
                f"capacitor_spacing_m = {self.capacitor_spacing_m:g} is under 5. Give metres, or 0 for none."
            )
        return self
