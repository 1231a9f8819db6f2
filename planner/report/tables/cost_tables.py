"""The tables of quantities and prices."""

from planner.cost.estimate import Amount, BillItem
from planner.cost.rooms import Room
from planner.report.proposal import ILLUSTRATIVE, Proposal
from planner.report.tables.layout_tables import AT, CIRCUITS, FROM, TO, placed
from planner.report.tables.table import Column, Table
from planner.study.cost import CostSpec
from planner.wording import figure, plural

ITEMS = {
    "track_circuit": "Track circuits",
    "joint": "Joints",
    "marker": "Markers",
    "signal": "Signals",
    "capacitor": "Compensation capacitors",
    "balise": "Balises",
    "room": "Equipment rooms",
    "cable_per_m": "Cable",
}


def unit_of(item: str) -> str:
    return "m" if item == "cable_per_m" else "each"


def price_basis(proposal: Proposal) -> str:
    """The currency, and whether the prices are illustrative: it goes wherever they do."""
    return proposal.estimate.currency + ", illustrative" * proposal.estimate.illustrative


def quantities(proposal: Proposal) -> Table:
    totals: dict[str, float] = {}
    for row in proposal.estimate.items:
        totals[row.item] = totals.get(row.item, 0) + row.quantity
    tracks = proposal.estimate.quantities.tracks
    rows = [
        {"item": ITEMS[item], "quantity": count, "unit": unit_of(item), "tracks": tracks}
        for item, count in totals.items()
    ]
    columns = [
        Column("item", "Item"),
        Column("quantity", "Quantity", 0),
        Column("unit", "Unit"),
        Column("tracks", "For tracks", 0),
    ]
    return Table("Quantities", columns, rows)


def circuit_groups(proposal: Proposal) -> Table:
    columns = [
        Column("zone", "Zone"),
        Column("over_m", "Over (m)", 0),
        Column("up_to_m", "Up to (m)", 0),
        CIRCUITS,
        Column("total_length_m", "Total length (m)", 0),
    ]
    rows = [vars(row) | {"zone": row.zone or "open line"} for row in proposal.estimate.quantities.group_rows]
    note = f"For {proposal.estimate.tracks_text}. A circuit counts in a zone that any part of it lies in."
    return Table("Track circuits by zone and length", columns, rows, note)


def rooms(proposal: Proposal) -> Table:
    columns = [Column("room", "Room", 0), AT, Column("circuits", "Circuits"), FROM, TO]
    columns.append(Column("cable_m", "Cable, one track (m)" if proposal.study.copies > 1 else "Cable (m)", 0))
    rows = [vars(room) | {"circuits": _served(room)} for room in proposal.estimate.quantities.room_rows]
    reach = figure(proposal.study.equipment.cable_reach_m)
    note = f"The fewest rooms within {reach} m of both ends of each circuit, placed for the least cable."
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


def bill(proposal: Proposal) -> Table:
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
        Column("item", "Item"),
        Column("zone_kind", "In zone"),
        Column("quantity", "Quantity", 0),
        Column("unit", "Unit"),
        Column("unit_price", "Likely unit price", 2),
        Column("zone_factor", "Zone factor", 2),
        *(Column(case, case.capitalize(), 0) for case in Amount._fields),
    ]
    note = "The low total takes every low price, and the high total every high one."
    if any(row.zone_kind for row in estimate.items):
        note += " An item takes the factor of the place where it stands; a track circuit, that of its first joint."
    title = f"Cost estimate for {estimate.tracks_text} ({price_basis(proposal)})"
    return Table.of(title, columns, rows, f"{ILLUSTRATIVE} {note}" if estimate.illustrative else note)


def _bill_row(row: BillItem) -> dict[str, object]:
    named = {"item": ITEMS[row.item], "unit": unit_of(row.item), "unit_price": row.unit_price.likely}
    return vars(row) | named | row.supply._asdict()
