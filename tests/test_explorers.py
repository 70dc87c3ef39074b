"""The explorers' tutorial, live in JupyterLab: each explorer answers its controls."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tools import NBS

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("jupyter")]

PATIENCE = 300_000  # milliseconds: a busy machine is no failure
PIXELS = """async image => {
  await image.decode();
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
  canvas.getContext("2d").drawImage(image, 0, 0);
  return canvas.toDataURL();
}"""
SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {
        "fetchNews": "false",
        "checkForUpdates": False,
    },
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
}


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    "The tutorial's address in a JupyterLab of our own, on the loopback address only."
    home = tmp_path_factory.mktemp("jupyter")
    shutil.copy(NBS / "01_examples/19_exploring.ipynb", home / "explorers.ipynb")
    for plugin, values in SETTINGS.items():
        path = (
            home
            / "jupyter_config/lab/user-settings"
            / f"{plugin.replace(':', '/')}.jupyterlab-settings"
        )
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = {
        f"JUPYTER_{kind}_DIR": str(home / f"jupyter_{kind.lower()}")
        for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
    ]
    command += ["--LabApp.extension_manager=readonly", "--LabApp.news_url=None"]
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            command, cwd=home, env=os.environ | folders, stdout=log, stderr=log
        )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not list(
            home.glob("jupyter_runtime/jpserver-*-open.html")
        ):  # written after the file that we read
            assert server.poll() is None and time.monotonic() < deadline, (
                home / "log"
            ).read_text()
            time.sleep(0.2)
        info = json.loads(
            next(home.glob("jupyter_runtime/jpserver-*.json")).read_text()
        )
        yield f"http://127.0.0.1:{info['port']}/lab/tree/explorers.ipynb?token={info['token']}"
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(scope="module")
def explorers(browser, lab):
    "The three explorers on the page, after Run All Cells."
    page = browser.new_page(viewport={"width": 1500, "height": 1000})
    page.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    page.goto(lab)
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(
        f"{kernel}?.status === 'idle' && {kernel}.connectionStatus === 'connected'"
    )
    page.evaluate(
        "jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)"
    )
    errors = page.locator(
        "[data-mime-type='application/vnd.jupyter.stderr']"
    ).all_inner_texts()
    assert not any("Traceback" in text for text in errors), errors
    found = page.locator(".jp-OutputArea .widget-vbox")
    expect(found).to_have_count(3)
    yield found.all()
    page.close()


def picture(explorer):
    "The pixels of the figure that the browser shows."
    image = explorer.locator("img.widget-image")
    expect(image).to_be_visible()
    return hashlib.sha256(image.evaluate(PIXELS).encode()).hexdigest()


def slide(explorer, name, key):
    "Move a slider by the keyboard, and wait for the figure to change."
    image = explorer.locator("img.widget-image")
    before = image.get_attribute("src")
    explorer.locator(".widget-slider", has_text=name).locator(".noUi-handle").press(key)
    expect(image).not_to_have_attribute("src", before)


def test_the_device_follows_its_size_contrast_and_metric(explorers):
    device = explorers[0]
    seen = [picture(device)]
    for name in ("size", "contrast"):
        slide(device, name, "ArrowLeft")
        expect(device).to_contain_text("Done")
        seen.append(picture(device))
    before = device.locator("img").get_attribute("src")
    device.get_by_role("button", name="power").click()
    expect(device.locator("img")).not_to_have_attribute("src", before)
    assert len({*seen, picture(device)}) == 4


def test_a_long_study_shows_progress_and_stops(explorers):
    device = explorers[0]
    before = picture(device)
    device.locator(".widget-slider", has_text="size").locator(".noUi-handle").press(
        "End"
    )
    expect(device).to_contain_text("Working on the")
    expect(device.locator(".progress-bar-info")).to_be_visible()
    device.get_by_role("button", name="Stop").click()
    expect(device).to_contain_text("Stopped")
    expect(device.get_by_role("button", name="Solve again")).to_be_enabled()
    assert picture(device) != before


@pytest.mark.parametrize(("place", "name"), [(1, "step"), (2, "least power")])
def test_the_history_and_the_curve_follow_their_sliders(explorers, place, name):
    before = picture(explorers[place])
    slide(explorers[place], name, "Home")
    assert picture(explorers[place]) != before
