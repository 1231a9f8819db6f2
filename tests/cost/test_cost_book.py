import hashlib

import pytest
from cost_samples import BOOK, checked, study_in

from planner import InputError
from planner.cost.estimate import estimate_of


def test_the_book_is_an_input_with_its_hash(tmp_path):
    hashes = {source.path.name: source.sha256 for source in study_in(tmp_path).sources}
    assert hashes["prices.toml"] == hashlib.sha256((tmp_path / "prices.toml").read_bytes()).hexdigest()


def test_keys_beside_the_book_override_it(tmp_path):
    cost = study_in(tmp_path, "cost.prices.joint=7", "cost.upkeep.years=9", "cost.zone_factors.TUNNEL=3").cost
    assert (cost.prices.joint.cases, cost.prices.marker.likely) == ((7, 7, 7), 50)
    assert (cost.upkeep.years, cost.upkeep.percent_per_year, cost.zone_factors) == (9, 10, {"TUNNEL": 3})


def test_one_case_of_a_price_can_be_overridden_alone(tmp_path):
    assert study_in(tmp_path, "cost.prices.track_circuit.high=2000").cost.prices.track_circuit.cases == (
        900,
        1000,
        2000,
    )
    assert study_in(tmp_path, "cost.prices.joint.high=150").cost.prices.joint.cases == (100, 100, 150)


def test_the_bundled_book_stays_illustrative_and_its_spare_factors_are_silent(tmp_path):
    estimate = estimate_of(checked(study_in(tmp_path, "cost.book=", "cost.prices.joint=7")))
    assert estimate.illustrative and estimate.to_json()["illustrative"]
    assert "illustrative" in str(estimate)
    assert estimate.warnings == ()


@pytest.mark.parametrize("overrides", [(), ("cost.book=",)])
def test_a_users_factor_that_matches_no_zone_is_warned_of(tmp_path, overrides):
    (warning,) = estimate_of(checked(study_in(tmp_path, *overrides, "cost.zone_factors.tunel=2"))).warnings
    assert '"tunel" matches no zone' in warning and 'Did you mean "tunnel"?' in warning


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("joint = 100", "", "prices.joint: missing"),
        ("joint = 100", "joint = -1", "-1 is out of range"),
        ("joint = 100", 'joint = "100 EUR"', "Give a number"),
        ("joint = 100", "joint = nan", "finite"),
        ("joint = 100", "joint = { low = 200, likely = 100 }", "200; 100; 100. Give them rising"),
        ("marker =", "markers =", "Did you mean marker?"),
        ("tunnel = 2", "tunnel = 40", "zone_factors.tunnel: 40 is out of range"),
        ("tunnel = 2", "tunnel = 2, Tunnel = 3", "the same kind of zone"),
        ("format = 1", "format = 2", "newer"),
        ("format = 1", 'book = "other.toml"', "cannot name another"),
        ('currency = "KRW"', "", "currency: missing"),
    ],
)
def test_a_fault_in_a_book_names_the_book_and_comes_with_the_studys_others(tmp_path, old, new, fault):
    with pytest.raises(InputError) as refusal:
        study_in(tmp_path, "solver.grid_m=-1", book=BOOK.replace(old, new))
    assert any("prices.toml" in each and fault in each for each in refusal.value.faults)
    assert any("solver.grid_m" in each for each in refusal.value.faults)


@pytest.mark.parametrize(
    ("overrides", "fault"),
    [
        (["cost.book=missing.toml"], "no such file"),
        (["cost.book=ilustrative"], 'Did you mean "illustrative"?'),
        (["cost.book=3"], "cost.book: 3 cannot be used"),
        (["cost=3"], "cost: 3 cannot be used"),
        (["cost.prices=3"], "cost.prices: 3 cannot be used"),
        (["cost.zone_factors=3"], "cost.zone_factors: 3 cannot be used"),
        (["cost.book=", "cost.illustrative=false"], "the bundled prices are invented"),
        (["cost.book=", "cost.currency=KRW"], "nothing is converted"),
        (["cost.tracks=2"], "It belongs under [equipment]"),
        (["equipment.tracks=3"], "out of range"),
        (["equipment.cable_reach_m=7.5"], "out of range"),
        (["equipment.capacitor_spacing_m=0.1"], "Give metres"),
        (["equipment.carriers_hz=[[1700]]"], "neighbours on one frequency"),
        (["equipment.carriers_hz=[[1700, 2300], [1700, 2600]]"], "neighbours on one frequency"),
        (["equipment.tracks=2", "equipment.carriers_hz=[[1700, 2300]]"], "no frequencies for track 2"),
    ],
)
def test_bad_keys_are_refused(tmp_path, overrides, fault):
    with pytest.raises(InputError) as refusal:
        study_in(tmp_path, *overrides)
    assert fault in str(refusal.value)


@pytest.mark.parametrize("key", ["installation_percent", "contingency_percent", "upkeep.discount_percent"])
def test_a_percentage_that_looks_like_a_share_is_warned_of(tmp_path, key):
    (warning,) = estimate_of(checked(study_in(tmp_path, f"cost.{key}=0.15"))).warnings
    assert key in warning and "For 15 %, write 15" in warning
