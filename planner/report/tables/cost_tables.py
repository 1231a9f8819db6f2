"""The tables of quantities and prices."""

from typing import Any

from planner.cost.estimate import Amount, BillItem
from planner.cost.rooms import Room
from planner.cost.takeoff import title_of
from planner.report.proposal import ILLUSTRATIVE, Proposal
from planner.report.tables.layout_tables import AT, CIRCUITS, FROM, TO, placed
from planner.report.tables.table import ReportColumn, ReportRow, ReportTable
from planner.study.cost import CostSpec
from planner.wording import figure, plural

_CASES = [ReportColumn(case, case.capitalize(), 0) for case in Amount._fields]


def price_basis(proposal: Proposal) -> str:
    """The currency, and whether the prices are illustrative: it goes wherever they do."""
    return proposal.estimate.currency + ", illustrative" * proposal.estimate.illustrative


def unit_decimals(proposal: Proposal) -> int:
    """Those of the currency, or more where a price has them."""
    prices = [price for row in proposal.estimate.items for price in row.unit_price]
    least = proposal.study.cost.shown_decimals
    return next(
        (count for count in (least, 2, 3) if count >= least and all(round(each, count) == each for each in prices)), 4
    )


def quantity_decimals(item: BillItem) -> int:
    return 3 * (item.item != "cable_per_m" and not isinstance(item.quantity, int))


def quantities(proposal: Proposal) -> ReportTable:
    rows: dict[str, dict[str, Any]] = {}
    for item in proposal.estimate.items:
        row = rows.setdefault(
            item.item, {"item": title_of(item.item), "quantity": 0, "unit": item.unit, "rule": item.rule}
        )
        row["quantity"] += item.quantity
        row |= {"tracks": proposal.estimate.quantities.tracks, "decimals": quantity_decimals(item)}
    columns = [
        ReportColumn("item", "Item"),
        ReportColumn("quantity", "Quantity", 0),
        ReportColumn("unit", "Unit"),
        ReportColumn("tracks", "For tracks"),
        ReportColumn("rule", "Rule"),
    ]
    return ReportTable("Quantities", columns, list(rows.values()))


def totals(proposal: Proposal) -> list[ReportTable]:
    """By track and by stretch, where there is more than one."""
    estimate, tables = proposal.estimate, []
    note = "With installation, contingency and upkeep."
    for noun, shares, more in (
        ("track", estimate.by_track if estimate.quantities.tracks > 1 else (), ""),
        (
            "stretch",
            estimate.by_stretch,
            " A circuit and its own cable count where it starts; shared cable, with its room.",
        ),
    ):
        rows: list[ReportRow] = [{"name": share.name, **share.total._asdict()} for share in shares]
        if len(rows) > 1:
            rows.append({"name": "Total", **estimate.total._asdict(), "total": True})
            columns = [ReportColumn("name", noun.capitalize()), *_CASES]
            tables.append(ReportTable(f"Totals by {noun} ({price_basis(proposal)})", columns, rows, note + more))
    return tables


def circuit_groups(proposal: Proposal) -> ReportTable:
    columns = [
        ReportColumn("zone", "Zone"),
        ReportColumn("over_m", "Over (m)", 0),
        ReportColumn("up_to_m", "Up to (m)", 0),
        CIRCUITS,
        ReportColumn("total_length_m", "Total length (m)", 0),
    ]
    rows = [vars(row) | {"zone": row.zone or "open line"} for row in proposal.estimate.quantities.group_rows]
    note = f"For {proposal.estimate.tracks_text}. A circuit counts in a zone that any part of it lies in."
    return ReportTable("Track circuits by zone and length", columns, rows, note)


def rooms(proposal: Proposal) -> ReportTable:
    columns = [ReportColumn("room", "Room", 0), AT, ReportColumn("circuits", "Circuits"), FROM, TO]
    columns.append(ReportColumn("cable_m", "Cable (m)", 0))
    found = proposal.estimate.quantities
    rows = [
        vars(room) | {"circuits": _served(room), "cable_m": cable_m}
        for room, cable_m in zip(found.room_rows, found.room_cable_m, strict=True)
    ]
    note = f"{found.room_rule}. Each circuit goes to its nearest room."
    return placed(proposal, "Equipment rooms", columns, rows, note)


def _served(room: Room) -> str:
    runs = [
        [row.name for row in room.circuits if row.track == track]
        for track in dict.fromkeys(row.track for row in room.circuits)
    ]
    return "; ".join(sorted(" to ".join(dict.fromkeys((run[0], run[-1]))) for run in runs))


def addition_names(cost: CostSpec) -> tuple[str, str, str]:
    upkeep = cost.upkeep
    return (
        f"Installation, {figure(cost.installation_percent)} %",
        f"Contingency, {figure(cost.contingency_percent)} %",
        f"Upkeep, {figure(upkeep.percent_per_year)} % a year for {plural(upkeep.years, 'year')}, "
        f"discounted at {figure(upkeep.discount_percent)} %",
    )


def bill(proposal: Proposal) -> ReportTable:
    estimate = proposal.estimate
    installation, contingency, upkeep = addition_names(proposal.study.cost)
    sums: list[tuple[str, Amount, bool]] = [
        ("Supply", estimate.supply, True),
        (installation, estimate.installation, False),
        (contingency, estimate.contingency, False),
        (upkeep, estimate.upkeep, False),
        ("Total" + ", illustrative" * estimate.illustrative, estimate.total, True),
    ]
    rows = [
        *map(_bill_row, estimate.items),
        *({"item": name, **amount._asdict(), "total": bold} for name, amount, bold in sums),
    ]
    columns = [
        ReportColumn("item", "Item"),
        ReportColumn("zone_kind", "In zone"),
        ReportColumn("quantity", "Quantity", 0),
        ReportColumn("unit", "Unit"),
        ReportColumn("unit_price", "Likely unit price", unit_decimals(proposal)),
        ReportColumn("zone_factor", "Zone factor", 2),
        *_CASES,
    ]
    note = "The low total takes every low price, and the high total every high one."
    if any(row.zone_kind for row in estimate.items):
        note += " An item takes the factor of the place where it stands; a track circuit, that of its first joint."
    if any(row.all_in for row in estimate.items):
        note += " An item that is all in takes no installation or upkeep."
    title = f"Cost estimate for {estimate.tracks_text} ({price_basis(proposal)})"
    return ReportTable.of(title, columns, rows, f"{ILLUSTRATIVE} {note}" if estimate.illustrative else note)


def _bill_row(row: BillItem) -> dict[str, object]:
    named = {"item": title_of(row.item) + ", all in" * row.all_in, "unit_price": row.unit_price.likely}
    named["quantity"] = figure(row.quantity, quantity_decimals(row))
    return vars(row) | named | row.supply._asdict()
