"""The docs' examples run, and what they show is what the product prints."""

import re
import shlex
import shutil

import pytest
import reference
from support import ROOT, planner

from planner import limits, load_study, plan
from planner.read import bundled

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(\n(?=```))?", re.DOTALL | re.MULTILINE)


def blocks(page):
    """Each fenced block's language and text, and whether another follows it directly."""
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def is_example(language, text):
    return language in ("sh", "python") or (
        language == "toml" and text.startswith("format = 1") and "[signalling]" in text
    )


def shown_lines(text):
    return [line.rstrip() for line in text.splitlines() if line.strip() not in ("", "...", "…")]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "lines", tmp_path / "lines")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(is_example(*each[:2]) for each in blocks(page))], ids=lambda page: page.name
)
def test_the_examples_of_each_page_run(page, scratch):
    printed = None
    for language, text, followed in blocks(page):
        if language == "text" and printed is not None:
            assert [line for line in shown_lines(text) if line not in shown_lines(printed)] == []
        printed = None
        if language == "sh":
            for line in (line for line in text.splitlines() if line.startswith("planner ")):
                outcome = planner(*shlex.split(line, comments=True)[1:])
                assert outcome.status == int(line.partition("# exits ")[2] or 0), f"{line}\n{outcome.err}"
                printed = outcome.out if followed else None
        elif language == "python":
            exec(text, {})
        elif is_example(language, text):
            (scratch / "example.toml").write_text(text, encoding="utf-8")
            assert plan(load_study("example.toml")).status == "optimal"


def test_the_readme_shows_the_real_output_and_the_sample_is_current(scratch):
    assert planner("init").status == 0
    outcome = planner("plan", "study.toml", "--formats", "csv")
    assert outcome.out in (ROOT / "README.md").read_text(encoding="utf-8")
    assert (scratch / "out" / "blocks.csv").read_bytes() == (ROOT / "reports" / "sample" / "blocks.csv").read_bytes()


@pytest.mark.parametrize("example", bundled.names("lines"))
def test_each_example_is_copied_and_planned(example, tmp_path):
    assert planner("init", example, "-o", tmp_path / "mine.toml").status == 0
    assert plan(load_study(tmp_path / "mine.toml")).status == "optimal"


def test_the_key_reference_is_current_and_describes_every_key():
    assert reference.page() == reference.PAGE.read_text(encoding="utf-8")
    assert "| None" not in reference.page()


def test_every_limit_is_stated():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    assert [name for name, value in vars(limits).items() if name.isupper() and f" {value:,} " not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(#([^)]*))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
