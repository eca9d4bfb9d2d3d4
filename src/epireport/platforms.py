"""Where a build can run."""

import sys

from epireport.errors import EpireportError


def require_posix() -> None:
    """A build needs file locks and a shell that Windows lacks. The notebook API does not."""
    try:
        import fcntl  # noqa: F401
    except ImportError:
        supported = False
    else:
        supported = sys.platform != "win32"
    if not supported:
        raise EpireportError(
            "A build needs Linux or macOS. On Windows, install the Windows Subsystem for Linux "
            "(wsl --install), and install and run epireport inside it."
        )
