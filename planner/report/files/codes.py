"""The JSON of `planner codes`, and the preset that it writes."""

from dataclasses import asdict
from typing import Any

import tomli_w

from planner.planning.codes import CodeDesign
from planner.study.spec import FORMAT
from planner.wording import figure, sequence_list


def codes_document(design: CodeDesign) -> dict[str, Any]:
    divisions = [
        {"from_kmh": each.from_kmh, "parts": each.parts, "train": train, "inner_kmh": [round(kmh, 2) for kmh in inner]}
        for each, train, inner in design.inner_speeds
    ]
    return {
        "format": FORMAT,
        "sequence_kmh": sequence_list(design.speeds.sequence_kmh),
        "block_m": design.brief.block_m,
        "headway_blocks": design.headway_blocks,
        "trains": [asdict(row) for row in design.trains],
        "divisions": divisions,
        "steps": [asdict(step) for step in design.steps],
        "warnings": list(design.warnings),
    }


def codes_preset(design: CodeDesign) -> bytes:
    rules, names = design.rules, "; ".join(row.train for row in design.trains)
    keys = rules.model_dump(exclude_unset=True, exclude_none=True, exclude={"preset", "sequence_kmh", "codes_kmh"})
    keys["source"] = (
        f"Codes: derived by planner codes for blocks of {figure(design.brief.block_m)} m and {names}. "
        f"Other keys, from the preset it is based on: {rules.source or 'no source given.'}"
    )
    keys["assumed"] = [key for key in rules.assumed if key not in ("codes_kmh", "sequence_kmh")]
    codes = sequence_list(design.speeds.sequence_kmh)
    return (
        f"format = {FORMAT}\n\ncodes_kmh = {codes}\n"
        f"# The optimiser picks its sequence from these. To make it use them all:\n# sequence_kmh = {codes}\n\n"
        f"{tomli_w.dumps(keys)}"
    ).encode()
