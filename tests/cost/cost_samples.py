"""A small line and a cost book with round prices, for calculations that can be followed by eye."""

import planner
from planner.completion.layout import complete_and_check_layout
from planner.signalling.layout import TrackLayout

STUDY = """
format = 1

[line]
end_m = 6000
max_speed_kmh = 70
stations = [{ name = "Middle", at_m = 3000, dwell_s = 20 }]
zones = [{ name = "Hill", kind = "Tunnel", from_m = 1500, to_m = 2600 }]

[[trains]]
model = "light-rail"

[signalling]
codes_kmh = [0, 70]
max_block_m = 2000
max_circuit_m = 1500

[target]
headway_s = 400

[solver]
grid_m = 100

[equipment]
cable_reach_m = 2000
capacitor_spacing_m = 400

[cost]
book = "prices.toml"
"""

BOOK = """
format = 1
currency = "KRW"
installation_percent = 50
contingency_percent = 10
upkeep = { percent_per_year = 10, years = 2, discount_percent = 25 }
zone_factors = { tunnel = 2 }

[prices]
track_circuit = { low = 900, likely = 1000, high = 1200 }
joint = 100
marker = 50
signal = 500
capacitor = 10
balise = 70
room = { likely = 5000, high = 6000 }
cable_per_m = 0.5
"""

BOUNDARIES_M = (0.0, 1000.0, 3000.0, 4500.0, 6000.0)
JOINTS_M = (0.0, 1000.0, 2000.0, 3000.0, 4500.0, 6000.0)


def study_in(folder, *overrides, book=BOOK, study=STUDY):
    (folder / "prices.toml").write_text(book, encoding="utf-8")
    (folder / "study.toml").write_text(study, encoding="utf-8")
    return planner.load_study(folder / "study.toml", overrides)


def checked(study, boundaries_m=BOUNDARIES_M, joints_m=JOINTS_M):
    return complete_and_check_layout(study, (TrackLayout(boundaries_m, joints_m),))
