"""Designs side by side, as a table for the terminal, a page and a sheet."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

from planner.planning.compare import Contender
from planner.planning.design import Design
from planner.planning.sweep import Sweep
from planner.report.tables import inputs
from planner.report.tables.table import ReportColumn, ReportRow, ReportTable
from planner.study.study import Study


def design_table(
    title: str, first: Iterable[ReportColumn], rows: Iterable[ReportRow], designs: Sequence[Design]
) -> ReportTable:
    """`first` are the columns that tell the rows apart."""
    currencies = {design.currency for design in designs if design.currency}
    illustrative = ", illustrative" if any(design.illustrative_prices for design in designs) else ""
    columns = [
        *first,
        ReportColumn("status", "Status"),
        *[ReportColumn("tracks", "Tracks", 0)] * any((design.tracks or 1) > 1 for design in designs),
        ReportColumn("circuits_in_all", "Circuits", 0),
        ReportColumn(
            "cost",
            f"Cost{''.join(f', {each}' for each in currencies) if len(currencies) == 1 else ''}{illustrative}",
            0,
        ),
        *([ReportColumn("currency", "Currency")] if len(currencies) > 1 else []),
        ReportColumn("headway_s", "Headway, s", 1),
        ReportColumn("worst_pair_s", "Worst pair, s", 1),
        ReportColumn("time_loss_percent", "Time lost, %", 2),
        ReportColumn("shortest_headway_s", "Shortest, s", 1),
        ReportColumn("trains_per_hour", "Trains an hour", 1),
        ReportColumn("trains_on_line", "Trains on line", 1),
        ReportColumn("running_time_s", "Running time, s", 1),
        ReportColumn("sequence", "Sequence, km/h"),
        ReportColumn("note", "Note"),
    ]
    note = "Figures on trains are those of the train and direction with the worst headway. Moving block is not priced."
    return ReportTable.of(title, columns, rows, note)


def comparison_table(entries: Sequence[Contender]) -> ReportTable:
    designs = [entry.design for entry in entries]
    return design_table(
        "Designs", [ReportColumn("name", "Design"), ReportColumn("system", "System")], map(asdict, designs), designs
    )


def boundary_table(entries: Sequence[Contender]) -> ReportTable:
    rows = [
        {"name": entry.design.name, "track": track.name, "at_m": at_m}
        for entry in entries
        for track in entry.tracks
        for at_m in track.boundaries_m
    ]
    columns = [ReportColumn("name", "Design"), ReportColumn("track", "Track"), ReportColumn("at_m", "Chainage, m", 2)]
    return ReportTable.of("Boundaries", columns, rows)


def basis_table(entries: Sequence[Contender]) -> ReportTable:
    rows = [
        {
            "name": entry.design.name,
            "study": entry.study.path.name,
            "sha256": entry.study.sources[0].sha256,
            "overrides": "; ".join(inputs.without_folders(entry.study, entry.study.overrides)),
            "proof": entry.plan.proof_text if entry.plan else "",
            "assumed": "; ".join(
                f"{name}: {', '.join(assumed)}"
                for name, assumed in (
                    *((train.name, train.assumed) for train in entry.study.trains),
                    ("signalling", entry.study.signalling.assumed),
                )
                if assumed
            ),
        }
        for entry in entries
    ]
    titles = {
        "name": "Design",
        "study": "Study",
        "sha256": "SHA-256",
        "overrides": "Overrides",
        "proof": "Proof",
        "assumed": "Assumed values",
    }
    return ReportTable.of("What each design rests on", [ReportColumn(*item) for item in titles.items()], rows)


def sweep_table(sweep: Sweep) -> ReportTable:
    first = [ReportColumn(key, key) for variant in sweep.variants[:1] for key, _ in variant.settings]
    rows = [row | {"efficient": "yes" if row["efficient"] else ""} for row in sweep.rows]
    return design_table(
        "Sweep", [*first, ReportColumn("efficient", "Efficient")], rows, [each.design for each in sweep.variants]
    )


def files_table(studies: Iterable[Study]) -> ReportTable:
    rows = {(row["file"], row["sha256"]): row for study in studies for row in inputs.files(study).rows}
    return ReportTable(
        "Input files", [ReportColumn("file", "File"), ReportColumn("sha256", "SHA-256")], list(rows.values())
    )
