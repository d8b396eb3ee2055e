"""Takes the manual's pictures of simulated ships. It needs the tools of `make test`, and pngquant.

python -m scripts.pictures
"""

import re
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.display.aboard import Display, visit
from tests.support.broker import Mosquitto
from tests.support.browser import launch, open_page
from tests.support.data import ROOT
from tests.support.process import Process, Service, cli, write_config
from tests.support.wait import until

FOLDER = ROOT / "docs" / "pictures"
PATIENCE_S = 300
DRAWING_MS = 3000
SETTLING_MS = 90_000  # until the office has the advice that follows the voyage plan


def take(page, name, down_to=None, only=None):
    """The whole window, its top as far as the foot of one element, or only one element."""
    page.wait_for_timeout(DRAWING_MS)
    box = down_to and down_to.bounding_box()
    clip = box and {"x": 0, "y": 0, "width": page.viewport_size["width"], "height": box["y"] + box["height"] + 6}
    picture = only.screenshot() if only else page.screenshot(clip=clip)
    small = subprocess.run(["pngquant", "--nofs", "--strip", "64", "-"], input=picture, capture_output=True, check=True)
    (FOLDER / f"{name}.png").write_bytes(small.stdout)


def aboard(page):
    expect(page.locator("#economy")).to_contain_text("By the voyage plan")
    expect(page.locator(".side .shares")).to_be_visible()
    take(page, "bridge")
    visit(page, "inputs")
    take(page, "inputs", page.get_by_role("region", name="Draft"))
    visit(page, "sensors")
    take(page, "sensors", page.get_by_role("region", name="Motion"))
    visit(page, "voyage")
    take(page, "voyage", page.get_by_role("region", name="Route", exact=True))
    visit(page, "bridge")


def ashore(page):
    expect(page.get_by_text("None missing")).to_have_count(3)
    page.wait_for_timeout(SETTLING_MS)
    take(page, "fleet", page.get_by_role("region", name="Fleet", exact=True))


def demo_pictures(browser):
    with open_page(browser, height=860) as bridge, Process("demo", "--office") as demo:

        def said(pattern):
            return until(lambda: re.search(pattern, demo.output), pattern, PATIENCE_S)

        try:
            said("too_fast")
            bridge.goto(said(r"Bridge +(\S+)")[1])
            aboard(bridge)
            with open_page(browser, height=1000) as fleet:
                fleet.goto(said(r"Fleet +(\S+)")[1])
                ashore(fleet)
        finally:
            demo.stop()
        expect(bridge.locator("#trouble")).to_contain_text("NOT LIVE")
        take(bridge, "not-live", bridge.locator(".advice"))


def example_picture(browser, folder):
    with Mosquitto(folder / "mosquitto") as broker:
        config = write_config(folder, broker=broker)
        cli("import", ROOT / "config/examples/simulated-noon-reports.csv", "-c", config)
        with Service(config), Display(config) as display, open_page(browser, height=900) as page:
            page.goto(f"{display.url}#trends")
            hull = page.get_by_role("region", name="Hull and propeller")
            expect(hull).to_contain_text("Added fuel")
            take(page, "hull", only=hull)


if __name__ == "__main__":
    with launch() as chromium, tempfile.TemporaryDirectory() as scratch:
        demo_pictures(chromium)
        example_picture(chromium, Path(scratch))
