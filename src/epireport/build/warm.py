"""A process that imports the numerical libraries once, and forks for each job of a local build.

Importing them would otherwise take over half of a build's processor time. A forked job is still a
process of its own, with its own log and exit status, and gives the same bytes. `launch.py` is the
other end: it sends the task, its environment and its two output streams, and waits for the status.
"""

import atexit
import contextlib
import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from epireport.build import job
from epireport.build.launch import SOCKET_VARIABLE
from epireport.build.warming import look_ahead, preload, warm_up
from epireport.paths import PACKAGE
from epireport.storage.files import read_json

#: Snakemake sets these for each job, but a library reads them only when it is imported.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Server:
    """The warm process, as Snakemake sees it. It imports `expected` while the DAG is built."""

    def __init__(self, expected: Sequence[str]) -> None:
        self._folder = tempfile.mkdtemp(prefix="epireport-")  # which only this user can enter
        self._address = str(Path(self._folder) / "socket")
        with socket.socket(socket.AF_UNIX) as listener:
            try:
                listener.bind(self._address)
            except OSError:
                shutil.rmtree(self._folder)
                raise
            listener.listen(socket.SOMAXCONN)
            script, descriptor = PACKAGE / "build/launch.py", listener.fileno()
            self._process = subprocess.Popen(
                [sys.executable, "-P", script, "--serve", str(descriptor), *expected],
                stdin=subprocess.PIPE,
                pass_fds=[descriptor],
                env=os.environ | _ONE_THREAD,
            )
        atexit.register(self._stop)

    def offer(self) -> None:
        """Send it the jobs of this build."""
        os.environ[SOCKET_VARIABLE] = self._address

    def _stop(self) -> None:
        if os.environ.get(SOCKET_VARIABLE) != self._address:
            self._process.kill()
        self._process.communicate()
        shutil.rmtree(self._folder, ignore_errors=True)


def start(expected: Sequence[str] = ()) -> Server | None:
    """Only on Linux is it safe to fork like this."""
    with contextlib.suppress(OSError):  # the path is too long, or the file system has no sockets
        return Server(expected) if sys.platform == "linux" else None
    return None


def serve(descriptor: int, expected: Sequence[str]) -> int:
    """Fork for each connection, until standard input closes as it does when Snakemake ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()
    preload(expected)
    with socket.socket(fileno=descriptor) as listener:
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as connection, contextlib.suppress(OSError, ValueError):
                _fork(listener, connection)
            _reap(os.WNOHANG)
            look_ahead()
        shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)
    _reap(0)
    os._exit(0)  # tidying up the libraries would take longer than some jobs


def _reap(options: int) -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def _fork(listener: socket.socket, connection: socket.socket) -> None:
    streams = socket.recv_fds(connection, 1, 2)[1]
    try:
        with connection.makefile("rb") as reader:
            request = json.loads(reader.readline())
        with contextlib.suppress(Exception):  # the job will meet the same fault, and report it
            job.prepare(read_json(Path(request["task"])))
            warm_up()
        gc.freeze()
        if os.fork() == 0:
            listener.close()
            os.environ.update(request["environment"])
            _be_the_job(connection, streams, request["task"], request["log"])
    finally:
        for stream in streams:
            os.close(stream)


def _be_the_job(connection: socket.socket, streams: list[int], task: str, log: str) -> NoReturn:
    def end_with_the_launcher() -> None:
        with contextlib.suppress(OSError):
            connection.recv(1)
        os._exit(1)

    def leave(status: int) -> NoReturn:
        with contextlib.suppress(OSError):
            connection.sendall(bytes([status]))
        os._exit(0)

    try:
        for stream, standard in zip(streams, (1, 2), strict=True):
            os.dup2(stream, standard)
        tempfile.tempdir = None
        gc.enable()
        threading.Thread(target=end_with_the_launcher, daemon=True).start()
        status = job.main(task, log, leave)
        sys.stdout.flush()
        leave(status)
    finally:
        os._exit(0)
