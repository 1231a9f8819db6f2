"""railML tracks joined into a path."""

import pytest
from format_samples import changes, read, refusal, table, warned

from planner.study.stationing import stationing


def track(name, length, begin="", end="", elements="", switch="", mileage=("", "")):
    return f"""<track id="{name}"><trackTopology><trackBegin id="b{name}" pos="0" {mileage[0]}>{begin}</trackBegin>
<trackEnd id="e{name}" pos="{length}" {mileage[1]}>{end}</trackEnd><connections>{switch}</connections></trackTopology>
<trackElements>{elements}</trackElements></track>"""


def link(own, other, more=""):
    return f'<connection id="{own}" ref="{other}" {more}/>'


#   a >----+---> <------< b      b is drawn towards a
#           `--> c
NETWORK = "".join(
    [
        '<railml version="2.4"><infrastructure id="i"><tracks>',
        track(
            "a",
            1000,
            end=link("ab", "ba"),
            switch=f"""<switch id="s" pos="600">{link("ac", "ca", 'orientation="outgoing" maxSpeed="40"')}</switch>""",
            elements=changes("gradient", 'pos="0" slope="5"', 'pos="800" slope="7"')
            + changes("speed", 'pos="0" dir="up" vMax="100"', 'pos="900" dir="down" vMax="90"'),
            mileage=('absPos="7000"', 'absPos="8000"'),
        ),
        track(
            "b",
            2000,
            end=link("ba", "ab"),
            elements=changes("gradient", 'pos="0" slope="2"', 'pos="500" slope="-3"')
            + changes("radius", 'pos="100" radius="800"', 'pos="300" radius="0"')
            + changes("speed", 'pos="0" dir="up" vMax="60"', 'pos="1500" dir="down" vMax="120"')
            + '<tunnels><tunnel id="u" pos="1200" length="300"/></tunnels>',
            mileage=('absPos="20000"', 'absPos="22000"'),
        ),
        track("c", 500, begin=link("ca", "ac")),
        "</tracks></infrastructure></railml>",
    ]
)


def speeds(line, direction):
    return table([row for row in line.speed_limits if row.direction in (direction, "both")], "speed_kmh")


def test_a_track_that_is_run_backwards_is_turned_round(tmp_path):
    line = read(tmp_path, "a.xml", NETWORK, path=("a", "b"))
    assert table(line.gradients, "gradient_permille") == [
        (7000, 7800, 5),
        (7800, 8000, 7),
        (8000, 9500, 3),
        (9500, 10000, -2),
    ]
    assert (table(line.curves, "radius_m"), table(line.zones)) == ([(9700, 9900, -800)], [(8500, 8800)])
    assert speeds(line, "forward") == [(7000, 8500, 100), (8500, 10000, 120)]
    assert speeds(line, "reverse") == [(7000, 7900, 90), (7900, 10000, 60)]
    assert [stationing(line.station_equations, at_m) for at_m in (7500, 8500)] == ["7+500.00", "21+500.00"]
    assert warned(line, 'hold on into track "b"')


def test_a_path_through_a_switch(tmp_path):
    line = read(tmp_path, "a.xml", NETWORK, path=("a", "c"))
    assert table(line.gradients, "gradient_permille") == [(7000, 8100, 5)]
    assert speeds(line, "forward") == [(7000, 7599, 100), (7599, 7600, 40), (7600, 8100, 100)]
    back = read(tmp_path, "a.xml", NETWORK, path=("c", "a"))
    assert (back.end_m, table(back.gradients, "gradient_permille")) == (1100, [(0, 1100, -5)])
    assert speeds(back, "forward") == [(499, 500, 40), (500, 1100, 90)]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (("b", "c"), 'from "b" on to "c". In line.path, follow it with one of "a"'),
        (("b", "a", "c"), "End line.path there"),
        (("a", "b", "a"), "twice"),
        (("a", "d"), 'no track is called "d"'),
    ],
)
def test_a_path_that_no_train_can_run(tmp_path, path, words):
    assert words in refusal(tmp_path, "a.xml", NETWORK, path=path)
