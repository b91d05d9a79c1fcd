"""Open the built site in Chromium with no network, at desktop and phone width.

It leaves a picture of each page in build/screenshots/. Set CHROMIUM if that is not on the PATH.
"""

import os
import shutil
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parent.parent
WIDTHS = {"desktop": 1440, "phone": 390}
# On a phone a table of results may scroll sideways, but a command may not.
CUT_OFF = """(isPhone) => [...document.querySelectorAll('.md-content pre > code')]
    .filter(code => code.scrollWidth > code.clientWidth + 1)
    .filter(code => !(isPhone && code.querySelector('.go'))).map(code => code.innerText)"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def faults(browser, address, device):
    page = browser.new_page(viewport={"width": WIDTHS[device], "height": 900})
    page.set_default_timeout(10_000)
    outside = []
    page.route(lambda url: not url.startswith(address), lambda r: (outside.append(r), r.abort()))
    for path in sorted((ROOT / "site").glob("**/index.html")):
        name = path.parent.relative_to(ROOT / "site").as_posix()
        page.goto(f"{address}/{name}/")
        picture = ROOT / "build" / "screenshots" / f"{name.strip('.') or 'index'}-{device}.png"
        page.screenshot(path=picture, full_page=True)
        for text in page.evaluate(CUT_OFF, device == "phone"):
            yield f"{name}: cut off: {text[:70]!r}"
        if page.evaluate("document.documentElement.scrollWidth") > WIDTHS[device]:
            yield f"{name}: the page is wider than the screen"
        if page.locator(".arithmatex").count() or (name == "theory") > page.locator("math").count():
            yield f"{name}: a formula is not typeset"
        if name == "reference" and "ebn0_db" not in page.locator("main").inner_text():
            yield "the Python reference is empty"
    page.goto(address)
    page.locator("label[for=__search]:visible, .md-search__button:visible").first.click()
    page.locator("input[role=combobox]").fill("Alamouti")
    page.locator("a[href*='channels/'][href*='#antennas']").first.wait_for()
    page.screenshot(path=ROOT / "build" / "screenshots" / f"search-{device}.png")
    yield from (f"it asks the network for {route.request.url}" for route in outside)


def main():
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("install Chromium, or set CHROMIUM to a browser of its family")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=ROOT / "site"))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        found = [f"{one}: {fault}" for one in WIDTHS for fault in faults(browser, address, one)]
    sys.exit("\n".join(found) or 0)


if __name__ == "__main__":
    main()
