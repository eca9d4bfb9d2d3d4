"""One bibliography from the package's and the study's."""

import re

_ENTRY = re.compile(r"^[ \t]*@(?!comment|string|preamble)\w+\s*[{(]\s*([^,\s]+)", re.M | re.I)


def merged(shipped: str, own: str) -> str:
    """The study's file whole, and then each entry of the package's whose key it lacks."""
    taken = set(_ENTRY.findall(own))
    entries = list(_ENTRY.finditer(shipped))
    ends = [entry.start() for entry in entries[1:]] + [len(shipped)]
    kept = [
        shipped[entry.start() : end]
        for entry, end in zip(entries, ends, strict=True)
        if entry[1] not in taken
    ]
    return "\n\n".join([own.rstrip(), "".join(kept)])
