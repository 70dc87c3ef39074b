"""What the tests share: one BLAS thread each, the order of the work, and a browser."""

import os
import shutil
import signal

import pytest

from tools.kernels import ONE_THREAD

# Workers and their children inherit these. A BLAS reads them once, as it loads.
os.environ.update(ONE_THREAD, TQDM_DISABLE="1")

# A shell starts a background job with Ctrl-C ignored, and several tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # no other host exists
]


def pytest_collection_modifyitems(items):
    "Start with the long tests, so that no worker is left alone with one at the end."
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


def program(names, advice):
    "The path of the first that is installed. With none, skip the test, but fail in CI."
    for name in names:
        if path := shutil.which(name):
            return path
    if os.environ.get("CI") == "true":
        pytest.fail(advice)
    pytest.skip(advice)


@pytest.fixture(scope="session")
def quarto():
    return program(["quarto"], "This test needs Quarto on the PATH.")


@pytest.fixture(scope="module")
def browser():
    "Headless Chromium, with no network."
    path = program(
        [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"],
        "This test needs Chromium: put it on the PATH, or set CHROMIUM to its path.",
    )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=path, args=[*OFFLINE, "--disable-gpu", "--no-first-run"]
        )
        yield chromium
        chromium.close()
