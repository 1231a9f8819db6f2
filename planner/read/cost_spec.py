"""The keys of a study's [cost] and [equipment] tables."""

from pydantic import Field

from planner.read.spec import Spec, Text


class CostSpec(Spec):
    book: Text = Field(default="illustrative", description="A bundled cost book, or a TOML file of your own.")


class EquipmentSpec(Spec):
    pass
