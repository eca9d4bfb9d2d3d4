"""Pandoc 3.10, which Quarto pins, from `npm install`."""

import json
import shutil
import subprocess

import pytest
from builds import ROOT

NODE = shutil.which("node", path=ROOT / "node_modules/.bin") or shutil.which("node")

needs_it = pytest.mark.skipif(
    not (NODE and (ROOT / "node_modules/pandoc-wasm").is_dir()),
    reason="needs Node 24 and Pandoc 3.10: run `npm install`",
)


def convert(text, files=None, **options):
    request = {"options": {"from": "markdown", "wrap": "none", **options}, "text": text}
    done = subprocess.run(
        [NODE, ROOT / "tests/javascript/pandoc.js"],
        input=json.dumps(request | {"files": files or {}}),
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr[-2000:]
    answer = json.loads(done.stdout)
    assert not answer["stderr"], answer["stderr"]
    assert [x for x in answer["warnings"] if x["verbosity"] != "INFO"] == []
    return answer["stdout"]
