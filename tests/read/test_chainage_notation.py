import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.read.chainage import miles_dot_chains, parse_chainage
from planner.read.numerals import parse_numeral, plain


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        *((text, 12_345.6) for text in ("12+345.6", "12+345,6", "12k345.6", "DK12+345.6", "12km 345.6m")),
        *((text, 12_345) for text in ("K12+345", "012+345", "PK 12+345", "12K345", "12,3+45", "１２＋３４５")),
        ("K12+50", 12_050),
        ("-0+153.1", -153.1),
        ("K−1+200", -1200),
        ("1m 40ch", 2414.016),
        ("1 mile 40 chains", 2414.016),
        ("1M 880yd", 2414.016),
    ],
)
def test_notations(text, metres):
    assert parse_chainage(text) == metres


def test_two_digits_after_the_plus_need_the_unit():
    with pytest.raises(ValueError, match="three digits"):
        parse_chainage("12+34")
    assert parse_chainage("12+34", "km") == 12_034
    assert parse_chainage("12+34", "ft") == pytest.approx(1234 * 0.3048)


@pytest.mark.parametrize("text", ["12+1050", "1m 80ch", "1m 1760yd"])
def test_an_overflowing_minor_part_is_refused(text):
    with pytest.raises(ValueError, match=r"1,000 m|one mile"):
        parse_chainage(text)


@pytest.mark.parametrize("text", ["12345", "12k5", "12+", "12+345+6", "12-345", "A12+345", "12+345²", ""])
def test_other_text_is_no_chainage(text):
    assert parse_chainage(text) is None


def test_miles_dot_chains():
    assert miles_dot_chains(1.4) == pytest.approx(1.5 * 1609.344)
    assert miles_dot_chains(0.07) == pytest.approx(7 * 20.1168)


@given(st.integers(-(10**9), 10**9), st.sampled_from(["{}+{}", "K{}+{}", "{}k{}"]))
def test_any_position_reads_back(millimetres, form):
    kilometres, rest = divmod(abs(millimetres), 10**6)
    text = "-" * (millimetres < 0) + form.format(kilometres, f"{rest / 1000:07.3f}")
    assert parse_chainage(text) == pytest.approx(millimetres / 1000, abs=1e-7)


@pytest.mark.parametrize("text", ["1234.5", "1,234.5", "1.234,5", "1\u202f234,5", "1'234.5", "+1234,50", "1.2345E+03"])
def test_numbers_that_show_their_decimal_mark(text):
    assert parse_numeral(plain(text))[:2] == (1234.5, 1234.5)


def test_numbers_that_do_not():
    assert parse_numeral("1,234")[:2] == (1234, 1.234)
    assert parse_numeral("0,234")[:2] == (0.234, 0.234)


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "1_000", "12 34", "1,23,4", "120²", "1.2.3", "٣", "-"])
def test_what_is_no_number(text):
    assert parse_numeral(plain(text)) is None
