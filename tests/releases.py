"""A released commit, and its templates among today's."""

import io
import json
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from builds import ROOT, append

from epireport.document import layout
from epireport.document.compose import context, documents
from epireport.document.engines import pandoc
from epireport.document.text import choose_text, text_files, wording_digest
from epireport.models.catalogue import catalogue


def unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the repository lacks the commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def init(release, study):
    subprocess.run(
        [sys.executable, "-m", "epireport", "init", study], cwd=release / "src", check=True
    )
    return study


def try_every_mixture(release, study):
    """Any old template among the new, and any new among the old. The study is the current folder."""
    record = json.loads(layout.PROVENANCE.read_bytes())
    results = [str(path) for path in Path("results").glob("*/**/*.*")]
    values = context(record, results, {key: spec.model for key, spec in catalogue().items()})
    old, new = text_files(release / "report"), text_files(ROOT / "report")
    copied = [name for name in old if name.endswith(".qmd.j2")]
    changed = [name for name in copied if wording_digest(old[name]) != wording_digest(new[name])]
    assert changed
    mixtures = [
        changed,
        *([name] for name in changed),
        *(set(changed) - {name} for name in changed),
    ]
    for edited in mixtures:
        filled = documents(new | {name: old[name] for name in edited}, values)
        for name, source in filled.items():
            labels = re.findall(r"\{#((?:sec|eq|fig|tbl|prp)-[\w-]+)", source)
            cited = set(re.findall(r"@((?:sec|eq|fig|tbl|prp)-[\w-]*\w)", source))
            assert (cited - set(labels), len(labels)) == (set(), len(set(labels))), (name, edited)

    for name in changed:
        append(study / "report" / name, "\n<# edited #>\n")
    for name, source in documents(choose_text().files, values).items():
        (layout.QUARTO / name).write_text(source, encoding="utf-8")
        assert "#proposition" in pandoc(layout.QUARTO, name.removesuffix(".qmd"), "pdf")
