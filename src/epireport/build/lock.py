"""One build at a time in a folder, and no job of a killed build beside the next one.

Snakemake's own lock is a file, which outlives a killed run and blocks the next. These are held by
processes, so the system releases them however a run ends:

- `lock` is Snakemake's, and keeps a second build out.
- `running-*` is Snakemake's too. Each job waits for it in a thread, and ends when it comes free.
- `jobs.lock` is shared by the jobs. One may be slow to end, so the next build waits for that.
"""

import atexit
import contextlib
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from epireport.errors import EpireportError
from epireport.notices import Notice
from epireport.paths import STATE

#: Names the `running-*` file of the build that started a job.
BUILD_VARIABLE = "EPIREPORT_BUILD"
#: Names the reading end of a pipe that closes when `epireport build` ends.
COMMAND_VARIABLE = "EPIREPORT_COMMAND"

_JOBS = STATE / "jobs.lock"


def _hold(path: Path, *, shared: bool = False, wait: bool = False, create: bool = True) -> int:
    """Lock a file until the descriptor that is returned is closed."""
    import fcntl  # which Windows lacks, and is told so first

    descriptor = os.open(path, os.O_RDWR | (os.O_CREAT if create else 0), 0o666)
    try:
        kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        fcntl.flock(descriptor, kind if wait else kind | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor


def _outlast_earlier_jobs() -> None:
    # First, so that a job which has yet to take its share of the lock finds its build gone.
    for path in STATE.glob("running-*"):
        path.unlink(missing_ok=True)
    try:
        os.close(_hold(_JOBS))
    except BlockingIOError:
        print(Notice("Note", "The jobs of a killed build must end first."), file=sys.stderr)
        os.close(_hold(_JOBS, wait=True))


def take(*, local_jobs: bool) -> None:
    """Refuse to build beside another build, and wait for any jobs that a killed one has left."""
    STATE.mkdir(parents=True, exist_ok=True)
    (STATE / "lock").touch()  # so that a folder that cannot be written is not said to lack locks
    try:
        _hold(STATE / "lock")
    except BlockingIOError:
        raise EpireportError("Another build is running in this folder. Let it finish.") from None
    except OSError:
        problem = "This file system has no locks. Run one build at a time in this folder."
        print(Notice("Warning", problem), file=sys.stderr)
        return
    _outlast_earlier_jobs()
    if local_jobs:  # another machine may not see these locks, and would take the build for dead
        running = STATE.absolute() / f"running-{os.urandom(8).hex()}"
        _hold(running)
        atexit.register(running.unlink, missing_ok=True)
        os.environ[BUILD_VARIABLE] = running.name


def join(leave: Callable[[], object]) -> None:
    """Make this process a job of its build. `leave` must end it, and is called if that has gone."""
    if BUILD_VARIABLE not in os.environ:
        return
    running = STATE / os.environ[BUILD_VARIABLE]

    def leave_if_free(wait: bool) -> None:
        with contextlib.suppress(FileNotFoundError):
            _hold(running, shared=True, wait=wait, create=False)
        leave()

    _hold(_JOBS, shared=True, wait=True)
    try:
        leave_if_free(wait=False)
    except BlockingIOError:
        threading.Thread(target=leave_if_free, args=(True,), daemon=True).start()


def follow_command(leave: Callable[[], object]) -> None:
    """Call `leave` if the `epireport build` that started this process is killed."""

    def wait(descriptor: int) -> None:
        os.read(descriptor, 1)
        leave()

    if descriptor := os.environ.pop(COMMAND_VARIABLE, None):
        threading.Thread(target=wait, args=(int(descriptor),), daemon=True).start()
