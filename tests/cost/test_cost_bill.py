"""Price sheets, the user's own items, rooms and cable, on the small line whose sums can be followed by eye."""

import random
from itertools import combinations, pairwise

import openpyxl
import pytest
from cost_samples import checked, study_in
from support import ROOT, planner

from planner import InputError, load_study, plan
from planner.checker.findings import Circuit
from planner.cost.estimate import estimate_of
from planner.cost.rooms import place_rooms
from planner.report.files.proposal import files_of

SHEET = """item,value,low,high,per,quantity,all_in
currency,KRW
installation_percent,50 %
contingency_percent,10
upkeep.percent_per_year,10
upkeep.years,2
upkeep.discount_percent,25
zone_factors.tunnel,2
Track circuits,1000,900,1200
joint,100
marker,50
signal,500
capacitor,10
balise,70
room,"5,000",,6000
cable_per_m,0.5
"""


def from_sheet(folder, text):
    (folder / "prices.csv").write_text(text, encoding="utf-8")
    return study_in(folder, "cost.book=prices.csv")


def estimate(folder, *overrides):
    return estimate_of(checked(study_in(folder, *overrides)))


def test_a_sheet_prices_as_the_same_book_in_toml_does(tmp_path):
    assert estimate_of(checked(from_sheet(tmp_path, SHEET))).to_json() == estimate(tmp_path).to_json()


def test_the_sheet_that_init_writes_has_no_price_until_it_is_filled_in(tmp_path):
    assert planner("init", "-o", tmp_path / "new.toml").status == 0
    with pytest.raises(InputError, match=r'row \d+: "track_circuit" has no value'):
        study_in(tmp_path, "cost.book=prices.xlsx")
    book = openpyxl.load_workbook(tmp_path / "prices.xlsx")
    values = dict.fromkeys(
        ("track_circuit", "joint", "marker", "signal", "capacitor", "balise", "room", "cable_per_m"), 7
    )
    for key, value, *_ in book.active.iter_rows(min_row=2):
        value.value = (values | {"currency": "EUR", "installation_percent": 0.4}).get(key.value, value.value)
        value.number_format = "0%" if key.value == "installation_percent" else "General"
    book.active.append(["Design", 900, None, None, "lump sum"])
    book.save(tmp_path / "prices.xlsx")
    filled = (tmp_path / "prices.xlsx").read_bytes()
    cost = study_in(tmp_path, "cost.book=prices.xlsx").cost
    assert (cost.installation_percent, cost.prices.room.likely, cost.items[0].per) == (40, 7, "lump")
    assert planner("init", "-o", tmp_path / "new.toml").status == 0
    assert planner("init", "--prices", tmp_path / "prices.xlsx").status == 2
    assert (tmp_path / "prices.xlsx").read_bytes() == filled


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("joint,100", "joint,90.000", 'row 10: "90.000" has either a decimal mark'),
        ("joint,100", "joint,€100", "not a number in KRW"),
        ("joint,100", "joint,-1", "row 10, likely: -1.0 is out of range"),
        ("joint,100", "joint,100\nJoints,5", "stands in row 10 too"),
        ("joint,100", "jiont,100", 'Did you mean "joint"'),
        ("joint,100", "joint,100,,,km", "takes no per"),
        ("joint,100", "joint,100\nBond,5,,,sleeper", '"sleeper" is no way to count'),
        ("upkeep.years,2", "upkeep.years,2.5", "row 6, upkeep.years"),
        ("currency,KRW", "currency,KRW\nformat,2", "newer than format 1"),
    ],
)
def test_a_doubtful_sheet_is_refused(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        from_sheet(tmp_path, SHEET.replace(old, new))


@pytest.mark.parametrize(
    ("per", "count"),
    # Two tracks of 5 circuits, 6 joints and 5 boundaries. The joint at 2,000 m is in the tunnel, and counts double.
    [
        ("circuit", 12),
        ("joint", 14),
        ("boundary", 10),
        ("room", 2),
        ("station", 1),
        ("km", 6),
        ("track-km", 12),
        ("lump", 1),
    ],
)
def test_an_item_of_the_users_is_counted_by_its_rule(per, count, tmp_path):
    plain = estimate(tmp_path, "equipment.tracks=2")
    for all_in, markup in (("false", 1.5 * 1.1 + 0.1 * (0.8 + 0.64)), ("true", 1.1)):
        item = f'cost.items=[{{name="Own", per="{per}", quantity=3, price=10, all_in={all_in}}}]'
        found = estimate(tmp_path, "equipment.tracks=2", item)
        assert found.likely - plain.likely == pytest.approx(30 * count * markup)
        assert found.items[-1].rule.startswith("3 ")
        for shares in (found.by_track, found.by_stretch):
            assert [sum(cases) for cases in zip(*(row.total for row in shares), strict=True)] == pytest.approx(
                found.total
            )


def test_totals_go_by_the_tracks_names_and_the_stretches_asked_for(tmp_path):
    found = estimate(
        tmp_path, "equipment.tracks=2", 'equipment.track_names=["Down","Up"]', 'cost.split_at=["1+000","Middle"]'
    )
    assert [row.name for row in found.by_track] == ["Down", "Up", "Shared by the tracks"]
    assert [row.name for row in found.by_stretch] == [
        "km 0.000 to km 1.000",
        "km 1.000 to Middle",
        "Middle to km 6.000",
    ]
    assert [row.quantities[0] + row.quantities[1] for row in found.by_stretch] == [2, 4, 4]


def test_the_cost_objective_counts_the_users_items(tmp_path):
    keys = ("solver.objective=cost", "target.headway_s=900", "cost.zone_factors.tunnel=1")
    dear = 'cost.items=[{name="Own", per="boundary", price=90000, all_in=true}]'
    assert [len(plan(study_in(tmp_path, *keys, *more)).boundaries_m) for more in ([], [dear])] == [5, 4]


def test_rooms_stand_where_they_are_pinned_and_cable_is_shared(tmp_path):
    keys = ("equipment.rooms=stations", "equipment.cable_reach_m=3300")
    own = estimate(tmp_path, *keys).quantities
    # The ends lie 3, 2, 2, 1, 1 and 0 km before the room, and 0, 1.5, 1.5 and 3 km after it.
    assert ([room.at_m for room in own.room_rows], own.cable_m) == ([3000], 15_000)
    shared = estimate(tmp_path, *keys, "equipment.ends_per_cable=3", "equipment.cable_slack_percent=10")
    assert shared.quantities.cable_m == pytest.approx(1.1 * (3000 + 1000 + 3000))
    assert "3 circuit ends" in shared.items[-1].rule and "10 % slack" in shared.items[-1].rule
    listed = estimate(tmp_path, 'equipment.rooms=["K1+000"]')
    assert [room.at_m for room in listed.quantities.room_rows] == [1000, 4500] and "1 room more" in listed.warnings[0]


def test_a_room_keeps_out_of_a_barred_zone(tmp_path):
    keys = ("equipment.cable_reach_m=5000", "line.zones.0.to_m=3200")
    assert estimate(tmp_path, *keys).quantities.room_rows[0].at_m == 2500
    assert estimate(tmp_path, *keys, 'equipment.no_rooms_in=["tunnel"]').quantities.room_rows[0].at_m == 3200


@pytest.mark.parametrize(
    "key", ['rooms=["Nowhere"]', "rooms=[9000]", "rooms=all", 'no_rooms_in=["tunel"]', 'track_names=["A","B"]']
)
def test_a_room_that_cannot_be_placed_is_refused(key, tmp_path):
    with pytest.raises(InputError, match=f"equipment.{key.partition('=')[0]}"):
        study_in(tmp_path, f"equipment.{key}")


@pytest.mark.parametrize("seed", range(25))
def test_no_sites_outside_a_barred_zone_do_with_fewer_rooms_or_less_cable(seed):
    rng = random.Random(seed)
    spans, start = list(pairwise(sorted(rng.sample(range(15), 9)))), rng.randrange(10)
    reach, barred = max(5, *(b - a for a, b in spans)), (start, start + 4)
    rooms = place_rooms([Circuit(1, 1, a, b, b - a, 9, "") for a, b in spans], reach, [barred])
    sites = [at for at in range(-2, 18) if not barred[0] < at < barred[1]]

    def cable(chosen):
        runs = ([abs(a - at) + abs(b - at) for at in chosen if b - reach <= at <= a + reach] for a, b in spans)
        return sum(min(each, default=1e9) for each in runs)

    best = next((count, least) for count in range(1, 5) if (least := min(map(cable, combinations(sites, count)))) < 1e9)
    assert (len(rooms), sum(room.cable_m for room in rooms)) == pytest.approx(best)
    assert not [room for room in rooms if barred[0] < room.at_m < barred[1]]


@pytest.mark.parametrize(("currency", "shown"), [("KRW", "1,000"), ("EUR", "1,000.00")])
def test_a_currency_without_cents_shows_none(currency, shown, tmp_path):
    study = study_in(tmp_path, f"cost.currency={currency}", "cost.prices.cable_per_m=1")
    page = files_of(checked(study), ["html"])["report.html"].decode()
    assert f'<td>each</td><td class="n">{shown}</td>' in page


def test_a_copy_of_a_named_track_is_doubted(tmp_path):
    found = estimate(tmp_path, 'tracks=[{name="Down",direction="forward"}]', "equipment.tracks=2")
    assert 'lists only "Down"' in found.warnings[0] and "target.directions" not in found.warnings[0]


@pytest.mark.parametrize("spacing_m", [500, 1000])
def test_the_rule_for_etcs_balises_gives_the_spacing_that_counted_them(spacing_m):
    changes = {"signalling.position_error.balise_spacing_m": spacing_m}
    planned = plan(load_study(ROOT / "lines" / "etcs-high-speed.toml", changes))
    assert f"one every {spacing_m:,} m" in files_of(planned, ["csv"])["quantities.csv"].decode()
