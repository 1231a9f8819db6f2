"""The workbook's Cost sheet: live formulas on the unit prices and rates, with their values stored."""

from typing import Any

from planner.cost.estimate import Amount, Estimate
from planner.report.proposal import ILLUSTRATIVE, Proposal
from planner.report.tables.cost_tables import ITEMS, price_basis, unit_of
from planner.report.workbook.book import HEADER, NOTE, TITLE, Book, number_format
from planner.study.cost import CostSpec

_ENTERED = {"font_color": "#0000ff", "bg_color": "#fffbe6"}
_MONEY = number_format(0)
# The columns of the low, likely and high case, in the prices and in the bill alike.
_CASES = {"E": 4, "F": 5, "G": 6}


def write_costs(book: Book, proposal: Proposal) -> dict[str, str]:
    """Returns the cell of each total, for other sheets to refer to."""
    estimate, sheet = proposal.estimate, _CostSheet(book)
    book.put(sheet.sheet, 0, 0, f"Cost estimate for {estimate.tracks_text} ({price_basis(proposal)})", **TITLE)
    note = f"{ILLUSTRATIVE} " * estimate.illustrative + "Change the blue cells, and the totals follow."
    book.put(sheet.sheet, 1, 0, note, **NOTE)
    prices = sheet.unit_prices(estimate)
    factors = sheet.zone_factors(estimate)
    rates = sheet.rates(proposal.study.cost)
    total = sheet.totals(estimate, *sheet.bill(estimate, prices, factors), rates)
    return {case: f"Cost!{letter}{total}" for case, letter in zip(Amount._fields, _CASES, strict=True)}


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

    def unit_prices(self, estimate: Estimate) -> dict[str, int]:
        self._header("Unit prices", "Unit", "", "", "Low", "Likely", "High")
        rows = {}
        for item, price in {row.item: row.unit_price for row in estimate.items}.items():
            rows[item] = self._next(ITEMS[item], unit_of(item))
            for column, value in zip(_CASES.values(), price, strict=True):
                self._put(column, value, **_ENTERED, num_format=number_format(2))
        return rows

    def zone_factors(self, estimate: Estimate) -> dict[str, str]:
        cells = {}
        if factors := {row.zone_kind: row.zone_factor for row in estimate.items if row.zone_kind}:
            self._header("Zone factors", "", "Factor")
        for kind, factor in factors.items():
            cells[kind] = f"$C${self._next(kind)}"
            self._put(2, factor, **_ENTERED, num_format=number_format(2))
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
            self._put(2, value, **_ENTERED, num_format=form)
        return cells

    def bill(self, estimate: Estimate, prices: dict[str, int], factors: dict[str, str]) -> tuple[int, int]:
        """Returns its first and last row."""
        self._header("Bill of quantities", "In zone", "Quantity", "Zone factor", "Low", "Likely", "High")
        first = self.row + 1
        for item in estimate.items:
            row = self._next(ITEMS[item.item], item.zone_kind)
            self._put(2, item.quantity, num_format=_MONEY)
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
        installed = self._next("Installation")
        self._formulas(f"=#{supply}*{installation}", estimate.installation)
        self._next("Contingency")
        self._formulas(f"=(#{supply}+#{installed})*{contingency}", estimate.contingency)
        self._next("Upkeep, present value")
        self._formulas(f"=PV({discount},{years},-#{supply}*{yearly})", estimate.upkeep)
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
