"""What was made with, or written for, the first release.

`format-1/` holds the stable columns that the release itself gave for its own study.
"""

import io
import json
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest
from builds import ROOT, append, edit, epireport, jobs_due, pdf_text
from walk_through import follow_walk_through

from epireport.document import layout
from epireport.document.compose import context, documents
from epireport.document.engines import pandoc
from epireport.document.text import FORMAT_1, choose_text, text_files, wording_digest
from epireport.models.catalogue import catalogue

COMMIT = "a6a8746"
EXPECTED = sorted(Path(__file__).with_name("format-1").glob("*.csv"))


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the repository lacks the commit {COMMIT}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def unedited(release, tmp_path_factory):
    """A study that the release made, built by today's code."""
    folder = tmp_path_factory.mktemp("old") / "study"
    subprocess.run(
        [sys.executable, "-m", "epireport", "init", folder], cwd=release / "src", check=True
    )
    assert not (folder / "report/originals.json").exists()
    (folder / "build.log").write_text(epireport(folder, "build").stdout, encoding="utf-8")
    return folder


@pytest.fixture
def study(unedited, tmp_path):
    return Path(shutil.copytree(unedited, tmp_path / "Zoë's study"))


def assert_stable_columns(folder):
    assert len(EXPECTED) == 10
    for path in EXPECTED:
        expected = pd.read_csv(path)
        found = pd.read_csv(folder / f"results/{path.stem}/summary.csv")[list(expected)]
        tolerance = 1e-3 if path.stem == "outbreaks" else 1e-8
        pd.testing.assert_frame_equal(found, expected, rtol=tolerance, atol=1e-300, obj=path.stem)


def test_the_package_knows_every_template_of_the_release(release):
    digests = {name: wording_digest(path) for name, path in text_files(release / "report").items()}
    assert json.loads(FORMAT_1.read_bytes()) == digests


def test_an_unedited_study_gets_todays_text_and_the_same_results(unedited):
    assert_stable_columns(unedited)
    assert choose_text(unedited / "report").files == text_files(ROOT / "report")
    assert "(1 - r)^t I_0" in (unedited / "report/sections/part-a.qmd.j2").read_text("utf-8")
    assert "(1 - r)^t{} I_0" not in (unedited / "results/quarto/report.qmd").read_text("utf-8")
    assert "Warning" not in (unedited / "build.log").read_text("utf-8")


def test_a_study_that_is_moved_reruns_nothing(study):
    assert jobs_due(study) == set()


def test_an_edited_study_keeps_its_edits_and_the_same_results(study):
    edit(
        study / "report/sections/part-a.qmd.j2",
        "The infection therefore",
        "As @zebra2001 saw, it therefore",
    )
    (study / "report/references.bib").write_text(
        "@book{zebra2001, author={Zebra, Z.}, title={Stripes}, year=2001}\n"
        "@book{kermack1927, author={Kermack, W.}, title={Quaggas}, year=1927}\n"
    )
    said = epireport(study, "build").stdout
    assert re.findall(r"Warning: Your edited report/(\S+) hides", said) == [
        "sections/part-a.qmd.j2"
    ]
    text = pdf_text(study / "results/report.pdf")
    assert all(words in text for words in ("As Zebra (2001) saw", "Quaggas", "Bernoulli"))
    assert "(1 - r)^t{} I_0" in (study / "results/quarto/report.qmd").read_text("utf-8")
    assert_stable_columns(study)


def test_any_old_template_works_among_the_new_and_any_new_among_the_old(
    release, study, monkeypatch
):
    monkeypatch.chdir(study)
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


def test_the_released_walk_through(release, tmp_path):
    follow_walk_through((release / "docs/adding-a-model.md").read_text("utf-8"), tmp_path)
