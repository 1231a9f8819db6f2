"""Which design is cheapest at each headway, by how much, and what could turn that answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from planner.planning.design import Basis, Design
from planner.study.study import Study

Target = float | Literal["shortest"] | None
# Layouts of one count differ by about this much through their cable alone, so less decides nothing.
LEVEL = 0.005


@dataclass(frozen=True)
class Offer:
    """One design at one target."""

    name: str
    target: Target
    design: Design
    basis: Basis

    @property
    def cost(self) -> float:
        return self.design.cost or 0.0


class TurningPrice(NamedTuple):
    """The change in one item's price, in both designs alike, at which the two cost the same."""

    item: str
    share: float  # -0.2 is a fifth less
    in_range: bool  # between the book's low and high price


@dataclass(frozen=True)
class Standing:
    target: Target
    offers: tuple[Offer, ...]
    priced: tuple[Offer, ...]  # the cheapest first; empty if their currencies differ

    @property
    def difference(self) -> float | None:
        return self.priced[1].cost - self.priced[0].cost if len(self.priced) > 1 else None

    @property
    def is_tied(self) -> bool:
        return len(self.cheapest) > 1

    @property
    def cheapest(self) -> list[Offer]:
        return [offer for offer in self.priced if offer.cost <= self.priced[0].cost * (1 + LEVEL)]

    def turning_prices(self) -> Iterator[tuple[Offer, TurningPrice]]:
        """Against every dearer design, with the layouts as they are."""
        for other in self.priced[1:] if not self.is_tied else ():
            best = self.priced[0]
            for item in {**best.basis.items, **other.basis.items}:
                own, theirs = (offer.basis.items.get(item, (0, 0, 0)) for offer in (best, other))
                dearer = own[1] - theirs[1]
                if abs(dearer) > 0.5 and (share := (other.cost - best.cost) / dearer) > -1:
                    low, likely, high = own if own[1] else theirs
                    yield other, TurningPrice(item, share, low <= likely * (1 + share) <= high)


@dataclass(frozen=True)
class Choice:
    offers: Sequence[Offer]

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(offer.name for offer in self.offers))

    @cached_property
    def currencies(self) -> list[str]:
        return list(dict.fromkeys(offer.design.currency for offer in self.offers if offer.design.currency))

    @cached_property
    def standings(self) -> list[Standing]:
        """From the shortest target to the longest."""
        found = []
        for target in sorted({offer.target for offer in self.offers}, key=_in_order):
            offers = tuple(offer for offer in self.offers if offer.target == target)
            priced = [offer for offer in offers if offer.design.cost is not None and len(self.currencies) == 1]
            found.append(Standing(target, offers, tuple(sorted(priced, key=lambda offer: offer.cost))))
        return found


def target_of(study: Study, headway: Target) -> Target:
    """The one asked for, or else the study's own; None where its trains or directions have several."""
    if headway is None and len(own := set(study.headway_targets().values())) == 1:
        headway = own.pop()
    return float(headway) if isinstance(headway, int | float) else headway


def _in_order(target: Target) -> float:
    return -2 if target == "shortest" else -1 if target is None else float(target)
