"""The page in headless Chromium. Set CHOPHOUSE_SCREENSHOTS to a folder to keep pictures of it."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.services.serving import serving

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
    expect(page.locator("#range-warning")).to_be_visible()
    assert page.errors == []
