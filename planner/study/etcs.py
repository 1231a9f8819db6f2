"""The keys of ETCS: a train's braking data, the national values and the position error."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from planner import limits
from planner.study.spec import NonNegative, Number, Positive, Spec

EDITION = "SUBSET-026 version 4.0.0, section 3.13"
LEFT_OUT = (
    "the guidance curve, release speed at markers, service brake feedback, special brakes, reduced adhesion, and the "
    "shorter build-up close to a target speed"
)
# The conversion model holds only this far.
LAMBDA_TOP_KMH = 200.0
LAMBDA_LONGEST_M = {"passenger-P": 900.0, "freight-P": 1500.0, "freight-G": 1500.0}
MOST_STEPS = 50

BySpeed = tuple[tuple[Number, Number], ...]


def _as_steps(value: object) -> object:
    return value if isinstance(value, list | tuple) else [[0, value]]


def _steps_within(low: float, high: float) -> Any:
    def checked(steps: BySpeed) -> BySpeed:
        speeds_kmh = [kmh for kmh, _ in steps]
        if speeds_kmh[:1] != [0] or len(steps) > MOST_STEPS or any(a >= b for a, b in pairwise(speeds_kmh)):
            raise ValueError(
                f"its steps start at {', '.join(f'{kmh:g}' for kmh in speeds_kmh[:8]) or 'no'} km/h. Give one number, "
                f"or up to {MOST_STEPS} rows of [from km/h, value] that rise from 0, such as [[0, 1.0], [160, 0.9]]."
            )
        for _, value in steps:
            if not low <= value <= high:
                raise ValueError(f"{value:g} is out of range. Give a value from {low:g} to {high:g}.")
        return steps

    return AfterValidator(checked)


DecelerationBySpeed = Annotated[BySpeed, BeforeValidator(_as_steps), _steps_within(0.05, 4)]
ShareBySpeed = Annotated[BySpeed, BeforeValidator(_as_steps), _steps_within(0.05, 1)]
Correction = Annotated[BySpeed, BeforeValidator(_as_steps), _steps_within(0.05, 2.54)]
Factor = Annotated[Positive, Field(ge=0.05, le=1.55)]
Delay = Annotated[NonNegative, Field(le=120)]
Switch = Annotated[bool, Field(strict=True)]

LAMBDA_KEYS = ("lambda_percent", "brake_position")
GAMMA_KEYS = ("emergency_ms2", "service_ms2", "kdry", "kwet", "emergency_build_up_s", "service_build_up_s")


class EtcsTrain(Spec):
    lambda_percent: Annotated[Positive, Field(ge=30, le=250)] | None = Field(
        default=None, description="A lambda train's braked weight percentage; the conversion model takes 30 to 250."
    )
    brake_position: Literal["passenger-P", "freight-P", "freight-G"] | None = Field(
        default=None, description="With its length, it sets a lambda train's build-up times."
    )
    emergency_ms2: DecelerationBySpeed | None = Field(
        default=None,
        description="A gamma train's nominal emergency deceleration: one number, or rows of `[from km/h, value]`.",
    )
    service_ms2: DecelerationBySpeed | None = Field(
        default=None, description="Its full service deceleration, likewise."
    )
    kdry: ShareBySpeed | None = Field(
        default=None, description="Its Kdry_rst at the railway's confidence level (M_NVEBCL), likewise."
    )
    kwet: ShareBySpeed | None = Field(default=None, description="Its Kwet_rst, likewise.")
    emergency_build_up_s: Delay | None = Field(default=None, description="Its T_brake_emergency.")
    service_build_up_s: Delay | None = Field(default=None, description="Its T_brake_service.")
    traction_cut_off_s: Delay = Field(description="From the command to cut traction until there is none.")
    cut_off_interface: Switch = Field(default=False, description="Whether ETCS cuts traction at the warning curve.")
    rotating_mass_percent: Annotated[NonNegative, Field(le=50)] | None = Field(
        default=None, description="M_rotating_nom. Default: unknown, which is 15 uphill and 2 downhill."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        lambdas, gammas = (
            [key for key in keys if getattr(self, key) is not None] for keys in (LAMBDA_KEYS, GAMMA_KEYS)
        )
        if lambdas and gammas:
            raise ValueError(f"{lambdas[0]} is for a lambda train and {gammas[0]} for a gamma train. Keep one kind.")
        if not lambdas and not gammas:
            raise ValueError(f"it has no brake. Give {' and '.join(LAMBDA_KEYS)}, or {', '.join(GAMMA_KEYS)}.")
        kind, keys = ("lambda", LAMBDA_KEYS) if lambdas else ("gamma", GAMMA_KEYS)
        if missing := [key for key in keys if key not in lambdas + gammas]:
            raise ValueError(f"a {kind} train needs {', '.join(missing)} too. Add what is missing.")
        return self


class NationalValues(Spec):
    kv: Correction = Field(
        default=((0.0, 0.7),),
        description="M_NVKVINT, on a lambda train's deceleration: one number, or rows of `[from km/h, value]`.",
    )
    kr: Factor = Field(default=0.9, description="M_NVKRINT, on the same, for the trains' length.")
    kt: Factor = Field(default=1.1, description="M_NVKTINT, on a lambda train's emergency build-up time.")
    avadh: Annotated[NonNegative, Field(le=1)] = Field(
        default=0, description="M_NVAVADH: how much of its dry adhesion a gamma train may count on in the wet."
    )
    service_brake: Switch = Field(default=True, description="Q_NVSBTSMPERM: ETCS may command the service brake.")
    speed_inaccuracy: Switch = Field(
        default=True,
        description="Whether the curves allow for a speed that reads low; Q_NVINHSMICPERM is the opposite.",
    )


class PositionError(Spec):
    fixed_m: Annotated[NonNegative, Field(le=1000)] = Field(default=0, description="The error at a balise group.")
    percent: Annotated[NonNegative, Field(le=20)] = Field(
        default=0, description="Its growth with the way since the last balise group."
    )
    balise_spacing_m: Annotated[Positive, Field(ge=1, le=limits.LINE_LENGTH_M)] | None = Field(
        default=None, description="The longest way between two groups. `percent` needs it."
    )

    @property
    def worst_m(self) -> float:
        """Just before a balise group. It is taken everywhere, so that a layout holds wherever they lie."""
        return self.fixed_m + self.percent / 100 * (self.balise_spacing_m or 0)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.percent and self.balise_spacing_m is None:
            raise ValueError(f"percent = {self.percent:g} grows without end. Add balise_spacing_m.")
        return self
