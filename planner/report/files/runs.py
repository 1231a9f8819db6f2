"""Each train's run alone, as JSON and as a table."""

import numpy as np

from planner.motion.movement import Movement
from planner.units import KMH


def run_document(movement: Movement) -> dict[str, object]:
    journey = movement.run
    places_m = np.array([stop.distance_m for stop in journey.stops])
    times = zip(journey.stops, journey.arrives(places_m).tolist(), journey.leaves(places_m).tolist(), strict=True)
    return {
        "train": movement.train.name,
        "direction": movement.direction,
        "running_time_s": round(journey.running_time_s, 2),
        "stops": [
            {
                "name": stop.name,
                "at_m": round(movement.route.chainage(stop.distance_m), 3),
                "arrival_s": round(arrival_s, 2),
                "departure_s": round(departure_s, 2),
            }
            for stop, arrival_s, departure_s in times
        ],
    }


def run_profile(movement: Movement) -> list[dict[str, object]]:
    journey = movement.run
    nodes_m = journey.nodes_m[: movement.envelope.cells.node_at(journey.length_m) + 1]
    columns = {
        "at_m": movement.route.chainage(nodes_m),
        "time_s": journey.arrives(nodes_m).clip(min=0),
        "speed_kmh": journey.speed_at(nodes_m) / KMH,
        "envelope_kmh": movement.envelope.at(nodes_m) / KMH,
        "permitted_kmh": movement.envelope.limit_at(nodes_m) / KMH,
    }
    return [
        {"train": movement.train.name, "direction": movement.direction, **dict(zip(columns, values, strict=True))}
        for values in np.column_stack(list(columns.values())).round(2).tolist()
    ]
