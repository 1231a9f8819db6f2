"""The control table: a row for each occupied block, and a column for each circuit behind it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from planner.checker.control import Control, controls
from planner.checker.findings import Circuit
from planner.checker.track_result import TrackCheck
from planner.report.proposal import Proposal
from planner.report.tables.csv_text import csv_bytes
from planner.report.tables.table import ReportColumn, ReportRow, ReportTable

# What a page of A4 holds legibly.
ROWS_ON_A_PAGE, CIRCUITS_ON_A_PAGE = 24, 26
# Past this many circuits one grid would be mostly commas, so a CSV file holds several, each under its own header.
CIRCUITS_IN_A_FILE = 2000
NOTE = (
    "Trains run from left to right. Each cell is the speed to be met at the end of that circuit's block; where it is "
    "empty, the clear-line code holds. W: a warning block, which also announces a lower code. OR: an overrun block. "
    "X: occupied."
)
_HEAD = (ReportColumn("occupied", "Occupied"), ReportColumn("from", "From"))


def control_pages(proposal: Proposal) -> Iterator[ReportTable]:
    """In parts that each fit a page. A row's "marks" say how each of its cells is shown."""
    for track in proposal.check.tracks:
        for control in controls(track):
            parts = list(_parts(proposal, track, control, ROWS_ON_A_PAGE, CIRCUITS_ON_A_PAGE))
            way = ", ".join(filter(None, (track.layout.name, control.direction)))
            for number, (circuits, rows) in enumerate(parts, start=1):
                columns = [*_HEAD, *(ReportColumn(row.name, f"T{row.label}", 0) for row in circuits)]
                title = f"Control table, {way}" + f" ({number} of {len(parts)})" * (len(parts) > 1)
                yield ReportTable(title, columns, rows, NOTE)


def control_csv(proposal: Proposal) -> bytes | None:
    check = proposal.check
    most = check.track_circuits if check.track_circuits <= CIRCUITS_IN_A_FILE else 10 * CIRCUITS_ON_A_PAGE
    parts = [
        (circuits, [{**row, "track": track.layout.name, "direction": control.direction} for row in rows])
        for track in check.tracks
        for control in controls(track)
        for circuits, rows in _parts(proposal, track, control, most + 2, most)
    ]
    if not parts:
        return None
    if check.track_circuits <= CIRCUITS_IN_A_FILE:
        parts = [([row for circuits, _ in parts for row in circuits], [row for _, rows in parts for row in rows])]
    head = [*["track"] * bool(check.study.tracks), "direction", "occupied", "from"]
    files = [csv_bytes(rows, [*head, *dict.fromkeys(row.name for row in circuits)]) for circuits, rows in parts]
    return b"\r\n".join([files[0], *(each.decode("utf-8-sig").encode() for each in files[1:])])


def _parts(
    proposal: Proposal, track: TrackCheck, control: Control, most_rows: int, most_circuits: int
) -> Iterator[tuple[list[Circuit], list[ReportRow]]]:
    in_block: dict[int, list[Circuit]] = defaultdict(list)
    for row in track.circuit_rows[:: 1 if control.direction == "forward" else -1]:
        in_block[row.block].append(row)
    circuits = [in_block[block.block] for block in control.blocks]

    def blocks_of(occupied: Sequence[int]) -> range:
        first = min(min([block, *control.behind[block]]) for block in occupied)
        return range(first, min(occupied[-1] + 1, len(circuits)))

    groups: list[list[int]] = [[]]
    for block in range(len(control.behind)):
        wider = blocks_of([*groups[-1][:3], block])
        if groups[-1] and (len(groups[-1]) >= most_rows or sum(len(circuits[each]) for each in wider) > most_circuits):
            groups.append([])
        groups[-1].append(block)
    for occupied in groups:
        shown = blocks_of(occupied)
        clear = {row.name: control.clear[block].code_kmh for block in shown for row in circuits[block]}
        rows: list[ReportRow] = [{"occupied": "Clear line", **clear, "marks": dict.fromkeys(clear, "clear")}]
        rows += [_row(proposal, control, circuits, block) for block in occupied]
        yield [row for block in shown for row in circuits[block]], rows


def _row(proposal: Proposal, control: Control, circuits: Sequence[list[Circuit]], occupied: int) -> ReportRow:
    at_the_end = occupied == len(control.blocks)
    name = "End of line" if at_the_end else f"B{control.blocks[occupied].label}"
    cells: dict[str, object] = {row.name: "X" for row in ([] if at_the_end else circuits[occupied])}
    marks = dict.fromkeys(cells, "occupied")
    for block, sent in control.behind[occupied].items():
        for row in circuits[block]:
            cells[row.name] = sent.text if sent.mark else sent.code_kmh
            marks[row.name] = sent.mark or (
                "stop" if not sent.code_kmh else "" if sent == control.clear[block] else "lower"
            )
    return {"occupied": name, "from": proposal.place(control.boundaries_m[occupied]), **cells, "marks": marks}
