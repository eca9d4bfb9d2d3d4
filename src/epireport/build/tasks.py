"""A task: the function that a job calls, its arguments, and the digests of all that it reads.

It is written to a file that is named by its content, and that file is an input of the job. So a
job reruns exactly when its task changes, and nothing can alter the task of a job that is waiting.
"""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from epireport.build.record import Record
from epireport.build.sources import digest, source_files
from epireport.document.provenance import LIBRARIES
from epireport.models.catalogue import Declared, Part
from epireport.paths import RESULTS, STATE, from_portable, portable
from epireport.storage.files import write_text

TASKS = STATE / "tasks"


def _parts(argument: Any) -> list[Part | Declared]:
    """The argument if it is a `Part` or `Declared`, or its values if it is a mapping of them."""
    values = argument.values() if isinstance(argument, dict) else [argument]
    return [value for value in values if isinstance(value, Part | Declared)]


def describe(
    record: Record, call: str, owner: str | None, reads: Iterable[Path], arguments: dict[str, Any]
) -> dict[str, Any]:
    """The task of calling `module:function`, with the results folder of `owner` if there is one."""
    call = f"epireport.{call}"
    parts = {name: value for name, value in arguments.items() if _parts(value)}
    named = [call, *(part.path for value in parts.values() for part in _parts(value))]
    code = source_files(name.partition(":")[0] for name in named)
    styles = [path.with_suffix(".mplstyle") for path in code if path.name == "style.py"]
    if styles:
        styles += map(from_portable, record.fonts)
    return {
        "call": call,
        "folder": owner and f"{RESULTS}/{owner}",
        "values": {name: value for name, value in arguments.items() if name not in parts},
        "parts": parts,
        "files": {
            name: record.digests.get(name) for name in map(portable, [*code, *styles, *reads])
        },
        "versions": {name: record.versions[name] for name in LIBRARIES},
    }


def _named(part: Part | Declared) -> Any:
    """A name to import, or a list of a function's name and its arguments."""
    return part.path if isinstance(part, Part) else [part.path, part.key, part.block]


def write(task: dict[str, Any]) -> Path:
    """The path of a file that holds the task."""
    text = json.dumps(task, indent=1, default=_named)
    # Snakemake lists a folder only once, and would miss a file that was added to it later.
    path = TASKS / digest([text]) / "task.json"
    if not path.exists():
        write_text(path, text)
    return path


def remove_others(kept: set[Path]) -> None:
    """Delete the tasks of earlier builds. One that is written again reruns nothing by itself."""
    for folder in set(TASKS.glob("*")) - {path.parent for path in kept}:
        shutil.rmtree(folder, ignore_errors=True)
