"""The report in a real headless Chromium, opened as a file with no network."""

import itertools
import json
import os
import shutil

import pytest
from report_pages import farming_year

import w2blp
from w2blp import report
from w2blp.analysis.studies.decisions.scarcity import MarginalValue
from w2blp.instance.io import parse_instance

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
    path = os.environ.get("W2BLP_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip("no Chromium on PATH; install one, or set W2BLP_CHROMIUM")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. Any script error, or request for anything else, fails the test."""
    path, faults, requests = tmp_path / "report.html", [], []

    def open_page(instance, solution, options=None, **settings):
        report.write(instance, solution, path, **options or {})
        settings = {"viewport": {"width": 1100, "height": 1000}, "offline": True} | settings
        page = browser.new_page(**settings)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.locator("#map").scroll_into_view_if_needed()
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert (faults, requests) == ([], [path.as_uri()])


def middle(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_map_zooms_at_the_pointer_pans_and_resets(show, instance, solution):
    page, digester = show(instance, solution), "#layer-digester_sites path"
    whole, (x, y) = page.get_attribute("#map", "viewBox"), middle(page, digester)
    size = page.locator(digester).bounding_box()["width"]
    page.mouse.move(x, y)
    page.mouse.wheel(0, -300)
    page.wait_for_selector("#map.zoomed")
    assert middle(page, digester) == pytest.approx((x, y), abs=3)
    assert page.locator(digester).bounding_box()["width"] == pytest.approx(size, rel=0.2)
    page.mouse.down()
    page.mouse.move(x - 80, y + 50)
    page.mouse.up()
    assert middle(page, digester) == pytest.approx((x - 80, y + 50), abs=3)
    page.click("#zoom-reset")
    assert page.get_attribute("#map", "viewBox") == whole
    page.locator("#map").press("+")
    assert page.get_attribute("#map", "viewBox") != whole


def test_a_crowded_map_moves_as_a_picture_and_then_lands_there(show, data, plan_for):
    for n in range(1000):
        data["sources"].append({"id": f"S{n}", "waste": 0, "location": {"x": n / 99, "y": n % 7}})
        data["costs"]["waste"]["matrix"].append([1])
        for row in data["costs"]["fertilizer"]["matrix"]:
            row.append(1)
    page = show(instance := parse_instance(data), plan_for(instance))
    where = "JSON.stringify(byId('layer-dow').firstElementChild.getScreenCTM(), ['a', 'e', 'f'])"
    moving = page.evaluate(f"zoomBy(2, 0.3, 0.6), panBy(40, -25), [map.style.transform, {where}]")
    assert "scale(2)" in moving[0]
    page.wait_for_selector("#map.zoomed")
    assert json.loads(page.evaluate(where)) == pytest.approx(json.loads(moving[1]), abs=1)


def test_hovering_gives_details_and_switches_hide_layers(show, instance, solution):
    page = show(instance, solution)
    page.mouse.move(*middle(page, "#layer-pretreatment_sites path"))
    tip = page.inner_text("#tip")
    assert "Pretreatment plant: F1\nWaste taken in: 100.00 t" in tip
    assert "Source: F1\nWaste: 60.00 t" in tip, "the farm under the plant shows too"
    page.mouse.move(*middle(page, "#layer-lng path"))
    assert page.inner_text("#tip").strip() == "LNG\nL → C\n11.20 t"
    page.get_by_label("LNG", exact=True).uncheck()
    assert not page.is_visible("#layer-lng path")
    page.get_by_label("Site not used").check()
    assert page.is_visible("#layer-unused path")
    page.get_by_label("Digester").uncheck()
    assert not page.is_visible("#names-digester_sites text")


def test_the_scale_bar_is_true(show, instance, solution):
    page = show(instance, solution)
    six_km = middle(page, "#layer-digester_sites path")[0]
    six_km -= middle(page, "#layer-injection_points path")[0]
    assert page.inner_text("#scale") == "2 km"
    assert page.locator("#scale").bounding_box()["width"] == pytest.approx(six_km / 3, rel=0.01)


def test_markup_in_names_stays_text(show, instance, plan_for):
    text = "\"'><b class=x>{{ 7*7 }}</b></script></title>&amp;"
    instance = instance.replace(
        name=text,
        description=text,
        provenance=text,
        units=dict.fromkeys(("quantity", "cost", "budget", "distance"), text),
        digester_sites={"A": {"name": text}},
        sources={"F2": {"name": text}},
    )
    page = show(instance, plan_for(instance, bound=-11000))
    page.mouse.move(*middle(page, "#layer-digester_sites path"))
    assert page.inner_text("h1") == text
    assert f"Digester: {text} (A)" in page.inner_text("#tip")
    assert page.locator(".x").count() == 0


def test_it_fits_a_phone(show, instance, plan_for):
    instance = instance.replace(digester_sites={"A": {"name": "Llanfairpwllgwyngyll" * 3}})
    page = show(instance, plan_for(instance), viewport={"width": 340, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_print_keeps_the_map_and_every_list_but_no_controls(show, instance, solution):
    page = show(instance, solution)
    page.click("summary >> nth=0")
    assert page.locator("details:not([open])").count() == 1
    assert page.pdf().startswith(b"%PDF")
    assert page.locator("details:not([open])").count() == 0
    page.emulate_media(media="print")
    assert page.is_visible("#layer-dow path") and not page.is_visible("#zoom-in")


def test_the_map_shows_with_scripts_turned_off(show, instance, solution):
    page = show(instance, solution, java_script_enabled=False)
    assert page.is_visible("#layer-digester_sites path") and not page.is_visible("#zoom-in")
    assert page.is_visible("#names-digester_sites text")


def test_the_switch_shows_each_period_and_scenario(show, everything):
    page, plants = show(*everything), "#layer-pretreatment_sites > g:visible"
    assert page.locator(plants).count() == 2
    page.select_option("#period", "2027")
    assert page.locator(plants).count() == 1, "P0 is built in 2035"
    assert page.locator("#layer-grid_gas path:not([stroke-width='0.0'])").count() == 2
    waste = everything[1].flows.waste
    for scenario in ("summer", "winter"):
        page.select_option("#scenario", scenario)
        loads = [s for s in waste if (s.period, s.scenario) == ("2027", scenario)]
        page.mouse.move(*middle(page, f"{plants} path"))
        assert f"Waste taken in: {sum(s.amount for s in loads):,.0f}" in page.inner_text("#tip")


def test_the_switch_shows_each_season_as_a_rate(show):
    instance, solution = farming_year("harvests")
    page = show(instance, solution)
    page.select_option("#scenario", index=2)
    page.select_option("#season", "winter")
    case = instance.scenarios[1].id, "winter"
    gas = sum(s.amount for s in solution.flows.grid_gas if (s.scenario, s.season) == case)
    made = []
    for at in range(len(solution.open.digester)):
        page.mouse.move(*middle(page, f"#layer-digester_sites path >> nth={at}"))
        tip = page.inner_text("#tip")
        assert "Yearly rates in winter" in tip
        made.append(float(tip.partition("Gas made: ")[2].split()[0]))
    assert sum(made) == pytest.approx(gas, abs=0.2)


def test_marginal_values_are_a_layer_with_tips(show, instance, solution):
    value = MarginalValue("supply", "sources", "F2", None, None, 40, 7.5, 9.0)
    page = show(instance, solution, {"studies": w2blp.MarginalValues(instance, (value,))})
    page.mouse.move(*middle(page, "#layer-overlay-0 path"))
    assert "Hill farm" in page.inner_text("#tip") and "One more: 7.5 EUR" in page.inner_text("#tip")
    page.get_by_label("Supply: a unit more gains up to 7.5").uncheck()
    assert not page.is_visible("#layer-overlay-0 path")


@pytest.mark.parametrize("width", [1100, 380])
def test_labels_keep_clear_of_each_other_and_more_show_on_zooming(show, on_lake_constance, width):
    page = show(*on_lake_constance, viewport={"width": width, "height": 1000})
    counts = []
    for _ in range(4):
        shown = page.locator(".names text").evaluate_all(
            """all => all.filter(text => getComputedStyle(text.parentNode).opacity > 0)
                .map(text => [text.textContent, text.getBoundingClientRect().toJSON()])"""
        )
        names, boxes = zip(*shown, strict=True)
        assert "Old mill" in names and len(names) > 5
        counts.append(len(names))
        for a, b in itertools.combinations(boxes, 2):
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) < 1
        page.click("#zoom-in")
    assert counts == sorted(set(counts))
