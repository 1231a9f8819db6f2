"""ETCS curves as speed over the distance to the target, in the colours of the driver's display."""

from planner.planning.curves import BrakingCurves
from planner.report.pictures.canvas import drawing, png_bytes
from planner.report.text.curves import curves_title
from planner.study.etcs import EDITION

_STYLES = {
    "ebd_m": ("#0b3c66", "-"),
    "sbd_m": ("#2e7d32", "--"),
    "ebi_m": ("#bf0002", "-"),
    "sbi_m": ("#bf0002", "--"),
    "warning_m": ("#ea9100", "-"),
    "permitted_m": ("#555555", "-"),
    "indication_m": ("#c9b400", "-"),
}


def curves_picture(curves: BrakingCurves) -> bytes:
    speeds_kmh = [row["speed_kmh"] for row in curves.rows]
    with drawing():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(10, 6), layout="constrained")
        panel = figure.subplots()
        for key, name in reversed(curves.names.items()):
            colour, dashes = _STYLES[key]
            label = f"{name}: {curves.rows[-1][key]:,.0f} m"
            panel.plot([row[key] for row in curves.rows], speeds_kmh, dashes, color=colour, label=label)
        panel.axvline(0, color="black", linewidth=0.8)
        if curves.target_kmh:
            panel.axhline(curves.target_kmh, color="black", linewidth=0.8, linestyle=":")
        panel.invert_xaxis()
        panel.set_ylim(bottom=0)
        panel.set_xlabel("Distance before the target, m")
        panel.set_ylabel("Speed, km/h")
        mark = "; the train's data are assumed" if curves.assumed else ""
        panel.set_title(f"{curves_title(curves)[:110]}\n{EDITION}{mark}", fontsize=11)
        panel.grid(color="#e3e7eb")
        panel.legend(title=f"From {speeds_kmh[-1]:g} km/h", loc="lower left")
        return png_bytes(figure)
