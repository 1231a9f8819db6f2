"""A sweep as cost against headway."""

from planner.planning.sweep import Sweep
from planner.report.pictures.canvas import drawing, png_bytes

LABELS = 14


def sweep_picture(sweep: Sweep) -> bytes:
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
