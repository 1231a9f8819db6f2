"""A sweep as cost against headway, and with coded limits as circuits against time lost."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from planner.planning.sweep import Sweep
from planner.report.pictures.canvas import drawing, png_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = 14


def sweep_picture(sweep: Sweep) -> bytes:
    keys = [key for key, _ in sweep.variants[0].settings]
    priced = [row for row in sweep.rows if row["cost"] is not None]
    priced = [row for row in priced if row["currency"] == priced[0]["currency"]]
    points = {(row["headway_s"], row["cost"] / 1e6): row for row in priced if row["efficient"]}
    front = sorted(points)
    with drawing():
        from matplotlib.figure import Figure

        coded = [row for row in sweep.rows if row["time_loss_percent"] is not None]
        figure = Figure(figsize=(10, 10 if coded else 6), layout="constrained")
        panel, *below = figure.subplots(1 + bool(coded), squeeze=False)[:, 0]
        for own in below:
            _time_lost(own, coded, keys)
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


def _time_lost(panel: "Axes", rows: Sequence[dict[str, Any]], keys: Sequence[str]) -> None:
    points = {(row["time_loss_percent"], row["track_circuits"]): row for row in rows}
    panel.plot(*zip(*points, strict=True), "o", color="#0b3c66")
    for point in sorted(points)[:: 1 + len(points) // LABELS]:
        label = ", ".join(str(points[point][key]) for key in keys)
        panel.annotate(label[:40], point, xytext=(5, 6), textcoords="offset points", fontsize=8, rotation=25)
    panel.set_xlabel("Time lost against the limits rounded to codes, %")
    panel.set_ylabel("Track circuits")
    panel.locator_params(axis="y", integer=True)
    panel.margins(0.1)
    panel.grid(color="#e3e7eb")
