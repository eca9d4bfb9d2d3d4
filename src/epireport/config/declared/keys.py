"""The key of a declared model names a folder of results and a target, so not every word will do."""

import re
from collections.abc import Collection

from epireport import limits
from epireport.paths import PROJECT

#: Folders under results/, and targets that no rule file names.
_TAKEN = (
    *("all", "outbreaks", "recurrent", "limitations"),
    *("quarto", "stale", "report", "results", "logs"),
)


def rule_names() -> list[str]:
    """The rules of the workflow, each of which is a target."""
    texts = (path.read_text(encoding="utf-8") for path in PROJECT.glob("workflow/rules/*.smk"))
    return re.findall(r"^rule (\w+):", "".join(texts), re.MULTILINE)


def _folded(key: str) -> str:
    """Some file systems ignore case, and a label in the text has hyphens for underscores."""
    return key.lower().replace("-", "_")


def key_fault(key: str, built_in: Collection[str], earlier: Collection[str]) -> str | None:
    """Why a declared model cannot have this key."""
    words = re.findall(r"[A-Za-z0-9]+", key)
    other = "_".join(["my", *words])[: limits.NAME_LENGTH].lower() if words else "my_model"
    is_plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([_-][A-Za-z0-9]+)*", key)
    if not is_plain or len(key) > limits.NAME_LENGTH:
        return (
            "cannot name a folder of results. Use letters, digits and single underscores, as in "
            f"'{other}', and give the name that readers see as its 'title'."
        )
    if _folded(key) in built_in:
        return f"is the key of a built-in model. Choose another for yours, such as '{other}'."
    if _folded(key) in map(_folded, [*_TAKEN, *rule_names(), *earlier]):
        return f"is taken by a target or a folder of results. Choose another, such as '{other}'."
    return None
