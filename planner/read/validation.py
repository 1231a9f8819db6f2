"""Raw keys made into a typed table, with pydantic's findings put as place, value and remedy."""

import re
import typing
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from planner.errors import InputError, UnknownKeyError
from planner.study.spec import Spec
from planner.wording import figure, nearest

S = TypeVar("S", bound=Spec)


def validate(model: type[S], raw: object, file: str, key: str = "", root: type[Spec] | None = None) -> S:
    """`raw` as a `model`, or an InputError with every fault. `key` is where `raw` stands in `file`.

    With `root`, an unknown key that belongs in another of the root's tables is pointed there.
    """
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        faults = []
        for found in error.errors(include_url=False):
            place = key_place(key, *found["loc"])
            faults.append(f"{file}{', ' if place else ''}{place}: {_explain(found, model, root or model)}")
        unknown = any(found["type"] == "extra_forbidden" for found in error.errors())
        raise (UnknownKeyError if unknown else InputError)(*faults) from None


def key_place(*parts: int | str) -> str:
    """As "trains entry 2, brake.table". Entries count from 1, in words that cannot be taken for a --set key."""
    text = ""
    for part in (part for part in parts if part != ""):
        after_entry = re.search(r" entry \d+$", text)
        text += (
            f" entry {part + 1}" if isinstance(part, int) else f"{', ' if after_entry else '.' if text else ''}{part}"
        )
    return text


def tables_in(annotation: Any) -> Iterator[type[Spec]]:
    """The Spec classes that a field's type is made of."""
    if isinstance(annotation, type) and issubclass(annotation, Spec):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from tables_in(argument)


_BOUNDS = {
    "greater_than": ("gt", "over {}"),
    "greater_than_equal": ("ge", "{} or more"),
    "less_than": ("lt", "under {}"),
    "less_than_equal": ("le", "{} or less"),
}
_WANTED = {
    "float_type": "a number, without quotes or a unit",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "tuple_type": "a list in square brackets",
    "list_type": "a list in square brackets",
    "model_type": "a table of keys, such as { key = value }",
    "dict_type": "a table of keys, such as { key = value }",
}


def _explain(found: ErrorDetails, model: type[Spec], root: type[Spec]) -> str:
    kind, context, location = found["type"], found.get("ctx", {}), found["loc"]
    value = _shown(found["input"])
    if kind == "extra_forbidden":
        return f"unknown key, set to {value}. {_suggest(str(location[-1]), _owner(model, location), root)}"
    if kind == "missing":
        field = _owner(model, location).model_fields.get(str(location[-1]))
        return "missing. Add it" + (f": {field.description}" if field and field.description else ".")
    if kind == "value_error":
        return str(context["error"])
    if kind in _BOUNDS:
        name, wanted = _BOUNDS[kind]
        return f"{value} is out of range. Give a value {wanted.format(figure(context[name], 4))}, in the key's unit."
    if kind == "literal_error":
        return f"{value} is not a choice. Use {context['expected']}."
    if kind in _WANTED:
        return f"{value} cannot be used. Give {_WANTED[kind]}."
    return f"{value} cannot be used. {found['msg']}."


def _owner(model: type[Spec], location: tuple[int | str, ...]) -> type[Spec]:
    for part in location[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            model = next(tables_in(model.model_fields[part].annotation), model)
    return model


def _suggest(key: str, owner: type[Spec], root: type[Spec]) -> str:
    homes = [
        f"[{section}]"
        for section, field in root.model_fields.items()
        if any(key in table.model_fields for table in tables_in(field.annotation))
    ]
    if homes:
        return f"It belongs under {' or '.join(homes)}."
    known = [name for name, field in owner.model_fields.items() if not field.exclude]
    close = nearest(key, known)
    return f"Did you mean {close}?" if close else f"Remove it, or use one of {', '.join(known)}."


def _shown(value: object) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
