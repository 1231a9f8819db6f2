"""The client's page: its answer, what turns it, and that it prints on one sheet."""

import re

import pytest
from studies import PLAIN, write_study
from support import planner
from test_proposal_in_browser import browser  # noqa: F401

from planner import load_study, sweep
from planner.planning.choice import Choice, Offer
from planner.planning.compare import choice_among, compare, contenders
from planner.planning.design import Basis, Design
from planner.report.files.sweep import sweep_files
from planner.report.page.client import client_pages
from planner.report.tables.client import answer, doubts
from planner.study.document import DocumentSpec


def offer(name, target, cost, currency="EUR", **more):
    design = Design(name, "optimal", cost=cost, currency=currency, headway_s=target)
    return Offer(name, float(target), Design(**vars(design) | more), Basis())


def sheets(browser, path):  # noqa: F811
    page = browser.new_page()
    page.goto(path.as_uri())
    printed = page.pdf(prefer_css_page_size=True)
    page.close()
    return len(re.findall(rb"/Type\s*/Page\b", printed))


def test_the_answer_names_the_cheapest_at_each_target_and_none_across_currencies():
    costs = {("X", 200): 90, ("Y", 200): 80, ("X", 220): 70, ("Y", 220): 80, ("X", 240): 60, ("Y", 240): 60.1}
    choice = Choice([offer(*key, cost) for key, cost in costs.items()])
    assert (
        answer(choice)
        == "Y is the cheapest at 200 s. X is the cheapest at 220 s. The cheapest designs are level at 240 s."
    )
    assert "No design is named" in answer(Choice([offer("X", 200, 1), offer("Y", 200, 2, "KRW")]))
    assert "without a proof" in doubts(Choice([offer("X", 200, 1), offer("Y", 200, 2, status="feasible")]))[0]


def test_at_a_turning_price_the_two_designs_cost_the_same(tmp_path):
    def standing(*overrides):
        study = load_study(write_study(tmp_path), ["signalling.balise_spacing_m=50", *overrides])
        named = contenders([study], ["speed-code", "distance-to-go"])
        return choice_among(list(compare(named, [30.0], 60, lambda _: None))).standings[0]

    first = standing()
    (share,) = (price.share for _, price in first.turning_prices() if price.item == "Balises")
    assert first.difference > 10_000
    assert standing(f"cost.prices.balise={4500 * (1 + share)}").difference == pytest.approx(0, abs=1)


@pytest.mark.browser
def test_compare_and_sweep_print_one_sheet_with_the_hashes_in_the_appendix(browser, tmp_path):  # noqa: F811
    studies = [
        write_study(tmp_path, {**PLAIN, "name": system}, f"{system}.toml", signalling={"system": system})
        for system in ("speed-code", "distance-to-go")
    ]
    found = planner("compare", *studies, "--headway", "25,30,42", "-o", tmp_path, "--formats", "html", "--json").json
    for row in found["cheapest"]:
        costs = sorted(each["cost"] for each in found["designs"] if each["name"].endswith(f" {row['target']:g} s"))
        assert (row["cost"], row["difference"]) == pytest.approx((costs[0], costs[1] - costs[0]))
    assert [row["target"] for row in found["cheapest"]] == [25, 30, 42]
    swept = sweep(load_study(studies[0]), {"target.headway_s": [15, 42]})
    for name, content in sweep_files(swept, ["html"]).items():
        (tmp_path / name).write_bytes(content)
    sha256 = load_study(studies[0]).sources[0].sha256
    for stem in ("compare", "sweep"):
        assert sheets(browser, tmp_path / f"{stem}.html") == 1
        assert sha256 not in (tmp_path / f"{stem}.html").read_text(encoding="utf-8")
        assert sha256 in (tmp_path / f"{stem}-appendix.html").read_text(encoding="utf-8")


@pytest.mark.browser
def test_the_fullest_page_is_still_one_sheet(browser, tmp_path):  # noqa: F811
    offers = []
    for number in range(6):
        for target in range(100, 400, 30):
            cost, name = 1e9 + 1e7 * ((number + target // 100) % 6), f"Design {number} " + "with a long name " * 20
            more = {"status": "feasible", "system": str(number), "tracks": number, "worst_pair_s": 999}
            design = offer(name, target, cost, illustrative_prices=True, **more).design
            items = {"Item " * 15 + str(item): (0, cost / (item + 1), cost * 9) for item in range(9)}
            offers.append(Offer(name, float(target), design, Basis(items, {"train": ["key"] * 99}, number, name, 50)))
    document = DocumentSpec(project="Project " * 10, client="Client " * 11, drawn="Name " * 8, revision="Preliminary")
    (tmp_path / "full.html").write_bytes(client_pages("full", "Title " * 50, Choice(offers), document, [])["full.html"])
    assert sheets(browser, tmp_path / "full.html") == 1
