"""What a build has to tell its user, in a form that can be picked out of any log.

A notice begins with its kind, as in `Warning: `, and its further lines are indented.
"""

import logging
import re
from typing import NamedTuple

#: The level of what is worth telling though nothing is wrong.
NOTE = logging.INFO + 5

_NOTICE = re.compile(r"^(Note|Warning|Error): (.*(?:\n  .*)*)", re.MULTILINE)


class Notice(NamedTuple):
    """A `Note`, a `Warning` or an `Error`."""

    kind: str
    text: str

    def __str__(self) -> str:
        return f"{self.kind}: " + self.text.strip().replace("\n", "\n  ")


def find_notices(log: str) -> list[Notice]:
    """The notices in a log, in order."""
    return [Notice(kind, text.replace("\n  ", "\n")) for kind, text in _NOTICE.findall(log)]


class Formatter(logging.Formatter):
    """Writes notices, and sets off every other line so that none can be taken for one."""

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        if record.levelno < NOTE:
            return "| " + text.replace("\n", "\n| ")
        kind = {NOTE: "Note", logging.WARNING: "Warning"}.get(record.levelno, "Error")
        return str(Notice(kind, text))
