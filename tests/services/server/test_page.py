"""The page, as a user walks through it. The tests share one server and one browser."""

import itertools
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import chophouse
from tests.services.server.browsing import (
    PHONE,
    aim_at,
    attach,
    chromium,
    downloaded,
    field,
    picture,
    press,
    solve,
    tab,
    visit,
)
from tests.services.server.serving import serving
from tests.support import SMALL_TOML, read_csv

TAG, FORMULA = "<img src=x>", "=1+1"
CATALOGUE = f"""\
name,epoch_jd,a_au,e,i_deg,node_deg,argp_deg,mean_anomaly_deg,h_mag,dynamics
Far,2462137.5,3.1,0.1,30,10,20,30,12,kepler
{FORMULA},2462137.5,1.06,0.05,2,40,50,20,21,kepler
{TAG},2462137.5,1.03,0.02,1,40,50,20,25,kepler
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        with serving(tmp_path_factory.mktemp("page") / "workspace") as client:
            yield client


@pytest.fixture
def page(browser, server):
    with visit(browser, str(server.base_url)) as opened:
        yield opened


def marks(page, kind):
    return page.evaluate(
        "kind => document.querySelector('#chart').data?.find(({name}) => name === kind).x.length",
        kind,
    )


def test_from_files_to_a_campaign_its_report_and_a_flight(page, server):
    page.goto("/")
    expect(field(page, "preset")).to_have_value("cubesat")
    attach(field(page, "scenario_file"), f"{TAG}.toml", SMALL_TOML)
    expect(page.locator("#preset-note")).to_contain_text(TAG)
    expect(field(page, "engine.thrust")).to_have_value("1.8")
    attach(field(page, "catalogue"), f"{TAG}.csv", CATALOGUE)
    expect(page.locator("#offered a")).to_have_text([TAG, FORMULA, "Far"])
    assert page.locator("img").count() == 0
    page.get_by_label("Faintest H").fill("30")
    page.get_by_label("Rank by").select_option("time")
    press(page, "Screen the catalogue")
    expect(page).to_have_url(re.compile(r"#/campaigns/1$"))
    rows = page.locator("#ranking tbody button")
    expect(rows).to_have_count(3, timeout=180_000)
    about = page.locator("#campaign-about")
    expect(about).to_contain_text(re.compile(f"26.5 kg, 1.8 mN, rendezvous.*{TAG}.csv"))
    expect(page.locator("#campaign-summary")).to_contain_text("H of at most 30")
    expect(page.get_by_label("Order by")).to_have_value("time")
    page.get_by_label("Order by").select_option("mass")
    press(page.locator("#ranking"), "Rank")
    press(page.locator("#ranking"), "Rank")
    expect(rows.first).to_have_text("Far")

    mark = page.locator("#chart .scatterlayer .trace .point").last
    expect(mark).to_be_visible()
    mark.hover(force=True)
    expect(page.locator("#chart .hovertext")).to_contain_text(re.compile(r"<img src=x>|=1\+1"))
    mark.click(force=True)
    expect(page.locator("#ranking .selected")).to_have_count(1)
    for name in (FORMULA, TAG):
        press(page.locator("#ranking"), name)
        expect(page.locator("#porkchop-title")).to_contain_text(name)
    page.reload()
    for part in ("#trade-title", "#porkchop-title", "#flight-note"):
        expect(page.locator(part)).to_contain_text(TAG)
    expect(page.locator("#trade-facts .predicted")).to_contain_text("2029-")
    expect(page.locator("#flight-figures .verified")).to_contain_text("m/s")
    front = server.get("/api/campaigns/1").json()["fronts"][TAG]
    fastest = page.locator("#trade-flights tbody tr").first
    expect(fastest).to_contain_text(re.compile(f"{front[0]['depart'][:10]}.*fastest"))
    fastest.get_by_role("button").click()
    expect(page.locator("#flight-note")).to_contain_text(f"for {front[0]['tof_days']:g} days")
    assert page.locator("img").count() == 0

    with page.expect_popup() as opened:
        page.get_by_role("link", name="Report").click()
    expect(report := opened.value).to_have_url(re.compile("/api/campaigns/1/report.html$"))
    expect(report.locator("body")).to_contain_text(TAG)
    assert report.locator("img[src=x]").count() == 0
    report.close()
    assert f"'{FORMULA}" in downloaded(page, "Ranking (CSV)").read_text()

    page.set_viewport_size(PHONE)
    titles = page.locator("#ranking th")
    expect(titles).to_have_text(["Rank", "Target", "Verdict", "Fastest (days)", "Fastest (kg)"])
    last = titles.last.bounding_box()
    assert last["x"] + last["width"] <= PHONE["width"]
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    plots = ("#chart", "#porkchop", "#flight-path", "#flight-history")
    boxes = [page.locator(f"{each} .main-svg").first.bounding_box() for each in plots]
    assert all(a["y"] + a["height"] <= b["y"] + 1 for a, b in itertools.pairwise(boxes))

    tab(page, "Campaigns")
    expect(page.locator("#campaigns")).to_contain_text(re.compile(f"1.8 mN.*{TAG}.csv"))
    expect(field(page, "catalogue_id").locator(":checked")).to_have_text(f"{TAG}.csv")
    assert page.locator("img").count() == 0
    page.go_back()
    expect(page.locator("#trade-title")).to_be_visible()
    expect(field(page, "preset")).to_be_hidden()


def test_a_ranking_of_30000_rows_sorts_filters_and_draws_only_what_is_seen(page):
    count, random = 30_000, np.random.default_rng(0)
    flown, days = np.arange(count) < 20_000, random.integers(30, 121, count) * 10
    sizes = random.integers(5, 900, count)
    columns = {
        "rank": np.arange(1, count + 1),
        "target": np.char.add("T", np.arange(1, count + 1).astype(str)),
        "status": np.where(flown, "ok", "over_propellant"),
        "method": np.where(flown, "indirect", "surrogate"),
        "tof_days": days,
        "propellant_kg": np.linspace(0.1, 3, count),
        "fastest_tof_days": np.where(flown, days - 100, None),
        "fastest_propellant_kg": np.where(flown, 1.9, None),
        "diameter_m": sizes,
        "earth_pass": np.arange(count) == 0,
        "on_edge": np.where(days == 1200, "longest flight", ""),
    }
    listed = {name: values.tolist() for name, values in columns.items()}
    view = {"id": 9, "state": "finished", "targets": count, "summary": [], "warnings": []}
    view |= {"rank_by": "mass", "fronts": {}}
    page.route("**/api/campaigns/9?*", lambda route: route.fulfill(json=view))
    page.route("**/api/campaigns/9/columns", lambda route: route.fulfill(json=listed))
    page.goto("/#/campaigns/9")
    rows, shown = page.locator("#ranking tbody tr:has(td)"), page.locator("#ranking-count")
    expect(shown).to_have_text("30,000 of 30,000 targets")
    expect(rows.first.locator("abbr").first).to_have_attribute("title", re.compile("Earth"))
    expect(page.locator("#chart-note")).to_contain_text("overlap")
    assert 0 < marks(page, "predicted, not flown") < marks(page, "verified") < 2500
    page.locator("#ranking-pane").evaluate("pane => pane.scrollTop = pane.scrollHeight")
    expect(rows.last).to_contain_text(re.compile("T30000.*predicted"))
    assert rows.count() < 40

    page.get_by_label("Order by").select_option("time")
    expect(rows.first.get_by_role("button")).to_have_text(f"T{days.argmin() + 1}")
    page.get_by_label("Least size").fill("890")
    expect(shown).to_contain_text(f"{np.sum(sizes >= 890)} of")
    page.get_by_label("Order by").select_option("mass")
    expect(page.locator("#chart-note")).to_be_empty()
    page.evaluate("() => { Plotly.relayout('chart', {'xaxis.range': [1195, 1205]}) }")
    expect(shown).to_contain_text(f"{np.sum((sizes >= 890) & (days == 1200))} of")
    expect(rows.last.locator("abbr")).to_have_attribute("title", re.compile("longest flight"))


def test_from_a_preset_to_a_downloaded_trajectory(page):
    page.goto("/#/explore")
    expect(page.locator("#porkchop-title")).to_contain_text("P-2012LA")
    field(page, "preset").select_option("hall-orbiter")
    expect(page.locator("#porkchop")).to_contain_text("delivered mass")
    expect(page.locator("#range-warning")).to_be_hidden()
    aim_at(page, "Bennu")
    shown = solve(page, "2030-08-09", 800)
    answer, flight = shown["answer"], shown["flight"]
    direct = chophouse.solve("Bennu", "2030-08-09", 800, scenario="hall-orbiter")
    assert answer["status"] == "ok" and shown["warnings"] == []
    assert answer["final_mass_kg"] == pytest.approx(direct.final_mass_kg, rel=1e-6)
    assert flight["thrusters_running"][0] == flight["thrusters_running"][-1] == 0
    assert max(flight["thrusters_running"]) == 2
    expect(page.locator("#flight")).to_contain_text("thrusters running")
    expect(page.locator("#flight-figures")).to_contain_text(
        re.compile("Arrival2032-10-17.*C3.*declination")
    )
    plot, card = (page.locator(each).bounding_box() for each in ("#porkchop", "#flight-card"))
    assert card["x"] > plot["x"] + plot["width"] and card["y"] < plot["y"]
    end = read_csv(downloaded(page, "Trajectory (CSV)"))[-1]
    assert float(end["t_days"]) == pytest.approx(800)
    assert float(end["mass_kg"]) == pytest.approx(answer["final_mass_kg"], rel=1e-5)
    saved = downloaded(page, "Save the scenario")
    assert chophouse.load_scenario(saved) == chophouse.load_scenario("hall-orbiter")
    picture(page, "hall-orbiter")

    def beside(name):
        return field(page, name).locator("..")

    field(page, "power.array_kw").fill("1.1")
    expect(beside("power.array_kw")).to_contain_text("cannot light the thruster")
    field(page, "power.array_kw").fill("18")
    field(page, "kind").select_option("table")
    field(page, "launch.vehicle").select_option("polynomial")
    field(page, "launch.mass_kg_from_c3").fill("3000, 50")
    expect(beside("engine.thruster")).to_contain_text("Choose a CSV file")
    table = "power_kw,thrust_mn,isp_s\n1,70,1400\n4.5,270,1900\n"
    attach(field(page, "engine.thruster"), "own.csv", table)
    expect(beside("launch.mass_kg_from_c3")).to_contain_text("and fall from there")
    field(page, "launch.mass_kg_from_c3").fill("3000, -50")
    expect(page.locator("#porkchop-title")).to_contain_text("Bennu")
    with page.expect_response("**/api/porkchop") as response:
        page.reload()
    sent = response.value.request.post_data_json
    assert response.value.ok and sent["target"] == "Bennu"
    assert sent["scenario"]["engine"]["thruster"] == table
    assert sent["scenario"]["launch"]["mass_kg_from_c3"] == [3000, -50]
    assert set(page.refusals) == {422}
    page.refusals.clear()


def test_the_porkchop_explains_itself_and_never_stands_for_an_earlier_target(page):
    def marker():
        return page.evaluate("() => document.querySelector('#porkchop').data.at(-1).y")

    page.goto("/#/explore?target=P-2022OC3")
    expect(page.locator("#porkchop-title")).to_contain_text("P-2022OC3, predicted by mission-")
    expect(page.locator("#porkchop-key")).to_contain_text("shortest predicted flight")
    page.locator("#porkchop").click(position={"x": 300, "y": 100})
    expect(page.locator("#flight-figures .predicted")).to_contain_text("±")
    (days,) = marker()
    page.locator("#porkchop").press("ArrowUp")
    page.locator("#porkchop").press("Enter")
    expect(page.locator("#flight-note")).to_contain_text(f"for {days + 10:g} days")

    aim_at(page, "P-2012LA")
    solve(page, "2031-11-17", 1050)
    expect(page.locator("#flight-warning")).to_contain_text("the Earth's pull")

    aim_at(page, "Vesta")
    expect(page.locator("#porkchop-note")).to_contain_text("predicts no flight to 4 Vesta")
    assert marker() == []
    expect(field(page, "depart")).to_have_value("")

    # An edit's redraw falls due while the new catalogue's names are still on their way.
    held = []
    page.route("**/api/targets?*", lambda route: held.append(route), times=1)
    page.evaluate("""() => {
        const { elements } = document.querySelector("#scenario");
        elements["flight.step_days"].value = 50;
        elements["flight.step_days"].dispatchEvent(new Event("input", { bubbles: true }));
        elements.catalogue_id.value = "accessible";
        elements.catalogue_id.dispatchEvent(new Event("change"));
        return new Promise((resolve) => setTimeout(resolve, 400));
    }""")
    expect(page.locator("[aria-invalid]")).to_have_count(0)
    held[0].continue_()
    expect(page.locator("#porkchop-title")).to_contain_text("2020 CD3")
    assert page.refusals == []

    solves = []
    page.on("request", lambda request: request.url.endswith("/solve") and solves.append(request))
    field(page, "target").fill(TAG)
    field(page, "target").evaluate("input => input.ownerDocument.forms.cell.requestSubmit()")
    expect(field(page, "target").locator("..")).to_contain_text(f"no target is named '{TAG}'")
    expect(page.get_by_role("button", name="Solve this cell")).to_be_disabled()
    expect(page.locator("#porkchop-title")).to_be_hidden()
    assert solves == [] and page.locator("img").count() == 0 and set(page.refusals) == {422}
    page.refusals.clear()


def test_the_form_states_an_assist_and_the_flight_marks_it(page):
    page.goto("/#/explore")
    expect(page.locator("#porkchop-title")).to_contain_text("P-2012LA")
    field(page, "preset").select_option("earth-assist")
    expect(field(page, "assist")).to_have_value("allowed")
    aim_at(page, "Ryugu")
    expect(page.locator("#range-cause")).to_contain_text("direct flights alone")
    solve(page, "2030-06-10", 1500)
    expect(page.locator("#flight-figures")).to_contain_text("kg more than the direct flight")
    expect(page.locator("#flight")).to_contain_text("Earth assist")
    picture(page, "assist")
    field(page, "assist.bodies").fill("Earth, <b>Pluto")
    expect(field(page, "assist.bodies")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#scenario")).to_contain_text("<b>Pluto")
    assert set(page.refusals) == {422}
    page.refusals.clear()


def test_the_form_states_a_return_a_flyby_and_an_origin(page):
    page.goto("/#/explore")
    expect(page.locator("#porkchop-title")).to_contain_text("P-2012LA")
    mass = page.get_by_label("Mass at launch")
    mass.fill("-3")
    expect(mass).to_have_attribute("aria-invalid", "true")
    mass.fill("3000")
    expect(page.locator("#range-warning")).to_be_visible()
    expect(page.locator("#range-cause")).to_contain_text("acceleration")

    field(page, "preset").select_option("emtg-bennu-return")
    expect(field(page, "return.min_stay_days")).to_have_value("730.5")
    aim_at(page, "Bennu-2019")
    solve(page, "2016-09-13", 860)
    expect(page.locator("#flight-figures")).to_contain_text("then home in")
    expect(page.locator("#flight")).to_contain_text("homecoming")

    aim_at(page, "Ryugu")
    field(page, "preset").select_option("extended-mission")
    expect(field(page, "launch.origin")).to_have_value("Bennu")
    with page.expect_response(lambda got: '"max_vinf_km_s":10' in (got.request.post_data or "")):
        field(page, "mission").select_option("flyby")
    expect(page.locator("#porkchop")).to_contain_text("2035")
    solve(page, "2034-01-01", 1200)
    expect(page.locator("#flight-figures")).to_contain_text("flyby at")
    expect(page.locator("#flight")).to_contain_text("101955 Bennu")
    expect(page.locator("#flight")).not_to_contain_text("Earth")


def test_the_workbench_steps_the_car_to_convergence_and_opens_a_cell(page):
    bench, state = page.locator("#bench"), page.locator("#bench-state")

    page.goto("/#/workbench")
    expect(bench.get_by_label("Problem")).to_have_value("car")
    press(bench, "Open")
    expect(state).to_contain_text("after 0 corrections")
    costate = bench.get_by_label("costate:x")
    costate.fill("-0.14")
    bench.get_by_label("costate:v").fill("-1.3")
    before = state.inner_text()
    press(bench, "Integrate")
    expect(state).not_to_have_text(before)
    press(bench, "Correct once")
    expect(state).to_contain_text("after 1 correction ")
    press(bench, "Undo")
    expect(costate).to_have_value("-0.14")
    for count in range(1, 10):
        press(bench, "Correct once")
        expect(state).to_contain_text(f"after {count} correction")
        if "Converged" in state.inner_text():
            break
    expect(state).to_contain_text("verified and stored. Objective 8.487607")
    assert float(costate.input_value()) == pytest.approx(-0.1435014, abs=1e-6)
    expect(page.locator("#bench-plots")).to_contain_text("costate:v")

    assert float(read_csv(downloaded(page, "history as CSV"))[-1]["x"]) == pytest.approx(80)
    assert float(read_csv(downloaded(page, "corrections as CSV"))[-1]["largest_residual"]) < 1e-8
    assert downloaded(page, "plots as PNG").read_bytes().startswith(b"\x89PNG")
    assert "residuals by correction" in downloaded(page, "plots as SVG").read_text()
    picture(page, "workbench")

    relaxation = bench.get_by_label("relaxation")
    expect(relaxation).to_be_hidden()
    bench.locator("[name=step]").select_option("fixed")
    expect(bench.get_by_label("backtrack")).to_be_hidden()
    expect(relaxation.locator("..")).to_have_attribute("title", re.compile("share"))
    relaxation.fill("0.01")
    bench.get_by_label("distance").fill("85")
    press(bench, "Run")
    expect(state).to_contain_text(re.compile(r"Not solved: after ([2-9]|\d\d) corrections"))
    press(bench, "Pause")
    relaxation.fill("1")
    bench.get_by_label("segments").fill("3")
    press(bench, "Run")
    expect(state).to_contain_text("verified")
    expect(bench.get_by_label("restart 2: x")).to_be_visible()

    tab(page, "Explore")
    expect(page.locator("#porkchop-title")).to_contain_text("P-2012LA")
    page.locator("[name=depart]").fill("2030-06-05")
    page.locator("[name=tof_days]").fill("710")
    page.get_by_role("button", name="To the workbench").click()
    expect(page.locator("#bench-plots")).to_contain_text("switching:throttle")
    press(bench, "Run")
    expect(state).to_contain_text("verified")
    survey = chophouse.solve("P-2012LA", "2030-06-05", 710)
    objective = float(re.search(r"Objective (\d+\.\d+)", state.inner_text())[1])
    assert objective == pytest.approx(survey.propellant_kg, rel=1e-3)


def test_a_retraining_adds_a_version(page):
    page.goto("/#/models")
    expect(page.locator("#models tbody tr")).to_have_count(1)
    page.get_by_label("Training steps").fill("5")
    page.get_by_label("Shards").fill("1")
    press(page, "Retrain for this spacecraft")
    expect(page.locator("#models tbody tr")).to_have_count(2, timeout=180_000)
    picture(page, "models")
