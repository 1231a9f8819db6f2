"""Every row of reports/validation.md."""

import importlib
import sys
from dataclasses import replace

import pytest
from support import ROOT


@pytest.fixture(scope="module")
def script():
    sys.path.insert(0, str(ROOT / "scripts"))
    yield importlib.import_module("validate")
    sys.path.remove(str(ROOT / "scripts"))


@pytest.fixture(scope="module")
def papers(script):
    return script.papers()


@pytest.mark.parametrize("index", range(6))
def test_each_figure_is_within_its_tolerance(papers, index):
    paper = papers[index]
    assert paper.published
    assert [row for row in paper.published + paper.separate if not row.agrees] == []


def test_what_is_called_wrong_does_not_agree(papers):
    wrong = [row for paper in papers for row in paper.wrong]
    assert wrong
    assert [row for row in wrong if row.agrees or not row.why] == []


def test_the_committed_page_is_up_to_date(script, papers):
    committed = script.REPORT.read_text(encoding="utf-8")
    assert committed == script.page(papers), "run python scripts/validate.py and commit reports/validation.md"


@pytest.mark.parametrize("missed", [False, True])
def test_the_script_writes_the_page_and_fails_on_a_miss(script, papers, missed, tmp_path, monkeypatch, capsys):
    row = papers[0].separate[0]
    changed = replace(papers[0], separate=[replace(row, computed=row.reference + (2 * row.tolerance if missed else 0))])
    monkeypatch.setattr(script, "papers", lambda: [changed])
    monkeypatch.setattr(script, "REPORT", tmp_path / "validation.md")
    assert script.main() == missed
    assert ("**NO**" in script.REPORT.read_text(encoding="utf-8")) == missed
    assert (row.what in capsys.readouterr().err) == missed
