"""Fixtures: a real `keraunic serve` on a free loopback port, and Chromium to look at it."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@dataclass
class Server:
    url: str
    folder: Path
    client: httpx.Client
    process: subprocess.Popen

    def settled(self, most_s=180):
        """Waits until the results have caught up with the store, and returns the network."""
        deadline = time.monotonic() + most_s
        while not (status := self.client.get("/api/status").json())["is_current"]:
            assert not status["error"] and time.monotonic() < deadline, status
            time.sleep(0.05)
        return self.client.get("/api/network").json()


@contextmanager
def serving(folder, *more):
    command = [sys.executable, "-m", "keraunic", "serve", "--data", folder, "--port", "0", *more]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://[^/]+", process.stdout.readline())[0]
            with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
                yield Server(url, Path(folder), client, process)
        finally:
            process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            try:
                process.wait(20)
            finally:
                process.kill()


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path / "store") as running:
        yield running


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("store")) as running:
        yield running


@pytest.fixture
def page(chromium):
    """It fails the test on a console error, and on a request to any host but the loopback."""
    faults = []

    def elsewhere(route):
        faults.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        tab = browser.new_page(viewport={"width": 1366, "height": 768})
        tab.set_default_timeout(120_000)
        tab.route(re.compile(r"^(?!http://127\.0\.0\.1:|data:|blob:)"), elsewhere)
        tab.on("console", lambda said: said.type == "error" and faults.append(said.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        yield tab
        browser.close()
    assert faults == []
