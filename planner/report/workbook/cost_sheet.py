"""The workbook's Cost sheet: live formulas on the unit prices and rates, with their values stored."""

from typing import Any

from planner.cost.estimate import Amount, Estimate
from planner.cost.takeoff import title_of
from planner.report.proposal import ILLUSTRATIVE, Proposal
from planner.report.tables.cost_tables import price_basis, quantity_decimals, unit_decimals
from planner.report.workbook.book import ENTERED, HEADER, NOTE, TITLE, Book, number_format
from planner.study.cost import CostSpec

_MONEY = number_format(0)
# The columns of the low, likely and high case, in the prices and in the bill alike.
_CASES = {"E": 4, "F": 5, "G": 6}


def write_costs(book: Book, proposal: Proposal) -> dict[str, str]:
    """Returns the cell of each total, for other sheets to refer to."""
    estimate, sheet = proposal.estimate, _CostSheet(book)
    book.put(sheet.sheet, 0, 0, f"Cost estimate for {estimate.tracks_text} ({price_basis(proposal)})", **TITLE)
    note = f"{ILLUSTRATIVE} " * estimate.illustrative + "Change the blue cells, and the totals follow."
    book.put(sheet.sheet, 1, 0, note, **NOTE)
    prices = sheet.unit_prices(estimate, unit_decimals(proposal))
    factors = sheet.zone_factors(estimate)
    rates = sheet.rates(proposal.study.cost)
    first, last = sheet.bill(estimate, prices, factors)
    total = sheet.totals(estimate, first, last, rates)
    installation, contingency, yearly, years, discount = (f"Cost!{cell}" for cell in rates)
    in_total = [
        f"=Cost!$D${row}*Cost!$F${prices[item.item]}*"
        + (
            f"(1+{contingency})"
            if item.all_in
            else f"((1+{installation})*(1+{contingency})+PV({discount},{years},-{yearly}))"
        )
        for row, item in enumerate(estimate.items, start=first)
    ]
    _write_shares(book, proposal, in_total)
    return {case: f"Cost!{letter}{total}" for case, letter in zip(Amount._fields, _CASES, strict=True)}


def _write_shares(book: Book, proposal: Proposal, in_total: list[str]) -> None:
    """`in_total` are the formulas for what one unit of each line of the bill adds to the likely total."""
    from xlsxwriter.utility import xl_range, xl_range_abs

    estimate, sheet, row = proposal.estimate, book.sheet("Totals"), 4
    last = 1 + len(estimate.items)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 1, 20)
    sheet.set_column(2, last, 15)
    sheet.set_row(2, 48)
    sheet.freeze_panes(4, 2)
    book.put(sheet, 0, 0, f"Totals by track and by stretch ({price_basis(proposal)})", **TITLE)
    book.put(
        sheet, 1, 0, "Quantities at the prices of the sheet Cost, with installation, contingency and upkeep.", **NOTE
    )
    titles = [", ".join(filter(None, (title_of(item.item), item.zone_kind))) for item in estimate.items]
    for column, title in enumerate(["", "Likely total", *titles]):
        book.put(sheet, 2, column, title, **HEADER, align="right")
    book.put(sheet, 3, 0, "One unit, in the total", **NOTE)
    for column, (item, formula) in enumerate(zip(estimate.items, in_total, strict=True), start=2):
        book.formula(
            sheet,
            3,
            column,
            formula,
            item.total_for(1).likely,
            **NOTE,
            num_format=number_format(unit_decimals(proposal)),
        )
    for noun, shares in (("track", estimate.by_track), ("stretch", estimate.by_stretch)):
        first = row = row + 1
        for row, share in enumerate(shares, start=first):
            book.put(sheet, row, 0, share.name)
            formula = f"=SUMPRODUCT({xl_range_abs(3, 2, 3, last)},{xl_range(row, 2, row, last)})"
            book.formula(sheet, row, 1, formula, share.total.likely, num_format=_MONEY)
            for column, (item, quantity) in enumerate(zip(estimate.items, share.quantities, strict=True), start=2):
                book.put(sheet, row, column, quantity or None, num_format=number_format(quantity_decimals(item)))
        book.put(sheet, row + 1, 0, f"Total by {noun}", bold=True, top=1)
        book.formula(
            sheet,
            row + 1,
            1,
            f"=SUM({xl_range(first, 1, row, 1)})",
            estimate.likely,
            num_format=_MONEY,
            bold=True,
            top=1,
        )
        row += 2


class _CostSheet:
    """Written from the top down. Rows are numbered as in a formula, from 1."""

    def __init__(self, book: Book) -> None:
        self.book, self.row = book, 2
        self.sheet: Any = book.sheet("Cost")
        self.sheet.set_portrait()
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, 0, 36)
        self.sheet.set_column(1, 3, 14)
        self.sheet.set_column(4, 6, 20)

    def unit_prices(self, estimate: Estimate, decimals: int) -> dict[str, int]:
        self._header("Unit prices", "Unit", "", "", "Low", "Likely", "High")
        rows = {}
        for key, item in {row.item: row for row in estimate.items}.items():
            rows[key] = self._next(title_of(key), item.unit)
            for column, value in zip(_CASES.values(), item.unit_price, strict=True):
                self._put(column, value, **ENTERED, num_format=number_format(decimals))
        return rows

    def zone_factors(self, estimate: Estimate) -> dict[str, str]:
        cells = {}
        if factors := {row.zone_kind: row.zone_factor for row in estimate.items if row.zone_kind}:
            self._header("Zone factors", "", "Factor")
        for kind, factor in factors.items():
            cells[kind] = f"$C${self._next(kind)}"
            self._put(2, factor, **ENTERED, num_format=number_format(2))
        return cells

    def rates(self, cost: CostSpec) -> list[str]:
        self._header("Rates", "", "Rate")
        cells = []
        for name, value, form in (
            ("Installation, on supply", cost.installation_percent / 100, "0.0#%"),
            ("Contingency, on supply and installation", cost.contingency_percent / 100, "0.0#%"),
            ("Upkeep a year, on supply", cost.upkeep.percent_per_year / 100, "0.0#%"),
            ("Years of upkeep", cost.upkeep.years, "0"),
            ("Discount rate", cost.upkeep.discount_percent / 100, "0.0#%"),
        ):
            cells.append(f"$C${self._next(name)}")
            self._put(2, value, **ENTERED, num_format=form)
        return cells

    def bill(self, estimate: Estimate, prices: dict[str, int], factors: dict[str, str]) -> tuple[int, int]:
        """Returns its first and last row."""
        self._header("Bill of quantities", "In zone", "Quantity", "Zone factor", "Low", "Likely", "High")
        first = self.row + 1
        for item in estimate.items:
            row = self._next(title_of(item.item) + ", all in" * item.all_in, item.zone_kind)
            self._put(2, item.quantity, num_format=number_format(quantity_decimals(item)))
            if item.zone_kind:
                self.book.formula(
                    self.sheet, row - 1, 3, f"={factors[item.zone_kind]}", item.zone_factor, num_format="0.00"
                )
            else:
                self._put(3, 1, num_format="0.00")
            self._formulas(f"=$C{row}*$D{row}*#{prices[item.item]}", item.supply)
        return first, self.row

    def totals(self, estimate: Estimate, first: int, last: int, rates: list[str]) -> int:
        """Returns the row of the total."""
        installation, contingency, yearly, years, discount = rates
        supply = self._sum("Supply", f"=SUM(#{first}:#{last})", estimate.supply)
        all_in = "".join(f"-#{row}" for row, item in enumerate(estimate.items, start=first) if item.all_in)
        installed = self._next("Installation")
        self._formulas(f"=(#{supply}{all_in})*{installation}", estimate.installation)
        self._next("Contingency")
        self._formulas(f"=(#{supply}+#{installed})*{contingency}", estimate.contingency)
        self._next("Upkeep, present value")
        self._formulas(f"=PV({discount},{years},-(#{supply}{all_in})*{yearly})", estimate.upkeep)
        name = "Total" + ", illustrative" * estimate.illustrative
        return self._sum(name, f"=SUM(#{supply}:#{self.row})", estimate.total)

    def _sum(self, name: str, formula: str, amount: Amount) -> int:
        self._next(name, "", "", "", bold=True, top=1)
        self._formulas(formula, amount, bold=True, top=1)
        return self.row

    def _formulas(self, formula: str, amount: Amount, **style: object) -> None:
        """# stands for the column of each case."""
        for (letter, column), value in zip(_CASES.items(), amount, strict=True):
            self.book.formula(
                self.sheet, self.row - 1, column, formula.replace("#", letter), value, num_format=_MONEY, **style
            )

    def _header(self, *titles: str) -> None:
        self.row += 2
        for column, title in enumerate(titles):
            self._put(column, title, **HEADER, align="right" if column > 1 else "left")

    def _next(self, *texts: str, **style: object) -> int:
        self.row += 1
        for column, text in enumerate(texts):
            self._put(column, text, **style)
        return self.row

    def _put(self, column: int, value: object, **style: object) -> None:
        self.book.put(self.sheet, self.row - 1, column, value, **style)
