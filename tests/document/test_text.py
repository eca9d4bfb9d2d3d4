"""Which copy of a template is used, after the package has moved on from the study's."""

import shutil

import pytest
from builds import ROOT, append

from epireport.cli import study
from epireport.document.bibliography import merged
from epireport.document.text import OWN_BIBLIOGRAPHY, choose_text
from epireport.errors import EpireportError

NAME = "sections/review.qmd.j2"


@pytest.fixture
def own(tmp_path):
    study.create(tmp_path / "study")
    return tmp_path / "study/report"


@pytest.fixture
def later(tmp_path):
    folder = shutil.copytree(ROOT / "report", tmp_path / "later")
    append(folder / NAME, "A correction.\n")
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_copy_that_was_only_saved_again_gives_way(own, later, encoding):
    (own / NAME).write_text((own / NAME).read_text("utf-8") + "\n", encoding, newline="\r\n")
    text = choose_text(own, later)
    assert (text.files[NAME], text.hiding) == (later / NAME, [])


def test_an_edited_copy_is_used_and_named_only_if_it_hides_something_newer(own, later):
    append(own / NAME, "Mine.\n")
    assert (choose_text(own).files[NAME], choose_text(own).hiding) == (own / NAME, [])
    assert (choose_text(own, later).files[NAME], choose_text(own, later).hiding) == (
        own / NAME,
        [NAME],
    )


def test_init_again_records_only_what_it_copies(own):
    (own / "originals.json").write_text(f'{{"{NAME}": "old", "sections/part-a.qmd.j2": "old"}}')
    append(own / NAME, "Mine.\n")
    (own / "sections/part-a.qmd.j2").unlink()
    study.create(own.parent)
    append(own / "sections/part-a.qmd.j2", "Mine.\n")
    assert choose_text(own).hiding == [NAME]


def test_a_spoilt_record_is_named(own):
    (own / "originals.json").write_text("{")
    with pytest.raises(EpireportError, match=r"originals\.json is not as"):
        choose_text(own)


def test_only_an_edited_bibliography_is_merged(own):
    assert OWN_BIBLIOGRAPHY not in choose_text(own).files
    append(own / "references.bib", "@book{mine, title={Mine}}\n")
    assert choose_text(own).files[OWN_BIBLIOGRAPHY] == own / "references.bib"


def test_the_studys_entries_win():
    shipped = "@book{a,\n title={A}}\n@book{b,\n title={B}}\n@book{c, title={C}}\n"
    own = "% @book{c, title={not this}}\n@Article { b , title={Mine}}\n"
    assert merged(shipped, own) == f"{own}\n@book{{a,\n title={{A}}}}\n@book{{c, title={{C}}}}\n"
