"""What was made with, or written for, the first release.

`format-1/` holds the stable columns that the release itself gave for its own study.
"""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from builds import ROOT, edit, epireport, jobs_due, pdf_text
from releases import init, try_every_mixture, unpack
from walk_through import follow_walk_through

from epireport.document.text import FORMAT_1, choose_text, text_files, wording_digest

COMMIT = "a6a8746"
EXPECTED = sorted(Path(__file__).with_name("format-1").glob("*.csv"))


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return unpack(COMMIT, tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="module")
def unedited(release, tmp_path_factory):
    """A study that the release made, built by today's code."""
    folder = init(release, tmp_path_factory.mktemp("old") / "study")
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


@pytest.mark.long
def test_an_unedited_study_gets_todays_text_and_the_same_results(unedited):
    assert_stable_columns(unedited)
    assert choose_text(unedited / "report").files == text_files(ROOT / "report")
    assert "(1 - r)^t I_0" in (unedited / "report/sections/part-a.qmd.j2").read_text("utf-8")
    assert "(1 - r)^t{} I_0" not in (unedited / "results/quarto/report.qmd").read_text("utf-8")
    assert "Warning" not in (unedited / "build.log").read_text("utf-8")


@pytest.mark.long
def test_a_study_that_is_moved_reruns_nothing(study):
    assert jobs_due(study) == set()


@pytest.mark.long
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


@pytest.mark.long
def test_any_old_template_works_among_the_new_and_any_new_among_the_old(
    release, study, monkeypatch
):
    monkeypatch.chdir(study)
    try_every_mixture(release, study)


@pytest.mark.long
def test_the_released_walk_through(release, tmp_path):
    follow_walk_through((release / "docs/adding-a-model.md").read_text("utf-8"), tmp_path)
