"""The calls that the Snakefile makes. Only here is Snakemake's `workflow` object looked into."""

import atexit
import gc
import json
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from epireport.build import guard, lock, warm
from epireport.build.launch import SOCKET_VARIABLE
from epireport.build.plan import Plan
from epireport.build.record import SAVED, Record
from epireport.build.warming import FOR_RESULTS, FOR_TEXT
from epireport.config.load import load_config
from epireport.document.layout import STALE
from epireport.errors import EpireportError
from epireport.models.catalogue import catalogue
from epireport.notices import Notice, find_notices
from epireport.paths import CONFIGFILES_VARIABLE
from epireport.platforms import require_posix

#: The command of every rule. The paths come through the environment, since Snakemake would rerun
#: a job whose command had changed, as it would when the checkout is moved.
RUN = '"$EPIREPORT_PYTHON" -P -S "$EPIREPORT_LAUNCH" {input.task:q} {log:q}'

#: The warm process, if it was started before it was known to be needed.
_warm: list[warm.Server] = []


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except EpireportError as error:
        sys.exit(f"\n{Notice('Error', str(error))}\n")


def _deployed(workflow: Any) -> bool:
    """Whether jobs run in conda environments or containers."""
    return bool(workflow.deployment_settings and workflow.deployment_settings.deployment_method)


def _refuse_module(workflow: Any) -> None:
    if workflow.modifier.parent_modifier is not None:
        raise EpireportError(
            "epireport cannot be used as a Snakemake 'module': its config, lock and paths belong "
            "to a whole folder. Call 'epireport build --directory DIR --configfile FILE' from a "
            "rule of your own."
        )


def refuse_without_hooks(workflow: Any) -> None:
    """Called while the DAG is built, since Snakemake has this setting no sooner."""
    settings = workflow.execution_settings
    if workflow.is_main_process and settings and settings.no_hooks and not workflow.dryrun:
        with _without_traceback():
            raise EpireportError(
                "epireport cannot be built with --no-hooks: its hooks take the lock and set stale "
                "documents aside. Leave the option out."
            )


@cache
def _spare_garbage_collection() -> None:
    """Python would search Snakemake's imports for garbage again and again, and at its exit."""
    gc.freeze()
    atexit.register(gc.freeze)


def _warm_early(record: Record) -> None:
    """Start the warm process now if there seems to be work, so that it is ready the sooner."""
    saved = Record.saved_if_readable()
    if saved and saved.has_same_results(record):
        expected = [] if saved.digests == record.digests else [FOR_TEXT]
    else:
        expected = [FOR_RESULTS]
    if expected and not _warm and (server := warm.start(expected)):
        _warm.append(server)


def make_plan(workflow: Any) -> Plan:
    """Read again, with care, the config files and entries that Snakemake was given."""
    with _without_traceback():
        require_posix()
        _spare_garbage_collection()
        _refuse_module(workflow)
        os.environ["EPIREPORT_PYTHON"] = "python" if _deployed(workflow) else sys.executable
        os.environ.pop(SOCKET_VARIABLE, None)
        os.environ.pop(lock.BUILD_VARIABLE, None)
        os.environ["EPIREPORT_LAUNCH"] = str(Path(__file__).with_name("launch.py"))
        if not workflow.is_main_process and SAVED.exists():
            return Plan(Record.saved())
        settings = workflow.config_settings
        handed = map(Path, json.loads(os.environ.pop(CONFIGFILES_VARIABLE, "[]")))
        config = load_config(
            catalogue(),
            [*settings.configfiles, *handed],
            settings.config_args,
            defaults=not settings.replace_workflow_config,
            warn=lambda text: print(Notice("Warning", text), file=sys.stderr),
        )
        plan = Plan(Record.take(config))
        if workflow.is_main_process and not workflow.output_settings.dryrun:
            _warm_early(plan.record)
        return plan


def _cancel() -> None:
    """Jobs on a cluster do not end with Snakemake, but it cancels them if it is interrupted."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())  # no one reads it now
    os.kill(os.getpid(), signal.SIGINT)


def before_first_job(plan: Plan, workflow: Any) -> None:
    """Snakemake's `onstart`."""
    with _without_traceback():
        if workflow.non_local_exec and shlex.quote(sys.executable) != sys.executable:
            raise EpireportError(
                f"Snakemake cannot start {sys.executable} on a cluster, because it does not quote "
                "that path. Install epireport in an environment whose path has no spaces or quotes."
            )
        lock.follow_command(partial(os._exit, 1) if workflow.local_exec else _cancel)
        lock.take(local_jobs=workflow.local_exec)
        if workflow.touch:
            notice = guard.accept_as_built(plan)
        else:
            notice = guard.start(plan, own_renderer=not _deployed(workflow))
            is_local = workflow.local_exec and not _deployed(workflow)
            if is_local and (server := _warm.pop() if _warm else warm.start()):
                server.offer()
        if notice:
            print(notice, file=sys.stderr)


def after_failure() -> None:
    """Snakemake's `onerror`: repeat the causes, which its own report has pushed out of sight."""
    started = SAVED.stat().st_mtime if SAVED.exists() else 0
    logs = [path for path in sorted(Path("logs").rglob("*.log")) if path.stat().st_mtime >= started]
    notices = [x for path in logs for x in find_notices(path.read_text("utf-8", "replace"))]
    for notice in dict.fromkeys(x for x in notices if x.kind == "Error"):
        print(f"\n{notice}\n", file=sys.stderr)
    if STALE.is_dir():
        kept = f"The last good documents, now out of date, are in {STALE}/."
        print(Notice("Note", kept), file=sys.stderr)
