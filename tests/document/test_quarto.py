"""What only Quarto uses, run by the embedded Pandoc. It shows what we hand Quarto, and no more."""

import shutil
import subprocess

import pytest
import typst
import yaml
from browser import needs_browser, opened
from builds import ROOT
from PIL import Image

from epireport.document import engines
from epireport.document.front_matter import with_front_matter
from epireport.document.layout import COPIED
from epireport.errors import EpireportError
from epireport.paths import installed

#: Quarto does this to every table, after our filter.
NO_FIGURE = 'function Table(x) x.classes:insert("typst:no-figure") return x end'
TABLE = "| a | b |\n|---|---|\n| 1 | 2 |\n"


@pytest.fixture
def pandoc(tmp_path):
    shutil.copytree(ROOT / "report/style", tmp_path, dirs_exist_ok=True)
    (tmp_path / "no-figure.lua").write_text(NO_FIGURE)
    Image.new("RGB", (40, 30), "red").save(tmp_path / "a.png")

    def run(text, *options):
        command = [installed("pypandoc", "files/pandoc"), "--wrap=none", *options]
        done = subprocess.run(
            command, input=text, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
        )
        return done.stdout

    return run


@pytest.mark.parametrize(
    "text",
    [
        "![A *red* box.](a.png){width=30%}",
        f"{TABLE}\n: A *small* table.",
        TABLE,
        f"::: {{.boxed}}\n{TABLE}\n{TABLE}\n: Another.\n:::",
    ],
)
def test_what_has_no_label_is_set_as_by_the_embedded_route(pandoc, tmp_path, text):
    ours = pandoc(text, "-ttypst", "-Lunlike.lua", "-Lno-figure.lua")
    assert "#figure" not in ours
    assert "align(center)" in ours
    first, second = (
        typst.compile(x.encode(), root=str(tmp_path), format="svg", ignore_system_fonts=True)
        for x in (ours, pandoc(text, "-ttypst", "-Lcrossref.lua"))
    )
    assert first == second


def test_a_table_in_one_of_quartos_floats_is_left_to_quarto(pandoc, tmp_path):
    text = f"::: scaffold\n{TABLE}:::"
    floated = f"::: {{#float}}\n{text}\n:::"
    attributes = (
        'x.attributes.__quarto_custom_type = x.identifier == "float" and "FloatRefTarget" or nil'
    )
    (tmp_path / "float.lua").write_text(f"function Div(x) {attributes} return x end")
    assert pandoc(floated, "-tjson", "-Lfloat.lua", "-Lunlike.lua") == pandoc(
        floated, "-tjson", "-Lfloat.lua"
    )


def test_a_pictures_path_and_size_are_made_fit_for_typst(pandoc):
    text = 'A ![](<two b.png>){fig-alt="Red" width=120px height=50%} ![](data:image/png,%41)'
    tree = pandoc(text, "-tjson", "-Lunlike.lua")
    for part in ('"two b.png"', '["width","120"]', '["height","50%"]', "data:image/png,%41"):
        assert part in tree


def test_the_affiliations_and_the_date_come_before_the_summary(pandoc):
    authors = [{"name": "A. One", "affiliation": "Some <b>Place"}, {"name": "B. Two"}]
    source = "---\ntitle: T\nabstract: In short.\n---\n"
    text = with_front_matter(source, {"author": authors, "date": "19 May 2027"})
    page = pandoc(text, "--template=title-metadata.html")
    parts = ("A. One", "Some &lt;b&gt;Place", "B. Two", "19 May 2027", "In short.")
    assert sorted(parts, key=page.index) == list(parts)


def test_an_author_without_an_affiliation_is_printed_as_quarto_hands_it_over(pandoc):
    text = "---\ntitle: T\nby-author: [{name: {literal: A. One}}]\n---\n"
    assert '<p class="author">A. One</p>' in pandoc(text, "--template=title-metadata.html")


@needs_browser
def test_there_is_one_table_of_contents_at_any_width(tmp_path):
    """The first style and the two `nav`s are as Quarto's source has them."""
    (tmp_path / "page.html").write_text(
        '<style>@media (max-width: 767.98px) { nav[role="doc-toc"] { display: none } }</style>'
        f"<style>{(ROOT / 'report/style/quarto.css').read_text('utf-8')}</style>"
        '<nav id="TOC" role="doc-toc">a</nav><nav id="TOC-body" role="doc-toc">a</nav>'
    )
    with opened((tmp_path / "page.html").as_uri()) as page:
        for width, shown in [(390, "#TOC-body"), (767, "#TOC-body"), (768, "#TOC"), (1366, "#TOC")]:
            page.setViewportSize({"width": width, "height": 800})
            assert [x for x in ("#TOC", "#TOC-body") if page.isVisible(x)] == [shown]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"{TABLE}\n: c {{#tbl-a tbl-colwidths=[70, 30]}}", "tbl-colwidths"),
        (f"---\ntbl-colwidths: [70, 30]\n---\n\n{TABLE}", "tbl-colwidths"),
        ("$$x$$ {#eq-a}\n\n[Eq. @eq-a]", "@eq-a]"),
        ("$$x$$ {#eq-a}\n\n[@eq-a; @Thm-a]", "@Thm-a"),
    ],
)
def test_where_the_routes_differ_is_refused_by_name(tmp_path, text, named):
    project = shutil.copytree(ROOT / "report", tmp_path / "quarto")
    (project / "report.qmd").write_text(text)
    with pytest.raises(EpireportError, match=f"{named} works only in Quarto"):
        engines.pandoc(project, "report", "pdf")


def test_every_file_that_quarto_is_told_of_is_in_the_project():
    formats = yaml.safe_load((ROOT / "report/_quarto.yml").read_bytes())["format"]
    values = [x for each in formats.values() for x in each.values()]
    names = [x for value in values for x in (value if isinstance(value, list) else [value])]
    named = {x for x in names if str(x).startswith("style/")}
    assert "style/unlike.lua" in named
    assert named <= set(COPIED)
