"""Chromium, driven by the Playwright that `npm install` brings."""

import json
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from builds import ROOT
from newer_pandoc import NODE

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)

needs_browser = pytest.mark.skipif(
    not (NODE and CHROMIUM and (ROOT / "node_modules/playwright-core").is_dir()),
    reason="needs Node, Chromium and Playwright: install chromium, and run `npm install`",
)


class Page:
    """Has the methods of Playwright's page, and `faults` and `download`."""

    def __init__(self, process):
        self._process = process

    def __getattr__(self, method):
        def call(*arguments):
            print(json.dumps([method, *arguments]), file=self._process.stdin, flush=True)
            answer = json.loads(self._process.stdout.readline())
            assert "error" not in answer, answer["error"]
            return answer.get("value")

        return call


@contextmanager
def opened(address, scripts=True):
    command = [NODE, ROOT / "tests/javascript/browser.js", CHROMIUM, "on" if scripts else "off"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, **pipes) as process:
        page = Page(process)
        page.goto(address)
        yield page
        assert page.faults() == []
