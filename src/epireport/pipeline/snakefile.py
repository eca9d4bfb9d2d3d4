"""The calls that the Snakefile makes."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from epireport.document.layout import STALE
from epireport.errors import EpireportError
from epireport.inputs.config import load_config
from epireport.pipeline.guard import start
from epireport.pipeline.plan import Plan
from epireport.pipeline.run import ERROR_MARK

_STARTED = time.time()


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except EpireportError as error:
        sys.exit(f"{ERROR_MARK}{error}\n")


def make_plan(settings: Any) -> Plan:
    """Read again, with care, the config files and entries that Snakemake was given."""
    with _without_traceback():
        defaults = not settings.replace_workflow_config
        return Plan(load_config(settings.configfiles, settings.config_args, defaults=defaults))


def before_first_job(plan: Plan) -> None:
    """Snakemake's `onstart`."""
    with _without_traceback():
        if notice := start(plan):
            print(notice, file=sys.stderr)


def after_failure() -> None:
    """Snakemake's `onerror`: repeat the causes, which its own report has pushed out of sight."""
    logs = (path for path in sorted(Path("logs").glob("*.log")) if path.stat().st_mtime > _STARTED)
    texts = (path.read_text(encoding="utf-8").partition(ERROR_MARK)[2] for path in logs)
    for cause in dict.fromkeys(filter(None, texts)):
        print(ERROR_MARK + cause, file=sys.stderr)
    if STALE.is_dir():
        print(f"The last good documents, now out of date, are in {STALE}/.", file=sys.stderr)
