"""A document with a fault is refused, by name, and not written."""

import os
import shutil

import pytest
from builds import ROOT

from epireport.document import engines
from epireport.document.context import Rows
from epireport.document.render import render
from epireport.document.templates import Templates
from epireport.errors import EpireportError

PAGE = "\n\nText.\n\n```{=typst}\n#pagebreak(weak: true)\n```\n"
LIMITS = {"fewest_pages": 10, "most_pages": 20, "words": 100}


@pytest.fixture
def attempt(tmp_path):
    project = shutil.copytree(ROOT / "report", tmp_path / "quarto")

    def run(body="", pages=10, words=100, renderer="embedded"):
        front = f"---\ntitle: T\nabstract: |\n  {'word ' * words}\n---\n\n# One {{#sec-one}}\n\n"
        (project / "report.qmd").write_text(front + body + PAGE * pages, encoding="utf-8")
        render(tmp_path / "report.pdf", renderer, LIMITS, project)
        return (tmp_path / "report.pdf").read_bytes()

    return run


@pytest.mark.parametrize("pages", [10, 20])
def test_the_limits_themselves_pass(attempt, pages):
    assert attempt("@sec-one and [@kermack1927].\n\n::: {#refs}\n:::", pages).startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pages": 9}, "has 9 pages"),
        ({"pages": 21}, "has 21 pages"),
        ({"words": 101}, "summary has 101 words"),
        ({"body": "@fig-nowhere"}, "unresolved cross-reference @fig-nowhere"),
        ({"body": "[@nobody2020]"}, "unresolved citation @nobody2020"),
        ({"body": "$\\nonsense x$"}, "nonsense"),
        ({"body": "# Two {#sec-one}"}, "sec-one"),
        ({"body": "![c](absent.svg){#fig-a}"}, "absent.svg"),
        ({"body": "::: {.panel-tabset}\nx\n:::"}, "panel-tabset works only in Quarto"),
        ({"body": "| a |\n|---|\n| 1 |\n\n: c {#tbl-a tbl-colwidths=[100]}"}, "tbl-colwidths"),
        ({"body": "[Sec. @sec-one]"}, "works only in Quarto"),
        ({"body": "@Sec-one"}, "@Sec-one works only in Quarto"),
        ({"body": "{{< pagebreak >}}"}, "shortcode"),
        ({"body": "```{python}\n1\n```"}, "executable cell"),
        ({"body": "\\newpage"}, "raw LaTeX"),
    ],
)
def test_a_fault_is_named(attempt, tmp_path, arguments, message):
    with pytest.raises(EpireportError, match=message):
        attempt(**arguments)
    assert (tmp_path / "report-draft.pdf").exists() == ("body" not in arguments)
    assert not (tmp_path / "report.pdf").exists()


@pytest.mark.parametrize(
    "body",
    [
        "See @fig-nowhere.",
        "[@nobody2020]",
        "$\\nonsense x$",
        "::: {.panel-tabset}\nx\n:::",
        "{{< pagebreak >}}",
        "\\newpage",
    ],
)
def test_a_fault_in_the_markup_is_traced_to_its_template(attempt, tmp_path, monkeypatch, body):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "report/sections").mkdir(parents=True)
    (tmp_path / "report/sections/review.qmd.j2").write_text(f"@fig-nowhere-else\n\n{body}")
    with pytest.raises(EpireportError, match=r"it in report/sections/review.qmd.j2, line 3\.$"):
        attempt(body)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ok\n<< missing >>", "line 2: undefined template value: 'missing'"),
        ("<< row.absent | num >>", "line 1: undefined template value.*absent"),
        ("<< row.empty >>", "does not exist"),
        ("\n\n<% if %>", "line 3"),
        ("<< rows.largest('peak_i') >>", "no column 'peak_i'. Did you mean 'peak_I'"),
        ("<< rows.where(peak=1) >>", "no column 'peak'. Did you mean 'peak_I'"),
        ("<< rows.peak_I >>", r"Pick a row first, as in \[0\].peak_I"),
    ],
)
def test_a_fault_in_a_template_is_located(tmp_path, text, message):
    (tmp_path / "a.j2").write_text(text)
    files = {"a.j2": tmp_path / "a.j2", "macros.j2": ROOT / "report/macros.j2"}
    with pytest.raises(EpireportError, match=f"a.j2.*{message}"):
        Templates(files, {"row": {"empty": None}, "rows": Rows([{"peak_I": 1}])}).fill("a.j2")


@pytest.fixture
def mock_quarto(tmp_path, monkeypatch):
    """A script in Quarto's place. It shows how the program is called and read, and no more."""

    def install(version, log="", status=0):
        script = f'#!/bin/sh\n[ "$1" = --version ] && echo {version} && exit\necho "{log}" >&2\n: > report.pdf\nexit {status}\n'
        (tmp_path / "quarto.sh").mkdir()
        (tmp_path / "quarto.sh/quarto").write_text(script)
        (tmp_path / "quarto.sh/quarto").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path / "quarto.sh"), prepend=os.pathsep)

    return install


@pytest.mark.parametrize(
    ("version", "route"), [("1.8.27", "embedded"), ("1.9.0", "quarto"), ("1.10.18", "quarto")]
)
def test_auto_takes_quarto_from_1_9(mock_quarto, version, route):
    mock_quarto(version)
    chosen, description = engines.choose_renderer("auto")
    assert (chosen, version in description) == (route, True)


def test_asking_for_quarto_without_it_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(
        EpireportError, match=r"report\.renderer is 'quarto', but Quarto is not on PATH"
    ):
        engines.choose_renderer("quarto")


def test_a_warning_in_quartos_log_fails_the_build(mock_quarto, attempt):
    mock_quarto("1.10.18", "WARNING Unable to resolve crossref @fig-x")
    with pytest.raises(EpireportError, match="Unable to resolve crossref @fig-x"):
        attempt(renderer="auto")


TYPST_FAILURE = r"""
\033[1mpandoc \033[22m
  to: typst
[typst]: Compiling report.typ to report.pdf...\033[91mERROR: error: unknown variable: tI
    ┌─ report.typ:149:36
    │
149 │ Whereas zebras recover slowly, #emph[(1 - r)^tI] of them remain ill.
    │                                    ^^
    = hint: try adding spaces
\033[39mERROR: Typst compilation failed
Stack trace:
    at renderFiles (file:///opt/quarto/bin/quarto.js:1:2)
"""


@pytest.mark.parametrize(
    ("log", "lines"),
    [
        (
            TYPST_FAILURE,
            [
                "Typst: unknown variable: tI",
                "near: Whereas zebras",
                "Correct it in or near report/sections/review.qmd.j2, line 2.",
            ],
        ),
        (
            "a\n" * 900 + "\033[91mERROR: no theme\033[39m\n" + "    at f (x.js)\n" * 90,
            ["ERROR: no theme", "Correct it in"],
        ),
    ],
)
def test_a_failed_quarto_is_explained_in_a_few_plain_lines(
    mock_quarto, attempt, tmp_path, monkeypatch, log, lines
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "report/sections").mkdir(parents=True)
    (tmp_path / "report/sections/review.qmd.j2").write_text(
        "One.\nWhereas zebras recover slowly, *(1 - r)^t I* of them remain ill.\n"
    )
    mock_quarto("1.10.18", log.replace(r"\033", "\033"), status=1)
    with pytest.raises(EpireportError) as caught:
        attempt(renderer="auto")
    first, *middle, last = str(caught.value).split("\n")
    assert first == "Quarto could not render report.pdf."
    assert [said[: len(wanted)] for said, wanted in zip(middle, lines, strict=True)] == lines
    assert "'renderer: embedded'" in last
    assert "\033" not in str(caught.value)


def test_a_fault_that_only_typst_finds_is_traced_to_its_template(attempt, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "report/sections").mkdir(parents=True)
    body = "Zebras are counted by `#zebras()`{=typst} in the savannah."
    (tmp_path / "report/sections/review.qmd.j2").write_text(f"One.\n\n{body}")
    with pytest.raises(
        EpireportError, match=r"(?s)unknown variable: zebras.*review.qmd.j2, line 3"
    ):
        attempt(body)


def test_a_report_that_is_a_little_too_long_is_set_in_smaller_type(attempt, caplog):
    caplog.set_level("INFO")
    paragraph = "All work and no play makes a dull report. " * 30
    attempt("\n\n".join([paragraph] * 88), 1)
    assert "in smaller type so that it fits" in caplog.text
