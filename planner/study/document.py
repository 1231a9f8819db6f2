"""The keys of a study's [document] table: the title block, and how chainage is written."""

import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from planner.study.notation import STYLES, style_like
from planner.study.spec import Spec, Text


def _as_text(value: Any) -> Any:
    """TOML takes 2026-03-01 for a date and 2 for a number, but a title block only prints them."""
    return str(value) if type(value) in (int, datetime.date) else value


def _known_style(text: str) -> str:
    if (known := style_like(text)) is None:
        choices = ", ".join(f'"{style}"' for style in STYLES)
        raise ValueError(f'"{text}" is not a style. Use one of {choices}, or another series, as "DK12+345".')
    return known


TitleField = Annotated[Text, Field(max_length=80), BeforeValidator(_as_text)]
Short = Annotated[Text, Field(max_length=40), BeforeValidator(_as_text)]
Style = Annotated[Text, AfterValidator(_known_style)]


class DocumentSpec(Spec):
    project: TitleField = Field(default="", description="The project's name.")
    client: TitleField = Field(default="", description="The client's name.")
    drawing_number: Short = Field(default="", description="Your number for the drawing and the report.")
    revision: Annotated[Text, Field(max_length=12), BeforeValidator(_as_text)] = Field(
        default="", description="Such as `B`."
    )
    date: Short = Field(default="", description="The date of this revision, printed as it is written.")
    drawn: Short = Field(default="", description="The name in the box Drawn, which has room for a signature.")
    checked: Short = Field(default="", description="The name in the box Checked.")
    approved: Short = Field(default="", description="The name in the box Approved.")
    chainage: Style | None = Field(
        default=None,
        description=f"How chainage is written: {', '.join(f'`{style}`' for style in STYLES)}, or with another series, "
        "as `DK12+345`. Default: as in the line's tables, or else the first.",
    )

    @property
    def has_title_block(self) -> bool:
        return bool(self.model_fields_set - {"chainage"})

    @property
    def entries(self) -> list[tuple[str, str]]:
        keys = ("project", "client", "drawing_number", "revision", "date")
        return [(key.replace("_", " ").capitalize(), getattr(self, key)) for key in keys]

    @property
    def signatories(self) -> list[tuple[str, str]]:
        return [(key.capitalize(), getattr(self, key)) for key in ("drawn", "checked", "approved")]
