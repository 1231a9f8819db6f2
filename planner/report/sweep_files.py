"""A sweep's summary and files. Its JSON is also what an interrupted sweep resumes from."""

import json
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.output import json_bytes
from planner.planning.design import Design
from planner.planning.sweep import Sweep, Variant
from planner.read.spec import FORMAT
from planner.read.text import read_text
from planner.report.csv_text import csv_bytes
from planner.report.designs import as_text, design_table
from planner.report.fonts import drawing, png_bytes
from planner.report.line_summary import one_line
from planner.report.sheets import Book
from planner.report.table import Column, Table

FORMATS = ("json", "csv", "png", "xlsx")
ROWS_SHOWN = 40
LABELS = 14


def sweep_summary(sweep: Sweep) -> str:
    table = _table(sweep)
    rows = table.rows if len(table.rows) <= ROWS_SHOWN else [row for row in table.rows if row["efficient"]]
    hidden = ("trains_on_line", "running_time_s", "sequence")
    lines = (
        [as_text(Table(table.title, [column for column in table.columns if column.key not in hidden], rows))]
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


def sweep_document(sweep: Sweep, earlier: Collection[Variant] = ()) -> dict[str, Any]:
    """`earlier` are results of a run before that have not been confirmed yet; they are kept only to resume from."""
    variants = [
        {"settings": dict(variant.settings), **_stored(variant), "efficient": row["efficient"]}
        for variant, row in zip(sweep.variants, sweep.rows, strict=True)
    ]
    document = {
        "format": FORMAT,
        "name": sweep.study.name,
        "complete": len(variants) == sweep.planned,
        "variants": variants,
    }
    done = {variant.design.name for variant in sweep.variants}
    unconfirmed = [_stored(variant) for variant in earlier if variant.design.name not in done]
    return document | ({} if document["complete"] else {"earlier": unconfirmed})


def _stored(variant: Variant) -> dict[str, Any]:
    return {**vars(variant.design), "fingerprint": variant.fingerprint}


def earlier_variants(path: Path) -> dict[str, Variant]:
    """By name. A file that cannot be understood only means that everything is planned again."""
    try:
        document = json.loads(read_text(path))
        return {
            row["name"]: Variant(
                (), Design(**{each.name: row[each.name] for each in fields(Design)}), row["fingerprint"]
            )
            for row in (*document["variants"], *document.get("earlier", ()))
        }
    except (InputError, ValueError, KeyError, TypeError, RecursionError):
        return {}


def sweep_files(sweep: Sweep, formats: Collection[str], earlier: Collection[Variant] = ()) -> dict[str, bytes]:
    files = {"sweep.json": json_bytes(sweep_document(sweep, earlier))}
    if "csv" in formats and sweep.variants:
        files["sweep.csv"] = csv_bytes(
            [{key: value for key, value in row.items() if key != "name"} for row in sweep.rows]
        )
    if "png" in formats and any(variant.design.cost is not None for variant in sweep.variants):
        files["sweep.png"] = _picture(sweep)
    if "xlsx" in formats and sweep.variants:
        book = Book()
        book.table_sheet("Sweep", [_table(sweep)])
        files["sweep.xlsx"] = book.to_bytes()
    return files


def _table(sweep: Sweep) -> Table:
    first = [Column(key, key) for variant in sweep.variants[:1] for key, _ in variant.settings]
    rows = [row | {"efficient": "yes" if row["efficient"] else ""} for row in sweep.rows]
    return design_table(
        "Sweep", [*first, Column("efficient", "Efficient")], rows, [each.design for each in sweep.variants]
    )


def _picture(sweep: Sweep) -> bytes:
    keys = [key for key, _ in sweep.variants[0].settings]
    priced = [row for row in sweep.rows if row["cost"] is not None]
    priced = [row for row in priced if row["currency"] == priced[0]["currency"]]
    points = {(row["headway_s"], row["cost"] / 1e6): row for row in priced if row["efficient"]}
    front = sorted(points)
    with drawing():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(10, 6), layout="constrained")
        panel = figure.subplots()
        if others := [(row["headway_s"], row["cost"] / 1e6) for row in priced if not row["efficient"]]:
            panel.plot(
                *zip(*others, strict=True), "o", markersize=4.5, color="#9aa5b1", label="beaten by another design"
            )
        panel.step(*zip(*front, strict=True), "o-", where="post", color="#0b3c66", label="efficient")
        for point in front[:: 1 + len(front) // LABELS]:
            label = ", ".join(str(points[point][key]) for key in keys)
            panel.annotate(label[:40], point, xytext=(5, 6), textcoords="offset points", fontsize=8, rotation=25)
        mark = " (illustrative prices)" if any(row["illustrative_prices"] for row in priced) else ""
        panel.set_xlabel("Headway reached, s")
        panel.set_ylabel(f"Likely cost, million {priced[0]['currency']}{mark}")
        missing = f"; {len(sweep.variants) - len(priced)} of {len(sweep.variants)} variants have no price here"
        panel.set_title(
            f"{sweep.study.name}\nLabels: {', '.join(keys)}{missing if len(priced) < len(sweep.variants) else ''}",
            fontsize=11,
        )
        panel.margins(0.1)
        panel.grid(color="#e3e7eb")
        panel.set_axisbelow(True)
        panel.legend()
        return png_bytes(figure)
