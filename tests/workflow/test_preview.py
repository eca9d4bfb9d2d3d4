"""`epireport preview`, with a browser that stays on its page."""

import http.client
import os
import re
import signal
import subprocess
import sys

import pytest
from browser import needs_browser, opened
from builds import ROOT, append, edit, epireport

from epireport.cli.serving import Site, serve

PATIENCE = {"timeout": 240_000}


def test_only_two_pages_are_served_and_only_under_a_local_name():
    site = Site()
    site.publish("report.html", b"<body>mine</body>")
    with serve(site, 0) as address:

        def get(path, **headers):
            connection = http.client.HTTPConnection(address.removeprefix("http://").rstrip("/"))
            connection.request("GET", path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read()[:10]

        assert address.startswith("http://127.0.0.1:")
        assert get("/") == (200, b"<body>mine")
        assert get("/config/config.yaml")[0] == 404
        assert get("/", Host="example.org")[0] == 403


@pytest.fixture
def preview(tmp_path):
    epireport(tmp_path, "init", ".", "--example", "vaccine")
    with subprocess.Popen(
        [sys.executable, "-m", "epireport", "preview", "--port", "0"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT / "src")},
        stdout=subprocess.PIPE,
        encoding="utf-8",
        # A test that runs in the background would hand down a Ctrl-C that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


@needs_browser
@pytest.mark.long
def test_each_save_shows_at_the_same_place_and_an_error_ends_nothing(preview, tmp_path):
    text, config = tmp_path / "report/sections/conclusions.qmd.j2", tmp_path / "config/config.yaml"
    with opened(preview) as page:

        def wait_for(words):
            page.waitForSelector(f"text={words}", PATIENCE)

        wait_for("Conclusions >> nth=0")
        page.waitForLoadState("load")
        page.evaluate("scrollTo(0, 900)")
        append(text, "\nA sentence of my own.\n")
        wait_for("A sentence of my own.")
        page.waitForFunction("scrollY === 900")
        append(text, "<< no_such_value >>\n")
        wait_for("'no_such_value' is undefined")
        edit(text, "<< no_such_value >>", "Mended now.")
        wait_for("Mended now.")
        edit(config, "kind: ode", "kind: odd")
        wait_for("config/config.yaml, line")
        edit(config, "description: >\n", "description: >\n      Changed in the config.\n")
        edit(config, "kind: odd", "kind: ode")
        wait_for("Changed in the config.")
        assert not page.isVisible("text=out of date")
