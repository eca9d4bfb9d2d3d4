"""The preview's server. It listens on loopback, and serves two pages from memory and no file."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from hashlib import sha256
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from epireport.errors import EpireportError

USUAL_PORT = 8642
_PAGES = {"/": "report.html", "/report.html": "report.html", "/supplement.html": "supplement.html"}
_BLANK = b'<!DOCTYPE html><meta charset="utf-8"><title>epireport</title><body></body>'
_SCRIPT = Path(__file__).with_name("reload.js")


class Site:
    """The last good pages, and what is to be said over them."""

    def __init__(self) -> None:
        self.pages: dict[str, tuple[str, bytes]] = {}
        self._state: dict[str, Any] = {"isBusy": True, "error": None}
        self._count, self._changed = 1, threading.Condition()

    def _notify(self) -> None:
        with self._changed:
            self._count += 1
            self._changed.notify_all()

    def publish(self, name: str, content: bytes) -> None:
        """Replace a page. A browser reloads it only if it differs."""
        self.pages = self.pages | {name: (sha256(content).hexdigest()[:16], content)}
        self._notify()

    def announce(self, *, is_busy: bool = False, error: str | None = None) -> None:
        """Say that a build is running, has failed, or is done."""
        self._state = {"isBusy": is_busy, "error": error}
        self._notify()

    def state_after(self, seen: str) -> bytes:
        """The state, as soon as it is other than the one that a browser has seen."""
        with self._changed:
            self._changed.wait_for(lambda: str(self._count) != seen, timeout=25)
            versions = {name: version for name, (version, _) in self.pages.items()}
            return json.dumps(self._state | {"count": self._count, "versions": versions}).encode()

    def page(self, name: str) -> bytes:
        """With the script that reloads it."""
        version, content = self.pages.get(name, ("", _BLANK))
        script = f'<script data-page="{name}" data-version="{version}">{_SCRIPT.read_text("utf-8")}'
        before, end, after = content.rpartition(b"</body>")
        return before + script.encode() + b"</script>" + end + after


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, site: Site, *arguments: Any) -> None:
        self.site = site
        with suppress(ConnectionError):  # a page that reloads drops its request
            super().__init__(*arguments)

    def do_GET(self) -> None:
        address = urlsplit(self.path)
        # Another site could point a name of its own at this machine, and then read the pages.
        if self.headers.get("Host", "").partition(":")[0] not in ("127.0.0.1", "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif address.path == "/state":
            self._send("application/json", self.site.state_after(address.query))
        elif address.path in _PAGES:
            self._send("text/html; charset=utf-8", self.site.page(_PAGES[address.path]))
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, kind: str, content: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_: Any) -> None:
        """The terminal is for the build's own words."""


def _listen(site: Site, port: int | None) -> ThreadingHTTPServer:
    try:
        address = ("127.0.0.1", USUAL_PORT if port is None else port)
        return ThreadingHTTPServer(address, partial(_Handler, site))
    except (OSError, OverflowError) as error:
        if port is None:
            return _listen(site, 0)
        raise EpireportError(
            f"Port {port} cannot be used ({error}). Give another --port."
        ) from None


@contextmanager
def serve(site: Site, port: int | None) -> Iterator[str]:
    """Serve in the background, and give the address. If the usual port is taken, any will do."""
    with _listen(site, port) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
