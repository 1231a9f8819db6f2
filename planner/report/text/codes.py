"""The summary of `planner codes`."""

from collections.abc import Iterator
from pathlib import Path

from planner.planning.codes import CodeDesign
from planner.wording import figure, sequence_text


def codes_summary(design: CodeDesign, preset_path: Path | None) -> str:
    wrote = [f"  Wrote {preset_path}. Name it as `preset` under a study's [signalling]."] if preset_path else []
    return "\n".join([*_lines(design), *wrote])


def _lines(design: CodeDesign) -> Iterator[str]:
    brief = design.brief
    block, top = figure(brief.block_m), figure(brief.top_kmh)
    yield f"{sequence_text(design.speeds.sequence_kmh)} km/h, for blocks of {block} m on level track"
    yield f"  Stop from {top} km/h"
    yield from (f"    {row.stopping_distance_m:,.0f} m  {row.train}" for row in design.trains)
    if design.inner_speeds:
        yield "  Inner speeds, km/h"
    for division, train, inner_kmh in design.inner_speeds:
        speeds = ", ".join(f"{speed:.2f}" for speed in inner_kmh)
        yield f"    from {division.from_kmh:g} in {division.parts}: {speeds}  {train}"
    yield "  Steps, each for the train that needs most"
    for step in design.steps:
        over = "" if step.fits else f"  ({step.length_m - brief.block_m:,.0f} m over the block)"
        yield f"    {step.from_kmh:>3g}→{step.to_kmh:<3g} {step.length_m:>6,.0f} m  {step.train}{over}"
    yield (
        f"  Headway: ({design.headway_blocks} blocks × {block} m + train) / "
        f"({brief.speed_factor:g} × {top} km/h) + {figure(design.added_s)} s"
    )
    yield from (f"    {row.headway_s:.1f} s  {row.train}" for row in design.trains)
