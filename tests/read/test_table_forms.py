"""The ways in which people save and type tables: each gives the right rows, or a message with the remedy."""

import pytest
from line_samples import gradients, limits, line_of, refusal

from planner import limits as size_limits

EXPECTED = [(0, 1200, 2.5), (1200, 3456.5, -12.5), (3456.5, 6000, 0)]
PLAIN = "from_m,to_m,gradient_permille\n0,1200,2.5\n1200,3456.5,-12.5\n3456.5,6000,0\n"
ROWS = PLAIN.partition("\n")[2]
FALLING = "from_m,to_m,gradient_permille\n6000,3456.5,0\n3456.5,1200,{}\n1200,0,{}\n"

SAME_GRADIENTS = {
    "plain": PLAIN,
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "Excel's delimiter line": "sep=;\n" + PLAIN.replace(",", ";"),
    "title, gaps and a footer": "Main line, issue 3\n\n" + PLAIN.replace("\n", "\n,,\n") + "Source: survey 2024\n",
    "total": PLAIN + "Total,10656.5,-10\n",
    "header repeated": PLAIN.replace("3456.5,6000", "from_m,to_m,gradient_permille\n3456.5,6000"),
    "order and case": "GRADIENT (‰),Note,End (M),Start [m]\n0,,6000,3456.5\n2.5,x,1200,0\n−12.5,,3456.5,1200\n",
    "units in a row": "From,To,Gradient\nm,m,‰\n" + ROWS,
    "header in two rows": "Chainage,,Gradient (‰)\nFrom (m),To (m),\n" + ROWS,
    "start and stop": "Start (m),Stop (m),Grade (permille)\n" + ROWS,
    "Korean": ("시점(m),종점(m),구배(‰)\n" + ROWS).encode("cp949"),
    "Chinese": ("起点里程（m）,终点里程（m）,坡度（‰）\n" + ROWS).encode("gbk"),
    "two languages": '"시점\nStart (m)",종점 / End (m),"구배 (Gradient, ‰)"\n' + ROWS,
    "French": "PK début;PK fin;Déclivité (mm/m)\n0;1,2;2,5\n1,2;3,4565;-12,5\n3,4565;6;0\n".encode("cp1252"),
    "German": "von [m];bis [m];Neigung in ‰\n0;1.200;2,5\n1.200;3.456,5;-12,5\n3.456,5;6.000;0\n",
    "grouped": 'from_m,to_m,gradient_permille\n0,"1,200",2.5\n"1,200","3,456.5",-12.5\n"3,456.5","6,000",0\n',
    "notations": "From,To,Gradient\n0,K1+200,2.5‰\n1k200,3+456.5,-1.25 %\n3+456.5,6 km,level\n",
    "per cent": "from_km,to_km,Grade %\n0,1.2,0.25\n1.2,3.4565,-1.25\n3.4565,6,0\n",
    "one in n": "from_m,to_m,Gradient\n0,1200,1 in 400\n1200,3456.5,1:80 F\n3456.5,6000,Level\n",
    "bare n": "from_m,to_m,Gradient (1 in),Rise/Fall\n0,1200,400,R\n1200,3456.5,80,F\n3456.5,6000,0,\n",
    "change points": "Chainage (m),Gradient (‰)\n0,2.5\n1200,-12.5\n3456.5,0\n6000,\n",
    "lengths": "Start (km),Length (m),Gradient (‰)\n0,1200,2.5\n1.2,2256.5,-12.5\n3.4565,2543.5,0\n",
    "heights": "km,Height (m)\n0,100\n1.2,103\n3.4565,74.79375\n6,74.79375\n",
    "heights, falling": "km,Höhe\n6,74.79375\n3.4565,74.79375\n1.2,103\n0,100\n",
    "heights at both ends": "from_m,to_m,Start height,End height\n0,1200,0,3\n1200,3456.5,3,-25.20625\n3456.5,6000,1,1",
    "no units at all": "From,To,Gradient\n" + ROWS,
}


@pytest.mark.parametrize("form", SAME_GRADIENTS)
def test_every_form_gives_the_same_gradients(tmp_path, form):
    assert gradients(line_of(tmp_path, {"end_m": 6000}, gradients=SAME_GRADIENTS[form])) == EXPECTED


def test_an_inferred_unit_is_told(tmp_path):
    line = line_of(tmp_path, {"end_m": 6000}, gradients="From,To,Gradient\n0,1.2,400\n1.2,6,-80\n")
    assert gradients(line) == [(0, 1200, 2.5), (1200, 6000, -12.5)]
    assert '"From", "To" read as km; "Gradient" read as 1 in n' in line.warnings[0]


def test_a_unit_is_not_inferred_against_the_line_s_extent(tmp_path):
    assert "m or km" in refusal(line_of, tmp_path, {"end_m": 67}, gradients="From,To,‰\n0,15,4\n15,67,9\n")
    limits_in_km = "From,To,km/h\n0,120,80\n120,300,90\n"
    assert "m or km" in refusal(line_of, tmp_path, {"end_m": 5000, "max_speed_kmh": 160}, speed_limits=limits_in_km)


def test_a_survey_at_every_metre_is_not_taken_for_kilometres(tmp_path):
    table = "Chainage,Height\n" + "".join(f"{at},{at / 100}\n" for at in range(3001))
    assert "whether it is m or km" in refusal(line_of, tmp_path, gradients=table)
    assert line_of(tmp_path, {"end_m": 3000}, gradients=table).gradients[-1].to_m == 3000


@pytest.mark.parametrize(
    ("table", "keys", "expected"),
    [
        ("from_m,to_m,Gradient\n0,1200,0.25\n1200,3456.5,-1.25\n3456.5,6000,0", {"gradient_unit": "percent"}, EXPECTED),
        (FALLING.format(12.5, -2.5), {"towards": "falling"}, EXPECTED),
        (FALLING.format(-12.5, 2.5), {"towards": "rising"}, EXPECTED),
        ("at_m,‰\n6000,0\n3456.5,12.5\n1200,-2.5\n0,\n", {"towards": "falling"}, EXPECTED),
        ("at_m,‰\n6000,\n3456.5,0\n1200,-12.5\n0,2.5\n", {"towards": "rising"}, EXPECTED),
        ("X1,X2,i\n" + ROWS, {"columns": {"from_m": "x1", "to_m": "X2", "gradient_permille": "i"}}, EXPECTED),
        ("from_m,Xe,‰\n" + ROWS, {"columns": {"to_m": "Xe"}}, EXPECTED),
        ("at_m;height_m\n0;0\n6000;1,200\n", {"decimal": ","}, [(0, 6000, 0.2)]),
        (("from_m,to_m,Gradient ‰,Заметка\n" + ROWS).encode("cp1251"), {"encoding": "cp1251"}, EXPECTED),
    ],
)
def test_a_doubt_names_the_key_that_settles_it(tmp_path, table, keys, expected):
    assert f"{next(iter(keys))} = " in refusal(line_of, tmp_path, {"end_m": 6000}, gradients=table)
    assert gradients(line_of(tmp_path, {"end_m": 6000, "gradients": keys}, gradients=table)) == expected


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PLAIN.replace("1200,3456", "1250,3456"), "row 3: there is a gap with no gradient from 1,200 to 1,250 m"),
        (PLAIN.replace("1200,3456", "1150,3456"), "row 3: 1,150 to 3,456.5 m overlaps row 2, which ends at 1,200 m"),
        (PLAIN.replace("6000", "5000"), "row 4: the rows end at 5,000 m and do not cover the line"),
        (PLAIN.replace("\n0,", "\n100,"), "row 2: there is a gap with no gradient from 0 to 100 m"),
        ("from_m,to_m,Gradient (%)\n0,6000,37", "row 2: a gradient of 37 %"),
        (PLAIN.replace("1200,3456.5", "3456.5,1200"), "row 3: 3,456.5 to 1,200 m runs the other way"),
        (PLAIN.replace("2.5\n1200", "2,5\n1200"), "row 2: there are 4 cells under 3 headers"),
        ("from_m,to_m,‰,Note\n0,6000,2,5,\n", "row 2: there are 5 cells under 4 headers"),
        ('from_m,to_m,‰,Note\n0,6000,2,"cutting\n6000,7000,3,\n', "row 2: a quote"),
        (PLAIN.replace("-12.5", "NaN"), 'row 3: "NaN" under "gradient_permille" is not a number'),
        (PLAIN.replace("-12.5", "(12.5)"), 'row 3: "(12.5)" under "gradient_permille" may be a negative'),
        (PLAIN.replace("-12.5", ""), 'row 3: the cell under "gradient_permille" is empty'),
        ("at_m,‰\n0,1\n4000,2\n3000,3\n5000,4\n6000,", "row 4: 3,000 m is out of order"),
        ("From,To,‰\n0+000,1+200,2\n1+200,6,3\n", 'row 3: "6" under "To" has no unit'),
        ("from_m,to_m,Gradient (°)\n0,6000,12", "no header for gradient_permille"),
        ("from_m,to_m,Slope ‰,Grade ‰\n0,6000,1,2", "could each be gradient_permille"),
        ("from_m,to_m,Steigung (‰),Gefälle (‰)\n0,6000,0,5", "falls have a column of their own"),
        ("from_m,to_m,‰,Direction\n0,6000,5,Down", '"Down" under "Direction" is not understood'),
        ("from_m,to_m,‰,是否长链\n0,6000,5,1", "marks a break in the chainage"),
        ("-500,0,4\n" + PLAIN, 'row 1: "-500", "0", "4" looks like data'),
        (ROWS, "no header for from_m, to_m, gradient_permille"),
        ("from_m,to_m,gradient_permille\n", "no rows below the header"),
        ("", "it is empty"),
    ],
)
def test_a_faulty_table_is_refused_at_its_row(tmp_path, table, message):
    assert message in refusal(line_of, tmp_path, {"end_m": 6000}, gradients=table)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("From,To,Speed (mph)\n0m 0ch,1m 40ch,50\n1m 40ch,2m,100\n", {}),
        ("From,To,Speed\n0,1.40,50 mph\n1.40,2.00,100 mph\n", {"chainage_unit": "miles.chains"}),
        ("from_miles,to_miles,Speed\n0,1.5,50\n1.5,2,100\n", {"speed_unit": "mph"}),
        ("Miles,Chains,mph\n0,0,50\n1,40,100\n2,0,\n", {}),
        ("Station (ft),mph\n0+00,50\n79+20,100\n105+60,\n", {}),
    ],
)
def test_imperial_limits(tmp_path, table, keys):
    expected = [(0, 2414.016, 80.4672), (2414.016, 3218.688, 160.9344)]
    assert limits(line_of(tmp_path, keys, speed_limits=table)) == expected


def test_bare_numbers_are_not_taken_as_metric_beside_mph(tmp_path):
    tables = {"gradients": "From,To,‰\n0,1.2,5\n1.2,2,3\n", "speed_limits": "from_m,to_m,mph\n0,2000,60\n"}
    assert "whether it is km or miles" in refusal(line_of, tmp_path, **tables)


def test_a_speed_without_a_unit(tmp_path):
    assert "km/h or mph" in refusal(line_of, tmp_path, speed_limits="from_m,to_m,Speed\n0,5000,125")
    assert "km/h or m/s" in refusal(line_of, tmp_path, speed_limits="from_m,to_m,Speed\n0,5000,83.33")
    assert limits(line_of(tmp_path, speed_limits="from_m,to_m,Speed\n0,5000,300")) == [(0, 5000, 300)]
    assert limits(line_of(tmp_path, speed_limits="from_m,to_m,Vitesse\n0,5000,125")) == [(0, 5000, 125)]


def test_a_limit_of_zero(tmp_path):
    assert 'row 2: "0" under "km/h" is no limit' in refusal(line_of, tmp_path, speed_limits="from_m,to_m,km/h\n0,500,0")


def test_up_and_down_must_be_explained(tmp_path):
    table = "from_m,to_m,km/h,Direction\n0,5000,80,Down\n5000,0,60,Up\n"
    assert "values = " in refusal(line_of, tmp_path, speed_limits=table)
    line = line_of(tmp_path, {"speed_limits": {"values": {"down": "forward", "up": "reverse"}}}, speed_limits=table)
    assert {row.direction: row.speed_kmh for row in line.speed_limits} == {"forward": 80, "reverse": 60}


def test_the_last_change_point_holds_to_the_end(tmp_path):
    line = line_of(tmp_path, {"end_m": 9000}, speed_limits="km,km/h\n0,80\n2.5,160\n")
    assert limits(line) == [(0, 2500, 80), (2500, 9000, 160)]
    assert "row 3: this last change point is taken to hold from 2,500 to 9,000 m" in line.warnings[0]


def test_curves(tmp_path):
    table = "von km;bis km;Radius;Richtung;Überhöhung (mm)\n1,2;1,5;1.200;links;90\n1,5;2;∞;;\n2;2,4;R=800;rechts;\n"
    line = line_of(tmp_path, {"end_m": 6000}, curves=table)
    assert [(row.radius_m, row.cant_mm) for row in line.curves] == [(-1200, 90), (0, None), (800, None)]
    assert "ends are not known" in refusal(line_of, tmp_path, {"end_m": 6000}, curves="at_m,radius_m\n100,800\n900,500")
    assert "1.2 m cannot be" in refusal(line_of, tmp_path, {"end_m": 6000}, curves="from_m,to_m,radius_m\n0,900,1.2")


def test_stations(tmp_path):
    table = "역명,위치,정차시간(분)\n서울,0k000,2\n101,5k200,\n합계,,2\n"
    line = line_of(tmp_path, {"end_m": 6000, "dwell_s": 45}, stations=table)
    assert [(row.name, row.at_m, row.dwell_s) for row in line.stations] == [("서울", 0, 120), ("101", 5200, 45)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,at_m\nCentral Square,\n", 'row 2: the cell under "at_m" is empty'),
        ("name,at_m\n,500\n", "Name the station"),
        ("name,at_m,dwel_s\nA,500,30\n", "Did you mean dwell_s?"),
        ("name,chainage\nA,5.2\n", "whether it is m or km"),
        ("name,at_m,dwell\nA,500,10\n", "whether it is s or min"),
    ],
)
def test_faulty_stations(tmp_path, table, message):
    assert message in refusal(line_of, tmp_path, {"end_m": 6000}, stations=table)


def test_a_total_is_no_station_but_a_name_like_it_is(tmp_path):
    line = line_of(tmp_path, {"end_m": 9000}, stations="name,at_m\nA,1000\nB,2000\nSomme,2500\nTotal,5500\n")
    assert [station.name for station in line.stations] == ["A", "B", "Somme"]


def test_zones_take_the_table_s_rule_where_they_give_none(tmp_path):
    table = "Name,Centre (km),Length (m),Rule\nA,2,400,\nB,4,100,No joint\n"
    line = line_of(tmp_path, {"end_m": 6000, "zones": {"rule": "no_stand", "max_circuit_m": 700}}, zones=table)
    assert [(row.from_m, row.to_m, row.rule, row.max_circuit_m) for row in line.zones] == [
        (1800, 2200, "no_stand", 700),
        (3950, 4050, "no_joint", 700),
    ]


def test_a_column_that_is_left_out_is_named(tmp_path):
    line = line_of(tmp_path, {"end_m": 500}, speed_limits="from_m,to_m,speed_kmh,Freight\n0,500,160,100\n")
    assert line.warnings == (f'{tmp_path / "speed_limits.csv"}: not used for speed limits: "Freight".',)


def test_limits_on_size(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "TABLE_ROWS", 50)
    assert "limit of 50 rows" in refusal(line_of, tmp_path, gradients=PLAIN + "1,2,3\n" * 50)
    assert "limit of 500 columns" in refusal(line_of, tmp_path, gradients=PLAIN + "1," * 600)
    assert gradients(line_of(tmp_path, gradients=PLAIN + ",,\n" * 1000)) == EXPECTED


def test_a_flood_of_faults_is_cut_short(tmp_path):
    message = refusal(line_of, tmp_path, gradients=PLAIN + "1,2,x\n" * 500)
    assert message.count("\n") == 15
    assert message.endswith("and 485 more faults.")
