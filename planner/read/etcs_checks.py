"""What is wrong or doubtful in a study under ETCS."""

from collections.abc import Iterator

from planner.errors import Faults
from planner.study.etcs import LAMBDA_LONGEST_M, LAMBDA_TOP_KMH
from planner.study.rules import SignallingSpec
from planner.study.study import Study
from planner.study.train import TrainSpec

_ONLY_ETCS = ("national", "position_error", "radio_delay_s", "unhindered", "terminus_release_kmh")
_NOT_ETCS = ("reaction_s", "overspeed_kmh", "jerk_ms3")


def add_etcs_faults(study: Study, faults: Faults) -> None:
    if not study.allowances.etcs:
        return
    for number, train in enumerate(study.trains, start=1):
        place = f"{study.path}, trains entry {number}"
        if train.etcs is None:
            faults.add(
                f"{place}, etcs",
                f"{train.name} has no ETCS braking data. Add its own, such as etcs = {{ lambda_percent = 135, "
                'brake_position = "passenger-P", traction_cut_off_s = 1 }, or borrow assumed data with '
                'etcs = "etcs-high-speed", "etcs-regional" or "etcs-freight".',
            )
        elif position := train.etcs.brake_position:
            for key, most in (("max_speed_kmh", LAMBDA_TOP_KMH), ("length_m", LAMBDA_LONGEST_M[position])):
                if getattr(train, key) > most:
                    faults.add(
                        f"{place}, {key}",
                        f"{getattr(train, key):g} is over {most:g}, where the ETCS conversion model for a {position} "
                        "lambda train ends. Lower it, or describe the brake as a gamma train's.",
                    )


def etcs_doubts(study: Study) -> Iterator[str]:
    rules = study.given_signalling
    if rules is None:
        return
    if rules.system == "etcs":
        yield from _rule_doubts(rules)
        yield from (doubt for train in study.trains for doubt in _train_doubts(train))
        return
    if (rules.preset or "").strip().lower() == "etcs-2":
        yield (
            'signalling.preset: "etcs-2" is a generic braking distance, not the ETCS model, and its headways can be '
            'much too short. For the curves of SUBSET-026, use preset = "etcs-level-2".'
        )
    if given := [key for key in _ONLY_ETCS if key in rules.model_fields_set]:
        yield f'signalling: no effect under {rules.system}: {", ".join(given)}. They are for system = "etcs".'


def _rule_doubts(rules: SignallingSpec) -> Iterator[str]:
    if given := [key for key in _NOT_ETCS if getattr(rules, key)]:
        yield f"signalling: no effect under etcs, whose curves have their own times and margins: {', '.join(given)}."
    keys = ("position_error", "radio_delay_s")[: 1 if rules.balise_spacing_m else 2]
    if missing := [key for key in keys if key not in rules.model_fields_set]:
        yield (
            f"signalling: no {' and no '.join(missing)} is given, so none is counted and the headway comes out too "
            'short. Give your own, or start from preset = "etcs-level-2".'
        )


def _train_doubts(train: TrainSpec) -> Iterator[str]:
    if train.brake_factor < 1:
        yield (
            f"{train.name}: brake_factor = {train.brake_factor:g} lowers its ETCS decelerations, on top of the "
            "standard's own correction factors. Set it to 1 for the curves of SUBSET-026 alone."
        )
    if train.etcs and train.rotating_mass_t:
        real, told = 100 * train.rotating_mass_t / train.mass_t, train.etcs.rotating_mass_percent
        if not (2 <= real <= 15 if told is None else abs(real - told) <= 0.5):
            yield (
                f"{train.name}: its rotating mass is {real:.1f} %, but ETCS takes it as "
                f"{'2 to 15' if told is None else f'{told:g}'} %, so on a gradient it can stop later than its curves "
                f"say. Set etcs.rotating_mass_percent = {real:.1f}."
            )
