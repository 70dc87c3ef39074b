"""What the tests share: one BLAS thread for each worker, the order of the work, and a real browser."""

import os
import shutil

import pytest

from tools.notebooks import ONE_THREAD

# Workers and the processes that they start inherit these. A BLAS reads them once, as it loads.
os.environ.update(ONE_THREAD, TQDM_DISABLE="1")

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
OFFLINE += [
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]  # no other host exists


def pytest_collection_modifyitems(items):
    "Start with the long tests, so that no worker is left alone with one at the end."
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


@pytest.fixture(scope="module")
def browser():
    "Headless Chromium, from $CHROMIUM or the PATH. Without one the test is skipped, except in CI."
    names = [
        os.environ.get("CHROMIUM", "chromium"),
        "chromium-browser",
        "google-chrome",
    ]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(
            "This test needs Chromium: put it on the PATH, or set CHROMIUM to its path."
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=path, args=[*OFFLINE, "--disable-gpu", "--no-first-run"]
        )
        yield chromium
        chromium.close()
