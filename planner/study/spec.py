"""The strict base of every table of a study, and the kinds of value that its keys take."""

from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field

FORMAT = 1

Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Position = Annotated[float, Field(strict=True, ge=-1e8, le=1e8)]
Speed = Annotated[float, Field(strict=True, ge=1, le=700)]
Seconds = Annotated[float, Field(strict=True, ge=0, le=86_400)]
Headway = Annotated[float, Field(strict=True, gt=0, le=1e6)]
Text = Annotated[str, Field(strict=True)]


class Spec(BaseModel):
    """Frozen, with no unknown key, NaN or infinity. A field's description is its line in the reference."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=Spec)
