"""The summaries of a comparison, a sweep and an upgrade."""

from collections.abc import Sequence

from planner.planning.compare import Contender, choice_among
from planner.planning.revision import changes_in
from planner.planning.sweep import Sweep
from planner.planning.upgrade import Upgrade
from planner.report.tables.client import answer
from planner.report.tables.designs import comparison_table, sweep_table
from planner.report.tables.table import ReportTable
from planner.report.text.changes import revision_lines
from planner.report.text.table import ROWS_SHOWN, as_text
from planner.wording import one_line


def comparison_summary(entries: Sequence[Contender]) -> str:
    notes = [one_line(f"{entry.design.name}: {entry.design.note}") for entry in entries if entry.design.note]
    return "\n".join(
        [as_text(comparison_table(entries), across=len(entries) <= 4), *notes, answer(choice_among(entries))]
    )


def sweep_summary(sweep: Sweep) -> str:
    table = sweep_table(sweep)
    rows = table.rows if len(table.rows) <= ROWS_SHOWN else [row for row in table.rows if row["efficient"]]
    hidden = ("trains_on_line", "running_time_s", "sequence")
    lines = (
        [as_text(ReportTable(table.title, [column for column in table.columns if column.key not in hidden], rows))]
        if rows
        else []
    )
    if len(rows) < len(table.rows):
        lines.append(f"These are the {len(rows)} efficient designs of {len(table.rows)}; the files hold all.")
    invalid = [variant.design for variant in sweep.variants if variant.design.status == "invalid"]
    lines += [one_line(f"{design.name}: {design.note}") for design in invalid[:3]]
    if len(sweep.variants) < sweep.planned:
        lines.append(f"{len(sweep.variants)} of {sweep.planned} variants are planned. Run the same command to go on.")
    return "\n".join(lines)


def upgrade_summary(upgrade: Upgrade) -> str:
    lines = []
    for option in upgrade.options:
        counts = option.counts()
        lines += [
            f"{option.name.replace('-', ' ').capitalize()}. {option.plan}",
            f"  Changes   {option.changes}, a move counted as two: {counts['stays']} boundaries stay, "
            f"{counts['moves']} move, {counts['comes']} come and {counts['goes']} go",
            *revision_lines(changes_in(option.plan.checked())),
        ]
    return "\n".join(lines)
