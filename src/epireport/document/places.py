"""Tracing a fault in a filled-in document back to the template where it was typed."""

import re

from epireport.document.layout import text_files
from epireport.inputs.text import read_text

#: What a message may quote from the source: a reference, label, class, command, cell or attribute.
_QUOTED = re.compile(
    r"[@#]\w[\w:-]*\w|(?<=class )\.[\w-]+|(?<=attribute )[\w-]+|(?<=sequence )\\\w+"
    r"|(?<=LaTeX )\\\w+|(?<=cell )\{\w+\}|\{\{<.*?>\}\}"
)


def cure(cause: str) -> str:
    """Where to correct the fault that `cause` describes."""
    files = text_files()
    patterns = [re.escape(word) + r"(?![\w-])" for word in _QUOTED.findall(cause)]
    places = [
        f"report/{name}, line {number}"
        for name, path in files.items()
        if name.endswith(".j2")
        for number, line in enumerate(read_text(path).split("\n"), 1)
        if any(re.search(pattern, line) for pattern in patterns)
    ]
    return f"Correct it in {'; '.join(places[:5]) or 'its template in report/'}."
