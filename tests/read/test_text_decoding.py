import pytest
from line_samples import refusal

from planner.read.text import check_format, read_text, read_toml


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "study.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_in_any_form(saved, encoding, ending):
    text = 'name = "서울 – Köln"\nend_m = 5\n'
    assert read_toml(saved(text.replace("\n", ending).encode(encoding))) == {"name": "서울 – Köln", "end_m": 5}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("서울,대전", "cp949"),
        ("광명\n천안아산\n오송", "cp949"),
        ("시점,종점,구배(‰)", "cp949"),
        ("Gradient (‰)", "cp949"),
        ("起点里程,终点里程,坡度", "gbk"),
        ("武汉\n长沙南", "gbk"),
        ("北京", "gbk"),
        ("Gradient (‰)", "gbk"),
        ("Début;Déclivité (‰)", "cp1252"),
        ("Größe;Überhöhung;Höhe", "cp1252"),
        ("Châtellerault – Orléans, créée", "cp1252"),
        ("Évry", "cp1252"),
    ],
)
def test_a_legacy_code_page_is_told_by_its_language(saved, text, encoding):
    assert read_text(saved(text.encode(encoding))) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("밥량낟 개옵", "cp949"), ("大港", "gbk"), ("Москва Тверь", "cp1251"), ("とうきょう駅", "cp932")],
)
def test_a_doubtful_code_page_is_asked_for(saved, text, encoding):
    path = saved(f"name\n{text}".encode(encoding))
    assert "line 2: the text is not UTF-8" in refusal(read_text, path)
    assert read_text(path, encoding) == f"name\n{text}"


def test_a_doubtful_code_page_does_not_matter_in_a_comment(saved):
    assert read_toml(saved("# Москва\nend_m = 5".encode("cp1251"))) == {"end_m": 5}
    assert "not UTF-8" in refusal(read_toml, saved('name = "Москва"'.encode("cp1251")))


def test_what_is_not_text_is_refused(saved):
    assert "not a text file" in refusal(read_text, saved(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))))
    assert "not a known encoding" in refusal(read_text, saved("a"), "klingon")
    assert "not valid ascii" in refusal(read_text, saved("é"), "ascii")


def test_odd_spaces_part_keys_but_stay_in_text(saved):
    assert read_toml(saved('a\u00a0=\u30001 # it\'s\nb =\u00a0"x\u00a0y"')) == {"a": 1, "b": "x\u00a0y"}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        (r'file = "C:\Users\kim\line.xlsx"', "single quotes"),
        (r'file = "tables\new.csv"', "single quotes"),
        ("name = “Main”", "straight quotes"),
        ("end_m = 12,5", "decimal point"),
        ("end_m = 12 km", "number alone"),
        ("name = Main", 'in "quotes"'),
        ("end_m: 5", "key = value"),
        ("format = 1", "once"),
        ("zones = [", "closed"),
        ("a = " + "[" * 5000, "nested"),
        ("a = " + "[" * 70 + "]" * 70, "nested"),
        ("a." * 100_000 + "b = 1", "nested"),
        ("a = " + "9" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_toml_gets_its_remedy(saved, line, remedy):
    assert remedy in refusal(read_toml, saved(f"format = 1\n{line}\n"))


def test_format(tmp_path):
    assert check_format({"format": 1, "a": 2}, tmp_path) == check_format({"a": 2}, tmp_path) == {"a": 2}
    assert "Upgrade" in refusal(check_format, {"format": 2}, tmp_path)
    for wrong in (1.5, "1", True, 0):
        assert "whole number" in refusal(check_format, {"format": wrong}, tmp_path)
