"""Says, before `make` installs anything, why this Python will not do. It runs on any Python 3."""

import os
import shutil
import sys
import sysconfig


def main() -> "str | None":
    """The reason, if there is one."""
    if sys.platform == "win32":
        return "epireport needs Linux or macOS. On Windows, use the Subsystem for Linux (WSL)."
    if sys.version_info < (3, 11):  # noqa: UP036
        return "epireport needs Python 3.11 or later: make PYTHON=python3.12"
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    if sys.version_info >= (3, 14) and not shutil.which(compiler.split()[0]):
        return (
            "On Python 3.14 and later, Snakemake's dependency 'immutables' needs a C compiler, "
            "and none was found. Install one, or use an earlier Python: make PYTHON=python3.13"
        )
    return None


if __name__ == "__main__":
    sys.exit(main())
