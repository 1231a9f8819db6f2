"""The files of a plan or a check, by name. Each format's library is imported only if that format is wanted."""

from collections.abc import Collection, Iterator
from typing import Any

from planner.checker.result import Check
from planner.output import json_bytes
from planner.planning.result import Plan
from planner.planning.revision import changes_in, with_record
from planner.report.drawing.map_features import map_features
from planner.report.drawing.signalling_plan import signalling_plan
from planner.report.files.changes import changes_csv, changes_record
from planner.report.page.proposal import infeasible_page, proposal_page
from planner.report.pictures.proposal import picture
from planner.report.pictures.traces import traces_of
from planner.report.proposal import Proposal
from planner.report.tables import cost_tables, layout_tables, traffic
from planner.report.tables.control import control_csv
from planner.report.workbook.proposal import proposal_workbook
from planner.study.notation import in_own_notation

_CSV_TABLES = {
    "violations.csv": layout_tables.violations,
    "blocks.csv": layout_tables.blocks,
    "circuits.csv": layout_tables.circuits,
    "codes.csv": layout_tables.codes,
    "boundaries.csv": layout_tables.boundaries,
    "intervals.csv": layout_tables.intervals,
    "quantities.csv": cost_tables.quantities,
    "turnouts.csv": traffic.turnouts,
    "turnbacks.csv": traffic.turnbacks,
    "loops.csv": traffic.loops,
    "pairs.csv": traffic.pairs,
    "restrictions.csv": traffic.restrictions,
}
FORMATS = ("json", "csv", "png", "html", "xlsx", "dxf", "geojson")
EVERY_NAME = (
    "plan.json",
    "check.json",
    *_CSV_TABLES,
    "control.csv",
    "revision.csv",
    "plan.png",
    "report.html",
    "plan.xlsx",
    "plan.dxf",
    "plan.geojson",
)


def check_of(result: Plan | Check) -> Check | None:
    return result.check if isinstance(result, Plan) else result


def document(result: Plan | Check) -> dict[str, Any]:
    """The result as JSON. `quantities` and `cost` are null where there is no layout."""
    check = check_of(result)
    if check is None or not check.block_rows:
        return result.to_json() | {"quantities": None, "cost": None}
    changes = changes_in(check)
    return with_record(check, result.to_json()) | ({"revision": changes_record(changes)} if changes else {})


@in_own_notation
def files_of(result: Plan | Check, formats: Collection[str] = FORMATS) -> dict[str, bytes]:
    """The JSON, and those files of the formats that have something to hold."""
    files = {"plan.json" if isinstance(result, Plan) else "check.json": json_bytes(document(result))}
    if isinstance(result, Check) or result.check:
        return files | dict(_proposal_files(Proposal.of(result), formats))
    if "html" in formats:
        files["report.html"] = infeasible_page(result)
    return files


def _proposal_files(proposal: Proposal, formats: Collection[str]) -> Iterator[tuple[str, bytes]]:
    has_layout, centre_line = proposal.check.block_rows, proposal.study.line.centre_line
    traces = [traces_of(track) for track in proposal.check.tracks] if "html" in formats or "png" in formats else []
    if "html" in formats:
        yield "report.html", proposal_page(proposal, traces)
    if "xlsx" in formats:
        yield "plan.xlsx", proposal_workbook(proposal)
    if "png" in formats:
        yield "plan.png", picture(proposal, traces)
    if "dxf" in formats and has_layout:
        yield "plan.dxf", signalling_plan(proposal)
    if "geojson" in formats and has_layout and centre_line and centre_line.crs:
        yield "plan.geojson", map_features(proposal, centre_line)
    if "csv" in formats and proposal.changes:
        yield "revision.csv", changes_csv(proposal.changes)
    if "csv" in formats and (control := control_csv(proposal)):
        yield "control.csv", control
    if "csv" in formats:
        for name, table_of in _CSV_TABLES.items():
            if (table := table_of(proposal)).rows:
                yield name, (table if table_of is layout_tables.boundaries else layout_tables.rounded(table)).csv()
