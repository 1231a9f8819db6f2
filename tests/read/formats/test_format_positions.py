import pytest

from planner.errors import InputError
from planner.study.centre_line import coordinates, course, to_lon_lat
from planner.study.line import CentreLine, StationEquation
from planner.study.stationing import stationing

CORNER = CentreLine((100, 200, 400), (0, 100, 100), (0, 0, 200), None)


@pytest.mark.parametrize(
    ("at_m", "written"),
    [(5779.2225, "5+779.22"), (999.999, "1+000.00"), (-153.1, "-0+153.10"), (-1005, "-1+005.00"), (-0.001, "0+000.00")],
)
def test_plain_chainage(at_m, written):
    assert stationing([], at_m) == written


def test_the_last_equation_passed_holds():
    equations = [StationEquation(2000, 700, rising=False, prefix="B"), StationEquation(1000, 5000)]
    assert [stationing(equations, at_m) for at_m in (999, 1000, 2100)] == ["0+999.00", "5+000.00", "B0+600.00"]


def test_coordinates_and_course():
    assert coordinates(CORNER, [0, 150, 300]) == [(0, 0), (50, 0), (100, 100)]
    assert course(CORNER, 150, 400) == [(50, 0), (100, 0), (100, 200)]
    assert course(CORNER, 300, 200) == [(100, 100), (100, 0)]


def test_a_local_grid_has_no_longitude():
    with pytest.raises(InputError, match=r"line\.crs"):
        to_lon_lat(CORNER, [(0, 0)])
