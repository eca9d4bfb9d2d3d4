"""Where the figures and tables of the PDF fall, read back from its pages."""

import re

import pytest
from pypdf import PdfReader


def faults(results, name):
    """The captions that stand inside a proof, or under another section than in the source."""
    source, section, wanted = (results / f"quarto/{name}.qmd").read_text("utf-8"), 0, {}
    counts = {"fig": 0, "tbl": 0}
    for mark in re.finditer(r"^# |\{#(fig|tbl)-", source, re.MULTILINE):
        if mark[1]:
            counts[mark[1]] += 1
            wanted[mark[1], counts[mark[1]]] = section
        else:
            section += 1

    found, wrong, section, in_proof = {}, [], 0, False
    for page in PdfReader(results / f"{name}.pdf").pages:
        for line in page.extract_text().split("\n"):
            # The square that ends a proof is drawn, and only the space before it is text.
            ends_proof, line = line.endswith("\xa0"), line.replace("\xa0", " ")
            if re.match(rf"{section + 1} [A-Z][A-Za-z]", line) and ". . ." not in line:
                section += 1
            elif caption := re.match(r"(Figure|Table) (\d+)\. \S", line):
                key = ({"Figure": "fig", "Table": "tbl"}[caption[1]], int(caption[2]))
                found[key] = section
                wrong += [f"{line} is in a proof"] * in_proof
            in_proof = (in_proof or line.startswith("Proof.")) and not ends_proof
    return wrong + [
        f"{key} has left its section" for key in wanted if found.get(key) != wanted[key]
    ]


@pytest.mark.parametrize("name", ["report", "supplement"])
def test_no_float_splits_a_proof_or_leaves_its_section(built, name):
    assert faults(built / "results", name) == []
