"""A study's [cost]: a cost book, with the keys beside it laid over it."""

from pathlib import Path

from planner.errors import Faults, InputError
from planner.read import bundled
from planner.read.files import path_from, shipped
from planner.read.price_sheet import SUFFIXES, read_price_sheet
from planner.read.text import check_format, read_toml
from planner.read.trains import overlay
from planner.read.validation import validate
from planner.study.cost import BUNDLED_BOOK, CostSpec, kind_key
from planner.study.spec import Spec


def read_cost(raw: object, study: Path, root: type[Spec]) -> CostSpec:
    """`root` holds the study's tables, so that a misplaced key is pointed to its own."""
    if not isinstance(raw, dict):
        return validate(CostSpec, raw, str(study), "cost", root)
    name = raw.get("book", BUNDLED_BOOK)
    if not isinstance(name, str):
        raise InputError(
            f'{study}, cost.book: {name!r} cannot be used. Give a name or path in quotes, as "prices.xlsx".'
        )
    place, is_sheet = f"{study}, cost.book", name.strip().lower().endswith(SUFFIXES)
    path = path_from(study, name, place) if is_sheet else bundled.find("models/costs", name, place, study)
    keys = check_format(read_price_sheet(path) if is_sheet else read_toml(path), path)
    # On its own first, so that a fault in the book names the book.
    book = validate(CostSpec, keys, str(path))
    is_bundled = path.parent == shipped("models/costs")
    faults = Faults()
    if "book" in keys:
        faults.add(f"{path}, book", "one cost book cannot name another. Remove the key, and give every price.")
    if is_bundled and book.illustrative and raw.get("illustrative") is False:
        faults.add(
            f"{study}, cost.illustrative",
            'false, but the bundled prices are invented. Put your own in a file, named as book = "prices.toml".',
        )
    if is_bundled and raw.get("currency", book.currency) != book.currency:
        faults.add(
            f"{study}, cost.currency",
            f"the bundled prices are in {book.currency}, and nothing is converted. For {raw['currency']}, name a book "
            'of your own, as book = "prices.toml".',
        )
    if isinstance(prices := raw.get("prices"), dict):
        known = book.prices.model_dump(exclude_none=True)
        merged = {item: known.get(item, {}) | own if isinstance(own, dict) else own for item, own in prices.items()}
        raw = raw | {"prices": merged}
    if isinstance(own := raw.get("zone_factors"), dict):
        replaced = set(map(kind_key, own))
        keys["zone_factors"] = {kind: by for kind, by in book.zone_factors.items() if kind_key(kind) not in replaced}
    if isinstance(items := raw.get("items"), list):
        renewed = {kind_key(str(each.get("name"))) for each in items if isinstance(each, dict)}
        raw = raw | {"items": [*items, *(each for each in book.items if kind_key(each.name) not in renewed)]}
    with faults.gather():
        cost = validate(CostSpec, overlay(keys, raw), str(study), "cost", root)
    faults.raise_any()
    return cost.model_copy(update={"bundled_kinds": tuple(keys.get("zone_factors", ())) if is_bundled else ()})
