"""The page in headless Chromium. Set CHOPHOUSE_SCREENSHOTS to a folder to keep pictures of it."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import chophouse
from tests.services.server.serving import serving
from tests.support import read_csv

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
]


@pytest.fixture
def page(workspace, registry):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with serving(workspace) as client, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page, errors = browser.new_page(viewport={"width": 1360, "height": 900}), []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        expect.set_options(timeout=120_000)
        page.goto(str(client.base_url))
        page.errors = errors
        yield page
        browser.close()


def test_from_a_campaign_to_a_flight_and_a_new_model(page):
    expect(page.locator("#porkchop-title")).to_contain_text("P-2012LA, predicted by mission-v1")
    page.get_by_role("button", name="Screen the catalogue").click()
    expect(page.locator("#campaigns")).to_contain_text("finished")
    page.locator("#ranking th button").first.press("Enter")
    expect(page.locator("#ranking tbody tr").last).to_contain_text("P-2022OC3")
    page.get_by_role("button", name="P-2022OC3").click()
    expect(page.locator("#porkchop-title")).to_contain_text("P-2022OC3")

    page.locator("#porkchop").click(position={"x": 420, "y": 130})
    expect(page.locator("#flight-figures .verified")).to_contain_text("m/s")
    expect(page.locator("#flight-figures .predicted")).to_contain_text("±")
    expect(page.locator("#flight")).to_contain_text("throttle")
    days = float(page.locator("[name=tof_days]").input_value())
    page.locator("#porkchop").press("ArrowUp")
    page.locator("#porkchop").press("Enter")
    expect(page.locator("#flight-figures")).to_contain_text(f"for {days + 10:g} days")

    page.get_by_label("Training steps").fill("5")
    page.get_by_label("Shards").fill("1")
    page.get_by_role("button", name="Retrain").click()
    expect(page.locator("#models tbody tr")).to_have_count(2)
    if folder := os.environ.get("CHOPHOUSE_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/page.png", full_page=True)

    mass = page.get_by_label("Mass at launch")
    mass.fill("-3")
    expect(mass).to_have_attribute("aria-invalid", "true")
    mass.fill("300")
    expect(page.locator("#range-warning")).to_contain_text("not trained on this spacecraft")
    expect(page.locator("#range-warning")).to_be_visible()
    expect(page.locator("#range-cause")).to_contain_text("the acceleration at 1 AU")
    assert page.errors == []


def test_from_the_form_to_a_hall_orbiters_flight(page):
    def field(name):
        return page.locator(f'[name="{name}"]:enabled')

    def solved():
        field("depart").fill("2030-08-09")
        field("tof_days").fill("800")
        with page.expect_response("**/api/solve") as response:
            page.get_by_role("button", name="Solve this cell").click()
        expect(page.locator("#flight-figures .verified")).to_contain_text("kg delivered")
        return response.value.json()

    expect(page.locator("#porkchop-title")).to_contain_text("P-2012LA")
    field("preset").select_option("hall-orbiter")
    expect(field("engine.thruster")).to_have_value("BPT-4000")
    expect(page.locator("#porkchop")).to_contain_text("delivered mass")  # the redraw is over
    expect(page.locator("#range-warning")).to_be_hidden()
    expect(page.locator("#porkchop")).to_be_visible()
    field("catalogue_id").select_option("accessible")
    field("target").fill("Bennu")
    field("target").press("Tab")
    expect(page.locator("#porkchop-title")).to_contain_text("Bennu")
    shown = solved()
    answer, flight = shown["answer"], shown["flight"]
    direct = chophouse.solve("Bennu", "2030-08-09", 800, scenario="hall-orbiter")
    assert answer["status"] == "ok" and shown["warnings"] == []
    assert answer["final_mass_kg"] == pytest.approx(direct.final_mass_kg, rel=1e-6)
    assert flight["thrusters_running"][0] == flight["thrusters_running"][-1] == 0
    assert max(flight["thrusters_running"]) == 2
    expect(page.locator("#flight")).to_contain_text("thrusters running")
    if folder := os.environ.get("CHOPHOUSE_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/hall-orbiter.png", full_page=True)
    assert page.errors == []

    field("power.array_kw").fill("1.1")
    expect(field("power.array_kw").locator("..")).to_contain_text("cannot light the thruster")
    field("power.array_kw").fill("18")
    field("launch.vehicle").select_option("polynomial")
    field("launch.mass_kg_from_c3").fill("3000, 50")
    expect(field("launch.mass_kg_from_c3").locator("..")).to_contain_text("and fall from there")
    field("launch.mass_kg_from_c3").fill("3000, -50")
    field("kind").select_option("table")
    expect(field("engine.thruster").locator("..")).to_contain_text("Choose a CSV file")
    table = b"power_kw,thrust_mn,isp_s\n1,70,1400\n4.5,270,1900\n"
    with page.expect_response(lambda got: "porkchop" in got.url and got.ok) as response:
        field("engine.thruster").set_input_files(
            {"name": "own.csv", "mimeType": "text/csv", "buffer": table}
        )
    sent = response.value.request.post_data_json["scenario"]
    assert sent["engine"]["thruster"] == table.decode()
    assert sent["launch"]["mass_kg_from_c3"] == [3000, -50]
    expect(page.locator("[aria-invalid]")).to_have_count(0)


def test_the_form_states_a_return_a_flyby_and_an_origin(page):
    def field(name):
        return page.locator(f'[name="{name}"]:enabled')

    def solve(target, depart, days):
        field("target").fill(target)
        field("target").press("Tab")
        expect(page.locator("#porkchop-title")).to_contain_text(target)
        field("depart").fill(depart)
        field("tof_days").fill(days)
        page.get_by_role("button", name="Solve this cell").click()

    expect(page.locator("#porkchop-title")).to_contain_text("P-2012LA")
    field("preset").select_option("emtg-bennu-return")
    expect(field("return.min_stay_days")).to_have_value("730.5")
    solve("Bennu-2019", "2016-09-13", "860")
    expect(page.locator("#flight-figures")).to_contain_text("then home in")
    expect(page.locator("#flight")).to_contain_text("homecoming")
    if folder := os.environ.get("CHOPHOUSE_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/return.png", full_page=True)

    field("target").fill("P-2012LA")
    field("preset").select_option("extended-mission")
    expect(field("launch.origin")).to_have_value("Bennu")
    field("mission").select_option("flyby")
    solve("Ryugu", "2034-01-01", "1200")
    expect(page.locator("#flight-figures")).to_contain_text("flyby at")
    expect(page.locator("#flight")).to_contain_text("101955 Bennu")
    expect(page.locator("#flight")).not_to_contain_text("Earth")
    assert page.errors == []


def test_the_workbench_steps_the_car_to_convergence_and_opens_a_cell(page):
    bench, state = page.locator("#bench"), page.locator("#bench-state")

    def press(name):
        bench.get_by_role("button", name=name, exact=True).click()

    def exported(name):
        with page.expect_download() as download:
            press(name)
        return download.value.path()

    expect(bench.get_by_label("Problem")).to_have_value("car")
    press("Open")
    expect(state).to_contain_text("after 0 corrections")
    costate = bench.get_by_label("costate:x")
    costate.fill("-0.14")
    bench.get_by_label("costate:v").fill("-1.3")
    before = state.inner_text()
    press("Integrate")
    expect(state).not_to_have_text(before)
    press("Correct once")
    expect(state).to_contain_text("after 1 correction ")
    press("Undo")
    expect(costate).to_have_value("-0.14")
    for count in range(1, 10):
        press("Correct once")
        expect(state).to_contain_text(f"after {count} correction")
        if "Converged" in state.inner_text():
            break
    expect(state).to_contain_text("verified and stored. Objective 8.487607")
    assert float(costate.input_value()) == pytest.approx(-0.1435014, abs=1e-6)
    expect(page.locator("#bench-plots")).to_contain_text("costate:v")

    assert float(read_csv(exported("history as CSV"))[-1]["x"]) == pytest.approx(80)
    assert float(read_csv(exported("corrections as CSV"))[-1]["largest_residual"]) < 1e-8
    assert exported("plots as PNG").read_bytes().startswith(b"\x89PNG")
    assert "residuals by correction" in exported("plots as SVG").read_text()
    if folder := os.environ.get("CHOPHOUSE_SCREENSHOTS"):
        bench.screenshot(path=f"{folder}/workbench-car.png")

    relaxation = bench.get_by_label("relaxation")
    expect(relaxation).to_be_hidden()
    bench.locator("[name=step]").select_option("fixed")
    expect(bench.get_by_label("backtrack")).to_be_hidden()
    expect(relaxation.locator("..")).to_have_attribute("title", re.compile("share"))
    relaxation.fill("0.01")
    bench.get_by_label("distance").fill("85")
    press("Run")
    expect(state).to_contain_text(re.compile(r"Not solved: after ([2-9]|\d\d) corrections"))
    press("Pause")
    relaxation.fill("1")
    bench.get_by_label("segments").fill("3")
    press("Run")
    expect(state).to_contain_text("verified")
    expect(bench.get_by_label("restart 2: x")).to_be_visible()

    page.locator("[name=depart]").fill("2030-06-05")
    page.locator("[name=tof_days]").fill("710")
    page.get_by_role("button", name="Open it in the workbench").click()
    expect(page.locator("#bench-plots")).to_contain_text("switching:throttle")
    press("Run")
    expect(state).to_contain_text("verified")
    survey = chophouse.solve("P-2012LA", "2030-06-05", 710)
    objective = float(re.search(r"Objective (\d+\.\d+)", state.inner_text())[1])
    assert objective == pytest.approx(survey.propellant_kg, rel=1e-3)
    if folder:
        bench.screenshot(path=f"{folder}/workbench-cell.png")
    assert page.errors == []
