"""Setting the text again in this process, after a build, by the functions that the rules call.

It writes to a folder of its own, so `results/` holds only what the workflow made.
"""

from pathlib import Path
from typing import Any

from epireport.build.job import prepare
from epireport.build.tasks import TASKS
from epireport.document import render as rendering
from epireport.document.additions import find_additions
from epireport.document.checks import Limits
from epireport.document.layout import PROVENANCE
from epireport.document.text import choose_text
from epireport.errors import EpireportError
from epireport.paths import STATE, portable
from epireport.storage.files import read_json

PROJECT = STATE / "preview"


def _compose_task() -> dict[str, Any]:
    """That of the build which made the results."""
    made = read_json(PROVENANCE)
    for task in map(read_json, TASKS.glob("*/task.json")):
        is_compose = task["call"].endswith("compose:compose")
        if is_compose and all(task["values"][key] == made[key] for key in ("config", "data")):
            return task
    raise EpireportError("Another build has changed the results. Save the config to rebuild.")


def compose() -> Path:
    """Fill the templates as they now are, and return the Quarto project."""
    task, text = _compose_task(), choose_text()
    files = {"text": text.files, "additions": find_additions(text.files)}
    task["values"] |= {key: {k: portable(x) for k, x in own.items()} for key, own in files.items()}
    task["values"] |= {"hiding": text.hiding, "project": PROJECT}
    prepare(task | {"files": {}})()
    return PROJECT


def render(project: Path, page: str) -> bytes:
    """One document, checked as the rule checks it."""
    report = read_json(PROVENANCE)["config"]["report"]
    rendering.render(project / page, report["renderer"], Limits.of(report)._asdict(), project)
    return (project / page).read_bytes()
