"""What holds for every format: however a file is saved or damaged, it reads right or is refused."""

import json
import re
import subprocess
import sys

import pytest
from format_samples import LANDXML, LINES, RUNNING_PATH, TRAINS, TTOBENCH, landxml, read, refusal, write

from planner import limits
from planner.errors import InputError
from planner.read.formats import read_train_format

each_line = pytest.mark.parametrize(("name", "content", "options"), LINES, ids=[name for name, _, _ in LINES])


def as_text(content):
    return content if isinstance(content, str) else json.dumps(content, indent=1, ensure_ascii=False)


@each_line
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(tmp_path, name, content, options, encoding):
    plain = read(tmp_path, name, as_text(content), **options)
    assert read(tmp_path, name, as_text(content).replace("\n", "\r\n").encode(encoding), **options) == plain


@each_line
def test_every_row_knows_its_origin(tmp_path, name, content, options):
    line = read(tmp_path, name, content, **options)
    rows = [*line.gradients, *line.speed_limits, *line.curves, *line.stations, *line.zones]
    assert rows and all(row.origin.startswith(f"{tmp_path / name}, ") for row in rows)


@pytest.mark.parametrize(
    ("declared", "saved", "name"),
    [
        ("GBK", "gbk", "京沪线"),
        ("EUC-KR", "euc-kr", "경부선"),
        ("ISO-8859-1", "latin-1", "Töölö"),
        ("utf-16", "utf-8", "Töölö"),
        ("ISO-8859-1", "utf-16", "Töölö"),
        ("rot13", "utf-8", "Töölö"),
    ],
)
def test_xml_in_its_declared_encoding(tmp_path, declared, saved, name):
    content = f'\n<?xml version="1.0" encoding="{declared}"?>{landxml(name=name)}'
    assert read(tmp_path, "a.xml", content.encode(saved)).name == name


def test_xml_entities_are_off(tmp_path):
    other = write(tmp_path, "other.txt", "private words")
    for entity in ('"word"', f'SYSTEM "{other.as_uri()}"'):
        message = refusal(tmp_path, "a.xml", f"<!DOCTYPE LandXML [<!ENTITY e {entity}>]>{landxml(head='&e;')}")
        assert "Remove the DOCTYPE" in message and "private" not in message


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(40))
UNREADABLE = [
    ("a.json", "[" * 100_000, "nested"),
    ("a.json", '{"a":' * 70 + "1" + "}" * 70, "nested"),
    ("a.yaml", "[" * 100_000, "nest"),
    ("a.yaml", "[" * 70 + "]" * 70, "nested"),
    ("a.xml", "<a>" * 100_000, "nested"),
    ("a.yaml", ALIASES, "aliases written out"),
    ("a.yaml", "a: &a [*a]", "alias"),
    ("a.yaml", "a: 1\na: 2", "repeated"),
    ("a.yaml", "a: 1\n---\na: 2", "second document"),
    ("a.yaml", "a:\n\t- 1", "line 2"),
    ("a.yaml", RUNNING_PATH.replace("-2.5", ".nan"), "finite"),
    ("a.yaml", RUNNING_PATH.replace("-2.5", "-2,5"), "3 values"),
    ("a.json", json.dumps(TTOBENCH).replace("2.5", "NaN"), "NaN"),
    ("a.json", json.dumps(TTOBENCH).replace("2.5", "1e999"), "finite"),
    ("a.json", json.dumps(TTOBENCH).replace("2.5", "9" * 5000), "digits"),
    ("a.json", '{"a": "NaN \\" NaN",\n"b": -Infinity}', "line 2"),
    ("a.json", '{"a": 1, "a": 2}', "twice"),
    ("a.json", "", "line 1"),
    ("a.json", "[]", "right file"),
    ("a.json", "{}", "not GeoJSON"),
    ("a.xml", LANDXML[:300], "not valid XML"),
    ("a.xml", "<kml/>", "neither LandXML nor railML"),
    (*TRAINS[0], "this is a train"),
]


@pytest.mark.parametrize(("name", "content", "words"), UNREADABLE, ids=[f"{n} {w}" for n, _, w in UNREADABLE])
def test_unreadable_files(tmp_path, name, content, words):
    assert words in refusal(tmp_path, name, content)


@pytest.mark.parametrize(
    ("limit", "sample"), [("VERTICES", 0), ("VERTICES", 1), ("XML_ELEMENTS", 1), ("TABLE_ROWS", 1), ("TABLE_ROWS", 4)]
)
def test_limits(tmp_path, monkeypatch, limit, sample):
    monkeypatch.setattr(limits, limit, 3)
    assert re.search("over (the limit of )?3", refusal(tmp_path, *LINES[sample][:2]))


def test_a_key_that_does_not_apply_is_refused(tmp_path):
    assert "line.select does not apply to TTOBench" in refusal(tmp_path, "a.json", TTOBENCH, select="x")


VALUE = re.compile(r'"[^"\n]*"|-?\d+(?:\.\d+)?')
DAMAGE = ["0", "-1", "1e-300", "1e11", "null", "[]", "{}", '""', '"0"', '"-1e11"', '"\\ud800"']


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [*LINES, *((*train, None) for train in TRAINS)],
    ids=[sample[0] for sample in (*LINES, *TRAINS)],
)
@pytest.mark.filterwarnings("error")
def test_no_damaged_value_ends_in_a_traceback(tmp_path, name, content, options):
    text, refused = as_text(content), 0
    for number, value in enumerate(VALUE.finditer(text)):
        for damage in DAMAGE[number % 3 :: 3]:
            damaged = text[: value.start()] + damage + text[value.end() :]
            try:
                if options is None:
                    json.dumps(read_train_format(write(tmp_path, name, damaged), None), allow_nan=False)
                else:
                    "".join(read(tmp_path, name, damaged, **options).warnings).encode()
            except InputError as error:
                assert name.encode() in str(error).encode()
                refused += 1
    assert refused


def test_a_reader_is_imported_only_for_its_format(tmp_path):
    script = (
        "import sys, pathlib; from planner.read.formats import *;"
        "read_line_format(pathlib.Path(sys.argv[1]), FormatOptions());"
        "print({'yaml', 'shapely', 'pyproj', 'defusedxml'} & set(sys.modules))"
    )
    arguments = [sys.executable, "-c", script, write(tmp_path, "a.json", TTOBENCH)]
    assert subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.strip() == "set()"
