import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright
from proposal_samples import ASIAN, CHECKED, FORMULA, MARKUP, OVERRIDES, check_in, folder_of, result_of
from support import ROOT, shared

import planner
from planner.checker.control import controls
from planner.report.files.proposal import files_of
from planner.study.line import StationEquation

pytestmark = pytest.mark.browser

FAULTS_OF_CHARTS = """() => [...document.querySelectorAll("svg")].flatMap((svg) => {
  const boxes = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
  const faults = boxes.flatMap(([name, a], i) => boxes.slice(i + 1)
    .filter(([, b]) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom)
    .map(([other]) => `${name} overlaps ${other}`));
  if (!boxes.length) faults.push(`${svg.id} is blank`);
  if (/NaN|undefined|Infinity/.test(svg.innerHTML)) faults.push(`${svg.id} holds something that is no number`);
  for (const panel of svg.querySelectorAll(".panel")) {
    if (!panel.querySelector("path, rect")) faults.push(`${svg.id} has an empty panel`);
  }
  return faults;
})"""


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program)
        yield launched
        launched.close()


@contextmanager
def opened(browser, folder):
    """Fails on any console message, script error, dialog or request beside that for the page."""
    page, noise = browser.new_page(viewport={"width": 1280, "height": 1000}), []
    address = (folder / "report.html").as_uri()
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda found: noise.append(str(found)))
    page.on("request", lambda request: request.url == address or noise.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert not noise


def view_m(page):
    return [float(page.get_attribute("#chart", f"data-{end}-m")) for end in ("from", "to")]


def point_at(page, at_m):
    page.locator("#chart").scroll_into_view_if_needed()
    box, (from_m, to_m) = page.locator("#chart").bounding_box(), view_m(page)
    left, right = page.evaluate("[LEFT, RIGHT]")
    return box["x"] + left + (at_m - from_m) / (to_m - from_m) * (box["width"] - left - right), box["y"] + 200


@pytest.mark.parametrize("kind", OVERRIDES)
def test_every_kind_of_report_opens_with_no_fault(browser, kind):
    with opened(browser, folder_of(kind)) as page:
        assert page.inner_text("h1") == MARKUP
        assert page.evaluate(FAULTS_OF_CHARTS) == []
        assert page.evaluate("[...document.querySelectorAll('table')].every((table) => table.rows.length > 1)")
        assert page.locator("#map").count() == (kind == "mapped")
        assert page.locator(".verdict.failed").count() == (kind in ("failing", "infeasible"))


@pytest.mark.parametrize("kind", CHECKED)
def test_every_choice_of_train_target_and_pair_can_be_drawn(browser, kind):
    every_choice = f"""() => {{
      const faults = [], each = (id, then) => [...(byId(id)?.options ?? [])].forEach((_, index) => {{
        byId(id).selectedIndex = index;
        byId(id).dispatchEvent(new Event("change"));
        then();
      }});
      const look = () => document.querySelectorAll(".figure").forEach((node) => {{
        faults.push(...(node.innerHTML.match(/NaN|undefined|Infinity/) ?? []));
      }});
      each("stop-train", () => each("stop-target", look));
      each("control-train", () => each("control-block", look));
      each("pair", () => [0, 500, 1000].forEach((place) => {{
        byId("stair-place").value = place;
        byId("stair-place").dispatchEvent(new Event("input"));
        look();
      }}));
      return [...faults, ...({FAULTS_OF_CHARTS})()];
    }}"""
    with opened(browser, folder_of(kind)) as page:
        assert page.evaluate(every_choice) == []


def test_zoom_by_drag_wheel_and_buttons(browser):
    with opened(browser, folder_of("mapped")) as page:
        page.mouse.move(*point_at(page, 1000))
        page.mouse.down()
        page.mouse.move(*point_at(page, 2000), steps=3)
        page.mouse.up()
        assert view_m(page) == pytest.approx([1000, 2000], abs=5)
        assert page.locator("#chart .block").count() < check_in("mapped").layout[0].blocks / 2
        assert "stretch in view" in page.text_content("#map")
        page.click("#pan-right")
        page.click("#zoom-in")
        assert view_m(page) == pytest.approx([1750, 2250], abs=10)
        page.mouse.move(*point_at(page, 2000))
        before = page.get_attribute("#chart", "data-from-m")
        page.keyboard.down("Control")
        page.mouse.wheel(0, -100)
        page.keyboard.up("Control")
        expect(page.locator("#chart")).not_to_have_attribute("data-from-m", before, timeout=60_000)
        assert 1800 < view_m(page)[0] < 2000 < view_m(page)[1] < 2200
        assert page.evaluate(FAULTS_OF_CHARTS) == []
        page.click("#zoom-all")
        assert view_m(page) == [0, 4000]


def test_hover_gives_the_blocks_figures_and_names_as_text(browser):
    block = next(row for row in check_in("plain").block_rows if row.from_m < 500 < row.to_m)
    with opened(browser, folder_of("plain")) as page:
        page.mouse.move(*point_at(page, 500))
        tip = page.inner_text("#tip")
        assert f"Block {block.block}: {block.length_m:.0f} m" in tip and f"{block.headway_s:.1f} s" in tip
        assert f"Zone: {FORMULA}" in tip and "gradient 12 ‰" in tip
        page.mouse.move(*point_at(page, 3300))
        assert "Station: </script><img" in page.inner_text("#tip")
        assert ASIAN in page.text_content("#chart") and page.locator("img").count() == 0
        page.mouse.move(2, 2)
        assert not page.is_visible("#tip")


def test_a_click_picks_a_stop_target_with_its_codes_and_curves(browser):
    check = check_in("plain")
    target_m = check.layout[0].boundaries_m[-3]
    codes = [row for row in check.code_rows if row.target_m == target_m and row.blocks_behind][::-1]
    with opened(browser, folder_of("plain")) as page:
        page.mouse.click(*point_at(page, target_m + 10))
        assert f"to stop at km {target_m / 1000:.3f}" in page.inner_text("#stop-caption")
        cells = [row.split("\t")[:2] for row in page.locator("#stop-table tbody tr").all_inner_texts()]
        assert cells == [[f"km {row.at_m / 1000:.3f}", f"{row.code_kmh:g}"] for row in codes]
        assert page.locator("#stop-chart .braking").count() == len(codes) == 2
        page.click("#stop-next")
        assert f"km {check.layout[0].boundaries_m[-2] / 1000:.3f}" in page.inner_text("#stop-caption")


def test_violations_come_before_any_figure(browser):
    check = result_of("failing")
    with opened(browser, folder_of("failing")) as page:
        assert page.locator(".verdict").bounding_box()["y"] < page.locator(".cards").bounding_box()["y"]
        assert page.locator("#violations tbody tr").count() == len(check.violations)
        assert f"{-check.braking_shortfall_m:.1f}" in page.inner_text("#stop-table .flagged >> nth=-1")


def test_a_line_of_a_thousand_kilometres_is_readable_and_prints_in_stretches(browser, tmp_path):
    study = planner.load_study(shared("cases/long-line.toml"))
    check = planner.check(study, range(1_225_000, 2_191_001, 2300))
    (tmp_path / "report.html").write_bytes(files_of(check, ["html"])["report.html"])
    with opened(browser, tmp_path) as page:
        assert page.evaluate(FAULTS_OF_CHARTS) == []
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("#details .block").count() == check.layout[0].blocks
        assert page.locator("#details svg").count() == 10
        assert page.evaluate(FAULTS_OF_CHARTS) == []


@pytest.mark.browser
def test_the_script_writes_places_as_the_tables_do(browser, tmp_path):
    plan, places_m = result_of("plain"), [-153.1, 0.5, 999.7, 1800, 2100, 3999.5]
    for style, breaks in (("K12+345", (StationEquation(2000, 1700),)), ("12m 34ch", ()), ("12345 m", ())):
        study = replace(plan.study, line=replace(plan.study.line, chainage_style=style, station_equations=breaks))
        (tmp_path / "report.html").write_bytes(files_of(planner.check(study, plan), ["html"])["report.html"])
        with opened(browser, tmp_path) as page:
            assert page.evaluate(f"{places_m}.map(place)") == [study.notation.text(at_m) for at_m in places_m]


def test_a_block_shows_its_control_lines_and_a_pattern_its_overtaking(browser, tmp_path):
    found = planner.plan(planner.load_study(ROOT / "lines" / "overtaking.toml", {"solver.grid_m": 200}), headway=240)
    (tmp_path / "report.html").write_bytes(files_of(found, ["html"])["report.html"])
    with opened(browser, tmp_path) as page:
        page.select_option("#control-block", "B3")
        own = [line for line in controls(found.check.tracks[0])[0].lines() if line.block == 2]
        assert page.locator(".control-line.chosen").count() == len(own) > 2
        assert page.locator("#control-chart .braking").count() >= len(own)
        assert "overtaking at Riverside" in page.inner_text("#pattern-caption")
        assert (page.locator("#pattern-chart .path").count(), page.locator("#chart .turnout").count()) == (6, 2)
        assert page.evaluate(FAULTS_OF_CHARTS) == []
