"""The words and the table of the client's page. Each has a bound on its length, so that the page is one sheet."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from planner.cost.estimate import money
from planner.planning.choice import LEVEL, Choice, Offer, Standing, Target, TurningPrice
from planner.report.tables.table import ReportColumn, ReportRow, ReportTable
from planner.wording import figure, plural, shortened

MOST_TARGETS, MOST_DESIGNS, MOST_PRICES, MOST_DOUBTS, MOST_NAMED = 8, 4, 3, 8, 3
LONGEST_DOUBT = 260


def target_text(target: Target) -> str:
    return (
        "each study's own" if target is None else "the shortest" if isinstance(target, str) else f"{figure(target)} s"
    )


def letters(choice: Choice) -> dict[str, str]:
    """Short names for the designs that the page shows: all of a few, or of many those that do best."""
    places = {
        name: min(
            (rank for each in choice.standings for rank, offer in enumerate(each.priced) if offer.name == name),
            default=len(choice.names),
        )
        for name in choice.names
    }
    best = sorted(choice.names, key=places.__getitem__)[:MOST_DESIGNS]
    return dict(zip((name for name in choice.names if name in best), "ABCD", strict=False))


def answer(choice: Choice) -> str:
    impossible = [
        each for each in choice.standings if all(offer.design.status == "infeasible" for offer in each.offers)
    ]
    named = [each for each in impossible if isinstance(each.target, float)]
    return _cheapest(choice) + (
        f" No layout exists at {_listed(target_text(each.target) for each in named)}." if named else ""
    )


def _cheapest(choice: Choice) -> str:
    if len(choice.currencies) > 1:
        return f"No design is named the cheapest, since the prices are in {_listed(choice.currencies)}."
    if not (priced := [each for each in choice.standings if each.priced]):
        return "No design has a priced layout at these targets."
    currency = choice.currencies[0]
    if len(choice.names) == 1:
        ends = {target_text(each.target): money(each.priced[0].cost) for each in (priced[0], priced[-1])}
        return f"The likely cost is {' and '.join(f'{cost} {currency} at {at}' for at, cost in ends.items())}."
    if not isinstance(priced[0].target, float) and len(priced) == 1:
        cost = money(priced[0].priced[0].cost)
        return f"{_winner(priced[0])}, at {cost} {currency}. Each design is at its own headway."
    runs = [(name, list(own)) for name, own in groupby(choice.standings, _winner) if name]
    if len(runs) > MOST_NAMED:
        return "Which design is cheapest depends on the headway; the table names it for each target."
    return " ".join(f"{name} at {_targets(own)}." for name, own in runs)


def _winner(standing: Standing) -> str:
    if not standing.priced:
        return ""
    if standing.is_tied:
        return "The cheapest designs are level"
    return (
        f"{shortened(standing.priced[0].name, 60)} is the {'cheapest' if standing.priced[1:] else 'only priced design'}"
    )


def _targets(standings: Sequence[Standing]) -> str:
    texts = [target_text(each.target) for each in standings]
    return _listed(texts) if len(texts) <= MOST_NAMED else f"every target from {texts[0]} to {texts[-1]}"


def choice_table(choice: Choice, whole: bool = False) -> ReportTable:
    """With `whole`, every target under the designs' own names, for the terminal and the appendix."""
    short, every = {} if whole else letters(choice), choice.standings
    steps = range(MOST_TARGETS)
    shown = every if whole else [every[i] for i in sorted({round(i * (len(every) - 1) / steps[-1]) for i in steps})]
    columns = [
        ReportColumn("target", "Target headway"),
        *(ReportColumn(letter, letter, 0) for letter in short.values()),
    ]
    if len(choice.names) > 1:
        columns += [ReportColumn("cheapest", "Cheapest"), ReportColumn("difference", "Less than the next by", 0)]
    if whole:
        columns[2:2] = [ReportColumn("cost", "Likely cost", 0)]
    note = f"{len(shown)} of {len(every)} targets; the appendix has all." * (len(shown) < len(every))
    currency = f" ({choice.currencies[0]})" if len(choice.currencies) == 1 else ""
    rows = [_row(choice, each, short) for each in shown]
    return ReportTable.of(f"Likely cost at each target{currency}", columns, rows, note)


def _row(choice: Choice, standing: Standing, short: dict[str, str]) -> ReportRow:
    row: dict[str, object] = {"target": target_text(standing.target)}
    row |= {short[offer.name]: _cell(choice, offer) for offer in standing.offers if offer.name in short}
    if not standing.priced:
        return row | {"cheapest": "none"}
    row |= {
        "cheapest": _listed(
            short.get(offer.name) or shortened(offer.name, 30 if short else 80) for offer in standing.cheapest
        )
    }
    if standing.difference is not None:
        share = standing.difference / (standing.priced[1].cost or 1)
        row["difference"] = f"within {LEVEL:.1%}" if standing.is_tied else f"{money(standing.difference)} ({share:.1%})"
    return row | {"cost": money(standing.priced[0].cost)}


def _cell(choice: Choice, offer: Offer) -> str:
    design = offer.design
    if design.cost is None:
        return "not priced" if design.headway_s else {"infeasible": "no layout"}.get(design.status, design.status)
    text = money(design.cost) + f" {design.currency}" * (len(choice.currencies) > 1)
    return text if isinstance(offer.target, float) else f"{text}, {design.headway_s:.1f} s"


def doubts(choice: Choice, whole: bool = False) -> list[str]:
    """What could turn the answer, the gravest first."""
    found = [*_unlike(choice), *_turning(choice, None if whole else MOST_PRICES), *_assumed(choice)]
    if whole:
        return found
    more = [f"The appendix lists {len(found) - MOST_DOUBTS + 1} more."] * (len(found) > MOST_DOUBTS)
    return [shortened(text, LONGEST_DOUBT) for text in (*found[: MOST_DOUBTS - len(more)], *more)]


def _unlike(choice: Choice) -> Iterator[str]:
    offers = [offer for offer in choice.offers if offer.design.headway_s]
    priced = [offer for offer in offers if offer.design.cost is not None]
    if any(offer.design.illustrative_prices for offer in priced):
        yield "The prices are illustrative, not quotations. Real prices can change every cost, and the order."
    for what, values in (
        ("numbers of tracks", {offer.design.tracks for offer in priced}),
        ("lengths of line", {offer.basis.length_m for offer in priced}),
        ("prices or rates", {offer.basis.book for offer in priced}),
    ):
        if len(values) > 1:
            yield f"The designs have different {what}, so the difference is not that of the layouts alone."
    if unproven := [offer for offer in choice.offers if offer.design.status in ("feasible", "out of time")]:
        yield f"{_who(choice, unproven)}: the search ended without a proof, so a cheaper layout may exist."
    if overshooting := [offer for offer in offers if offer.basis.overshoot_m]:
        most_m = max(offer.basis.overshoot_m for offer in overshooting)
        yield f"{_who(choice, overshooting)}: a train can pass a stop target by up to {most_m:,.0f} m."
    if len({offer.design.system for offer in offers}) > 1:
        yield "The systems differ. Equipment on trains and in control centres is not priced, nor is moving block."
    if mixed := [offer for offer in offers if (offer.design.worst_pair_s or 0) > (offer.design.headway_s or 0)]:
        most_s = max(offer.design.worst_pair_s or 0 for offer in mixed)
        yield f"The targets hold between trains of one kind. Mixed trains need up to {most_s:,.0f} s."


def _turning(choice: Choice, most: int | None) -> Iterator[str]:
    """For each item, the smallest change of its price that turns the answer at some target."""
    every = [(price, other, each) for each in choice.standings for other, price in each.turning_prices()]
    least: dict[str, tuple[TurningPrice, Offer, Standing]] = {}
    for price, other, standing in sorted(every, key=lambda found: abs(found[0].share)):
        least.setdefault(price.item, (price, other, standing))
    for price, other, standing in list(least.values())[:most]:
        percent = figure(100 * abs(price.share), 1 if abs(price.share) < 0.1 else 0)
        change = f"{percent} % {'higher' if price.share > 0 else 'lower'}"
        yield (
            f"{price.item}: at a price {change}, {_who(choice, [other])} costs no more than "
            f"{_who(choice, standing.priced[:1])} at {target_text(standing.target)}. That is "
            f"{'within' if price.in_range else 'outside'} the book's range."
        )
    if not least and any(each.difference and not each.is_tied for each in choice.standings):
        yield "No change in any one unit price turns the answer."


def _assumed(choice: Choice) -> Iterator[str]:
    by_table: dict[str, dict[str, None]] = {}
    for table, keys in (pair for offer in choice.offers for pair in offer.basis.assumed.items()):
        by_table.setdefault(table, {}).update(dict.fromkeys(keys))
    if by_table:
        listed = "; ".join(f"{table}: {', '.join(keys)}" for table, keys in by_table.items())
        yield f"These values are assumed, and set the counts. {listed}."


def _who(choice: Choice, offers: Iterable[Offer]) -> str:
    short = letters(choice)
    return _listed(dict.fromkeys(short.get(offer.name) or shortened(offer.name, 30) for offer in offers))


def _listed(texts: Iterable[str]) -> str:
    *first, last = every = list(texts)
    if len(every) > MOST_NAMED + 1:
        first, last = every[:MOST_NAMED], plural(len(every) - MOST_NAMED, "other")
    return f"{', '.join(first)} and {last}" if first else last
