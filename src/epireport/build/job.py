"""Running one job: its task, its log, and errors that a user can read."""

import gc
import logging
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from epireport import notices
from epireport.build import lock
from epireport.build.sources import file_digest
from epireport.errors import EpireportError
from epireport.paths import from_portable
from epireport.storage.files import read_json

log = logging.getLogger("epireport")


def _require_unchanged(task: dict[str, Any]) -> None:
    for name, recorded in task["files"].items():
        path = from_portable(name)
        if not path.is_file() or file_digest(path) != recorded:
            raise EpireportError(f"{path} was changed while the build ran. Build again.")


def _resolved(named: str | list[Any]) -> Any:
    return resolve_name(named) if isinstance(named, str) else resolve_name(named[0])(*named[1:])


def prepare(task: dict[str, Any]) -> Callable[[], object]:
    """Import all that a task names, and return its call."""
    _require_unchanged(task)
    arguments = dict(task["values"])
    if task["folder"]:
        arguments["folder"] = Path(task["folder"])
    for name, named in task["parts"].items():
        if isinstance(named, dict):
            arguments[name] = {key: _resolved(path) for key, path in named.items()}
        else:
            arguments[name] = _resolved(named)
    return partial(resolve_name(task["call"]), **arguments)


def run(task_file: str) -> None:
    """Do a task. It fails if what it read is not what the build was planned from."""
    task = read_json(Path(task_file))
    prepare(task)()
    _require_unchanged(task)


def _log_to(path: Path) -> None:
    """Notices also reach the terminal."""
    path.parent.mkdir(parents=True, exist_ok=True)
    terminal = logging.StreamHandler()
    terminal.setLevel(notices.NOTE)
    handlers: list[logging.Handler] = [logging.FileHandler(path, "w", encoding="utf-8"), terminal]
    for handler in handlers:
        handler.setFormatter(notices.Formatter())
    logging.basicConfig(handlers=handlers)
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)


def main(task_file: str, log_file: str, leave: Callable[[int], object] = os._exit) -> int:
    """Run a job in this process, and return its exit status. It `leave`s if Snakemake is killed."""
    lock.join(partial(leave, 1))
    # A job is short, and would spend a fifth of its time searching its imports for garbage.
    gc.set_threshold(200_000)
    _log_to(Path(log_file))
    try:
        run(task_file)
    except EpireportError as error:
        log.error("%s", error)
        return 1
    except Exception as error:
        log.info("The traceback:", exc_info=True)
        fault = f"{type(error).__name__}: {error}"
        log.error("A fault in the code, not in the config: %s\nSee %s.", fault, log_file)
        return 1
    log.info("done")
    gc.freeze()  # spares the search at exit too
    return 0
