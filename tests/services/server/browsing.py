"""The page in headless Chromium. Set CHOPHOUSE_SCREENSHOTS to a folder to keep pictures of it."""

import contextlib
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
]
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}


@contextlib.contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@contextlib.contextmanager
def visit(browser, url):
    """Yield a new visitor's page, whose `refusals` are failed answers that a test must claim."""
    with browser.new_context(viewport=LAPTOP, base_url=url) as context:
        page, errors, asked = context.new_page(), [], []
        page.refusals = []
        context.on("request", lambda request: asked.append(request.url))
        context.on("response", lambda got: got.status >= 400 and page.refusals.append(got.status))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        yield page
        assert [error for error in errors if "responded with a status" not in error] == []
        assert page.refusals == []
        assert [each for each in asked if not each.removeprefix("blob:").startswith(url)] == []


def field(page, name):
    return page.locator(f'[name="{name}"]:enabled')


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def attach(control, name, text):
    control.set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def aim_at(page, target):
    field(page, "target").fill(target)
    field(page, "target").press("Tab")
    expect(page.locator("#porkchop-title")).to_contain_text(target)


def solve(page, depart, days):
    field(page, "depart").fill(depart)
    field(page, "tof_days").fill(str(days))
    with page.expect_response("**/api/solve") as response:
        press(page, "Solve this cell")
    expect(page.locator("#flight-figures .verified")).to_contain_text("kg delivered")
    return response.value.json()


def picture(page, name):
    if folder := os.environ.get("CHOPHOUSE_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)
