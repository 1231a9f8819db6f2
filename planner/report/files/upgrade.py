"""An upgrade's JSON and files: a whole proposal for each option, and the list of its changes."""

from collections.abc import Collection
from typing import Any

from planner.output import json_bytes
from planner.planning.upgrade import Option, Upgrade
from planner.records import record
from planner.report.files.proposal import document, files_of
from planner.report.tables.csv_text import csv_bytes
from planner.study.spec import FORMAT


def upgrade_document(upgrade: Upgrade) -> dict[str, Any]:
    options = {
        option.name.replace("-", "_"): {
            "changes": option.changes,
            **option.counts(),
            "boundaries": [record(row) for row in option.rows],
            "plan": document(option.plan),
        }
        for option in upgrade.options
    }
    return {"format": FORMAT, **options}


def upgrade_files(upgrade: Upgrade, formats: Collection[str]) -> dict[str, bytes]:
    files = {"upgrade.json": json_bytes(upgrade_document(upgrade))}
    for option in upgrade.options:
        own = files_of(option.plan, formats) | ({"changes.csv": _changes_csv(option)} if "csv" in formats else {})
        files |= {f"{option.name}/{name}": content for name, content in own.items()}
    return files


def _changes_csv(option: Option) -> bytes:
    rows = [record(row) for row in option.rows]
    if not (notation := option.plan.study.notation).is_plain:
        for row in rows:
            for which in ("old", "new"):
                at_m = row[f"{which}_m"]
                row[f"{which}_station"] = None if at_m is None else notation.posted(at_m)
    return csv_bytes(rows)
