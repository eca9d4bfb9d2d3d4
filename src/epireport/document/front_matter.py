"""The affiliations, the date and the paper, added to a document whatever its template.

Quarto would reformat a `date` and rearrange an `author`, so they go under keys of our own, which
`style/title-metadata.html` prints in its HTML. A study's edited `_quarto.yml` may not name that
file, so the same lines also open the text, in a block that is otherwise hidden or dropped.
"""

import html
import re
from collections.abc import Mapping
from typing import Any

from epireport.document.wording import Text


def _quoted(text: str) -> str:
    return f'"{Text(text)}"'


def with_front_matter(source: str, report: Mapping[str, Any]) -> str:
    """A document with what the config's `report` says of its first page."""
    front = re.match(r"(---\n.*?\n)---\n", source, re.DOTALL)
    if not front:
        return source
    lines, printed, authors = [], [], report.get("author", "")
    if "subtitle" in report and not re.search(r"^subtitle:", front[1], re.MULTILINE):
        lines.append(f"subtitle: {_quoted(report['subtitle'])}")
    if not isinstance(authors, str):
        lines.append("byline:")
        for author in authors:
            lines.append(f"  - name: {_quoted(author['name'])}")
            if "affiliation" in author:
                lines.append(f"    place: {_quoted(author['affiliation'])}")
                printed.append(f"{author['name']}: {author['affiliation']}")
    if "date" in report:
        lines.append(f"dateline: {_quoted(report['date'])}")
        printed.append(report["date"])
    if report.get("paper") == "letter":
        lines.append("letter-paper: true")
    block = ""
    if printed:  # braces too are escaped, since Quarto reads shortcodes in raw blocks
        text = "<br>".join(html.escape(x).replace("{", "&#123;") for x in printed)
        block = f'\n```{{=html}}\n<p class="quarto-front">{text}</p>\n```\n'
    return "".join(
        [front[1], *(f"{line}\n" for line in lines), "---\n", block, source[front.end() :]]
    )
